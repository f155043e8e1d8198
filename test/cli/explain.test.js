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

const HEAD = 'import { beforeEach, describe, eager, it, lazy, once } from "specflat";\n';

/** The examples of a spec, by their own titles. `code` starts on line 2. */
async function explained(code, head = HEAD) {
  const { specflat } = project({ "a.spec.js": head + code });
  const { stdout, stderr } = await specflat("explain", "a.spec.js", "--grep", ".", "--json");
  expect(stderr).toBe("");
  return Object.fromEntries(JSON.parse(stdout).examples.map((each) => [each.path.at(-1), each]));
}

test("each definition says how it stands, under what condition, and what it reads", async () => {
  const { reads } = await explained(`const tax = once(() => 2);
let prices = lazy(() => [0]);
const total = lazy(() => prices.length * tax);
describe("g", () => {
  prices = [1];
  prices = [...prices, 5];
  if (process.env.A) {} else process.env.B && (prices = []);
  it("reads", () => total);
});`);
  const [, prices, total] = reads.values;
  expect(reads.values.map(({ name }) => name)).toEqual(["tax", "prices", "total"]);
  expect(prices.wins).toMatchObject({
    line: 8,
    note: "unless `process.env.A`, if `process.env.B`",
  });
  expect(prices.overrides.map(({ line, standing }) => [line, standing])).toEqual([
    [7, "fallback"],
    [6, "built on"],
    [3, "overridden"],
  ]);
  expect([reads.steps[0].reads, total.wins.reads.toSorted()]).toEqual([[2], [0, 1]]);
  expect(prices.storage.text).toMatch(/^stays lazy, because /);
});

test("an eager's step is the definition that runs there", async () => {
  const { sure, unsure, early } = await explained(`let user = eager(async () => "guest");
describe("a", () => {
  user = eager(async () => "admin");
  it("sure", () => user);
});
describe("b", () => {
  if (process.env.A) user = console.log("admin");
  it("unsure", () => user);
});
describe("c", () => {
  beforeEach(() => console.log(token));
  const token = eager(() => console.log("made"));
  it("early", () => {});
});`);
  expect(sure.steps).toMatchObject([
    { line: 4, certain: true, inPlaceOf: { line: 2 } },
    { kind: "it" },
  ]);
  expect(unsure.steps).toMatchObject([
    { line: 8, certain: false, note: "if `process.env.A`" },
    { line: 2, certain: false, note: "otherwise" },
    { kind: "it" },
  ]);
  expect(early.steps[2]).toMatchObject({
    line: 13,
    note: "unless an earlier step has made or set it",
  });
});

const prospects = (examples) =>
  Object.values(examples).map(({ path, skipped, certain, reasons }) =>
    [
      path.at(-1),
      skipped && "skipped",
      certain && "certain",
      ...reasons.map(({ line, text }) => `${line}: ${text}`),
    ]
      .filter(Boolean)
      .join(" | "),
  );

test("an example says why it is skipped, or what decides whether it runs", async () => {
  const examples = await explained(`it("plain", () => {});
it("bodiless");
describe.skip("g", () => it("grouped", () => {}));
describe("h", { skip: "flaky" }, () => {
  it("inherits", () => {});
  it("opts out", { skip: false }, () => {});
});
it("computed", { skip: process.env.CI }, () => {});
function shared() { it("shared", () => {}); }
if (process.env.A) shared();
describe("i", () => {
  if (process.env.B) return;
  for (const n of []) it("looped", () => n);
});`);
  expect(prospects(examples)).toEqual([
    "plain | certain",
    "bodiless | skipped | 3: It has no body.",
    "grouped | skipped | 4: Its group is marked `skip`.",
    'inherits | skipped | 5: Its metadata sets `skip` to `"flaky"`.',
    "opts out | certain",
    "computed | 9: It is skipped if `process.env.CI`.",
    "shared | 10: It is declared if `process.env.A`.",
    "looped | 14: It is declared once for each turn of `for (const n of [])`. | 14: It is declared unless line 13 jumps past it.",
  ]);
});

