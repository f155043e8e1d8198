// Giving up on a step that does not end. Only a file with time limits needs this.
import { isThenable } from "./errors.js";
import type { Callback, FlatFile, Steps } from "./types.js";

export function allowGivingUp({ parts }: FlatFile): void {
  if (!parts.includes(keepWaits)) parts.push(keepWaits);
}

function keepWaits(steps: Steps): void {
  steps.waits = [];
  steps.supervise = (work) => supervise(steps, work);
}

/** Calls `work`. If that is asynchronous, returns a promise that resolves when it ends, or when `abort` gives up on it. */
function supervise(steps: Steps, work: Callback): Promise<void> | undefined {
  const wait: Steps["waits"][number] = {};
  const finish = (): void => {
    steps.waits = steps.waits.filter((other) => other !== wait);
    steps.host.stepped?.();
  };
  steps.waits.push(wait);
  let result: unknown;
  try {
    result = steps.call(work);
  } finally {
    if (!isThenable(result)) finish();
  }
  if (!isThenable(result)) return undefined;
  return new Promise((resolve) => {
    const moveOn = (): void => {
      finish();
      resolve();
    };
    wait.giveUp = moveOn;
    Promise.resolve(result).then(moveOn, (error) => {
      if (steps.waits.includes(wait)) steps.fail(error);
      moveOn();
    });
  });
}

/** Fails the step in progress, and moves on without it. */
export function abort(steps: Steps, error: unknown): void {
  steps.fail(error);
  steps.abandoned = true;
  steps.controller?.abort(error);
  steps.waits.at(-1)?.giveUp?.();
}
