import { expect, test, vi } from "vitest";
import { traced } from "../support/failing.js";
import { project, TOOLS } from "../support/project.js";

function withVitest(files, options = "", config = "") {
  const folder = project(
    {
      "vitest.config.js": `import specflat from "specflat/vite";\nexport default { plugins: [specflat(${options})], ${config} };`,
      ...files,
    },
    { installed: true },
  );
  return {
    ...folder,
    run: (...args) => folder.node(TOOLS.vitest, "run", "--reporter=verbose", ...args),
  };
}

test("mocks, pragmas, JSX, assertion counts and coverage keep working", async () => {
  const { run } = withVitest({
    "src/greet.ts":
      'import { name } from "./name.js";\nexport function greet(loudly: boolean) {\n  if (loudly) return "HI";\n  return `hi ${name()}`;\n}\n',
    "src/name.ts": 'export const name = () => "real";',
    "node_modules/vitest-environment-own/package.json": { type: "module", main: "index.js" },
    "node_modules/vitest-environment-own/index.js":
      'export default { name: "own", viteEnvironment: "ssr", setup(global) { global.marker = 1; return { teardown() {} }; } };',
    "a.spec.tsx": `// ${"@"}vitest-environment own
/** @jsxRuntime classic */
/** @jsx h */
import { beforeAll, describe, it, lazy } from "specflat";
import { expect, vi } from "vitest";
import { greet } from "./src/greet.js";
vi.mock("./src/name.js", () => ({ name: () => "mock" }));
const h = (tag: unknown, props: object) => ({ tag, props });
describe("A", () => {
  const Tag = lazy(() => "b");
  beforeAll(() => expect(1).toBe(1));
  it("is mocked", () => { expect.assertions(1); expect(greet(false)).toBe("hi mock"); });
  it("has its environment", () => expect(globalThis.marker).toBe(1));
  it("has JSX", () => expect(<Tag id={Tag}></Tag>).toMatchObject({ tag: "b", props: { id: "b" } }));
  it("counts assertions", () => { expect.assertions(2); expect(1).toBe(1); });
});`,
  });
  const { output } = await run(
    "--coverage",
    "--coverage.include=src/greet.ts",
    "--coverage.reporter=text",
    "--coverage.reportOnFailure",
  );
  expect(output).toMatch(/1 failed \| 3 passed/);
  expect(output).toContain("expected number of assertions to be 2, but got 1");
  expect(output).toMatch(/greet\.ts +\| +66\.66 \| +50 \| +100 \| +100 \| 3/);
});

test("stored snapshots keep their keys, and inline ones are written to the right line and then checked", async () => {
  const spec = (source) => `import { describe, it, beforeEach } from "${source}";
import { expect } from "vitest";
describe("A", () => {
  beforeEach(() => {});
  describe("B", () => {
    it("stores", () => expect({ a: 1 }).toMatchSnapshot());
    it("inlines", () => { expect([1]).toMatchInlineSnapshot(); });
  });
});`;
  const { run, read, write } = withVitest({ "a.spec.ts": spec("vitest") });
  await run("--update");
  const [stored, inlined] = [read("__snapshots__/a.spec.ts.snap"), read("a.spec.ts")];
  write({ "a.spec.ts": spec("specflat") });
  expect((await run("--update")).status).toBe(0);
  expect([read("__snapshots__/a.spec.ts.snap"), read("a.spec.ts")]).toEqual([
    stored,
    inlined.replace('beforeEach } from "vitest"', 'beforeEach } from "specflat"'),
  ]);
  write({
    "a.spec.ts": read("a.spec.ts").replace("expect([1])", "expect([2])").replace("a: 1", "a: 2"),
  });
  expect((await run()).output).toMatch(/2 failed \(2\)/);
});

test("a table's titles are Vitest's own, however it shortens a value", async () => {
  const { node } = withVitest(
    {
      "a.spec.js": `const word = "twelve chars";
describe.each([[{ a: { b: { c: { d: 0 } } } }]])("%o", () => {
  it.for([{ value: { a: word, b: word, c: word } }, { value: ["a", "b", word, word, word] }])("$value", () => {});
});`,
      "plain.config.js": "export default {};",
    },
    '{ dialect: "vitest" }',
  );
  const namesWith = async (config) =>
    JSON.parse(
      (await node(TOOLS.vitest, "list", "--globals", "--config", config, "--json")).stdout,
    ).map(({ name }) => name);
  const names = await namesWith("vitest.config.js");
  expect(names[0]).toBe("{ a: { b: { c: { d: +0 } } } } > { a: 'twelve chars', …(2) }");
  expect(names).toEqual(await namesWith("plain.config.js"));
});

