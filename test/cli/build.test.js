import { existsSync, rmSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { expectBothPlaces, FAILING, LOOP, REFUSED } from "../support/failing.js";
import { BIN, project } from "../support/project.js";

const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));
const spec = (title) => `import { it } from "specflat";\nit("${title}", () => {});\n`;
const RECORD = ".specflat-build.json";

test("mirrors its inputs, with maps, and copies other files", async () => {
  const { specflat, list, node, read } = project({
    ...under("spec", { ...FAILING, "data/.hidden": "a", "broken.js": "const = 1" }),
    "loop.js": LOOP,
  });
  expect((await specflat("build", "spec", "--out-dir", "out")).status).toBe(0);
  expect(list("out")).toEqual([
    RECORD,
    "a.spec.js",
    "a.spec.js.map",
    "broken.js",
    "data/.hidden",
    "support/shared.js",
    "support/shared.js.map",
  ]);
  expect(read("out/broken.js")).toBe("const = 1");
  expectBothPlaces(await node("--enable-source-maps", "loop.js", "./out/a.spec.js"));
});

test("--keep-types leaves TypeScript", async () => {
  const { specflat, read } = project(under("spec", FAILING));
  await specflat("build", "spec", "--out-dir", "out", "--keep-types");
  expect(read("out/a.spec.ts")).toMatch(/from "\.\/support\/shared\.js"[^]*type Size = number;/);
});

test("imports still find their targets: plain ones where they are, shared and TypeScript ones in the output", async () => {
  const { specflat, node, list } = project({
    "loop.js": LOOP,
    "tsconfig.json": { compilerOptions: { paths: { "#support/*": ["./support/*"] } } },
    "src/plain.js": "export const where = import.meta.url;",
    "src/typed.ts": "export const one: number = 1;",
    "support/index.js": 'export * from "./shared.js";',
    "support/shared.js":
      'import { it } from "specflat";\nimport { where } from "../src/plain.js";\nexport function shared() { it("a", async () => console.log(where, (await import("./late.js")).default)); }',
    "support/late.js": 'export default "late";',
    "node_modules/pack/package.json": {
      type: "module",
      exports: "./index.js",
      dependencies: { specflat: "*" },
    },
    "node_modules/pack/index.js":
      'import { it } from "specflat";\nexport const packed = () => it("b", () => console.log("packed"));',
    "spec/deep/a.spec.ts":
      'import { shared } from "#support/index";\nimport { packed } from "pack";\nimport { one } from "../../src/typed";\nif (one) shared();\npacked();',
  });
  expect((await specflat("build", "spec", "--out-dir", "a/b/out")).status).toBe(0);
  expect((await node("loop.js", "./a/b/out/deep/a.spec.js")).output).toMatch(
    /^file:\S+test-\w+\/src\/plain\.js late\npacked\n$/,
  );
  expect(list("a/b/out").join()).not.toContain("plain");
});

test("an error in one file stops no other, and leaves no old output standing", async () => {
  const { specflat, write, list } = project({
    "spec/a.spec.ts": spec("a"),
    "spec/b.spec.js": spec("b"),
  });
  await specflat("build", "spec", "--out-dir", "out");
  write(under("spec", REFUSED));
  const { status, stdout } = await specflat("build", "spec", "--out-dir", "out", "--json");
  expect(JSON.parse(stdout).diagnostics).toMatchObject([
    { code: "inside-example", severity: "error", file: "spec/a.spec.ts", line: 3, column: 3 },
  ]);
  expect([status, list("out")]).toEqual([1, [RECORD, "b.spec.js", "b.spec.js.map"]]);
});

test("removes its own stale output and nothing else", async () => {
  const { specflat, write, list, path } = project({
    "spec/old/a.spec.js": spec("a"),
    "spec/b.txt": "b",
    "spec/c.spec.js": spec("c"),
    "other/d.spec.js": spec("d"),
    "out/mine.js": "mine",
  });
  await specflat("build", "other", "--out-dir", "out");
  await specflat("build", "spec", "--out-dir", "out");
  write({ "out/b.txt": "edited" });
  for (const name of ["spec/old", "spec/b.txt"]) rmSync(path(name), { recursive: true });
  await specflat("build", "spec", "--out-dir", "out");
  expect(list("out")).toEqual([
    RECORD,
    "b.txt",
    "c.spec.js",
    "c.spec.js.map",
    "d.spec.js",
    "d.spec.js.map",
    "mine.js",
  ]);
  expect(existsSync(path("out/old"))).toBe(false);
});

