import { describe, expect, test } from "vitest";
import { expectBothPlaces, expectRefusal, FAILING, REFUSED, traced } from "../support/failing.js";
import { project, TOOLS } from "../support/project.js";

const RUNNERS = {
  vitest: {
    files: {
      "vitest.config.js":
        'import specflat from "specflat/vite";\nexport default { plugins: [specflat()], test: { globals: true } };',
    },
    command: [TOOLS.vitest, "run", "--reporter=verbose"],
    only: (name) => ["-t", name],
    timeout: (ms) => [`--testTimeout=${ms}`],
    fakeTimers: "vi.useFakeTimers()",
  },
  jest: {
    files: { "package.json": { jest: { preset: "specflat" } } },
    command: [TOOLS.jest, "--verbose", "--cacheDirectory=.cache"],
    only: (name) => ["-t", name],
    timeout: (ms) => [`--testTimeout=${ms}`],
    fakeTimers: "jest.useFakeTimers()",
  },
  mocha: {
    command: [TOOLS.mocha, "--require", "specflat/register", "*.spec.*"],
    only: (name) => ["--grep", name],
    timeout: (ms) => ["--timeout", `${ms}`],
  },
  node: {
    command: ["--import", "specflat/register", "--test-reporter=spec"],
    last: ["a.spec.ts"],
    only: (name) => ["--test-name-pattern", name],
  },
};

describe.for(Object.keys(RUNNERS))("%s", (name) => {
  const { files, command, last = [], only, timeout, fakeTimers = "" } = RUNNERS[name];
  const setUp = (own) => {
    const folder = project({ ...files, ...own }, { installed: true });
    return { ...folder, run: (...args) => folder.node(...command, ...args, ...last) };
  };

  test("places a failure in a spec and one in a shared file, and follows an edit of that file", async () => {
    const { run, write } = setUp(FAILING);
    expectBothPlaces(await run());
    write({
      "support/shared.ts": FAILING["support/shared.ts"].replace(
        "fails in its hook",
        "has a new title",
      ),
    });
    expect((await run()).output).toContain("has a new title");
  });

  test("reports a diagnostic", async () => expectRefusal(await setUp(REFUSED).run()));

  test("shows every error of an example with its diff, and skips, todos and retries", async () => {
    const spec = traced(`describe("A", () => {
      afterEach(() => assert.deepStrictEqual({ colour: "red" }, { colour: "blue" }));
      it("fails twice", () => assert.deepStrictEqual([1, "left"], [1, "right"]));
    });
    it.skip("is skipped", () => log("never"));
    it.todo("is to do");
    let attempts = 0;
    it("is retried", { retry: 2 }, () => { log(++attempts); assert(attempts === 2); });`);
    const { run, read } = setUp({ "a.spec.ts": spec });
    const { output, status } = await run();
    for (const side of ["red", "blue", "left", "right"])
      expect(output).toMatch(new RegExp(`[-+] .*${side}`));
    expect(output).toMatch(
      {
        vitest: /1 failed \| 1 passed \| 1 skipped \| 1 todo/,
        jest: /1 failed, 1 skipped, 1 todo, 1 passed/,
        mocha: /1 passing[^]*2 pending\s+1 failing/,
        node: /pass 1\n.*fail 1\n[^]*skipped 1\n.*todo 1/,
      }[name],
    );
    expect([read("trace.txt"), status]).toEqual(["1 2 ", 1]);
  });

  test("tears down after a timeout, and does not charge group hooks to it", async () => {
    const spec = traced(`describe("A", () => {
      beforeAll({ timeout: 20000 }, () => new Promise((resolve) => setTimeout(resolve, 900)));
      it("is in time", () => log("one"));
      describe("B", () => {
        beforeEach(() => { ${fakeTimers} });
        afterEach(() => log("down"));
        it("hangs", ${timeout ? "" : "{ timeout: 600 }, "}() => new Promise(() => {}));
        it("follows", () => log("next"));
      });
    });`);
    const { run, read } = setUp({ "a.spec.ts": spec });
    expect((await run(...(timeout?.(600) ?? []))).output).toContain("timed out after 600 ms");
    expect(read("trace.txt")).toBe("one down next down ");
  });

  test("leaves no group open under a name filter, and honours focus", async () => {
    const groups = (focus) =>
      traced(`describe("A", () => {
      aroundAll(async (run) => { log("("); await run(); log(")"); });
      it${focus}("first", () => log("first"));
      it("second", () => log("second"));
    });`);
    const { run, read, write } = setUp({ "a.spec.ts": groups("") });
    expect((await run(...only("first"))).status).toBe(0);
    write({ "a.spec.ts": groups(".only") });
    expect((await run()).status).toBe(0);
    expect(read("trace.txt")).toBe("( first ) ( first ) ");
  });

  test.skipIf(name === "mocha")("runs concurrent examples at once", async () => {
    const spec = traced(`let open;\nconst gate = new Promise((resolve) => (open = resolve));
    describe.concurrent("A", () => { it("waits", async () => { await gate; log("through"); }); it("opens", () => { log("open"); open(); }); });`);
    const { run, read } = setUp({ "a.spec.ts": spec });
    expect([(await run()).status, read("trace.txt")]).toEqual([0, "open through "]);
  });

  test("runs a setup module's suite hooks once, and its other hooks for each example", async () => {
    const { run, read } = setUp({
      "specflat.config.ts":
        'import { defineConfig } from "specflat";\nexport default defineConfig({ setup: "hooks/setup.ts" });',
      "hooks/setup.ts": traced(
        'beforeSuite(() => log("(")); afterSuite(() => log(")")); beforeEach((): void => log("each"));',
      ),
      "a.spec.ts": traced('it("a", () => {});'),
      "b.spec.ts": traced('it("b", () => {});'),
    });
    const { status, output } = await run();
    expect(status, output).toBe(0);
    expect(read("trace.txt")).toBe(name === "node" ? "( each ) " : "( each each ) ");
  });

  test("inlines from an installed package that depends on specflat", async () => {
    const { run } = setUp({
      "package.json": {
        type: "module",
        ...files?.["package.json"],
        devDependencies: { contracts: "1.0.0" },
      },
      "node_modules/contracts/package.json": {
        name: "contracts",
        type: "module",
        exports: "./index.js",
        peerDependencies: { specflat: "*" },
      },
      "node_modules/contracts/index.js":
        'import { it } from "specflat";\nconst word = "packaged";\nexport function contract() { it("is " + word, () => {}); }',
      "a.spec.ts": 'import { contract } from "contracts";\ncontract();',
    });
    const { status, output } = await run();
    expect(output).toContain("is packaged");
    expect(status).toBe(0);
  });
});
