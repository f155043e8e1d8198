import { expect, test } from "vitest";
import { REFUSED } from "../support/failing.js";
import { BIN, project } from "../support/project.js";

const FILES = {
  "setup.js":
    'import { beforeSuite, aroundEach } from "specflat";\nbeforeSuite(() => {});\naroundEach({ when: { db: true } }, (run) => run());',
  "shared.js":
    'import { it, sharedExamples } from "specflat";\nexport const sized = sharedExamples("sized", (size) => {\n  it("fits", () => size);\n});',
  "a.spec.js": `import { afterEach, aroundEach, beforeAll, beforeEach, describe, it, itBehavesLike, lazy } from "specflat";
import { sized } from "./shared.js";
describe("A", () => {
  let size = lazy(() => 1);
  const unused = lazy(() => 2);
  beforeAll(() => {});
  afterEach(() => {});
  aroundEach((run) => run());
  describe("B", () => {
    size = 5;
    if (process.argv) beforeEach(() => {});
    itBehavesLike(sized, size);
  });
  it.skip("is off", () => {});
});`,
  "specflat.config.json": { setup: "setup.js" },
};
const brief = (steps) =>
  steps.map(({ kind, file, line, steps: inner }) =>
    inner ? [`${kind} ${file}:${line}`, brief(inner)] : `${kind} ${file}:${line}`,
  );

test("an example: its steps, values, left-out hooks, calls and code", async () => {
  const {
    examples: [example],
  } = JSON.parse((await project(FILES).specflat("explain", "a.spec.js:12", "--json")).stdout);
  expect(brief(example.steps)).toEqual([
    "beforeSuite setup.js:2",
    "beforeAll a.spec.js:6",
    [
      "aroundEach a.spec.js:8",
      ["beforeEach a.spec.js:11", "it shared.js:3", "afterEach a.spec.js:7"],
    ],
  ]);
  expect(example).toMatchObject({
    name: "A > B > behaves like sized > fits",
    includedAt: [{ file: "a.spec.js", line: 12 }],
    values: [
      { name: "size", wins: { line: 10, code: "size = 5" }, overrides: [{ line: 4 }] },
      { name: "size", wins: { kind: "argument", line: 12 }, overrides: [] },
    ],
    leftOut: [
      {
        kind: "aroundEach",
        file: "setup.js",
        line: 3,
        reason: "when wants db to be true, and it is not set",
      },
    ],
  });
  expect(example.generated).toMatch(/^test\(\["A", "B", "behaves like sized", "fits"\][^]*\n}\);$/);
});

test("the order that it shows is the option's", async () => {
  const {
    examples: [{ steps }],
  } = JSON.parse(
    (await project(FILES).specflat("explain", "a.spec.js:12", "--json", "--order", "source"))
      .stdout,
  );
  expect(brief(steps).at(-1)).toBe("afterEach a.spec.js:7");
});

test("as text: an example, a skipped one, a group and a file", async () => {
  const { specflat } = project(FILES);
  const texts = await Promise.all(
    ["a.spec.js:12", "a.spec.js:14", "a.spec.js:10", "a.spec.js"].map(
      async (place) => `$ specflat explain ${place}\n${(await specflat("explain", place)).stdout}`,
    ),
  );
  await expect(texts.join("\n")).toMatchFileSnapshot("../../snapshots/explain.txt");
});

test("colour follows the terminal and NO_COLOR", async () => {
  const { exec } = project(FILES);
  const isColoured = async (env) =>
    (await exec(process.execPath, [BIN, "explain", "a.spec.js"], env)).stdout.includes("\x1b[");
  expect([
    await isColoured({ NO_COLOR: "" }),
    await isColoured({ NO_COLOR: "", FORCE_COLOR: "1" }),
    await isColoured({ FORCE_COLOR: "1" }),
  ]).toEqual([false, true, false]);
});

test("a line with no example is a wrong call, and a refused spec an error", async () => {
  expect(await project(FILES).specflat("explain", "a.spec.js:1")).toMatchObject({
    status: 2,
    stderr: "error: No example or group is at a.spec.js:1.\n",
  });
  expect(await project(REFUSED).specflat("explain", "a.spec.ts")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("inside-example"),
  });
});