test("after an error, an unrecorded file goes only if its map shows that it was built from that source", async () => {
  const { specflat, write, list } = project({ "spec/a.spec.ts": spec("a") });
  await specflat("build", "spec", "--out-dir", "out");
  write({
    ...under("spec", REFUSED),
    "spec/b.ts": "let = ;",
    "out/b.js": "// by hand",
    [`out/${RECORD}`]: "damaged",
  });
  expect([(await specflat("build", "spec", "--out-dir", "out")).status, list("out")]).toEqual([
    1,
    [RECORD, "b.js"],
  ]);
});

test("a file that any input imports is never overwritten", async () => {
  const { specflat, read } = project({
    "src/a.js": "// by hand",
    "spec/a.ts": "export {};",
    "spec/z.spec.js": `import "../src/a.js";\n${spec("z")}`,
  });
  const { status, stderr } = await specflat("build", "spec", "--out-dir", "src");
  expect([status, stderr, read("src/a.js")]).toEqual([
    2,
    expect.stringContaining("overwrite src/a.js"),
    "// by hand",
  ]);
});

describe("refuses", () => {
  const files = {
    "spec/a.spec.js": spec("a"),
    "spec/inner/b.js": "",
    "twice/a.ts": "",
    "twice/a.js": "",
  };
  test.for([
    [["spec", "--out-dir", "spec"], /overwrite/],
    [["spec/a.spec.js", "--out-dir", "spec"], /overwrite/],
    [["spec", "--out-dir", "link"], /overwrite/],
    [["spec", "--out-dir", "spec/inner"], /overwrite/],
    [["twice", "--out-dir", "out"], /Both twice\/a\.js and twice\/a\.ts/],
    [["spec"], /--out-dir/],
    [["spec", "--out-dir", "out", "--target", "ava"], /Allowed choices/],
    [["spec", "--out-dir", "out", "--setup", "none.js"], /setup module none\.js does not exist/],
  ])("%j", async ([args, message]) => {
    const { specflat, link, path, read } = project(files);
    link(path("spec"), "link");
    expect(await specflat("build", ...args)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
    expect(read("spec/a.spec.js")).toBe(files["spec/a.spec.js"]);
  });
});

test("an output folder among the inputs is not built again", async () => {
  const { specflat, list } = project({ "a.spec.js": spec("a") });
  for (let round = 0; round < 2; round += 1) await specflat("build", ".", "--out-dir", "out");
  expect(list("out")).toEqual([RECORD, "a.spec.js", "a.spec.js.map", "package.json"]);
});

test("a full disk leaves no half file, and no old one", async () => {
  const { specflat, write, exec, list } = project({ "spec/a.spec.js": spec("a") });
  await specflat("build", "spec", "--out-dir", "out");
  write({ "spec/a.spec.js": spec("changed".repeat(1000)) });
  // A limit on the size of a file fails a write half way, as a full disk does.
  const { status, stderr } = await exec("sh", [
    "-c",
    'ulimit -f 4; exec "$0" "$1" build spec --out-dir out',
    process.execPath,
    BIN,
  ]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: EFBIG/)]);
  expect(list("out").filter((name) => !name.endsWith(".map"))).toEqual([RECORD]);
});

test("an interrupt leaves only whole files", async () => {
  const { start, list, read, path } = project(
    Object.fromEntries(
      Array.from({ length: 1500 }, (_, index) => [`spec/${index}.spec.js`, spec(index)]),
    ),
  );
  const { child, exited } = start(BIN, "build", "spec", "--out-dir", "out");
  await expect
    .poll(() => existsSync(path("out/0.spec.js")), { interval: 2, timeout: 30_000 })
    .toBe(true);
  child.kill("SIGINT");
  expect(await exited).toBe(130);
  const outputs = list("out").filter((name) => name !== RECORD && !name.endsWith(".map"));
  expect(outputs.filter((name) => !read(`out/${name}`).endsWith(`${name}.map\n`))).toEqual([]);
});

