import { expect, test } from "vitest";
import { expectBothPlaces, expectRefusal, FAILING, LOOP, REFUSED } from "../support/failing.js";
import { project, TOOLS } from "../support/project.js";

const PLUGINS = [{ transform: "specflat/tsc", transformProgram: true }];
const withTsc = (files, options = {}, type = "module") =>
  project(
    {
      ...files,
      "package.json": { type },
      "loop.mjs": LOOP,
      "tsconfig.json": {
        compilerOptions: {
          module: "nodenext",
          strict: true,
          sourceMap: true,
          outDir: "out",
          rootDir: ".",
          types: [],
          ...options,
        },
      },
    },
    { installed: true },
  );
const runOutput = ({ node }, folder = "out") =>
  node("--enable-source-maps", "loop.mjs", `./${folder}/a.spec.js`);

test.for([["module"], ["commonjs"]])(
  "the ts-patch plugin emits flat specs in a %s package, and declarations of what was written",
  async ([type]) => {
    const folder = withTsc(FAILING, { plugins: PLUGINS, declaration: true }, type);
    expect(await folder.node(TOOLS.tspc)).toMatchObject({ status: 0, output: "" });
    expectBothPlaces(await runOutput(folder));
    expect(folder.read("out/support/shared.d.ts")).toContain(
      "SharedExamples<(size: number) => void>",
    );
  },
);

test("the plugin reports diagnostics, and type errors where they were written", async () => {
  expectRefusal(await withTsc(REFUSED, { plugins: PLUGINS }).node(TOOLS.tspc));
  const { output } = await withTsc(
    { ...FAILING, "a.spec.ts": FAILING["a.spec.ts"].replace("broken, size", 'broken, "big"') },
    { plugins: PLUGINS },
  ).node(TOOLS.tspc);
  expect(output).toMatch(/^a\.spec\.ts\(6,25\): error TS2345/);
});

test("withSpecflat serves those who call the compiler API, with a setup module and inline maps", async () => {
  const folder = withTsc({
    ...FAILING,
    "setup.ts":
      'import { beforeEach } from "specflat";\nconst word: string = "from setup";\nbeforeEach(() => console.log(word));',
    "emit.mjs": `import ts from "typescript";
import { withSpecflat } from "specflat/tsc";
const program = ts.createProgram(["a.spec.ts", "setup.ts"], { module: ts.ModuleKind.NodeNext, inlineSourceMap: true, outDir: "out", types: [] });
process.exitCode = withSpecflat(program, { setup: "setup.ts" }).emit().diagnostics.length;`,
  });
  expect((await folder.node("emit.mjs")).status).toBe(0);
  const result = await runOutput(folder);
  expectBothPlaces(result);
  expect(result.stdout).toContain("from setup");
});

test.for([["module"], ["commonjs"]])(
  "build composes the maps of plain tsc's %s output",
  async ([type]) => {
    const folder = withTsc(FAILING, {}, type);
    await folder.node(TOOLS.tsc);
    expect((await folder.specflat("build", "out", "--out-dir", "flat")).status).toBe(0);
    expectBothPlaces(await runOutput(folder, "flat"));
  },
);

test("plain tsc refuses a wrong override, a wrong shared argument and a wrong row, and infers the rest", async () => {
  const spec = `import { aroundEach, context, describe, eager, it, itBehavesLike, lazy, once, sharedExamples } from "specflat";
const sized = sharedExamples("sized", <T extends { length: number }>(items: T, size: number) => it("fits", () => items.length === size));
class Person { name = "ann"; }
describe(Person, ({ subject, describedClass }) => {
  let balance = lazy(() => 100, (made) => made.toFixed());
  const user = eager(async () => ({ id: 1 }), ({ id }) => id);
  const pool = once(async () => "pool", (made) => made.length);
  aroundEach({ when: { db: true } }, (run, example) => (example.meta.db ? run() : pool));
  it.each([[1, "a"]])("%d", (count, word) => count.toFixed() + word.length + user.id + subject.name);
  context("right", () => { balance = 0; subject = new describedClass(); itBehavesLike(sized, [balance], 1); sized("ab", 2); });
  context("wrong override", () => { balance = "none"; });
  context("wrong subject", () => { subject = 1; });
  itBehavesLike(sized, [1], "one");
  sized(5, 1);
  it.each([[1]])("%d", (count: string) => count);
  itBehavesLike(() => {});
});`;
  const { output } = await withTsc({ "a.spec.ts": spec }, { noEmit: true }).node(TOOLS.tsc);
  expect([...output.matchAll(/^a\.spec\.ts\((\d+),/gm)].map(([, line]) => Number(line))).toEqual([
    11, 12, 13, 14, 15, 16,
  ]);
});

test("a macro that is reached at run time says how to set the compiler up", async () => {
  const { node } = project(
    {
      "a.mjs": 'import { it } from "specflat"; it.skip("a");',
      "a.cjs": 'require("specflat").lazy(() => 1);',
    },
    { installed: true },
  );
  for (const file of ["a.mjs", "a.cjs"])
    expect((await node(file)).stderr).toMatch(
      /is a specflat macro, and this file was not compiled\. Run it with `specflat run`/,
    );
});
