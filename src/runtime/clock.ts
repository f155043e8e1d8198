// Our own clock, for where no runner keeps one.
import { settingOf } from "./example.js";
import { abort, allowGivingUp } from "./abort.js";
import { guard } from "./steps.js";
import type { Example, FlatFile, GroupRun, Steps, Work } from "./types.js";

type Fakeable = { clock?: Record<string, unknown> } | undefined;

/** Finds a real timer function. Most fake timers leave `node:timers` alone, and the rest keep the original as `fake.clock._name`. */
function unfaked<T>(name: string): T {
  const source: object = globalThis.process?.getBuiltinModule?.("node:timers") ?? globalThis;
  const current = (source as Record<string, Fakeable>)[name];
  return (current?.clock?.[`_${name}`] ?? current) as T;
}

/** No fake clock replaces Node's uptime. A bare engine has only `Date`. */
function steadyClock(): () => number {
  const { performance, process, Date } = globalThis;
  if (!performance) return Date.now;
  const uptime = process?.uptime;
  return uptime ? () => uptime() * 1000 : performance.now.bind(performance);
}

export const startTimer = unfaked<((fire: () => void, ms: number) => unknown) | undefined>(
  "setTimeout",
);
export const stopTimer = unfaked<(timer: unknown) => void>("clearTimeout");
export const now = steadyClock();
const startTurn = unfaked<((fire: () => void) => unknown) | undefined>("setImmediate");
export const LONGEST_TIMER = 2 ** 31 - 1;

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => (startTurn ? startTurn(resolve) : resolve()));
}

/**
 * Restarts the clock, or stops it if there is no limit.
 * When the time is up, the step in progress is given up on, and the next step gets the whole limit anew.
 */
export function setClock(steps: Steps, limit: number | undefined, remaining = limit): void {
  if (steps.timer !== undefined) stopTimer(steps.timer);
  steps.timer = undefined;
  const isLimited = limit && limit < LONGEST_TIMER && !steps.host.hasNoTimeouts;
  steps.limit = isLimited ? limit : 0;
  if (steps.limit <= 0 || steps.ended) return;
  steps.deadline = now() + remaining!;
  const expire = (): void => {
    setClock(steps, steps.limit);
    abort(steps, timeoutError(steps));
  };
  steps.timer = startTimer?.(expire, Math.max(0, remaining!));
}

/** Fails a step that has ended late. Code that blocks gives the timer no chance to fire. */
function checkClock(steps: Steps): void {
  const isLate = Boolean(steps.limit) && now() > steps.deadline!;
  if (isLate && !steps.host.allowsBlocking && !steps.abandoned) steps.fail(timeoutError(steps));
}

function timeoutError({ path, limit }: Steps): Error {
  const what = path.length > 0 ? `"${path.join(" > ")}"` : "A top-level hook";
  return new Error(`${what} timed out after ${limit} ms.`);
}

export function withClocks(file: FlatFile): void {
  file.keepsTime = true;
  allowGivingUp(file);
  file.parts.push((steps) => {
    steps.endings.push(() => {
      checkClock(steps);
      setClock(steps, 0);
    });
    if (steps.host.keepsTime) return;
    if (steps.isExample) timeExample(steps as Example);
    else timeGroup(steps as GroupRun);
  });
}

/** In a runner's dialect, each hook and the body get a clock of their own. */
function timeExample(example: Example): void {
  const { meta, test, host, file } = example;
  example.timeout = meta.timeout ?? settingOf(test.options.group, "timeout") ?? host.timeout;
  if (file.rules?.hasNoZeroTimeout) example.timeout ||= host.timeout;
  setClock(example, example.timeout);
  if (!file.rules) return;
  example.onBody = () => setClock(example, example.timeout);
  example.listeners.unshift(() => {
    checkClock(example);
    setClock(example, host.hookTimeout ?? host.timeout);
  });
}

function timeGroup(run: GroupRun): void {
  const { meta, group, host, file } = run;
  const own = file.rules ? undefined : meta.timeout;
  run.listeners.push(() => {
    const ofHost = host.hookTimeout ?? host.timeout;
    setClock(run, own ?? settingOf(group, "timeout") ?? ofHost);
  });
  run.onExamples = () => setClock(run, 0);
}

/** Sets the clock to a hook's own limit. Returns a function that puts back the example's limit, with the time that it had left. */
export function borrowClock(steps: Steps, limit: number | undefined): () => void {
  if (limit === undefined) return () => {};
  const outer = steps.limit;
  const remaining = steps.deadline! - now();
  setClock(steps, limit);
  return () => setClock(steps, outer, remaining);
}

export async function withTimeout(
  steps: Steps,
  limit: number | undefined,
  work: Work,
): Promise<void> {
  const giveBack = borrowClock(steps, limit);
  await guard(steps, work);
  checkClock(steps);
  giveBack();
}
