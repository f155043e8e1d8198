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
    expect(await run()).toMatch(TRANSFORMED);
    return { ...folder, run, command };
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

  test("a spec from Vitest's cache runs again when a shared module is saved", async () => {
    const { startWith, write, command } = await warmed();
    const { sees } = startWith(...command, "watch", "--reporter=verbose");
    expect(await sees(/A > is one[^]*for file changes/)).not.toMatch(TRANSFORMED);
    write({ "one.js": sharing('it("is edited", () => {});') });
    expect(await sees(/RERUN[^]*for file changes/)).toMatch(/✓ .*A > is edited/);
  });
}
