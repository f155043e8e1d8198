// A group's hooks are one function, which waits in the middle while the group's examples run.
import { inContext, outcomeOf } from "./example.js";
import { endSteps, guard, isStopped, newSteps, startHook } from "./steps.js";
import type {
  Context,
  FlatFile,
  Group,
  GroupOptions,
  GroupRun,
  Host,
  Made,
  Steps,
} from "./types.js";

export function newGroup(file: FlatFile, path: string[], options: GroupOptions = {}): Group {
  const group = { file, path, options, tests: new Set() } as Group;
  group.chain = [...(options.parent?.chain ?? []), group];
  file.groups!.push(group);
  return group;
}

/** Runs each test in the async context of its group, or gives it the failure of that group's setup. */
export function withGroups(file: FlatFile): void {
  const { allTests } = file;
  file.groups = [];
  file.allTests = () => {
    const tests = allTests();
    for (const test of tests.filter(({ skipped }) => skipped === undefined))
      for (const group of test.options.group?.chain ?? []) group.tests.add(test);
    return tests;
  };
  file.run = async (test, host) => {
    const { group } = test.options;
    const result = blockOf(group) ?? (await file.attempt(test, host, group?.current?.context));
    file.noteResult?.(test, result.errors.length > 0);
    return outcomeOf(result);
  };
}

/** The errors or the skip that stopped the setup of this group, or of a group around it. Each example inside gets that result. */
export function blockOf(group: Group | undefined): Pick<Steps, "errors" | "skipped"> | undefined {
  const run = group?.chain.find(({ current }) => current && isStopped(current))?.current;
  if (!run) return undefined;
  const errors = setupErrorsOf(run);
  run.reported = errors.length;
  return { errors, skipped: run.skipped };
}

export function setupErrorsOf({ errors, setupErrors }: GroupRun): unknown[] {
  return errors.slice(0, setupErrors);
}

/** Starts the group's hooks. `run.opened` resolves when they reach `runExamples`, or end without reaching it. */
export function openGroup(group: Group, host: Host, context?: Context): GroupRun {
  const { file, path, options, hooks = runExamples } = group;
  const run = newSteps<GroupRun>(file, host, { group, path, meta: options.meta ?? {}, context });
  group.current = run;
  run.opened = new Promise((open) => Object.assign(run, { open }));
  run.closed = new Promise((close) => Object.assign(run, { close }));
  run.listeners.push((tearsDown) => {
    if (tearsDown && isStopped(run)) run.setupErrors ??= run.errors.length;
  });
  run.done = inContext(context, async () => {
    await guard(run, hooks as () => unknown);
    run.open();
  });
  return run;
}

/** A group's hooks call this between setup and teardown. It resolves when the group is closed. */
export async function runExamples(run: GroupRun): Promise<void> {
  await run.onExamples?.();
  run.open();
  await run.closed;
  startHook(run, true);
}

/** `runExamples` inside an around hook, whose async context the examples are to have. */
export function runExamplesHere(run: GroupRun): Promise<void> {
  run.context = currentContext();
  return runExamples(run);
}

export function currentContext(): Context | undefined {
  return globalThis.process?.getBuiltinModule?.("node:async_hooks").AsyncLocalStorage.snapshot();
}

/** Runs the group's teardown, and returns the errors that no example has reported. */
export async function closeGroup(group: Group): Promise<unknown[]> {
  const run = group.current!;
  run.setupErrors ??= run.errors.length;
  run.close();
  await run.done;
  await endSteps(run);
  group.current = undefined;
  return run.errors.slice(run.reported);
}

/** The list that keeps a group's `once` values. */
export function madeIn({ current }: Group, name: string): Made[] {
  if (current) return current.made;
  throw new Error(`The once value \`${name}\` was read while its group was not running.`);
}