test("in the dialect, every verdict is Vitest's own", async () => {
  const { run } = withVitest(
    {
      "plain.config.js": "export default { test: { globals: true } };",
      "counts.spec.js": `afterEach(() => { expect(1).toBe(1); });
describe("A", () => {
  beforeAll(() => { expect.assertions(1); expect(1).toBe(1); });
  beforeEach(vi.clearAllMocks);
  it("passes with no count", () => {});
  it("fails with none", () => { expect.hasAssertions(); });
  it("fails with a context", ({ task }) => { expect.assertions(1); });
  it("passes with one", () => { expect.assertions(1); expect(1).toBe(1); });
});`,
      "local.spec.js": `afterEach(({ expect }) => { expect(1).toBe(1); });
it("fails with none of its own", ({ expect }) => { expect.hasAssertions(); });`,
      "fixtures.spec.js": `let server;
const withClient = test.extend({ client: async ({}, use) => { await use(server); } });
const named = ({ client }) => expect(client).toBe("up");
function check(title, body) { withClient(title, body); }
describe("A", () => {
  beforeAll(() => { server = "up"; });
  afterAll(() => { server = undefined; });
  withClient("passes by name", named);
  check("fails through a helper", ({ client }) => expect(client).toBeUndefined());
});`,
      "again.spec.js": `describe("A", () => { let n; beforeAll(() => { n = 0; }); it("fails when repeated", { repeats: 2 }, () => expect(n++).toBe(0)); });
describe("B", () => { let n; beforeAll(() => { n = 0; }); it("passes when retried", { retry: 2 }, () => { expect.soft(n++).toBe(1); }); });`,
      "fails.spec.js": `it.fails("passes on a soft failure", () => { expect.soft(1).toBe(2); });
it.fails("passes on a missing assertion", () => { expect.hasAssertions(); });
it.fails("fails without a failure", () => {});`,
      "config.spec.js": `describe("A", () => { vi.setConfig({ testTimeout: 20 }); it("fails in time", () => new Promise(() => {})); });
describe("B", () => { vi.setConfig({ testTimeout: 600_000 }); it("passes", () => {}); });`,
    },
    '{ dialect: "vitest" }',
    "test: { globals: true }",
  );
  const verdicts = ({ output }) => output.match(/[✓×] \w+\.spec\.js > [A-Za-z >]*[a-z]/g).sort();
  const flat = await run();
  expect(flat.output).not.toContain("left-nested");
  expect(verdicts(flat)).toEqual(verdicts(await run("--config", "plain.config.js")));
  expect(
    verdicts(flat).filter((line) => line.startsWith("✓") === line.includes("> passes")),
  ).toHaveLength(14);
});

test("a helper that the compiler cannot follow does not take its tests out of their group", async () => {
  const { run } = withVitest(
    {
      "shared.js":
        'import { it } from "vitest";\nexport function declare() { it("escapes", () => {}); }',
      "a.spec.js": `import { beforeEach, describe, it } from "vitest";
const modules = import.meta.glob("./shared.js", { eager: true });
describe("A", () => { beforeEach(() => console.log("hooked")); it("stays", () => {}); for (const each of Object.values(modules)) each.declare(); });`,
    },
    '{ dialect: "vitest" }',
  );
  const { output, status } = await run();
  expect(output).toContain("warning left-nested");
  expect([output.match(/^hooked$/gm).length, status]).toEqual([2, 0]);
});

const GROUPS = traced(`describe("A", () => {
  aroundAll(async (run) => { log("("); await run(); log(")"); });
  it("one", () => log("a"));
  it("two", () => log("b"));
});
describe("B", () => { it("three", () => log("c")); it("four", () => log("d")); });`);

test("one test runs by file:line", async () => {
  const { run, read } = withVitest({ "a.spec.ts": GROUPS });
  expect([(await run("a.spec.ts:9")).status, read("trace.txt")]).toEqual([0, "( b ) "]);
});

test("a shuffled run and a shard leave no group open", async () => {
  const { run, read } = withVitest({ "a.spec.ts": GROUPS, "b.spec.ts": GROUPS });
  expect((await run("--sequence.shuffle.tests", "--sequence.seed=3", "--shard=1/2")).status).toBe(
    0,
  );
  expect(read("trace.txt")).toMatch(/^(\( ([ab] )+\) |[cd] )+$/);
  expect(read("trace.txt").match(/[a-d]/g).sort().join("")).toBe("abcd");
});