test("a focus leaves the others out, surely or perhaps", async () => {
  const sure = await explained(`it("outside", () => {});
describe.only("g", () => {
  it("beside", () => {});
  it.only("focused", () => {});
});`);
  expect(prospects(sure)).toEqual([
    "outside | skipped | 3: A `.only` elsewhere in its file has the focus.",
    "beside | skipped | 5: A `.only` elsewhere in its file has the focus.",
    "focused | certain",
  ]);
  const unsure = await explained('it("a", () => {});\nif (process.env.A) it.only("b", () => {});');
  expect(prospects(unsure)[0]).toBe("a | 3: A `.only` may take the focus from it.");
  const inVitest = await explained(
    'it.skipIf(process.env.A)("a", () => {});\nit.runIf(process.env.B)("b", () => {});',
    'import { it } from "vitest";\nimport { lazy } from "specflat";\n',
  );
  expect(prospects(inVitest)).toEqual([
    "a | 3: It is marked `skip` if `process.env.A`.",
    "b | 4: It is marked `skip` unless `process.env.B`.",
  ]);
});

test("a generated test is shown inside its loops and conditions", async () => {
  const { big, plain } = await explained(`it("plain", () => {});
[1, 8].forEach((n) => {
  it("first", () => {});
  if (n > 1) {
    it("big", () => {});
  }
});`);
  expect(plain.generatedInContext).toBeUndefined();
  expect(big.generatedInContext.split("\n")).toEqual([
    "[1, 8].forEach((n) => {",
    "  // …",
    "  if (n > 1) {",
    `    ${big.generated}`,
    "  }",
    "});",
  ]);
});

const CARTS = {
  "spec/a.spec.js": `${HEAD}describe("A cart", () => {
  it("charges less", () => {});
  it("charges less (#2)", () => {});
  for (const size of [1, 8]) it(\`holds \${size} items\`, () => {});
  it.each([[1, 2]])("adds %d to %d", () => {});
  for (const name of ["x"]) it(name, () => {});
});`,
  "spec/b.spec.js": `${HEAD}describe("A till", () => {\n  it("charges less", () => {});\n});`,
};

test.concurrent.for([
  [" FAIL  |unit| spec/a.spec.js > A cart > charges less", ["a:3"]],
  ["  ● A cart › charges less (#2)", ["a:4"]],
  ["  1) A cart\n       holds 8 items:", ["a:5"]],
  ["✖ A cart > adds 1 to 2 (0.52ms)", ["a:6"]],
  ["not ok 3 - charges less", ["a:3", "b:3"]],
  ["not ok 4 - charges less (\\#2)", ["a:4"]],
  ["A cart x", ["a:7"]],
  ["at run (file:///ci/app/spec/b.spec.js:3:9)", ["b:3"]],
  ["^A t.*less$", ["b:3"]],
])("--grep finds %j", async ([name, places]) => {
  const { stdout } = await project(CARTS).specflat("explain", "--grep", name, "--json");
  expect(JSON.parse(stdout).examples.map(({ file, line }) => `${file[5]}:${line}`)).toEqual(places);
});

test("--grep with no match, and explain with nothing to explain, are wrong calls", async () => {
  const { specflat } = project(CARTS);
  expect(await specflat("explain", "spec", "--grep", "nothing")).toMatchObject({
    status: 2,
    stderr: 'error: No example in spec matches "nothing".\n',
  });
  expect((await specflat("explain")).status).toBe(2);
});

test("inspect replaces a page of its own, and nothing else", async () => {
  const others = { "keep.json": "{}", "index.html": "<!doctype html>\n<title>specflat</title>" };
  const { specflat, read } = project({ ...CARTS, ...others });
  for (const spec of ["spec/a.spec.js", "spec/b.spec.js"]) {
    expect((await specflat("inspect", spec, "--out", "page.html")).status).toBe(0);
    expect(read("page.html")).toContain(spec);
  }
  for (const out of [...Object.keys(others), "spec"])
    expect(await specflat("inspect", "spec", "--out", out)).toMatchObject({
      status: 2,
      stderr: `error: The page would overwrite ${out}. Choose another --out.\n`,
    });
  for (const [name, text] of Object.entries(others)) expect(read(name)).toBe(text);
});
