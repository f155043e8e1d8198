import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile, runStages } from "../dist/src/compiler/compile.js";
import { showLowered } from "../dist/src/compiler/lower/show.js";
import { Files } from "../dist/src/compiler/parse/files.js";
import { fromRoot, project } from "./support/project.js";

const SPECS = readdirSync(fromRoot("fixtures/specs"), { recursive: true }).filter((name) =>
  name.includes("."),
);
const HELPERS = /(?<=^\/\/ The helpers that this module uses\.\n)[^]*/m;

test.for(SPECS)("%s", async (name) => {
  const filename = fromRoot(`fixtures/specs/${name}`);
  const { code } = compile(readFileSync(filename), { filename, dialect: "mocha" });
  // The helpers are src/runtime, which is read there. One snapshot shows them.
  await expect(
    name === "plain.spec.js" ? code : code.replace(HELPERS, "// …\n"),
  ).toMatchFileSnapshot(`../snapshots/specs/${name}`);
});

test.for(SPECS.filter((name) => name.includes(".spec.")))("%s, lowered", async (name) => {
  const filename = fromRoot(`fixtures/specs/${name}`);
  const { lowered } = runStages(
    readFileSync(filename),
    { filename, dialect: "mocha" },
    new Files(),
  );
  await expect(showLowered(lowered)).toMatchFileSnapshot(`../snapshots/lowered/${name}.txt`);
});

test("the table of effects", async () => {
  const filename = fromRoot("fixtures/effects.spec.js");
  const { spec } = runStages(readFileSync(filename), { filename }, new Files());
  await expect(spec.showEffects()).toMatchFileSnapshot("../snapshots/effects.txt");
});

test("no snapshot is left without its spec", () => {
  expect(
    readdirSync(fromRoot("snapshots/specs"), { recursive: true }).filter((name) =>
      name.includes("."),
    ),
  ).toEqual(SPECS);
});

test("the specs that the snapshots show pass", async () => {
  expect(
    (await project().specflat("run", fromRoot("fixtures/specs"), "--dialect", "mocha")).lastLine,
  ).toBe("13 passed, 0 failed, 0 skipped");
});

test("the share of the examples' values that are variables is the one that the manual gives", () => {
  const specs = readdirSync(fromRoot("examples"), { recursive: true }).filter((name) =>
    name.endsWith(".spec.ts"),
  );
  const kept = specs.flatMap((name) => {
    const filename = fromRoot(`examples/${name}`);
    const setup = name.startsWith("project")
      ? fromRoot("examples/project/spec/setup.ts")
      : undefined;
    const { lowered } = runStages(readFileSync(filename), { filename, setup }, new Files());
    return [...lowered.tests.values()].flatMap(({ storage }) => storage?.all ?? []);
  });
  const variables = kept.filter(({ as }) => as !== "cell");
  expect(readFileSync(fromRoot("docs/output.md"), "utf8")).toContain(
    `${variables.length} of ${kept.length} in \`examples/\``,
  );
});
