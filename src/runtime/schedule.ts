import { throwAll } from "./errors.js";
import { Example } from "./example.js";
import type { Group, GroupRun } from "./group.js";
import { running } from "./running.js";
import { Steps } from "./steps.js";
import type { Callback, Host, Outcome, Test } from "./types.js";

const openGroups: Group[] = [];
const teardownErrors: unknown[] = [];
let lastChange: Promise<unknown> = Promise.resolve();
let overlapping: { scope: unknown; after: Promise<unknown>; ends: Promise<void>[] } | undefined;

/** Groups are entered and left one at a time, even when examples run at once. */
async function changeGroups(host: Host, change: () => Promise<void>): Promise<void> {
  // node:test charges an uncaught error to the test whose promise was last awaited, so the caller gets one of its own.
  await (lastChange = lastChange.then(() => (host.aside ? host.aside(change) : change())));
}

/** In a runner's dialect, concurrent tests overlap only with those of the same sequential group. It gives the way to end a turn. */
async function takeTurn({ options }: Test): Promise<() => void> {
  const chain = options.group?.chain ?? [];
  const first = chain.findIndex((group) => group.options.concurrent);
  let depth = first < 0 ? chain.length : first;
  // In node:test, a group's option concerns only what is inside it.
  // @if concurrentInside
  depth++;
  const scope = chain[depth - 1];
  if (!overlapping || overlapping.scope !== scope) overlapping = { scope, after: Promise.all(overlapping?.ends ?? []), ends: [] };
  let end: () => void;
  overlapping.ends.push(new Promise((resolve) => (end = resolve)));
  await overlapping.after;
  return end!;
}

async function leaveGroups(shouldLeave: (group: Group) => boolean): Promise<void> {
  for (const group of [...openGroups].reverse()) {
    if (!shouldLeave(group) || openGroups.some((inner) => inner.options.parent === group)) continue;
    openGroups.splice(openGroups.indexOf(group), 1);
    teardownErrors.push(...(await group.leave()));
    if (group.finished.size === group.tests.size) group.finished.clear();
  }
}

/** Leaves the idle groups that a test is outside of, and enters its own as far as their setup succeeds. */
export function enterGroups(test: Test, host: Host): Promise<void> {
  const chain = test.options.group?.chain ?? [];
  return changeGroups(host, async () => {
    await leaveGroups((group) => group.busy === 0 && !chain.includes(group));
    let context = running.context;
    for (const group of chain) {
      if (!group.current) openGroups.push(group);
      const run = await group.enter(host, context);
      if (run.stopped) break;
      context = run.context;
    }
  });
}

async function runInGroups(test: Test, steps: Callback, host: Host): Promise<Outcome> {
  const chain = test.options.group?.chain ?? [];
  for (const group of chain) group.busy += 1;
  await enterGroups(test, host);
  const example = await attempts(
    test,
    steps,
    host,
    chain.flatMap((group) => group.current ?? []),
  );
  const hasFailed = example.errors.length > 0;
  for (const group of chain) {
    group.busy -= 1;
    group.finished.add(test);
    group.failures[hasFailed ? "add" : "delete"](test);
  }
  const mayComeAgain = host.leavesGroups || (host.retries && hasFailed);
  if (!mayComeAgain)
    await changeGroups(host, () => leaveGroups((group) => group.busy === 0 && group.finished.size === group.tests.size));
  return outcomeOf(example);
}

export async function runTest(test: Test, steps: Callback, host: Host): Promise<Outcome> {
  if (test.skipped !== undefined) return { skipped: test.skipped };
  // @if turns
  if (test.options.concurrent) return takeTurn(test).then((end) => runInGroups(test, steps, host).finally(end));
  // @if newGroup
  if (test.options.group || openGroups.length > 0) return runInGroups(test, steps, host);
  return outcomeOf(await attempts(test, steps, host, []));
}

function outcomeOf({ errors, skipped }: Example): Outcome {
  throwAll(errors);
  return skipped === undefined ? undefined : { skipped };
}

async function attempts(test: Test, steps: Callback, host: Host, groups: GroupRun[]): Promise<Example> {
  const context = groups.at(-1)?.context ?? running.context;
  for (let retries = 0; ; retries += 1) {
    const example = new Example(test, host);
    // @if callMocha
    example.retried = retries;
    host.started?.(example);
    const isBlocked = groups.some((group) => group.stopped);
    if (!isBlocked) await (context ? context(() => example.perform(steps)) : example.perform(steps));
    // @if newGroup
    for (const group of groups) group.passOn(example);
    if (isBlocked || example.errors.length === 0 || host.retries || retries >= example.retry) return example;
  }
}

export async function teardown(): Promise<void> {
  // @if newGroup
  await changeGroups({}, () => leaveGroups(() => true));
  const file = new Steps([], {}, {});
  file.made = running.made;
  await file.end();
  throwAll([...teardownErrors.splice(0), ...file.errors]);
}
