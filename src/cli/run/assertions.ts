// `expect.assertions` only notes a number. Holding a test to it is the runner's job.
import { isStopped } from "../../runtime/steps.js";
import { uncounted, type Counter } from "../../runtime/targets/assertions.js";
import type { Host } from "../../runtime/types.js";

const shared = (key: string): unknown => (globalThis as Record<symbol, unknown>)[Symbol.for(key)];
const vitestCounter = (): Counter | undefined => shared("expect-global") as Counter | undefined;

/** Vitest's `expect`, and Jest's. */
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

export const countsAssertions: Host = {
  afterwards: uncounted(vitestCounter),
  finished(example) {
    for (const {
      assertionCalls: made,
      expectedAssertionsNumber: promised,
      isExpectingAssertions,
    } of isStopped(example) ? [] : states()) {
      if (typeof promised === "number" && made !== promised)
        example.fail(
          new Error(
            `The example promised ${promised} assertion${promised === 1 ? "" : "s"}, and made ${String(made)}.`,
          ),
        );
      else if (isExpectingAssertions && made === 0)
        example.fail(new Error("The example promised some assertions, and made none."));
    }
  },
};
