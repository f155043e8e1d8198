import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { project, TOOLS } from "../support/project.js";
import { testVitestsCache } from "../support/vitest-cache.js";

const SPEC = `import { describe } from "specflat";
import { shared } from "@shared";
describe("A", () => { shared(); });`;

const sharing = (body) => `import { it } from "specflat";
import { expect } from "vitest";
export const shared = () => { ${body} };`;

const config = ({ alias = "one.js", options = "", before = "" } = {}) => `
import specflat from "specflat/vite";
export default {
  plugins: [${before} specflat(${options})],
  resolve: { alias: { "@shared": import.meta.dirname + "/${alias}" } },
};`;

/** A project that has run once, with a cold cache. */
async function warmed() {
  const folder = project(
    {
      "vitest.config.js": config(),
      "a.spec.js": SPEC,
      "one.js": sharing('it.only("is one", () => expect(1).toBe(1));'),
      "two.js": sharing('it("is two", () => expect(1).toBe(2));'),
    },
    { installed: true },
  );
  const run = async () => (await folder.node(TOOLS.vitest, "run", "--reporter=verbose")).output;
  const writtenAt = () =>
    folder.list(".cache").map((name) => statSync(folder.path(`.cache/${name}`)).mtimeMs);
  expect(await run()).toMatch(/✓ .*A > is one/);
  return { ...folder, run, writtenAt };
}

test("a second run compiles nothing, and a change to a shared module is seen", async () => {
  const { run, write, writtenAt } = await warmed();
  const cold = writtenAt();
  expect(cold).toHaveLength(2);
  expect(await run()).toMatch(/✓ .*A > is one/);
  expect(writtenAt()).toEqual(cold);

  write({ "one.js": sharing('it("is one", () => expect(1).toBe(3));') });
  const failed = /expected 1 to be 3[^]*one\.js:3:60/;
  expect(await run()).toMatch(failed);
  // This failure is placed by the map from the cache.
  expect(await run()).toMatch(failed);
});

test("an alias that leads elsewhere is seen", async () => {
  const { run, write } = await warmed();
  write({ "vitest.config.js": config({ alias: "two.js" }) });
  expect(await run()).toMatch(/× .*A > is two/);
});

test("a change of options is seen", async () => {
  const { run, write } = await warmed();
  write({ "vitest.config.js": config({ options: "{ forbidOnly: true }" }) });
  expect(await run()).toContain("only-forbidden");
});

test("what an earlier plugin makes of a spec is neither hidden nor kept", async () => {
  const { run, write } = await warmed();
  const renames = `{ name: "renames", enforce: "pre", transform: (code) => code.replace('"A"', '"B"') },`;
  write({ "vitest.config.js": config({ before: renames }) });
  expect(await run()).toMatch(/✓ .*B > is one/);
  write({ "vitest.config.js": config() });
  expect(await run()).toMatch(/✓ .*A > is one/);
});

testVitestsCache(
  'experimental: { fsModuleCache: true, fsModuleCachePath: ".vitest" }',
  (files) => ({
    folder: project(files, { installed: true }),
    command: [process.execPath, TOOLS.vitest],
  }),
);
