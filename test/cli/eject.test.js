import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { BIN, fromRoot, project, TOOLS } from "../support/project.js";

const IMPORT = `import { afterEach, describe, it, lazy } from "specflat";\n`;
const onNode = (files) =>
  project({ "package.json": { type: "module", scripts: { test: "node --test" } }, ...files });

test("the examples eject, type-check and pass on Vitest alone, at no more than 2.5 times their size", async () => {
  const folder = project(
    { ".prettierrc": readFileSync(fromRoot(".prettierrc")) },
    { installed: true },
  );
  cpSync(fromRoot("examples"), folder.root, { recursive: true });
  const folders = ["contract", "http-api", "shop", "project"];
  const testCodeIn = (name) =>
    folder
      .list(name)
      .filter((file) => /spec/.test(file))
      .map((file) => `${name}/${file}`);
  const sizeOf = (name) =>
    testCodeIn(name).reduce((size, file) => size + folder.read(file).length, 0);
  const before = folders.map(sizeOf);

  for (const name of folders) {
    const script = `process.chdir("${name}"); process.argv.splice(1, 0, "specflat"); await import(${JSON.stringify(BIN)});`;
    const { status, stderr } = await folder.node(
      "--input-type=module",
      "-e",
      script,
      "eject",
      ".",
      "--write",
      "--target",
      "vitest",
    );
    expect(status, stderr).toBe(0);
    const unused =
      /These files can go:\n((?: {2}.*\n)*)/.exec(stderr)?.[1].trim().split(/\s+/) ?? [];
    for (const file of unused) rmSync(folder.path(`${name}/${file}`));
  }
  rmSync(folder.path("node_modules/specflat"));

  for (const [index, name] of folders.entries()) {
    expect(sizeOf(name), name).toBeLessThanOrEqual(2.5 * before[index]);
    for (const file of testCodeIn(name))
      expect(folder.read(file)).not.toMatch(/specflat|@ts-|\bany\b/);
  }
  await expect(folder.read("shop/shop.spec.ts")).toMatchFileSnapshot(
    "../../snapshots/eject/shop.spec.ts",
  );
  expect((await folder.node(TOOLS.tsc, "--noUnusedLocals")).output).toBe("");
  const run = await folder.node(TOOLS.vitest, "run", "--maxWorkers=1");
  expect(run.output).toMatch(/Test Files +4 passed/);
});

test("a spec that cannot keep its meaning is left, with the place, and the others are converted", async () => {
  const pending = `${IMPORT}it("works", () => {});\nit.pending("later", () => { throw 1; });\n`;
  const folder = onNode({ "a.test.js": pending, "b.test.js": `${IMPORT}it("works", () => {});\n` });
  const { status, stderr } = await folder.specflat("eject", ".", "--write");
  expect(status).toBe(1);
  expect(stderr).toMatch(/^a\.test\.js:3:1: error not-ejected/);
  expect(stderr).not.toContain("any more");
  expect(folder.read("a.test.js")).toBe(pending);
  expect(folder.read("b.test.js")).toBe(
    `import { it } from "node:test";\nit("works", () => {});\n`,
  );
});

