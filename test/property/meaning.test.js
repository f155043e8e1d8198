import fc from "fast-check";
import { expect, test } from "vitest";
import { runCompiled } from "./compiled.js";
import { interpret, Unjudged } from "./interpreter.js";
import { widePrograms } from "./programs.js";
import { runs, TIMEOUT } from "./settings.js";

function expectedOf(program) {
  try {
    return interpret(program);
  } catch (error) {
    fc.pre(!(error instanceof Unjudged));
    throw error;
  }
}

/** Examples that run at once may interleave in any way. */
const comparable = (outcome, { isAtOnce }) =>
  isAtOnce ? { ...outcome, trace: outcome.trace.toSorted() } : outcome;

async function expectToAgree(program) {
  const expected = comparable(expectedOf(program), program);
  for (const usesVariables of [false, true]) {
    const actual = comparable(await runCompiled(program, usesVariables), program);
    expect(actual, `usesVariables: ${usesVariables}`).toEqual(expected);
  }
}

test(
  "a compiled spec does what an interpreter does, with its values in variables and in cells",
  { timeout: TIMEOUT },
  async () => {
    const details = await fc.check(fc.asyncProperty(widePrograms, expectToAgree), runs(400));
    const { failed, numRuns, numSkips, errorInstance } = details;
    if (process.env.PROPERTY_RUNS) console.log(`${numRuns} specs, and ${numSkips} left unjudged`);
    if (failed) throw new Error(fc.defaultReportMessage(details), { cause: errorInstance });
    expect(numSkips).toBeLessThan(numRuns / 2);
  },
);
