import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { FOLDER, loadAmong } from "../support/in-memory.js";
import { interpret, Unjudged } from "./interpreter.js";
import { programs } from "./programs.js";
import { runs, TIMEOUT } from "./settings.js";

const KINDS = {
  cycle: /depend on each other/,
  unsettled: /before its promise/,
  timeout: /timed out|timeout/i,
  twice: /run\(\) twice/,
  never: /without calling run/,
  "expected to fail": /expected to fail/,
};
const kindsOf = (error) =>
  (error.errors ?? [error]).map(
    ({ message }) => Object.keys(KINDS).find((kind) => KINDS[kind].test(message)) ?? message,
  );

/** Everything else in a generated spec settles without a turn of the event loop, so a timer fires only for what hangs. */
const clock = () => ({
  process,
  Promise,
  Date: { now: () => 0 },
  setTimeout: (work) => setImmediate(work),
  clearTimeout: clearImmediate,
});

function globalsFor(trace, usesGlobals) {
  const gates = [];
  const log = (id, ...values) => (trace.push(`${id}(${values})`), trace.at(-1));
  const tools = {
    log,
    boom(id, ...values) {
      log(id, ...values);
      throw new Error(id);
    },
    yes: true,
    no: false,
    probe: Object.defineProperty({ toString: () => (log("conversion"), "") }, "getter", {
      get: () => log("getter"),
    }),
  };
  return {
    ...(usesGlobals ? tools : { tools }),
    globalThis: clock(),
    gate: () => new Promise((open) => gates.push(open)),
    async release() {
      for (const open of gates.splice(0)) await open();
    },
  };
}

async function runCompiled({ files, order, picks, isAtOnce, usesGlobals }, usesVariables) {
  const trace = [];
  const options = { order, usesVariables, setup: files["setup.cjs"] && join(FOLDER, "setup.cjs") };
  const { tests, teardown } = loadAmong(
    files,
    "a.spec.cjs",
    options,
    globalsFor(trace, usesGlobals),
  );
  const results = [];
  for (const { name, run } of picks?.map((pick) => tests[pick % tests.length]) ?? tests) {
    const result = run().then(
      (outcome) => `${outcome ? "skipped" : "passed"} ${name}`,
      (error) => `failed ${name}: ${kindsOf(error)[0]}`,
    );
    results.push(isAtOnce ? result : await result);
  }
  return {
    trace,
    results: await Promise.all(results),
    fileErrors: await teardown().then(() => [], kindsOf),
  };
}

function expectedOf(program) {
  try {
    return interpret(program);
  } catch (error) {
    fc.pre(!(error instanceof Unjudged));
    throw error;
  }
}

test(
  "a compiled spec does what an interpreter does, with its values in variables and in cells",
  { timeout: TIMEOUT },
  async () => {
    const { numRuns, failed, ...details } = await fc.check(
      fc.asyncProperty(programs, async (program) => {
        const expected = expectedOf(program);
        const comparable = ({ trace, results }) => ({
          trace: program.isAtOnce ? trace.toSorted() : trace,
          results,
        });
        for (const usesVariables of [false, true]) {
          const actual = await runCompiled(program, usesVariables);
          expect(comparable(actual), `usesVariables: ${usesVariables}`).toEqual(
            comparable(expected),
          );
          expect(actual.fileErrors).toEqual(expect.arrayContaining(expected.fileErrors));
        }
      }),
      runs(600),
    );
    if (process.env.PROPERTY_RUNS) console.log(`${numRuns} specs`);
    if (failed)
      throw new Error(fc.defaultReportMessage({ numRuns, failed, ...details }), {
        cause: details.errorInstance,
      });
  },
);
