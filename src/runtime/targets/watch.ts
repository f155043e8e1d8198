// The runner limits an example's time. When it has given up on an example, an after-slot lets that example go on to its teardown.
import { now, setClock } from "../clock.js";
import { retriesOf } from "../example.js";
import { abort } from "../abort.js";
import type { Example, FlatFile, Group, Host, Outcome, Test } from "../types.js";
import type { GroupSlots } from "./runner.js";

export interface Watched {
  test: Test;
  /** The example's verdict. It never settles if the runner has given up, since a second verdict would be counted as another test's. */
  outcome: Promise<Outcome>;
  example(): Example | undefined;
  /** Ends the example if it is still running, and returns the errors that the runner has not heard. `cause` is the runner's own error. */
  finish(cause?: unknown): Promise<unknown[]>;
}

const unfinished = new Set<Watched>();

/** `limitOf` gives the runner's limit for the test. It is asked only once the runner has given up. */
export function watch(test: Test, host: Host, limitOf: () => number | undefined): Watched {
  const startedAt = now();
  let example: Example | undefined;
  const ended = test.start({
    ...host,
    started: (each) => {
      example = each;
    },
  });
  // True only for the first call: that of the example's own end, or that of `finish`.
  const forget = (): boolean => unfinished.delete(watched);
  const over = ended.then(forget, forget);

  async function finish(cause?: unknown): Promise<unknown[]> {
    const wasRunning = forget();
    if (!wasRunning || !example) return [];
    const limit = limitOf();
    // A timer may fire a little early.
    const isLate = Boolean(limit) && now() - startedAt > limit! * 0.9 - 2;
    const what = isLate ? `timed out after ${limit} ms` : "was given up on";
    const note = new Error(`"${test.name}" ${what}, and then went on to its teardown.`);
    note.stack = `Error: ${note.message}`;
    // The test has failed already. This clock only keeps a teardown that hangs from holding up the run.
    setClock(example, limit);
    delete example.expectation;
    abort(example, cause ?? note);
    await over;
    setClock(example, 0);
    const others = example.errors.filter((error) => error !== cause && error !== note);
    return isLate ? [note, ...others] : others;
  }

  const watched: Watched = {
    test,
    outcome: over.then((endedInTime) => (endedInTime ? ended : new Promise(() => {}))),
    example: () => example,
    finish,
  };
  unfinished.add(watched);
  return watched;
}

/** Finishes the examples of a group, or of the whole file, for which the runner called no after-slot. */
export async function finishAbandoned(group?: Group): Promise<void> {
  for (const { test, finish } of unfinished)
    if (!group || test.options.group?.chain.includes(group)) await finish();
}

/** A runner cannot stop its clock for a hook with a limit of its own, or restart it for a retry that is ours. */
export function needsOwnClock(file: FlatFile, test: Test, runnerRetries: boolean): boolean {
  const isRetriedByUs = !runnerRetries && retriesOf(test) > 0;
  return Boolean(file.rules || test.options.hasHookLimits || isRetriedByUs);
}

export function clockFor(runner: GroupSlots, isOurs: boolean): Host {
  return isOurs ? runner.limits() : { keepsTime: true };
}
