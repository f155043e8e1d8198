import { readdirSync, unlinkSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { expectBothPlaces, expectRefusal, FAILING, REFUSED, traced } from "../support/failing.js";
import { BIN, project } from "../support/project.js";

const MENU = traced(`describe("Soup", { hot: true }, () => {
  it("leek", { course: "starter" }, () => log("leek"));
  it("pea", () => {
    log("pea");
  });
});
describe("Cake", () => {
  it("lemon (iced)", { course: "dessert" }, () => log("lemon"));
  it.skip("plum", () => log("plum"));
});`);

describe("selection", () => {
  test.for([
    [[], "leek pea lemon", "3 passed, 0 failed, 1 skipped"],
    [["a.spec.js:6"], "leek pea", "2 passed, 0 failed, 0 skipped"],
    [["a.spec.js:9"], "pea", "1 passed, 0 failed, 0 skipped"],
    [["a.spec.js:7", "a.spec.js:13:3"], "leek lemon", "2 passed, 0 failed, 0 skipped"],
    [["--grep", "Soup > p"], "pea", "1 passed, 0 failed, 0 skipped"],
    [["--grep", "le(ek|mon)"], "leek lemon", "2 passed, 0 failed, 0 skipped"],
    [["--grep", "(iced"], "lemon", "1 passed, 0 failed, 0 skipped"],
    [["--tag", "hot"], "leek pea", "2 passed, 0 failed, 0 skipped"],
    [["--tag", "~hot", "--tag", "course=dessert"], "lemon", "1 passed, 0 failed, 0 skipped"],
  ])("%j", async ([args, trace, lastLine]) => {
    const { specflat, read } = project({ "a.spec.js": MENU });
    expect(await specflat("run", ...args)).toMatchObject({ status: 0, lastLine });
    expect(read("trace.txt").trim()).toBe(trace);
  });

  test("a folder gives the files that declare examples, whatever their names", async () => {
    const { lastLine } = await project({
      ...FAILING,
      "checks/menu.js": MENU,
      "node_modules/x/b.spec.js": MENU,
    }).specflat("run");
    expect(lastLine).toBe("4 passed, 2 failed, 1 skipped");
  });

  test("a seed is printed, and gives the same order again", async () => {
    const { specflat } = project({
      "a.spec.js": traced(
        'for (const group of "abcd") describe(group, () => { for (const each of "wxyz") it(each, () => {}); });',
      ),
    });
    const [plain, shuffled] = [
      await specflat("run"),
      await specflat("run", "--shuffle", "a.spec.js"),
    ];
    const [, seed] = /^Shuffled with --seed (\d+)\n/.exec(shuffled.stdout);
    expect(shuffled.stdout).not.toContain(plain.stdout);
    expect(shuffled.stdout.match(/^ {2}[a-d]$/gm)).toHaveLength(4);
    expect((await specflat("run", "--seed", seed)).stdout).toBe(shuffled.stdout);
  });

  test("--bail stops at the first failure, and still tears down", async () => {
    const { specflat, read } = project({
      "a.spec.js": traced(
        'afterAll(() => log("down")); it("a", () => assert(false)); it("b", () => log("b"));',
      ),
      "b.spec.js": MENU,
    });
    expect([(await specflat("run", "--bail")).lastLine, read("trace.txt")]).toEqual([
      "0 passed, 1 failed, 0 skipped",
      "down ",
    ]);
  });
});

describe("reports", () => {
  test("a failure is placed, says which call included it, and comes with a command that runs it alone", async () => {
    const { specflat } = project(FAILING);
    const result = await specflat("run");
    expectBothPlaces(result);
    expect(result.stdout).toMatch(/5 \| {3}afterEach.*\n +\| {47}\^\n/);
    expect(result.stdout).toContain(
      "Included at a.spec.ts:6:3\n   Run it again: specflat run a.spec.ts:6\n",
    );
    expect((await specflat("run", "a.spec.ts:6")).lastLine).toBe("0 passed, 1 failed, 0 skipped");
  });

  test("the command tells examples on one line apart, through a shell", async () => {
    const { specflat, exec } = project({
      "my spec.spec.js": traced(
        'for (const title of ["it\'s $HOME", "it\'s $HOME too"]) it(title, () => assert(false));',
      ),
    });
    const [, command] = /Run it again: specflat (.*)/.exec((await specflat("run")).stdout);
    expect((await exec("sh", ["-c", `"$0" "$1" ${command}`, process.execPath, BIN])).lastLine).toBe(
      "0 passed, 1 failed, 0 skipped",
    );
  });

  test("an error with actual and expected gets a diff", async () => {
    const { stdout } = await project({
      "a.spec.js": traced(
        'it("a", () => { throw Object.assign(new Error("differs"), { actual: { a: 1, b: 2 }, expected: { a: 1, b: 3 } }); });',
      ),
    }).specflat("run");
    expect(stdout).toMatch(/ {5}a: 1,\n +- {3}b: 3\n +\+ {3}b: 2\n/);
  });

  test("dot and tap, in which a title stays text", async () => {
    const { specflat } = project({
      "a.spec.js": traced(
        'it("a # SKIP\\nok 9 \\x1b[2J", () => {}); it("b", () => assert(false)); it("c", { skip: "later" }, () => {});',
      ),
    });
    expect((await specflat("run", "--reporter", "dot")).stdout).toMatch(/^\.F-\n/);
    const lines = (await specflat("run", "--reporter", "tap")).stdout
      .split("\n")
      .filter((line) => /^\S/.test(line));
    expect(lines).toEqual([
      "TAP version 13",
      "ok 1 - a \\# SKIP ok 9 \\\\x1b[2J",
      "not ok 2 - b",
      "ok 3 - c # SKIP later",
      "1..3",
      "1 passed, 1 failed, 1 skipped",
    ]);
  });

  test("a file that throws as it loads is placed, and a missing runner is explained", async () => {
    const group = 'describe("A", () => {\n  const a = lazy(() => 1);\n  it("b", () => a);\n});';
    const required = 'const { describe, it, lazy } = require("specflat");';
    const imported = 'import { describe, it, lazy } from "specflat";';
    const { stdout } = await project({
      "a.spec.cjs": `${required}\n${group}\njest.mock("fs");`,
      "b.spec.cts": `${imported}\ntype Unused = 1;\n${group}\nvi.mock("fs");\nexport const c = 1;`,
      "c.spec.js": `${imported}\n${group}\nmisspelt();`,
    }).specflat("run");
    expect(stdout.match(/(?<=^ +at ).*/gm)).toEqual([
      "a.spec.cjs:6:1",
      "b.spec.cts:7:1",
      "c.spec.js:6:1",
    ]);
    expect(stdout.match(/\w+(?=` is a global of your runner)/g)).toEqual(["jest", "vi"]);
  });

  test("a diagnostic fails its file and no other", async () => {
    const result = await project({ ...REFUSED, "b.spec.js": MENU }).specflat("run");
    expectRefusal(result);
    expect(result.lastLine).toBe("3 passed, 1 failed, 1 skipped");
  });
});

describe("never a pass", () => {
  test.for([
    [
      "an uncaught error",
      'it("a", () => new Promise(() => setTimeout(() => { throw new Error("stray"); })));',
      /stray/,
    ],
    [
      "an unhandled rejection",
      'it("a", () => { Promise.reject(new Error("stray")); });',
      /1\) a\n\n +Error: stray/,
    ],
    [
      "an error after the last example",
      'it("a", () => { setTimeout(() => { throw new Error("late"); }, 30); });',
      /late/,
    ],
    [
      "an example that never settles",
      'it("a", { timeout: 0 }, () => new Promise(() => {}));',
      /never settled/,
    ],
    ["a file that never loads", 'await new Promise(() => {}); it("a", () => {});', /never settled/],
    [
      "process.exit, even if it is caught",
      'it("a", () => { try { process.exit(0); } catch {} });',
      /process\.exit\(0\) was called/,
    ],
    [
      "process.exit while loading",
      'it("a", () => {}); process.exit(0);',
      /process\.exit\(0\) was called/,
    ],
    [
      "a failed group teardown",
      'afterAll(() => assert.fail("down")); it("a", () => {});',
      /Tearing down the groups[^]*down/,
    ],
    ["a file with no examples", "", /declares no examples/],
    [
      "an example that is declared too late",
      'it("a", () => {}); const keep = (body) => setTimeout(body); keep(() => it("b", () => {}));',
      /called after the function that it was passed to had returned/,
    ],
  ])("%s", async ([, body, message]) => {
    const { stdout, status, lastLine } = await project({ "a.spec.js": traced(body) }).specflat(
      "run",
    );
    expect(stdout).toMatch(message);
    expect([status, lastLine]).toEqual([
      1,
      expect.stringMatching(/^\d passed, 1 failed, 0 skipped$/),
    ]);
  });

  test.for([
    [["empty"], 1, /No specs found/],
    [["--grep", "none"], 1, /No example matches/],
    [["a.spec.js:2"], 1, /No example at/],
    [["missing"], 2, /missing does not exist/],
    [["--reporter", "x"], 2, /Allowed choices/],
  ])("%j", async ([args, status, message]) => {
    expect(
      await project({ "a.spec.js": MENU, "empty/notes.txt": "" }).specflat("run", ...args),
    ).toMatchObject({ status, output: expect.stringMatching(message) });
  });
});

test("a .cts spec runs although it has an export of its own", async () => {
  const { lastLine } = await project({
    "a.spec.cts": 'import { it } from "specflat";\nexport const a = 1;\nit("b", () => a);',
  }).specflat("run");
  expect(lastLine).toBe("1 passed, 0 failed, 0 skipped");
});

test("Ctrl-C tears down the example, its groups and the suite", async () => {
  const { start, read } = project({
    "setup.js": traced('afterSuite(() => log("suite"));'),
    "a.spec.js": traced(
      'afterAll(() => log("group")); afterEach(() => log("example")); it("a", () => new Promise(() => console.log("waiting"))); it("b", () => log("never"));',
    ),
  });
  const { child, sees, exited } = start(BIN, "run", "--setup", "setup.js");
  await sees(/waiting/);
  child.kill("SIGINT");
  expect([await exited, read("trace.txt")]).toEqual([130, "example group suite "]);
});

test("suite hooks run once for all files, and what they set up reaches the examples", async () => {
  const example = traced(
    'it("a", () => log(store.getStore()));',
    'import { store } from "./setup.js";',
  );
  const { specflat, read } = project({
    "setup.js": traced(
      'export const store = new AsyncLocalStorage();\naroundSuite(async (run) => { log("("); await store.run("in", run); log(")"); });',
      'import { aroundSuite } from "specflat";\nimport { AsyncLocalStorage } from "node:async_hooks";',
    ),
    "a.spec.js": example,
    "b.spec.js": example,
  });
  expect([(await specflat("run", "--setup", "setup.js")).status, read("trace.txt")]).toEqual([
    0,
    "( in in ) ",
  ]);
});

test("TypeScript needs no set-up: aliases, enums, decorators, using and CommonJS", async () => {
  const { specflat } = project({
    "package.json": {},
    "tsconfig.json": {
      compilerOptions: { experimentalDecorators: true, paths: { "@/*": ["./src/*"] } },
    },
    "src/kind.ts":
      "const mark = (target: any) => { target.marked = true; };\nexport enum Kind { A = 1 }\n@mark\nexport class Thing { constructor(public kind: Kind) {} }",
    "a.spec.ts": traced(
      'it("a", () => { { using gone = { [Symbol.dispose]: () => log("gone") }; } assert((Thing as any).marked && new Thing(Kind.A).kind); });',
      'import { Kind, Thing } from "@/kind";',
    ),
    "b.spec.cts":
      'import { it } from "specflat";\nimport { Kind } from "./src/kind";\nit("b", () => { if (!Kind.A || !__dirname) throw new Error(); });',
  });
  expect((await specflat("run")).stdout).toMatch(/2 passed, 0 failed, 0 skipped\n$/);
});

test("the cache follows the source, its dependencies and the options, and a damaged entry is a miss", async () => {
  const shared = (word) =>
    `import { beforeEach, afterEach } from "specflat";\nexport function shared() { afterEach(() => console.log("${word}")); afterEach(() => console.log("last")); }`;
  const { specflat, write, path } = project({
    "shared.js": shared("first"),
    "a.spec.js":
      'import { it } from "specflat";\nimport { shared } from "./shared.js";\nshared();\nit("a", () => {});',
  });
  const run = async (...args) =>
    (await specflat("run", "a.spec.js", ...args)).stdout.split("\n").slice(0, 2).join();
  expect([await run(), await run(), await run("--order", "jest")]).toEqual([
    "last,first",
    "last,first",
    "first,last",
  ]);
  write({ "shared.js": shared("other") });
  expect(await run()).toBe("last,other");
  const entries = readdirSync(path(".cache"));
  expect(entries.length).toBeGreaterThan(0);
  for (const [index, name] of entries.entries())
    writeFileSync(
      path(`.cache/${name}`),
      index % 2 ? "" : 'x\n{"inputs":{},"facts":{"format":"module"}}\nexport const tests = [];',
    );
  expect(await run()).toBe("last,other");
});

describe("the cache notices that an import leads elsewhere", () => {
  const declaring = (title) =>
    `import { it } from "specflat";\nexport const shared = () => { it("${title}", () => {}); };`;
  const aliased = (...folders) => ({
    compilerOptions: { paths: { "@/*": folders.map((folder) => `./${folder}/*`) } },
  });
  const NEW = declaring("new");
  test.for([
    ["a file appears beside a folder", "../old", ({ write }) => write({ "old.ts": NEW })],
    [
      "JavaScript appears beside TypeScript",
      "../old/index.js",
      ({ write }) => write({ "old/index.js": NEW }),
    ],
    [
      "an extended tsconfig.json changes",
      "@/index",
      ({ write }) => write({ "base.json": aliased("new") }),
    ],
    [
      "a nearer tsconfig.json appears",
      "@/index",
      ({ write }) => write({ "spec/tsconfig.json": aliased("../new") }),
    ],
    ["an earlier alias gains the file", "@/index", ({ write }) => write({ "first/index.ts": NEW })],
    [
      "a link is moved",
      "../link/index.js",
      ({ link, path }) => {
        unlinkSync(path("link"));
        link(path("new"), "link");
      },
    ],
  ])("%s", async ([, specifier, change]) => {
    const folder = project({
      "tsconfig.json": { extends: "./base.json" },
      "base.json": aliased("first", "old"),
      "old/index.ts": declaring("old"),
      "new/index.ts": NEW,
      "spec/a.spec.ts": `import { shared } from "${specifier}";\nshared();`,
    });
    folder.link(folder.path("old"), "link");
    expect((await folder.specflat("run", "spec")).stdout).toContain("✓ old");
    change(folder);
    expect((await folder.specflat("run", "spec")).stdout).toContain("✓ new");
  });
});

test("the cache follows compiler options that are inherited", async () => {
  const { specflat, write } = project({
    "tsconfig.json": { extends: "./base.json" },
    "base.json": {},
    "a.spec.ts":
      'import { it } from "specflat";\nclass A { field?: 1; }\nit(`has ${Object.keys(new A()).length}`, () => {});',
  });
  expect((await specflat("run")).stdout).toContain("✓ has 1");
  write({ "base.json": { compilerOptions: { useDefineForClassFields: false } } });
  expect((await specflat("run")).stdout).toContain("✓ has 0");
});

test("--watch runs just the specs that a change reaches, and survives a syntax error", async () => {
  const shared = (title) =>
    `import { it } from "specflat";\nexport function shared() { it("${title}", () => {}); }`;
  const { start, write } = project({
    "support/shared.js": shared("before"),
    "spec/a.spec.js": 'import { shared } from "../support/shared.js";\nshared();',
    "spec/b.spec.js": MENU,
  });
  const { sees } = start(BIN, "run", "spec", "--watch");
  await sees(/4 passed[^]*Watching/);
  write({ "support/shared.js": 'import "specflat"; const = 1;' });
  await sees(/syntax-error[^]*Watching/);
  write({ "support/shared.js": shared("edited") });
  expect(await sees(/✓ edited[^]*Watching/)).not.toContain("Soup");
});

describe("the specs share the process", () => {
  const run = (body, ...args) =>
    project({ "a.spec.js": `import { it } from "specflat";\n${body}` }).specflat("run", ...args);

  test.for([
    [
      "an exit listener that exits with 0",
      'process.on("exit", () => process.exit(0)); it("a", () => { throw 1; });',
      1,
    ],
    [
      "an exit listener that throws",
      'process.on("exit", () => { throw 1; }); it("a", () => {});',
      1,
    ],
    [
      "an exit listener that fails the run",
      'process.on("exit", () => { process.exitCode = 3; }); it("a", () => {});',
      3,
    ],
    ["an imported exit", 'import { exit } from "node:process"; it("a", () => exit(0));', 1],
    ["an exit that no one can catch", 'it("a", () => process.reallyExit(0));', 1],
    [
      "emitted events",
      'it("a", async () => { await 0; for (const name of ["SIGINT", "beforeExit"]) process.emit(name, name); await 0; });',
      0,
    ],
  ])("%s", async ([, body, status]) => expect((await run(body)).status).toBe(status));

  test("what they print becomes comments in TAP", async () => {
    const { stdout } = await run(
      'it("a", () => { console.log("ok 7\\n1..7"); process.stdout.write(Buffer.from("half")); });',
      "--reporter=tap",
    );
    expect(stdout).toContain("\n# ok 7\n# 1..7\n# half\nok 1 - a\n1..1\n");
  });

  test("reports keep their paths after a change of folder", async () => {
    const { stdout } = await run('it("a", () => process.chdir("/"));', "--reporter=json");
    expect(JSON.parse(stdout).results[0].file).toBe("a.spec.js");
  });
});

test("a setup module that only Jest's transformer names draws a warning, until it is given", async () => {
  const { specflat } = project({
    "package.json": {
      type: "module",
      scripts: { setup: "x" },
      jest: { transform: { js: ["specflat/jest", { setup: ["db.js"] }] } },
    },
    "db.js": 'import { beforeEach } from "specflat";\nbeforeEach(() => {});',
    "a.spec.js": 'import { it } from "specflat";\nit("a", () => {});',
  });
  expect((await specflat("run", "a.spec.js")).stderr).toMatch(
    /^warning: package\.json[^]*--setup db\.js/,
  );
  expect((await specflat("run", "--setup", "db.js")).stderr).toBe("");
});
