import { expect, test } from "vitest";
import { fromRoot, project } from "./support/project.js";

const ONE_TEST = 'import { it } from "specflat";\nit("adds", () => console.log(1 + 1));\n';

test.for([
  ["one.spec.js", "module", 1500],
  ["one.spec.js", "vitest", 3000],
  [fromRoot("examples/http-api/notes.spec.ts"), "module", 12_000],
])("%s stands alone on the %s target in at most %i bytes", async ([spec, target, most]) => {
  const folder = project({ "one.spec.js": ONE_TEST });
  await folder.specflat("build", spec, "--out-dir", "out", "--target", target);
  const output = folder.list("out").find((name) => name.endsWith(".spec.js"));
  expect(Buffer.byteLength(folder.read(`out/${output}`))).toBeLessThanOrEqual(most);
});
