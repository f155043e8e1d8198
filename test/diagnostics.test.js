import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CODES } from "../dist/src/compiler/diagnostics/catalogue.js";
import { fromRoot } from "./support/project.js";

test("docs/diagnostics.md lists every code, and no other", () => {
  const page = readFileSync(fromRoot("docs/diagnostics.md"), "utf8");
  const listed = [...page.matchAll(/^\| `([a-z-]+)` +\|/gm)].map(([, code]) => code);
  expect(listed.sort()).toEqual(Object.keys(CODES).sort());
});
