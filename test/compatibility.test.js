import { cpSync, readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { compile } from "../dist/src/compiler/index.js";
import { fromRoot, project } from "./support/project.js";
import { surfaceOf } from "./support/surface.js";

function builtByLastRelease(files) {
  const folder = project(files);
  cpSync(fromRoot("fixtures/last-release/project"), folder.root, { recursive: true });
  return folder;
}

test("nothing of the last release's surface is gone", async () => {
  const now = await surfaceOf(fromRoot(""), builtByLastRelease().root);
  const before = JSON.parse(readFileSync(fromRoot("fixtures/last-release/surface.json"), "utf8"));
  expect(
    Object.entries(before).flatMap(([key, names]) =>
      names.filter((name) => !now[key].includes(name)),
    ),
  ).toEqual([]);
});

test("its options are all taken", () => {
  const config = { target: "node", dialect: "node", order: "jest", setup: [], forbidOnly: true };
  const own = {
    filename: "a.js",
    sourceMap: false,
    inputMap: undefined,
    host: { readFile() {} },
    cache: undefined,
    relocate: String,
  };
  expect(compile("1;", { ...config, ...own }).code).toBe("1;");
});

test("a new spec can use a shared module that it built, which is no stale copy", async () => {
  const loop = `for (const { name, run } of (await import(process.argv[2])).tests) await run().then(() => console.log("passed", name));`;
  const { specflat, node, path, write } = builtByLastRelease({ "loop.js": loop });
  await specflat("build", "spec", "--out-dir", "new");
  write({ "new/shared.js": readFileSync(path("out/shared.js")) });
  for (const folder of ["out", "new"])
    expect((await node("loop.js", `./${folder}/list.spec.js`)).output).toMatch(
      /passed.*has its size/,
    );
});

test("its manifest is read, so that what it built is cleared away", async () => {
  const { specflat, path, list } = builtByLastRelease();
  rmSync(path("spec/list.spec.js"));
  await specflat("build", "spec", "--out-dir", "out");
  expect(list("out")).toEqual([".specflat-build.json", "shared.js", "shared.js.map"]);
});

const DUAL = {
  "node_modules/dual/package.json": { exports: { import: "./index.mjs", require: "./index.cjs" } },
  "node_modules/dual/index.mjs": "export class Refused extends Error {}\nexport default Refused;",
  "node_modules/dual/index.cjs":
    "class Refused extends Error {}\nObject.assign(exports, { __esModule: true, Refused, default: Refused });",
};
const specOf = (heading, body) =>
  `import assert from "node:assert/strict";\nimport { it } from "specflat";\n${heading}\nit("holds", async () => { ${body} });`;

test.for([[undefined], ["commonjs"], ["nodenext"]])(
  "import() in CommonJS TypeScript loads what it did in either release, under module %s",
  async ([module]) => {
    const { specflat } = project({
      "package.json": {},
      ...(module && { "tsconfig.json": { compilerOptions: { module } } }),
      "node_modules/modern/package.json": { type: "module", exports: { import: "./index.js" } },
      "node_modules/modern/index.js": "export default 1;",
      "waits.mjs": "export default await 1;",
      "waits-too.ts": "export default await (1 as number);",
      "data.json": "1",
      "plain.ts": "export default 1 as number;",
      "marked.cjs":
        'Object.defineProperty(exports, "__esModule", { value: true });\nexports.default = 1;',
      "load.ts": `import { pathToFileURL } from "node:url";
const named = (name: string) => import(name);
export const all = [
  () => import("modern"), () => import("./waits.mjs"), () => import("./waits-too.js"), () => import("./waits.mjs?again"),
  () => named("modern"), () => named("./waits.mjs"), () => named(pathToFileURL(__dirname + "/waits.mjs").href),
  () => import("./data.json"), () => import("./plain"), () => named("./plain"), () => import("./marked.cjs"),
];`,
      "a.spec.ts": specOf(
        'import { all } from "./load.js";',
        "for (const load of all) assert.equal((await load()).default, 1, String(load));",
      ),
    });
    expect((await specflat("run")).output).toContain("1 passed, 0 failed");
  },
);

test.for([["a.spec.ts"], ["a.spec.mjs"]])(
  "%s, an ES module, has one copy of a dual package with its helpers, and they with a CommonJS spec",
  async ([name]) => {
    const { specflat } = project({
      ...DUAL,
      "package.json": {},
      "refuse.ts":
        'import { Refused } from "dual";\nexport const refuse = (): Error => new Refused();\nglobalThis.loads = (globalThis.loads ?? 0) + 1;',
      "modern.ts":
        'export { default as Again } from "dual";\nexport const url: string = import.meta.url;',
      "0.spec.ts": specOf(
        'import { Refused } from "dual";\nimport { refuse } from "./refuse.js";',
        "assert(refuse() instanceof Refused);",
      ),
      [name]: specOf(
        'import { Refused } from "dual";\nimport { Again } from "./modern.js";\nimport { refuse } from "./refuse.js";',
        "assert.deepEqual([refuse() instanceof Refused, refuse() instanceof Again, loads], [true, true, 1]);",
      ),
    });
    for (const cache of ["cold", "warm"])
      expect((await specflat("run")).output, cache).toContain("2 passed, 0 failed");
  },
);

test("a tsconfig in UTF-16 gives its aliases, also to one that extends it", async () => {
  const base = '\uFEFF{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }';
  const { specflat } = project({
    "base.json": Buffer.from(base, "utf16le"),
    "tsconfig.json": { extends: "./base.json" },
    "lib/one.ts": "export const one: number = 1;",
    "a.spec.ts": specOf('import { one } from "@/one";', "assert.equal(one, 1);"),
  });
  expect((await specflat("run")).output).toContain("1 passed, 0 failed");
});
