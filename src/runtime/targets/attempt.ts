// One attempt at a test in its runner's own words. The flat function lists its steps, in running order.
// A step in the runner's words waits for its slot. A step in specflat's words runs when the first slot that follows it is called.
import { throwAll } from "../errors.js";
import { inContext, newExample } from "../example.js";
import { blockOf, currentContext } from "../group.js";
import { endSetup } from "../members.js";
import { abort } from "../abort.js";
import { endSteps, guard, isStopped, unlessFailed } from "../steps.js";
import type { Callback, Context, Example, FlatFile, Host, Test, Work } from "../types.js";
import { throwAsOne } from "./failures.js";

interface Step {
  kind: "slot" | "setUp" | "around" | "body" | "tearDown";
  /** The slot that the step belongs to. */
  id: number | undefined;
  run: Callback;
  isAfterBody: boolean;
}

export interface Attempt extends Example {
  /** The steps that have yet to run. */
  steps: Step[];
  /** The slots that the runner has called. */
  slots: Set<unknown>;
  context: Context | undefined;
  /** For each of specflat's around hooks that is waiting in `run`, a function that lets it finish. */
  arounds: Work[];
  /** The steps in specflat's words that are under way. */
  busy?: Promise<void> | undefined;
  /** An around hook never called `run`, so nothing inside it runs. */
  isShutOut?: boolean;
  /** Something has undertaken to call `closeAttempt`. */
  willClose?: boolean;
  /** The errors that the runner has been told of. */
  reported: Set<unknown>;
}

/** The id of a body's slot. */
export const BODY = 0;

export function beginAttempt(file: FlatFile, test: Test, host: Host): Attempt {
  const attempt = newExample(file, test, { ...host, keepsTime: true }) as Attempt;
  const { group } = test.options;
  const block = blockOf(group);
  const steps: Step[] = [];
  let isAfterBody = false;
  const list = (kind: Step["kind"], run: Callback, id?: number): void => {
    steps.push({ kind, id, run, isAfterBody });
    isAfterBody ||= id === BODY;
  };
  Object.assign(attempt, block, {
    steps,
    slots: new Set(),
    context: group?.current?.context ?? file.context?.(),
    arounds: [],
    reported: new Set(),
    isShutOut: block !== undefined,
    given: test.options.given,
    inSlot: (id: number, run: Callback) => list("slot", (...args) => run(...args), id),
    inSlotWithThis: (id: number, run: Callback) => list("slot", run, id),
    setUp: (run: Callback, id?: number) => list("setUp", run, id),
    around: (run: Callback) => list("around", run),
    body: (run: Callback) => list("body", run, BODY),
    cleanUp: (run: Callback) => list("tearDown", run),
  });
  test.steps!(attempt);
  return attempt;
}

/** Runs specflat's own steps up to slot `id`. Returns the user's callback for that slot, unless it is to be left out. */
export function takeTurn(
  attempt: Attempt,
  id: number,
): Callback | undefined | Promise<Callback | undefined> {
  const step = attempt.steps.find((each) => each.id === id);
  if (!step) return undefined;
  const due = attempt.steps.slice(0, attempt.steps.indexOf(step) + 1).filter(isOwn);
  attempt.steps = attempt.steps.filter((each) => each !== step && !due.includes(each));
  const callback = (): Callback | undefined => {
    if (id === BODY) report(attempt);
    const mayRun = step.isAfterBody ? !attempt.isShutOut : !isStopped(attempt);
    return mayRun && !isOwn(step) ? step.run : undefined;
  };
  if (due.length === 0 && !attempt.busy) return callback();
  return runOwn(attempt, due, step.isAfterBody).then(callback);
}

const isOwn = ({ kind }: Step): boolean => kind !== "slot";

/** Runs steps in specflat's words. If setup is still under way when teardown is due, the runner has given up on it, and so do we. */
async function runOwn(attempt: Attempt, steps: Step[], isAfterBody: boolean): Promise<void> {
  const earlier = attempt.busy;
  if (earlier && isAfterBody) {
    const error = new Error(`"${attempt.test.name}" timed out, or its runner gave up on it.`);
    attempt.reported.add(error);
    delete attempt.expectation;
    abort(attempt, error);
  }
  const runAll = async (): Promise<void> => {
    if (earlier) await earlier;
    for (const step of steps) {
      if (step.isAfterBody !== isAfterBody || attempt.isShutOut) continue;
      await inContext(attempt.context, () => runOwnStep(attempt, step));
    }
  };
  const busy = runAll();
  attempt.busy = busy;
  await busy;
  if (attempt.busy === busy) attempt.busy = undefined;
}

async function runOwnStep(attempt: Attempt, { kind, run }: Step): Promise<void> {
  if (kind === "around") return enterAround(attempt, run);
  if (kind === "tearDown") return guard(attempt, run);
  if (kind === "setUp") return unlessFailed(attempt, run);
  await unlessFailed(attempt, () => {
    endSetup(attempt);
    return run(attempt);
  });
  attempt.host.finished?.(attempt);
  attempt.judge!();
}

/** Starts an around hook, and resolves when that calls `run`. The hook then waits in `run` until `unwind` lets it go. */
function enterAround(attempt: Attempt, hook: Callback): Promise<void> {
  const outer = attempt.context;
  let hasEntered = false;
  return new Promise((entered) => {
    const inside = (): Promise<void> =>
      new Promise((leave) => {
        hasEntered = true;
        attempt.context = currentContext();
        attempt.arounds.push(() => {
          attempt.context = outer;
          leave();
          return done;
        });
        entered();
      });
    const done = (hook(inside) as Promise<void>).then(() => {
      attempt.isShutOut ||= !hasEntered;
      entered();
    });
  });
}

/** Runs what is left of teardown, and then lets the around hooks finish, innermost first, until `depth` of them are left. */
export async function unwind(attempt: Attempt, depth: number): Promise<void> {
  await runOwn(attempt, attempt.steps.splice(0).filter(isOwn), true);
  while (attempt.arounds.length > depth) await attempt.arounds.pop()!();
}

export async function closeAttempt(attempt: Attempt): Promise<void> {
  await unwind(attempt, 0);
  await inContext(attempt.context, () => endSteps(attempt));
  const hasFailed = attempt.errors.length > 0 || Boolean(attempt.host.recorded?.().length);
  attempt.file.noteResult?.(attempt.test, hasFailed);
  report(attempt);
}

/** Throws the failures of specflat's own steps that the runner has not been told of. */
export function report({ errors, reported }: Attempt): void {
  const fresh = errors.filter((error) => !reported.has(error));
  for (const error of fresh) reported.add(error);
  try {
    throwAll(fresh);
  } catch (error) {
    throwAsOne(error);
  }
}
