import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { expectBothPlaces, FAILING } from "../support/failing.js";
import { project, TOOLS } from "../support/project.js";

function withJest(files, jest = { preset: "specflat" }) {
  const folder = project({ "package.json": { jest }, ...files }, { installed: true });
  return {
    ...folder,
    run: (...args) => folder.node(TOOLS.jest, "--verbose", "--cacheDirectory=.cache", ...args),
  };
}

test.for([
  ["ts-jest", ["ts-jest", { tsconfig: { module: "commonjs", isolatedModules: true } }]],
  ["babel-jest", ["babel-jest", { plugins: ["@babel/plugin-transform-modules-commonjs"] }]],
])("hands on to %s", async ([name, next]) => {
  // Babel has no TypeScript preset here, so it gets the same files with their types blanked out.
  const blanked = (text) =>
    text.replace(/^(interface|type) .*|: (void|string|number|Size)\b/gm, (type) =>
      " ".repeat(type.length),
    );
  const files =
    name === "ts-jest"
      ? FAILING
      : Object.fromEntries(Object.entries(FAILING).map(([file, text]) => [file, blanked(text)]));
  expectBothPlaces(
    await withJest(files, {
      transform: { "\\.ts$": ["specflat/jest", { next }] },
      resolver: "specflat/jest/resolver",
    }).run(),
  );
});

test("mocks, pragmas, JSX, assertion counts and coverage keep working", async () => {
  const { run } = withJest({
    "tsconfig.json": { compilerOptions: { jsx: "react", jsxFactory: "h" } },
    "src/greet.ts":
      'import { name } from "./name";\nexport function greet(loudly: boolean) {\n  if (loudly) return "HI";\n  return `hi ${name()}`;\n}\n',
    "src/name.ts": 'export const name = () => "real";',
    "environment.js":
      'module.exports = class extends require("jest-environment-node").TestEnvironment { constructor(...args) { super(...args); this.global.marker = 1; } };',
    "a.spec.tsx": `/** ${"@"}jest-environment ./environment.js */
import { beforeAll, describe, it, lazy } from "specflat";
import { greet } from "./src/greet";
jest.mock("./src/name", () => ({ name: () => "mock" }));
const h = (tag: unknown, props: object) => ({ tag, props });
describe("A", () => {
  const Tag = lazy(() => "b");
  beforeAll(() => expect(1).toBe(1));
  it("is mocked", () => { expect.assertions(1); expect(greet(false)).toBe("hi mock"); });
  it("has its environment", () => expect(globalThis.marker).toBe(1));
  it("has JSX", () => expect(<Tag id={Tag} />).toEqual({ tag: "b", props: { id: "b" } }));
  it("counts assertions", () => { expect.assertions(2); expect(1).toBe(1); });
});`,
  });
  const { output } = await run("--coverage", "--coverageReporters=text");
  expect(output).toMatch(/1 failed, 3 passed/);
  expect(output).toContain("Expected two assertions to be called but received one");
  expect(output).toMatch(/greet\.ts +\| +75 \| +50 \| +100 \| +100 \| 3/);
});

test("stored snapshots keep their keys, and inline ones are written to the right line", async () => {
  const spec = `describe("A", () => {
  beforeEach(() => {});
  describe("B", () => {
    it("stores", () => expect({ a: 1 }).toMatchSnapshot());
    it("inlines", () => { expect([1]).toMatchInlineSnapshot(); });
  });
});`;
  const { run, read, write, specflat } = withJest({ "a.spec.js": spec });
  await run("-u");
  const native = [read("__snapshots__/a.spec.js.snap"), read("a.spec.js")];
  write({ "a.spec.js": spec, "specflat.config.json": { dialect: "jest" } });
  expect((await run("-u")).output).toMatch(/✓ inlines/);
  expect((await specflat("status")).stdout).toMatch(/^flat +a\.spec\.js/);
  expect([read("__snapshots__/a.spec.js.snap"), read("a.spec.js")]).toEqual(native);
});

