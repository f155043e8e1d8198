import type { Host } from "../types.js";

/** The part of `expect` that counts assertions. */
export interface Counter {
  getState(): Record<string, unknown>;
  setState(state: Record<string, unknown>): void;
}

/** Keeps the assertions of some hooks out of an example's `expect.assertions`. */
export function uncounted(counter: () => Counter | undefined): NonNullable<Host["afterwards"]> {
  return async (work) => {
    // A spec may have put another library's `expect` in the runner's place.
    const found = counter();
    const expect = typeof found?.getState === "function" ? found : undefined;
    const { assertionCalls, expectedAssertionsNumber, isExpectingAssertions } =
      expect?.getState() ?? {};
    await work();
    expect?.setState({ assertionCalls, expectedAssertionsNumber, isExpectingAssertions });
  };
}
