// Hooks and bodies that take a `done` callback.
import { awaitsFixtures, isThenable, reportable } from "../errors.js";
import type { Callback, Steps } from "../types.js";

export type Done = (error?: unknown) => void;

function failForRepeating(steps: Steps, cause: unknown): void {
  const error = new Error(`done() was called more than once in "${steps.path.join(" > ")}".`, {
    cause,
  });
  if (!steps.ended) return steps.fail(error);
  if (steps.abandoned) return;
  if (!steps.host.failLate) throw error;
  steps.host.failLate(error);
}

/**
 * Calls a function that takes `done`, and waits until it calls that. Jest and Jasmine refuse a function that also returns a promise.
 * Mocha forgives the promise if `done` was called before the function returned.
 */
export function untilDone(
  steps: Steps,
  call: (done: Done) => unknown,
  refusesPromises = false,
): Promise<void> {
  let isDone = false;
  let result: unknown = undefined;
  let resolve: () => void;
  let reject: Done;
  const finished = new Promise<void>((...settlers) => {
    [resolve, reject] = settlers;
  });
  const usesBoth = (): Error =>
    new Error("A function cannot both take a done callback and return a promise.");
  const isOwnPromise = (): boolean => isThenable(result) && !awaitsFixtures(result);
  const done: Done = (error) => {
    if (isDone) failForRepeating(steps, error);
    else if (error) reject(reportable(error));
    else if (isOwnPromise()) reject(usesBoth());
    else resolve();
    isDone = true;
  };
  finished.catch(() => {});
  const fail: Done = (error) => done(error ?? "failed");
  result = steps.withValues(() => call(Object.assign(done, { fail })));
  if (isThenable(result))
    result.then(undefined, (error) => (isDone ? steps.fail(error) : reject(error)));
  if (isOwnPromise() && refusesPromises) throw usesBoth();
  // The rest of the callback would have run before any `done`, had it not waited for a fixture.
  return awaitsFixtures(result) ? result.then(() => finished) : finished;
}

/** Calls a callback with a runner's own `done`, which is held back while that callback waits for a fixture. */
export function holdingBack(done: Callback, call: (done: Callback) => unknown): unknown {
  let paused: Promise<unknown> | undefined = undefined;
  const apply = (_: Callback, self: unknown, args: unknown[]): unknown => {
    const callDone = (): unknown => Reflect.apply(done, self, args);
    if (!paused) return callDone();
    // A rejection reaches `done` below.
    paused.then(callDone, () => {});
    return undefined;
  };
  const result = call(new Proxy<Callback>(done, { apply }));
  if (!awaitsFixtures(result)) return result;
  paused = result;
  result.then(undefined, done);
  return undefined;
}
