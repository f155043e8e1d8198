import { expect, test } from "vitest";
import { expectBothPlaces, FAILING } from "../support/failing.js";
import { project, TOOLS } from "../support/project.js";

const COMMONJS = { ...FAILING, "package.json": { type: "commonjs" } };
const REQUIRING = {
  "shared.cjs":
    'const { it } = require("specflat");\nexports.broken = () => it("fails", () => { throw new Error("shared"); });',
  "a.spec.cjs":
    'const { it } = require("specflat");\nrequire("./shared.cjs").broken();\nit("too", () => { throw new Error("own"); });',
};

test.for([
  ["node --test", FAILING, ["--import", "specflat/register", "--test", "a.spec.ts"]],
  ["node, in a CommonJS package", COMMONJS, ["--import", "specflat/register", "a.spec.ts"]],
  [
    "Mocha, in a CommonJS package",
    COMMONJS,
    [TOOLS.mocha, "--require", "specflat/register", "a.spec.ts"],
  ],
  ["Mocha through --import", FAILING, ["--import", "specflat/register", TOOLS.mocha, "a.spec.ts"]],
  [
    "Mocha in parallel",
    FAILING,
    [TOOLS.mocha, "--parallel", "--jobs=2", "--require", "specflat/register", "a.spec.ts"],
  ],
])("%s", async ([, files, args]) =>
  expectBothPlaces(await project(files, { installed: true }).node(...args)),
);

test.for([["--import"], ["--require"]])("node %s runs a CommonJS spec", async ([flag]) => {
  const { output, status } = await project(REQUIRING, { installed: true }).node(
    flag,
    "specflat/register",
    "a.spec.cjs",
  );
  expect(output).toMatch(/shared\.cjs:2:50[^]*a\.spec\.cjs:3:25/);
  expect(status).toBe(1);
});

test("a node:test suite gives the same verdicts compiled", async () => {
  const spec = `import { describe, it, test, before, after, beforeEach, afterEach, mock } from "node:test";
import assert from "node:assert";
const log = (event) => process.stderr.write(event + " ");
describe("A", () => {
  before(() => log("("));
  after(() => log(")"));
  beforeEach((t) => log("b:" + t.name));
  afterEach(() => log("a"));
  it("has a context", (t) => { const spy = t.mock.fn(); spy(); assert.equal(spy.mock.callCount(), 1); assert(mock); });
  it("takes done", (t, done) => void setTimeout(done, 1));
  it("fails", { timeout: 5000 }, () => assert.fail("no"));
  it("is skipped", { skip: "why" }, () => log("never"));
  it("may fail", { todo: true }, () => assert.fail("yet"));
});
test("has subtests", async (t) => { await t.test("inner", () => log("inner")); });`;
  const { node, specflat } = project(
    { "a.spec.js": spec, "specflat.config.json": { dialect: "node" } },
    { installed: true },
  );
  const [native, flat] = [
    await node("a.spec.js"),
    await node("--import", "specflat/register", "a.spec.js"),
  ];
  expect(flat.stderr).toBe(native.stderr);
  expect(flat.stdout).not.toContain("--test-only");
  const verdicts = ({ stdout }) =>
    stdout.match(/^ *(not )?ok \d+ - [^#\n]*/gm).map((line) => line.trimEnd());
  expect(verdicts(flat).filter((line) => !line.includes("may fail"))).toEqual(
    verdicts(native).filter((line) => !line.includes("may fail")),
  );
  expect(flat.stdout).toMatch(/ok 5 - may fail # TODO/);
  expect((await specflat("status")).stdout).toMatch(/^flat +a\.spec\.js/);
});

test("a package that registers a hook with node:test from inside a group leaves the file nested", async () => {
  const imports =
    'import { describe, it, mock } from "node:test";\nimport { reset } from "resets";\n';
  const { node } = project(
    {
      "specflat.config.json": { dialect: "node" },
      "node_modules/resets/package.json": { name: "resets", type: "module", exports: "./index.js" },
      "node_modules/resets/index.js":
        'import { beforeEach } from "node:test";\nexport const reset = () => beforeEach(() => {});',
      "inside.spec.js": `${imports}describe("A", () => { reset(); it("a", () => {}); });`,
      "top.spec.js": `${imports}reset();\ndescribe("A", () => { mock.fn(); it("a", () => {}); });`,
    },
    { installed: true },
  );
  const inside = await node("--import", "specflat/register", "inside.spec.js");
  expect(inside.output).toMatch(
    /warning left-nested[^]*ok 1 - a$|ok 1 - a$[^]*warning left-nested/m,
  );
  expect(inside.status).toBe(0);
  expect((await node("--import", "specflat/register", "top.spec.js")).output).toMatch(
    /^(?![^]*left-nested)[^]*ok 1 - a\n/,
  );
});

test("node:test charges an uncaught error to the test that caused it, and keeps sequential groups apart", async () => {
  const { node } = project(
    {
      "specflat.config.json": { dialect: "node" },
      "a.spec.js": `import assert from "node:assert";
import { afterEach, before, describe, it } from "node:test";
import { setTimeout as wait } from "node:timers/promises";
let state;
describe("A", () => {
  before(() => {});
  afterEach((t) => console.log("outcome", t.passed, t.error?.message));
  it("passes", () => {});
  it("fails", () => { throw new Error("plainly"); });
});
it("fails in a timer", (t, done) => { setTimeout(() => assert.fail(), 5); });
for (const own of ["B", "C"]) {
  describe(own, { concurrency: true }, () => {
    before(() => { state = own; });
    it("keeps its state", async () => { await wait(20); assert.equal(state, own); });
  });
}
it("is alone", { concurrency: true }, async () => { state = 1; await wait(20); assert.equal(state, 1); });
it("is alone too", { concurrency: true }, () => { state = 2; });`,
    },
    { installed: true },
  );
  const { stdout } = await node("--import", "specflat/register", "a.spec.js");
  expect(stdout.match(/(?<=not ok \d+ - ).*/g)).toEqual(["fails", "A", "fails in a timer"]);
  expect(stdout).toMatch(/^# pass 5$/m);
  expect(stdout.match(/outcome .*/g)).toEqual(["outcome true undefined", "outcome false plainly"]);
});

test("a group's timeout under node:test covers all of its tests", async () => {
  const { node } = project(
    {
      "specflat.config.json": { dialect: "node" },
      "a.spec.js": `import { describe, it } from "node:test";
import { setTimeout } from "node:timers/promises";
describe("A", { timeout: 300 }, () => { for (const n of [1, 2, 3, 4]) it(\`waits \${n}\`, () => setTimeout(100)); });`,
    },
    { installed: true },
  );
  const { output, status } = await node("--import", "specflat/register", "--test", "a.spec.js");
  expect([
    output.includes("timed out after 300ms"),
    output.includes("left-nested"),
    status,
  ]).toEqual([true, false, 1]);
});