test("what a killed build wrote is cleared away once its sources are gone", async () => {
  const names = Array.from({ length: 400 }, (_, index) => `spec/${index}.spec.js`);
  const { start, specflat, list, path } = project(
    Object.fromEntries(names.map((name, index) => [name, spec(index)])),
  );
  const { child, exited } = start(BIN, "build", "spec", "--out-dir", "out");
  await expect
    .poll(() => existsSync(path("out/10.spec.js")), { interval: 2, timeout: 30_000 })
    .toBe(true);
  child.kill("SIGKILL");
  await exited;
  for (const name of names.slice(1)) rmSync(path(name));
  expect((await specflat("build", "spec", "--out-dir", "out")).status).toBe(0);
  expect(list("out")).toEqual([RECORD, "0.spec.js", "0.spec.js.map"]);
});

test("--watch builds just the specs that a change reaches, and survives a syntax error", async () => {
  const shared = (title) =>
    `import { it } from "specflat";\nexport function shared() { it("${title}", () => {}); }`;
  const { start, write, read, path } = project({
    "support/shared.js": shared("before"),
    "spec/a.spec.js": 'import { shared } from "../support/shared.js";\nshared();',
    "spec/b.spec.js": spec("b"),
  });
  const { sees } = start(BIN, "build", "spec", "--out-dir", "out", "--watch");
  await sees(/Built 3 files/);
  const untouched = statSync(path("out/b.spec.js")).mtimeMs;
  write({ "support/shared.js": 'import "specflat"; const = 1;' });
  await sees(/syntax-error[^]*Built 0 files into out, with 1 error/);
  expect(existsSync(path("out/a.spec.js"))).toBe(false);
  write({ "support/shared.js": shared("edited") });
  expect(await sees(/Built .* into out\.\n/)).toContain(
    "Built spec/a.spec.js, support/shared.js into",
  );
  expect([
    read("out/a.spec.js").includes('"edited"'),
    statSync(path("out/b.spec.js")).mtimeMs,
  ]).toEqual([true, untouched]);
  write({ "spec/c.spec.js": spec("c") });
  await sees(/Built spec\/c\.spec\.js/);
});

describe("specflat.config", () => {
  const order =
    'import { afterEach, it } from "specflat";\nafterEach(() => console.log(1));\nafterEach(() => console.log(2));\nit("a", () => {});';
  test.for([
    [
      "ts",
      'import { defineConfig, type Config } from "specflat";\nconst config: Config = { order: "jest" };\nexport default defineConfig(config);',
    ],
    ["mjs", 'export default { order: import.meta.url && "jest" };'],
    ["cjs", 'module.exports = require("specflat").defineConfig({ order: "jest" });'],
    ["json", '{ "order": "jest" }'],
  ])(".%s is found from a folder below it, and a flag overrides it", async ([extension, text]) => {
    const { exec } = project({ [`specflat.config.${extension}`]: text, "deep/a.spec.js": order });
    const run = async (flags) =>
      (
        await exec("sh", ["-c", `cd deep && "$0" "$1" run ${flags}`, process.execPath, BIN])
      ).output.slice(0, 4);
    expect([await run(""), await run("--order rspec")]).toEqual(["1\n2\n", "2\n1\n"]);
  });

  test.for([
    ["{ ordr: 1 }", /Unknown option "ordr" in specflat\.config\.js\. The options are .*order/],
    ['{ order: "random" }', /"order" in specflat\.config\.js must be one of rspec, .*not "random"/],
    ["5", /must export an object/],
    ["{", /Cannot load specflat\.config\.js/],
  ])("%s is refused", async ([text, message]) => {
    expect(
      await project({
        "specflat.config.js": `export default ${text}`,
        "a.spec.js": order,
      }).specflat("run"),
    ).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });
});
