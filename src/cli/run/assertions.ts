// `expect.assertions` only notes a number. Holding a test to it is the runner's job.
import { isStopped } from "../../runtime/steps.js";
import { uncounted, type Counter } from "../../runtime/targets/assertions.js";
import type { Host } from "../../runtime/types.js";
import { plural } from "../terminal.js";

const shared = (key: string): unknown => (globalThis as Record<symbol, unknown>)[Symbol.for(key)];
const vitestCounter = (): Counter | undefined => shared("expect-global") as Counter | undefined;

/** The counts of Vitest's `expect` and of Jest's, where those are loaded. */
function states(): Record<string, unknown>[] {
  const jest = shared("$$jest-matchers-object") as { state?: Record<string, unknown> } | undefined;
  return [vitestCounter()?.getState(), jest?.state].filter((state) => state !== undefined);
}

export function resetAssertions(): void {
  for (const state of states())
    Object.assign(state, {
      assertionCalls: 0,
      expectedAssertionsNumber: null,
      isExpectingAssertions: false,
    });
}

/** Says how an example fell short of `expect.assertions(2)` or `expect.hasAssertions()`. */
function shortfallOf(state: Record<string, unknown>): string | undefined {
  const { assertionCalls: made, expectedAssertionsNumber: promised } = state;
  if (typeof promised === "number" && made !== promised)
    return `The example promised ${plural(promised, "assertion")}, and made ${String(made)}.`;
  if (state.isExpectingAssertions && made === 0)
    return "The example promised some assertions, and made none.";
  return undefined;
}

export const countsAssertions: Host = {
  afterwards: uncounted(vitestCounter),
  finished(example) {
    if (isStopped(example)) return;
    for (const state of states()) {
      const shortfall = shortfallOf(state);
      if (shortfall) example.fail(new Error(shortfall));
    }
  },
};