test("later specs add to the file of helpers, and the last one lists what can go", async () => {
  const folder = onNode({
    "package.json": `{\n"type": "module",\n"scripts": { "test": "node --import specflat/register --test" }\n}`,
    "spec/a.test.js": `${IMPORT}const n = lazy(() => Math.random());\nit("a", () => { if (globalThis.no) n; });\n`,
    "spec/b.test.js": `${IMPORT}const n = lazy(() => 1);\nafterEach(() => { throw new Error("left" + n); });\nit("b", () => {});\n`,
  });
  expect((await folder.specflat("eject", "spec")).stdout).toContain("+export function memo");
  expect(existsSync(folder.path("spec/spec-helpers.js"))).toBe(false);
  expect((await folder.specflat("eject", "spec/a.test.js", "--write")).stderr).not.toContain(
    "any more",
  );
  expect(folder.read("spec/spec-helpers.js")).not.toContain("runAll");
  expect((await folder.specflat("eject", "spec/b.test.js", "--write")).stderr).toContain(
    "package.json:3",
  );
  const { output } = await folder.node("--test", "--test-reporter=tap");
  expect(output).toMatch(/left1[^]*# pass 1\n# fail 1/);
});

test("values keep their types, and comments go along with their code", async () => {
  const folder = project(
    {
      "tsconfig.json": {
        compilerOptions: {
          module: "nodenext",
          strict: true,
          noUnusedLocals: true,
          noEmit: true,
          skipLibCheck: true,
          types: [],
        },
      },
      "cart.ts": `export interface Cart { items: number[] }\nexport const newCart = (): Cart => ({ items: [] });\n`,
      "a.spec.ts": `${IMPORT}import { expect } from "vitest";
import { newCart } from "./cart.js";

// Most people are guests.
let role = lazy(() => "guest");
const cart = lazy(newCart);
const count = () => cart.items.length;
afterEach(() => expect(count()).toBe(0));

describe("an admin", () => {
  role = "admin"; // Not a guest.
  it.each([{ size: 1 }])("has $size", ({ size }) => expect(role === "guest" ? 0 : 1).toBe(size));
});
it("is a guest", () => expect(role).toBe("guest"));
`,
    },
    { installed: true },
  );
  const { status, stderr } = await folder.specflat(
    "eject",
    "a.spec.ts",
    "--write",
    "--target",
    "vitest",
  );
  expect(status, stderr).toBe(0);
  await expect(folder.read("a.spec.ts")).toMatchFileSnapshot("../../snapshots/eject/typed.spec.ts");
  expect((await folder.node(TOOLS.tsc)).output).toBe("");
  expect((await folder.node(TOOLS.vitest, "run", "--reporter=verbose")).output).toMatch(
    /an admin > has 1[^]*2 passed/,
  );
});

test.for([
  [
    "fixtures of a group that need each other",
    `import { fixture, it } from "specflat";
const hen = fixture.once(() => egg);
const egg = fixture.once(() => hen);
it("one", () => hen);`,
    "`hen` may depend on itself",
  ],
  [
    "a hook of Vitest's that reads a value and returns a clean-up",
    `import { lazy } from "specflat";
import { beforeEach, test } from "vitest";
const db = lazy(() => new Set());
beforeEach(() => () => db.clear());
test("one", () => db);`,
    "may return a clean-up",
  ],
])("%s: the spec is left", async ([, text, reason]) => {
  const { specflat, read } = project({ "a.spec.js": text });
  const { status, stderr } = await specflat("eject", ".", "--target", "vitest", "--write");
  expect(stderr).toContain(reason);
  expect([status, read("a.spec.js")]).toEqual([1, text]);
});

test("a declaration of a module that comes along stays if it may have an effect", async () => {
  const { specflat, read } = onNode({
    "shared.js": `${IMPORT}const server = new MapServer();\nconst seen = new Map();\nexport const one = lazy(() => 1);\n`,
    "a.spec.js": `${IMPORT}import { one } from "./shared.js";\nit("a", () => one);\n`,
  });
  await specflat("eject", "a.spec.js", "--write");
  expect(read("a.spec.js").match(/new \w+/g)).toEqual(["new MapServer"]);
});

test("sloppy code stays sloppy, and only Vitest runs it as strict", async () => {
  const text = `const { it, lazy } = require("specflat");
const frozen = lazy(() => Object.freeze({}));
it("assigns in vain", () => { frozen.a = 1; });`;
  const { specflat, node, write } = project({}, { installed: true });
  for (const target of ["node", "vitest"]) {
    write({ [`${target}.spec.cjs`]: text });
    await specflat("eject", `${target}.spec.cjs`, "--target", target, "--write");
  }
  expect((await node("--test", "node.spec.cjs")).status).toBe(0);
  const { output } = await node(TOOLS.vitest, "run", "--globals", "vitest.spec.cjs");
  expect(output).toContain("object is not extensible");
});

test("it asks for the runner if it cannot tell", async () => {
  const { status, stderr } = await project({ "a.spec.js": IMPORT }).specflat("eject", ".");
  expect([status, stderr]).toEqual([2, expect.stringContaining("--target")]);
});