test("tables get the titles that Jest gives them", async () => {
  const { run, write } = withJest({
    "a.spec.js": `class Point { x = 1 }
const values = [1.5, -0, 2n, "a%b\\"", null, undefined, [1, [2]], { b: { c: 1 }, a: "x" }, new Point(), () => {}, /x/g, new Date(0), new Error("e"), new Map([[1, 2]]), new Set([1]), Symbol("s")];
for (const token of ["s", "p", "j", "o", "O", "d", "i", "f"]) test.each(values.map((value) => [value]))(token + " %" + token + " %# %$ 100%% %s", () => {});
test.each(values.map((value) => ({ value, other: { deep: value } })))("$value $other.deep $missing $# $other.none", () => {});
describe.each\`
  a      | b
  \${"x"} | \${[1]}
\`("$a and $b", () => it("holds", () => {}));`,
  });
  const names = async () =>
    JSON.parse((await run("--json")).stdout).testResults[0].assertionResults;
  const native = await names();
  write({ "specflat.config.json": { dialect: "jest" } });
  const flat = await names();
  expect(flat.map(({ fullName }) => fullName)).toEqual(native.map(({ fullName }) => fullName));
  expect(flat).toHaveLength(145);
});

test("in the dialect, every verdict is Jest's own", async () => {
  const { run, write } = withJest({
    "shared.js":
      'const { MODE } = process.env;\nexports.check = () => { it("is good", () => expect(MODE).toBe("good")); };',
    "a.spec.js": `const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
jest.setTimeout(1000);
let language;
for (const mode of ["bad", "good"]) describe(mode, () => { process.env.MODE = mode; jest.resetModules(); require("./shared.js").check(); });
describe("counts", () => { beforeAll(() => { expect.assertions(1); expect(1).toBe(1); }); it("has none", () => {}); });
it("has the default timeout", () => wait(1500), 0);
describe.each(["en", "fr"])("%s", (own) => {
  beforeAll(() => { language = own; });
  it.concurrent("keeps its language", async () => { await wait(20); expect(language).toBe(own); });
});`,
  });
  const verdicts = async () =>
    JSON.parse((await run("--json")).stdout).testResults[0].assertionResults.map(
      ({ fullName, status }) => `${status} ${fullName}`,
    );
  const native = await verdicts();
  write({ "specflat.config.json": { dialect: "jest" } });
  expect(await verdicts()).toEqual(native);
  expect(native.filter((verdict) => verdict.startsWith("failed"))).toEqual([
    "failed bad is good",
    "failed has the default timeout",
  ]);
});

test("a failing test sees a snapshot that does not match, and no hook's failure", async () => {
  const { output } = await withJest({
    "specflat.config.json": { dialect: "jest" },
    "a.test.js": `test.failing("expected", () => { expect(1).toMatchInlineSnapshot(\`2\`); });
describe("A", () => { beforeEach(() => { throw new Error("hook"); }); test.failing("broken", () => { throw new Error("body"); }); });`,
  }).run();
  expect(output).toMatch(/✓ expected[^]*✕ broken/);
  expect(output).not.toContain("left-nested");
});

test("a second run compiles nothing, and a change to a shared module is seen", async () => {
  const shared = (body) =>
    `import { it } from "specflat";\nexport const shared = (): void => { it("a", () => ${body}); };`;
  const { run, write, list, path } = withJest({
    "shared.ts": shared("expect(1).toBe(1)"),
    "a.spec.ts": 'import { shared } from "./shared";\nshared();',
  });
  const entries = () => list(".cache").filter((name) => /^[\da-f]{40}$/.test(name));
  const writtenAt = () => entries().map((name) => statSync(path(`.cache/${name}`)).mtimeMs);
  expect((await run()).output).toContain("1 passed");
  const cold = writtenAt();
  expect(cold).toHaveLength(2);
  expect((await run()).output).toContain("1 passed");
  expect(writtenAt()).toEqual(cold);

  write({ "shared.ts": shared("expect(1).toBe(2)") });
  expect((await run()).output).toMatch(/Expected: 2[^]*shared\.ts:2:/);
});

test("a new tsconfig.json is seen by a kept spec with JSX in JavaScript", async () => {
  const tsconfig = (jsxFactory) => ({
    compilerOptions: { jsx: "react", allowJs: true, jsxFactory },
  });
  const { run, write } = withJest({
    "tsconfig.json": tsconfig("outer"),
    "sub/a.spec.js": `import { it } from "specflat";
const outer = () => "outer";
const inner = () => "inner";
it("a", () => expect(<b />).toBe("outer"));`,
  });
  expect((await run()).output).toContain("1 passed");
  write({ "sub/tsconfig.json": tsconfig("inner") });
  expect((await run()).output).toContain('Received: "inner"');
});
