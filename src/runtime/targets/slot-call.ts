// What happens when the runner calls a slot: the running test's copy of that hook, or its body, is called as the runner would call it.
import { holdingBack } from "../dialects/done.js";
import { isThenable } from "../errors.js";
import { inContext } from "../example.js";
import type { Callback } from "../types.js";
import { BODY, closeAttempt, report, takeTurn, unwind, type Attempt } from "./attempt.js";
import { withTidyErrors } from "./failures.js";
import type { NativeRunner, SlotCall } from "./runner.js";

/** What all the slots of one file have in common. */
export interface SlotHost {
  runner: NativeRunner;
  /** The file has values or hooks of specflat's, so each test has to be closed, and may have failures of ours to report. */
  hasState: boolean;
}

/** Runs the step that belongs to slot `id`, after any steps in specflat's words that come before it. */
export function runSlot(
  { runner, hasState }: SlotHost,
  attempt: Attempt,
  id: number,
  call: SlotCall,
  args = call.args,
): unknown {
  if (hasState && !attempt.willClose) {
    attempt.willClose = true;
    runner.afterTest(call, () => closeAttempt(attempt));
  }
  const isBody = id === BODY;
  const done = runner.doneOf?.(call) as Callback | undefined;

  const run = (step: Callback | undefined): unknown => {
    if (isBody && attempt.skipped !== undefined) runner.skip(call, attempt.skipped);
    if (!step) return void done?.();
    const callWith = (given: unknown[]): unknown => {
      const work = (): unknown => attempt.call(step.bind(call.self), given);
      return inContext(attempt.context, () => withTidyErrors(work, !done));
    };
    if (!hasState) return callWith(args);
    if (!done) return isBody ? thenReport(attempt, callWith(args)) : callWith(args);
    const finish = isBody ? reportingTo(done, attempt) : done;
    return holdingBack(finish, (held) => callWith(args.map((arg) => (arg === done ? held : arg))));
  };

  const turn = takeTurn(attempt, id);
  if (!isThenable(turn)) {
    const startsApart = runner.startsHooksApart && !isBody && !done;
    return startsApart ? Promise.resolve(turn).then(run) : run(turn);
  }
  if (!done) return turn.then(run);
  // A callback that takes `done` must not return a promise.
  turn.then(run).then(undefined, done);
  return undefined;
}

/** Runs one of the runner's around hooks. The outermost outlasts every after-slot, so it closes the test. */
export async function runAroundSlot(
  host: SlotHost,
  attempt: Attempt,
  id: number,
  call: SlotCall,
): Promise<void> {
  const [runTest, ...rest] = call.args as [Callback];
  const isOutermost = !attempt.willClose;
  attempt.willClose = true;
  const run = async (): Promise<void> => {
    const depth = attempt.arounds.length;
    await runTest();
    await unwind(attempt, depth);
  };
  try {
    await runSlot(host, attempt, id, call, [run, ...rest]);
  } finally {
    if (isOutermost) await closeAttempt(attempt);
  }
}

/** Fails the body with an error that it has caught, such as a fixture's. Otherwise a later hook would get the blame. */
function thenReport(attempt: Attempt, result: unknown): unknown {
  if (isThenable(result)) return Promise.resolve(result).then(() => report(attempt));
  report(attempt);
  return result;
}

/** `thenReport` for a body that takes `done`. */
function reportingTo(done: Callback, attempt: Attempt): Callback {
  const finish: Callback = (...args) => {
    try {
      if (!args[0]) report(attempt);
    } catch (error) {
      return done(error);
    }
    return done(...args);
  };
  return Object.assign(finish, done);
}
