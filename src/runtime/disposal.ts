// Makes each example the owner of its values, and disposes of them. A file with only plain variables needs none of this.
import { throwAll } from "./errors.js";
import { callAs, ownerFor, running } from "./running.js";
import { endBody, evenIfFailed, guard, newSteps, startHook } from "./steps.js";
import type { Callback, FlatFile, Made, Steps, Work } from "./types.js";

export function withValues(file: FlatFile): void {
  const { teardown } = file;
  file.parts.push(ownValues);
  file.teardown = async () => {
    const errors: unknown[] = await teardown().then(
      () => [],
      (error: unknown) => [error],
    );
    errors.push(...(await disposeOf(running.late ?? [])));
    errors.push(...(await disposeOf(running.made)));
    throwAll(errors);
  };
}

function ownValues(steps: Steps): void {
  Object.assign(steps, { cells: new Map(), made: [], making: [], deferred: [], finishers: [] });
  steps.call = (work, args = [steps]) => callAs(steps, work, ...args);
  steps.withValues = (work) => callAs(ownerFor(steps), work);
  if (steps.isExample) running.examples.add(steps);
  steps.endings.push(async () => {
    if (hasCleanUps(steps)) await endBody(steps);
    await cleanUp(steps);
    steps.ended = true;
    const wasExample = running.examples.delete(steps);
    if (!wasExample || !running.late?.length) return;
    // These failures are no example's fault, so they wait to fail the file's teardown.
    for (const error of await disposeOf(running.late))
      running.made.push({ value: undefined, dispose: () => throwAll([error]) });
  });
}

function hasCleanUps({ deferred, finishers, made }: Steps): boolean {
  return deferred.length + finishers.length + made.length > 0;
}

export async function runDeferred(steps: Steps): Promise<void> {
  const { deferred, finishers } = steps;
  while (deferred.length + finishers.length > 0)
    await evenIfFailed(steps, deferred.pop() ?? finishers.pop()!);
}

/**
 * Runs the clean-ups, and disposes of the values. The next to go is the newest value that no other still needs.
 * If all are needed, in a circle, the index is -1 and the newest goes. A value whose promise was rejected has nothing to dispose of.
 */
async function cleanUp(steps: Steps): Promise<void> {
  const { made } = steps;
  const isFree = ({ cell }: Made): boolean => !made.some(({ needs }) => needs?.includes(cell!));
  while (hasCleanUps(steps)) {
    await runDeferred(steps);
    const [next] = made.splice(made.findLastIndex(isFree), 1);
    startHook(steps, true);
    if (next) await guard(steps, () => Promise.resolve(next.value).then(next.dispose, () => {}));
  }
}

/** Disposes of values that belong to no running example, and gives the errors. */
export async function disposeOf(made: Made[]): Promise<unknown[]> {
  const steps = newSteps({ parts: [ownValues] } as FlatFile, {}, { path: [] });
  steps.made = made;
  await cleanUp(steps);
  steps.ended = true;
  return steps.errors;
}

/** `steps.withValues` for a call such as `helper(await x)`, whose `await` cannot move into a callback. */
export function withValuesOf(steps: Steps, callback: Callback): Callback {
  return (...args) => steps.withValues(() => callback(...args));
}

/** Keeps the clean-up function that a setup hook may return. */
export function keepCleanUp(steps: Steps, result: unknown): void {
  if (typeof result === "function") steps.deferred.push(result as Work);
}
