// One run of an example or a group: a step's failure is recorded, so that teardown can follow it.
import { isThenable } from "./errors.js";
import type { Callback, FlatFile, Host, Steps } from "./types.js";

export function newSteps<Run extends Steps>(file: FlatFile, host: Host, own: Partial<Run>): Run {
  const steps = {
    file,
    host,
    exit: {},
    errors: [],
    listeners: [],
    endings: [],
    ...own,
  } as unknown as Run;
  steps.fail = (error) => {
    if (error !== steps.exit && !steps.errors.includes(error)) steps.errors.push(error);
  };
  steps.call = (work, args = [steps]) => work(...args);
  for (const part of file.parts) part(steps);
  return steps;
}

export function isStopped({ errors, skipped }: Steps): boolean {
  return errors.length > 0 || skipped !== undefined;
}

/** Runs work, records its failure and never throws. It returns a promise only if the work does. */
export function guard(steps: Steps, work: Callback): Promise<void> | undefined {
  try {
    const result = (steps.supervise ?? steps.call)(work);
    if (isThenable(result)) return Promise.resolve(result).then(() => {}, steps.fail);
  } catch (error) {
    steps.fail(error);
  }
  return undefined;
}

/** Tells the listeners, such as the clock, that the next hook begins. */
export function startHook(steps: Steps, tearsDown?: true): void {
  for (const listener of steps.listeners) listener(tearsDown);
}

/** Runs a step of setup, or the body, unless an earlier step has failed or skipped. */
export function unlessFailed(steps: Steps, work: Callback): Promise<void> | undefined {
  startHook(steps);
  return isStopped(steps) ? undefined : guard(steps, work);
}

/** Runs a step of teardown. */
export function evenIfFailed(steps: Steps, work: Callback): Promise<void> | undefined {
  startHook(steps, true);
  return steps.tearDown ? steps.tearDown(work) : guard(steps, work);
}

/** Ends setup that was given up on while it waited. */
export function stopIfFailed(steps: Steps): void {
  if (isStopped(steps)) throw steps.exit;
}

export async function endSteps(steps: Steps): Promise<void> {
  for (const ending of steps.endings) await ending();
  steps.ended = true;
}

/** Lets a runner judge the body, and count its assertions, before teardown begins. */
export async function endBody(steps: Steps): Promise<void> {
  await steps.host.bodyEnded?.();
}
