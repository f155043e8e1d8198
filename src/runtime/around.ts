// Around hooks.
import { borrowClock } from "./clock.js";
import { guard, isStopped, startHook, unlessFailed } from "./steps.js";
import type { Callback, Steps, Work } from "./types.js";

type Run = (inside?: Work) => Promise<void>;
type Around = (run: Run, steps: Steps) => unknown;

/** `run` for a hook that awaits it once, as a statement of its own, and so cannot misuse it. */
export async function runInside(steps: Steps, inside: Work): Promise<void> {
  await guard(steps, inside);
  startHook(steps, true);
}

/**
 * Runs a hook that may misuse `run`, and fails the example if it does.
 * The steps inside the hook are `enclosed`, or else the compiler has written them as the argument of `run`.
 */
export async function aroundHook(
  steps: Steps,
  name: string,
  hook: Around,
  enclosed?: Work,
): Promise<void> {
  if (isStopped(steps)) return;
  const misuse = (what: string): void => steps.fail(new Error(`${name} ${what}.`));
  let inner: Promise<unknown> | undefined;
  let isAwaited = false;
  let isFinished = false;
  let hasReturned = false;
  const run: Run = (inside) => {
    if (inner && !hasReturned) misuse("called run() twice");
    if (inner || hasReturned) return Promise.resolve();
    inner = runInside(steps, enclosed ?? inside!).then(() => {
      isFinished = true;
    });
    return noticeWaiting(
      inner.then(() => {}),
      () => {
        isAwaited = true;
      },
    );
  };
  await unlessFailed(steps, () => hook(run, steps));
  hasReturned = true;
  if (!inner && !isStopped(steps)) misuse("returned without calling run()");
  if (inner && !(isAwaited && isFinished)) misuse("returned without waiting for run()");
  await inner;
}

/** Runs a hook with a `timeout`. The hook has that long to call `run`, and that long again once `run` has ended. */
export async function timedAroundHook(
  steps: Steps,
  name: string,
  hook: Around,
  enclosed: Work,
  limit: number | undefined,
): Promise<void> {
  let giveBack = (): void => {};
  const timedHook: Around = (run) => {
    giveBack = borrowClock(steps, limit);
    return hook(run, steps);
  };
  const resume = (): void => {
    steps.listeners = steps.listeners.filter((other) => other !== resume);
    giveBack = borrowClock(steps, limit);
  };
  await aroundHook(steps, name, timedHook, async () => {
    giveBack();
    await guard(steps, enclosed);
    steps.listeners.push(resume);
  });
  giveBack();
}

/** Runs around hooks that are known only at run time. The first is outermost, and a falsy entry is a hook that does not apply. */
export async function aroundHooks(
  steps: Steps,
  name: string,
  hooks: ({ hook: Around; limit?: number } | false | undefined)[],
  enclosed: Work,
): Promise<void> {
  const [first, ...rest] = hooks.filter(Boolean);
  if (!first) return guard(steps, enclosed);
  const inside = (): Promise<void> => aroundHooks(steps, name, rest, enclosed);
  return timedAroundHook(steps, name, first.hook, inside, first.limit);
}

/** Calls `notice` when anything awaits the promise, or calls its `then`. */
function noticeWaiting(promise: Promise<void>, notice: () => void): Promise<void> {
  const then = promise.then.bind(promise) as Callback;
  const noticingThen = (...handlers: unknown[]): unknown => {
    notice();
    return then(...handlers);
  };
  // `await` passes over the `then` of a promise whose constructor is Promise.
  return Object.defineProperties(promise, {
    constructor: { value: undefined },
    then: { value: noticingThen },
  });
}
