import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { FOLDER, loadAmong } from "../support/in-memory.js";
import { interpret } from "./interpreter.js";
import { programs } from "./programs.js";
import { runs, TIMEOUT } from "./settings.js";

const KINDS = {
  cycle: /depend on each other/,
  twice: /run\(\) twice/,
  never: /without calling run/,
  "expected to fail": /expected to fail/,
};
const kindsOf = (error) =>
  (error.errors ?? [error]).map(({ message }) => Object.keys(KINDS).find((kind) => KINDS[kind].test(message)) ?? message);

async function runCompiled({ files, order, picks }) {
  const trace = [];
  const log = (id, ...values) => (trace.push(`${id}(${values})`), trace.at(-1));
  const boom = (id, ...values) => {
    log(id, ...values);
    throw new Error(id);
  };
  const { tests, teardown } = loadAmong(
    files,
    "a.spec.cjs",
    { order, setup: files["setup.cjs"] && join(FOLDER, "setup.cjs") },
    { log, boom },
  );
  const results = [];
  for (const { name, run } of picks?.map((pick) => tests[pick % tests.length]) ?? tests) {
    results.push(
      await run().then(
        (outcome) => `${outcome ? "skipped" : "passed"} ${name}`,
        (error) => `failed ${name}: ${kindsOf(error)[0]}`,
      ),
    );
  }
  return { trace, results, fileErrors: await teardown().then(() => [], kindsOf) };
}

test("a compiled spec does what an interpreter of the same spec does", { timeout: TIMEOUT }, async () => {
  await fc.assert(
    fc.asyncProperty(programs, async (program) => {
      const { trace, results, fileErrors } = await runCompiled(program);
      const expected = interpret(program);
      expect({ trace, results }).toEqual({ trace: expected.trace, results: expected.results });
      expect(fileErrors).toEqual(expect.arrayContaining(expected.fileErrors));
    }),
    runs(1500),
  );
});
