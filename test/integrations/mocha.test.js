import { expect, test } from "vitest";
import { project, TOOLS } from "../support/project.js";

/** In a flat run, none of Mocha's groups gets one of the user's hooks for each test. */
const COUNT_HOOKS = `const { Suite } = require("mocha");
let count = 0;
for (const name of ["beforeEach", "afterEach"]) {
  const add = Suite.prototype[name];
  Suite.prototype[name] = function (...args) {
    if (!this.root && !/dist.runtime/.test(new Error().stack.split("\\n").slice(2, 4).join())) count += 1;
    return add.apply(this, args);
  };
}
process.on("exit", () => require("node:fs").writeFileSync("hooks.txt", String(count)));`;

/** Runs a Mocha suite as it is written and then compiled. */
async function bothWays(files, ...flags) {
  const own = {
    "package.json": {},
    "specflat.config.json": { dialect: "mocha" },
    "count-hooks.js": COUNT_HOOKS,
  };
  const folder = project({ ...own, ...files }, { installed: true });
  const run = async (...more) => {
    const { stdout, stderr, status } = await folder.node(
      TOOLS.mocha,
      "--exit",
      "--require=./count-hooks.js",
      "-R",
      "json",
      "-O",
      "output=report.json",
      ...flags,
      ...more,
    );
    const { passes, failures, pending } = folder.list(".").includes("report.json")
      ? JSON.parse(folder.read("report.json"))
      : {};
    const names = (list = []) => list.map(({ fullTitle }) => fullTitle.trim());
    folder.write({ "report.json": {} });
    return {
      trace: stdout.split("\n").join(" "),
      status,
      stderr,
      passes: names(passes),
      failures: names(failures),
      pending: names(pending),
      isFlat: folder.read("hooks.txt") === "0",
    };
  };
  return [await run(), await run("--require", "specflat/register")];
}

test("root hooks reach other files, in their place among the group hooks and with their `this`", async () => {
  const [native, flat] = await bothWays({
    "test/a.js": `const { log } = console;
before(function () { this.shared = "root"; log("root-before"); });
beforeEach(function () { log("root-each"); });
afterEach(function () { log("root-done"); });
describe("A", function () {
  before(() => log("A("));
  after(() => log(")A"));
  it("one", function () { log(this.shared); });
});`,
    "test/b.js":
      'describe("B", function () { before(() => console.log("B(")); after(() => console.log(")B")); it("two", function () { console.log(this.shared); }); });',
  });
  expect(flat).toEqual({ ...native, isFlat: true });
  expect(flat.trace).toBe(
    "root-before A( root-each root root-done )A B( root-each root root-done )B ",
  );
});

test("an uncaught error, a late skip and a second done give the same verdicts, and teardown still runs", async () => {
  const [native, flat] = await bothWays({
    "test/a.js": `describe("A", function () {
  afterEach(function () { console.log("down"); });
  it("throws later", function (done) { setTimeout(function () { throw new Error("late"); }, 1); });
  it("skips later", function (done) { var self = this; setTimeout(function () { self.skip(); }, 1); });
  it("has both", function (done) { setTimeout(done, 1); return Promise.resolve(); });
  it("passes", function () {});
});`,
  });
  expect(flat).toEqual({ ...native, isFlat: true });
  expect(flat.failures).toEqual(["A throws later", "A has both"]);
});

test("TDD names work, in a UMD factory too", async () => {
  const [native, flat] = await bothWays(
    {
      "test/a.js": `(function (root, factory) {
  if (typeof define === "function") define(["assert"], factory);
  else factory(require("assert"));
})(this, function (assert) {
  suite("A", function () {
    suiteSetup(function () { this.list = []; });
    setup(function () { this.list.push(1); });
    teardown(function () { console.log(this.list.length); });
    test("one", function () { assert(this.list); });
    test("two", function () {});
  });
});`,
    },
    "--ui=tdd",
  );
  expect(flat).toEqual({ ...native, isFlat: true });
  expect(flat.trace).toBe("1 2 ");
});

test("a package that registers a hook from inside a group leaves the file nested", async () => {
  const [native, flat] = await bothWays({
    "test/a.js":
      'const given = require("given2");\ndescribe("A", () => { given("x", () => 1); it("one", () => given.x); });\nit("two", () => {});',
  });
  expect(native.status).toBe(0);
  expect(flat.stderr.match(/warning left-nested/g)).toHaveLength(1);
  expect([flat.status, flat.passes]).toEqual([0, native.passes]);
});

test("a file that is left nested can still call a compiled helper", async () => {
  const [native, flat] = await bothWays({
    "test/support/shared.js": "exports.behaves = function (name) { it(name, function () {}); };",
    "test/a.js":
      'const { behaves } = require("./support/shared");\ndescribe("A", function () { const kept = it("one", function () {}); behaves("two"); });',
    "test/b.js": 'describe("B", function () { require("./support/shared").behaves("three"); });',
  });
  expect(flat.stderr).toContain("warning left-nested");
  expect(flat.passes).toEqual(native.passes);
  expect(flat.passes).toHaveLength(3);
});
