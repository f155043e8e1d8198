import type { Attempt, Host, Outcome, Test } from "../types.js";

const unfinished = {
  example: undefined as Attempt | undefined,
  outcome: undefined as Promise<Outcome> | undefined,
};

/** Mocha and node:test walk away from a test on an uncaught error. Its teardown must still come before the next one. */
export async function finishAbandoned(): Promise<void> {
  const { example, outcome } = unfinished;
  if (!outcome) return;
  unfinished.outcome = undefined;
  if (example && !example.ended) example.abort(new Error("The runner gave up on this example."));
  await outcome.catch(() => {});
}

export async function startAlone(test: Test, host: Host): Promise<Outcome> {
  await finishAbandoned();
  unfinished.example = undefined;
  const outcome = (unfinished.outcome = test.start({
    ...host,
    started: (example) => (unfinished.example = example),
  }));
  await outcome.catch(() => {});
  // A runner that has walked away would count a second verdict as another test.
  if (unfinished.outcome !== outcome) return new Promise(() => {});
  unfinished.outcome = undefined;
  return outcome;
}
