import { readFileSync } from "node:fs";
import tokens from "js-tokens";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { HELPERS } from "../dist/src/compiler/emit/helpers.generated.js";
import { fromRoot } from "./support/project.js";

const textOf = ({ text }) => text.map((part) => (typeof part === "string" ? part : textOf(part))).join("");

test("the embedded helpers keep every literal as it is written in src/runtime", () => {
  const source = globSync("**/*.ts", { cwd: fromRoot("src/runtime"), absolute: true })
    .map((file) => readFileSync(file, "utf8"))
    .join("");
  const literals = HELPERS.flatMap((helper) => [...tokens(textOf(helper))])
    .filter(({ type }) => /String|Template|RegularExpression/.test(type))
    .map(({ value }) => value);
  expect(literals.length).toBeGreaterThan(100);
  // One that spans lines would change as the helpers are indented.
  expect(literals.filter((literal) => !source.includes(literal) || literal.includes("\n"))).toEqual([]);
});
