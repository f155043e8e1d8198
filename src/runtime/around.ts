// Around hooks, and hooks with a time limit of their own.
import { now } from "./clock.js";
import type { Steps } from "./steps.js";
import type { Callback, Work } from "./types.js";

type Run = (inside?: Work) => Promise<void>;
type Around = (run: Run, steps: Steps) => unknown;

/** `run` takes the steps that the hook encloses, unless they are given as `enclosed`. */
export async function aroundHook(
  steps: Steps,
  name: string,
  hook: Around,
  enclosed?: Work,
  limit?: number,
): Promise<void> {
  if (steps.stopped) return;
  steps.isWrapped = true;
  let inner: Promise<void> | undefined;
  let awaited = false;
  let finished = false;
  let returned = false;
  let giveBack = (): void => {};
  const run: Run = (inside) => {
    if (inner || returned) {
      if (!returned) steps.fail(new Error(`${name} called run() twice.`));
      return Promise.resolve();
    }
    giveBack();
    inner = Promise.resolve(steps.guard(enclosed ?? inside!)).then(() => {
      finished = true;
      steps.startHook(true);
      if (!returned) giveBack = borrowClock(steps, limit);
    });
    return noticeWaiting(inner.then(), () => (awaited = true));
  };
  await steps.unlessFailed(() => {
    giveBack = borrowClock(steps, limit);
    return hook(run, steps);
  });
  returned = true;
  if (!inner || finished) giveBack();
  if (!inner && !steps.stopped) steps.fail(new Error(`${name} returned without calling run().`));
  if (inner && !(awaited && finished))
    steps.fail(new Error(`${name} returned without waiting for run().`));
  await inner;
}

/** For around hooks that may not apply, or apply several times. The first is outermost. */
export async function aroundHooks(
  steps: Steps,
  name: string,
  hooks: ({ hook: Around; limit?: number } | false | undefined)[],
  enclosed: Work,
): Promise<void> {
  const [first, ...rest] = hooks.filter(Boolean);
  await (first
    ? aroundHook(
        steps,
        name,
        first.hook,
        () => aroundHooks(steps, name, rest, enclosed),
        first.limit,
      )
    : steps.guard(enclosed));
}

export async function withTimeout(
  steps: Steps,
  limit: number | undefined,
  work: Work,
): Promise<void> {
  const giveBack = borrowClock(steps, limit);
  await steps.guard(work);
  steps.checkClock();
  giveBack();
}

function borrowClock(steps: Steps, limit: number | undefined): () => void {
  if (limit === undefined) return () => {};
  const outer = steps.limit;
  const remaining = steps.deadline - now();
  steps.setClock(limit);
  return () => steps.setClock(outer, remaining);
}

function noticeWaiting(promise: Promise<void>, notice: () => void): Promise<void> {
  const then = promise.then.bind(promise) as Callback;
  // `await` passes over the `then` of a promise whose constructor is Promise.
  return Object.defineProperties(promise, {
    constructor: { value: undefined },
    then: { value: (...handlers: unknown[]) => (notice(), then(...handlers)) },
  });
}