test("in watch mode, an edit of a shared file runs the spec again", async () => {
  const shared = (title) =>
    `import { it } from "specflat";\nexport function shared() { it("a", () => { throw new Error("${title}"); }); }`;
  const folder = withVitest({
    "shared.ts": shared("before"),
    "a.spec.ts": 'import { shared } from "./shared.js";\nshared();',
  });
  const { sees } = folder.start(TOOLS.vitest, "watch", "--reporter=verbose");
  await sees(/Error: before[^]*for file changes/);
  folder.write({ "shared.ts": shared("edited") });
  await expect(sees(/Error: \w+[^]*for file changes/)).resolves.toContain("Error: edited");
});

test("an assertion that is not awaited still fails its own test", async () => {
  const spec =
    'import { afterEach, it } from "specflat";\nimport { expect } from "vitest";\nafterEach(async () => {});\nit("a", () => { expect(Promise.resolve(1)).resolves.toBe(2); });\nit("b", () => { expect(Promise.resolve(1)).resolves.toBe(1); });';
  expect((await withVitest({ "a.spec.js": spec }).run()).output).toMatch(
    /× a\.spec\.js > a [^]*1 failed \| 1 passed \(2\)\n +Start/,
  );
});

test("with no dialect, a Vitest spec is left alone", async () => {
  const { default: specflat } = await vi.importActual("../../dist/transforms/vite.js");
  const plugin = specflat();
  plugin.config({});
  expect(
    await plugin.transform.call(
      { resolve() {}, addWatchFile() {} },
      'import { describe, it } from "vitest";\ndescribe("A", () => it("b", () => {}));',
      "/project/a.spec.ts",
    ),
  ).toBeUndefined();
});

test("in the dialect, fixtures work, setup files keep their hooks, and what cannot be flattened is left with a warning", async () => {
  const { run } = withVitest(
    {
      "setup.js": "beforeEach(() => { globalThis.ready = true; });",
      "fixtures.js":
        'import { test as base } from "vitest";\nexport const test = base.extend({ list: async ({}, use) => { await use([1]); } });',
      "a.spec.js": `import { test } from "./fixtures.js";
describe("A", () => {
  beforeEach(({ list }) => { list.push(2); });
  test("has its fixture", ({ list, task }) => expect([list, task.name, ready]).toEqual([[1, 2], "has its fixture", true]));
  test.for([3])("has row %i", (row, { list }) => expect(list.length + 1).toBe(row));
});`,
      "b.spec.js":
        'describe("B", () => { [it].forEach((declare) => declare("is nested", () => {})); });',
    },
    '{ dialect: "vitest" }',
    'test: { globals: true, setupFiles: "setup.js" }',
  );
  const { output, status } = await run();
  expect(output).toMatch(
    /b\.spec\.js:1:24: warning left-nested: The file was left as it is\. `it` is handed on/,
  );
  expect(output).toMatch(/3 passed \(3\)/);
  expect(status).toBe(0);
});

test("a spec in Vitest's globals runs the eager values of a module that it loads", async () => {
  const folder = project(
    {
      "vitest.config.js":
        'import specflat from "specflat/vite";\nexport default { plugins: [specflat()], test: { globals: true } };',
      "seed.js": 'import { eager } from "specflat";\neager(() => { throw new Error("seeded"); });',
      "a.spec.js": 'import "./seed.js";\nit("a", () => {});',
    },
    { installed: true },
  );
  const { output } = await folder.node(TOOLS.vitest, "run");
  expect(output).toMatch(/FAIL +a\.spec\.js > a\nError: seeded/);
});

test("a spec's glob sees what an earlier spec has written", async () => {
  // Vitest runs the larger file first.
  const writes = `import { it } from "specflat";
import { mkdirSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
it("writes", async () => {
  await setTimeout(1500);
  mkdirSync("out");
  writeFileSync("out/made.js", "");
});`;
  const reads = `import { it } from "specflat";
it("reads", () => console.log("found", Object.keys(import.meta.glob("./out/*")).length));`;
  const { run } = withVitest({ "a.spec.js": writes, "b.spec.js": reads });
  expect((await run("--maxWorkers=1")).output).toContain("found 1");
});
