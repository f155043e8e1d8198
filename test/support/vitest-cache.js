// What must hold with Vitest's own cache on disk, on any version of Vitest.
import { expect, test } from "vitest";

const sharing = (body) => `import { it } from "specflat";
import { expect } from "vitest";
export const shared = () => { ${body} };`;

const config = (cacheOption, alias = "one.js") => `
import specflat from "specflat/vite";
const tells = { name: "tells", transform: (_, id) => void console.log("transformed", id) };
export default {
  plugins: [specflat(), tells],
  resolve: { alias: { "@shared": import.meta.dirname + "/" + (process.env.SHARED ?? "${alias}") } },
  test: { ${cacheOption} },
};`;

const TRANSFORMED = /transformed .*a\.spec\.js/;

/** `open` makes a project of some files. It gives the project, and the command that starts its Vitest. */
export function testVitestsCache(cacheOption, open) {
  /** A project that has run once, with cold caches. */
  async function warmed(files) {
    const { folder, command } = open({
      "vitest.config.js": config(cacheOption),
      "a.spec.js": `import { describe } from "specflat";
import { shared } from "@shared";
describe("A", () => { shared(); });`,
      "one.js": sharing('it("is one", () => expect(1).toBe(1));'),
      "two.js": sharing('it("is two", () => expect(2).toBe(2));'),
      ...files,
    });
    const [program, ...args] = command;
    const run = async (env) =>
      (await folder.exec(program, [...args, "run", "--reporter=verbose"], env)).output;
    const first = await run();
    expect(first).toMatch(TRANSFORMED);
    return { ...folder, run, command, first };
  }

  test("Vitest serves a spec from its own cache, until a shared module changes", async () => {
    const { run, write } = await warmed();
    const warm = await run();
    expect(warm).toMatch(/✓ .*A > is one/);
    expect(warm).not.toMatch(TRANSFORMED);

    write({ "one.js": sharing('it("is one", () => expect(1).toBe(3));') });
    const failed = /expected 1 to be 3[^]*one\.js:3:60/;
    expect(await run()).toMatch(failed);
    const again = await run();
    expect(again).toMatch(failed);
    expect(again).not.toMatch(TRANSFORMED);
  });

  test("Vitest's cache serves no old copy after an alias has led elsewhere and back", async () => {
    const { run, write } = await warmed();
    expect(await run({ SHARED: "two.js" })).toMatch(/✓ .*A > is two/);
    write({ "two.js": sharing('it("is still two", () => {});') });
    expect(await run({ SHARED: "two.js" })).toMatch(/✓ .*A > is still two/);
    write({ "one.js": sharing('it("is new", () => {});') });
    expect(await run()).toMatch(/✓ .*A > is new/);
  });

  test("a plain spec leaves Vitest's cache once an import that Vite resolves its own way declares", async () => {
    const { run, write } = await warmed({
      "package.json": {
        type: "module",
        imports: { "#more": { development: "./dev.js", default: "./prod.js" } },
      },
      "a.spec.js": `import { describe, it } from "vitest";
import { more } from "./barrel.js";
describe("A", () => { more(); it("a", () => {}); });`,
      "barrel.js": 'export * from "#more";',
      "dev.js": "export function more() {}",
      "prod.js": "export function more() {}",
    });
    expect(await run()).not.toMatch(TRANSFORMED);
    write({
      "dev.js": `import { beforeEach } from "specflat";
export function more() { beforeEach(() => { throw new Error("the hook ran"); }); }`,
    });
    expect(await run()).toMatch(/× .*A > a[^]*the hook ran/);
  });

  test("projects with different options each get their specs from Vitest's cache", async () => {
    const projects = `import specflat from "specflat/vite";
const tells = { name: "tells", transform: (_, id) => void console.log("transformed", id) };
const projectFor = (name, order) => ({
  plugins: [specflat({ order }), tells],
  test: { name, include: [name + ".spec.js"], ${cacheOption} },
});
export default { test: { projects: [projectFor("a", "rspec"), projectFor("b", "jest")] } };`;
    const spec = 'import { shared } from "./one.js";\nshared();';
    const { run, write } = await warmed({
      "vitest.config.js": projects,
      "a.spec.js": spec,
      "b.spec.js": spec,
    });
    expect(await run()).not.toMatch(/transformed .*\.spec\.js/);
    write({ "one.js": sharing('it("is new", () => {});') });
    expect((await run()).match(/✓ .* > is new/g)).toHaveLength(2);
  });

  test("a spec's warning is shown on every run, whatever Vitest has kept", async () => {
    const spec = `import { describe, it, lazy } from "specflat";
const size = lazy(() => 1);
describe("A", () => {
  const size = lazy(() => 2);
  it("a", () => void size);
});`;
    const { run } = await warmed({ "a.spec.js": spec });
    expect(await run()).toContain("warning value-shadowed");
  });

  test("specs are transformed while another runs, and each is then kept, refused or failed as usual", async () => {
    // Whichever spec runs first waits until the other two have been transformed.
    const waiting = (body) => `import { it } from "specflat";
import { existsSync } from "node:fs";
import { expect, vi } from "vitest";
it("waits", { timeout: 30_000 }, async () => {
  const isMarked = (name) => existsSync(\`\${name}.spec.js.seen\`);
  await vi.waitUntil(() => ["a", "b", "c"].every(isMarked), 20_000);
  ${body}
});`;
    const marks = `import { writeFileSync } from "node:fs";
const marks = { name: "marks", enforce: "pre", transform(_, id) { if (id.endsWith(".spec.js")) writeFileSync(id + ".seen", ""); } };`;
    const { run, first } = await warmed({
      "vitest.config.js":
        marks +
        config(`maxWorkers: 1, ${cacheOption}`).replace("[specflat()", "[marks, specflat()"),
      "a.spec.js": waiting(""),
      "b.spec.js": waiting("expect(1).toBe(2);"),
      "c.spec.js": 'import { it } from "specflat";\nit();',
    });
    const second = await run();
    for (const output of [first, second]) {
      expect(output).toMatch(/✓ a\.spec\.js > waits/);
      expect(output).toMatch(/expected 1 to be 2[^]*b\.spec\.js:7:/);
      expect(output).toMatch(/c\.spec\.js:2:1[^]*bad-call/);
    }
    expect(first.match(/transformed .*[ab]\.spec\.js/g)).toHaveLength(2);
    expect(second).not.toMatch(/transformed .*[ab]\.spec\.js/);
  });

  test("a spec from Vitest's cache runs again when a shared module is saved", async () => {
    const { startWith, write, command } = await warmed();
    const { sees } = startWith(...command, "watch", "--reporter=verbose");
    expect(await sees(/A > is one[^]*for file changes/)).not.toMatch(TRANSFORMED);
    write({ "one.js": sharing('it("is edited", () => {});') });
    expect(await sees(/RERUN[^]*for file changes/)).toMatch(/✓ .*A > is edited/);
  });
}
