import { throwAll } from "../errors.js";
import { isTest } from "../tree.js";
import type { Callback, FlatFile, Host, Meta, Outcome, Test } from "../types.js";
import { errorsIn } from "./failures.js";
import type { GroupSlots, NativeRunner, Runner, Slot, SlotCall } from "./runner.js";
import { clockFor, needsOwnClock, watch, type Watched } from "./watch.js";

export interface VitestTask {
  type: string;
  name: string;
  suite?: VitestTask | undefined;
  file: VitestTask;
  tasks: VitestTask[];
  result: { state: string; errors?: unknown[] | undefined };
  promises?: Promise<unknown>[];
  fullName?: string;
  fullTestName?: string;
}
interface TestContext {
  task: VitestTask;
  signal: AbortSignal;
  skip(note: string): never;
  onTestFinished(slot: () => unknown, limit?: number): void;
  onTestFailed(slot: () => unknown, limit?: number): void;
}
type AddHook = (slot: (context: TestContext) => unknown, limit?: number) => void;
export interface Vitest extends Record<
  "beforeAll" | "afterAll" | "beforeEach" | "afterEach",
  AddHook
> {
  describe: Callback;
  test: Callback;
  TestRunner?: { getCurrentSuite(): VitestTask & { on(...hook: unknown[]): void } };
}
interface VitestConfig {
  testTimeout: number;
  hookTimeout: number;
  sequence: { hooks: string };
  tags?: { name: string; timeout?: number }[];
}

/** Private. Vitest has no public way to ask for its limits, its order of hooks or the tags that a project declares. */
function vitestConfig(): VitestConfig {
  const worker = (globalThis as { __vitest_worker__?: { config: VitestConfig } }).__vitest_worker__;
  if (worker?.config) return worker.config;
  throw new Error("specflat cannot find Vitest's configuration. Is this file run by Vitest?");
}

function vitestSlots(vitest: Vitest): GroupSlots {
  const { sequence } = vitestConfig();
  let queue: Promise<unknown> = Promise.resolve();
  // Vitest can be set to start all of a group's hooks at once. Those of other groups then wait too.
  const inTurn = (slot: Slot) => (): Promise<void> => {
    if (sequence.hooks !== "parallel") return slot();
    const turn = queue.then(slot);
    queue = turn.catch(() => {});
    return turn;
  };
  return {
    beforeAll: (slot, limit) => vitest.beforeAll(inTurn(slot), limit),
    afterAll: (slot, limit) => vitest.afterAll(inTurn(slot), limit),
    limits: () => ({
      timeout: vitestConfig().testTimeout,
      hookTimeout: vitestConfig().hookTimeout,
    }),
    reversesAfters: sequence.hooks === "stack",
  };
}

/** `expect.soft` tells the task, and throws nothing. The task keeps the errors of earlier attempts too. */
function vitestHost(context: TestContext): Host {
  const { task, signal } = context;
  const earlier = task.result.errors?.length ?? 0;
  return {
    runner: context,
    // Vitest does not renew the signal for a retry.
    signal: signal.aborted ? undefined : signal,
    recorded: () => task.result.errors?.slice(earlier) ?? [],
    takeRecorded() {
      const taken = task.result.errors?.splice(earlier) ?? [];
      if (taken.length > 0) task.result.state = "run";
      return taken;
    },
  };
}

/** The tags that the project declares, among those that the metadata lists or has as true keys. */
function vitestTagsOf(meta: Meta): NonNullable<VitestConfig["tags"]> {
  const listed = [meta.tags].flat();
  return (vitestConfig().tags ?? []).filter(
    ({ name }) => listed.includes(name) || meta[name] === true,
  );
}

/** What Vitest knows of specflat's metadata. */
export function vitestOptions(meta: Meta): Meta {
  const known = ["timeout", "retry", "repeats", "meta"].filter((key) => meta[key] !== undefined);
  const options = Object.fromEntries(known.map((key) => [key, meta[key]]));
  const tags = vitestTagsOf(meta).map(({ name }) => name);
  return tags.length > 0 ? { ...options, tags } : options;
}

/** The most time that Vitest gives a test. */
function vitestLimitOf({ meta }: Test): number {
  const ofTags = vitestTagsOf(meta).flatMap(({ timeout }) => timeout ?? []);
  const limit = ofTags.length > 0 ? Math.max(...ofTags) : vitestConfig().testTimeout;
  return (meta.timeout ?? limit) || Infinity;
}

/** Vitest 4 waits for the assertions that a body did not await, but forgets those that settle before its slot has ended. */
function unawaitedIn(task: VitestTask): { note(): void; settle(): Promise<unknown> } {
  const promises = new Set<Promise<unknown>>();
  return {
    note() {
      for (const promise of task.promises ?? []) {
        promises.add(promise);
        promise.catch(() => {});
      }
    },
    settle: () => Promise.all(promises),
  };
}

/** The test's own slot ends with the body, so that Vitest counts only the assertions so far. Teardown runs in the after-slot. */
function startOnVitest(test: Test, context: TestContext, clock: Host): [Promise<void>, Slot] {
  const host = vitestHost(context);
  const unawaited = unawaitedIn(context.task);
  const reported = new Set<unknown>();
  const report = (errors: unknown[]): void => {
    const fresh = errors.filter((error) => !reported.has(error));
    for (const error of fresh) reported.add(error);
    throwAll(fresh.flatMap(errorsIn));
  };
  const conclude = (): Promise<void> =>
    watched.outcome.then(
      (outcome: Outcome) =>
        outcome && host.recorded!().length === 0 && context.skip(outcome.skipped),
      (error: unknown) => report(watched.example()?.errors ?? [error]),
    ) as Promise<void>;

  let wake: (() => void) | undefined;
  let pause: () => void;
  let isOver = false;
  const paused = new Promise<void>((resolve) => {
    pause = resolve;
  });
  const bodyEnded = async (): Promise<void> => {
    const { expectation, skipped } = watched.example()!;
    // Vitest would hold a body that was left half way to its count of assertions.
    if (isOver || wake || expectation || skipped !== undefined) return;
    await new Promise<void>((resolve) => {
      wake = resolve;
      pause();
    });
  };
  const watched: Watched = watch(
    test,
    {
      ...host,
      ...clock,
      retries: true,
      stepped: unawaited.note,
      bodyEnded() {
        unawaited.note();
        return Promise.resolve().then(bodyEnded);
      },
    },
    () => vitestLimitOf(test),
  );
  const body = Promise.race([paused, watched.outcome.catch(() => {})]).then(() =>
    wake ? report(watched.example()!.errors) : conclude(),
  );
  const judged = body.then(() => unawaited.settle()).then(() => {});
  const giveUp = async (): Promise<void> => {
    isOver = true;
    const errors = watched.finish(host.recorded!().at(-1));
    wake?.();
    report(await errors);
  };
  // This is for a teardown that has timed out itself, or that another hook's failure has kept from its slot.
  context.onTestFinished(giveUp, 0);
  const afterSlot = (): Promise<void> => {
    if (!wake) return giveUp();
    wake();
    return conclude();
  };
  return [judged, afterSlot];
}

export function vitestRunner(vitest: Vitest, file: FlatFile): Runner {
  const slots = vitestSlots(vitest);
  const afterSlots = new WeakMap<VitestTask, Slot>();
  const hasOwnClock = (test: Test): boolean => needsOwnClock(file, test, true);
  return {
    ...slots,
    addGroup: ({ options }, title, body) => void options.via!(vitest.describe, title, body),
    addChildren(_, children, add) {
      children.forEach(add);
      const tests = children.filter(isTest);
      if (tests.length === 0) return;
      const limit = tests.reduce((most, test) => Math.max(most, vitestLimitOf(test)), 0);
      vitest.afterEach(
        ({ task }) => {
          const slot = afterSlots.get(task);
          afterSlots.delete(task);
          return slot?.();
        },
        tests.some(hasOwnClock) ? 0 : limit,
      );
    },
    addTest(test, title) {
      const { via, only, concurrent, fixtures } = test.options;
      const options = vitestOptions(test.meta);
      if (hasOwnClock(test)) options.timeout = 0;
      if (concurrent !== undefined) options.concurrent = Boolean(concurrent);
      // Vitest refuses focus in CI, even of an example that will be skipped.
      if (only) options.only = true;
      else if (test.skipped !== undefined)
        options[test.skipped === "todo" ? "todo" : "skip"] = true;
      const run = (context: TestContext): Promise<void> => {
        const clock = clockFor(slots, hasOwnClock(test));
        if (!clock.keepsTime) clock.timeout = vitestLimitOf(test);
        const [body, afterSlot] = startOnVitest(test, context, clock);
        afterSlots.set(context.task, afterSlot);
        return body;
      };
      // Vitest reads from a function's text which fixtures it wants.
      run.toString = () => `({ ${fixtures?.uses.join(", ") ?? ""} }) => {}`;
      via!((fixtures?.test as Callback | undefined) ?? vitest.test, title, options, run);
    },
  };
}

export function vitestPathOf({ suite, name, file }: VitestTask): string[] {
  return suite && suite !== file ? [...vitestPathOf(suite), name] : [name];
}

function vitestTestsIn({ tasks }: VitestTask): VitestTask[] {
  return tasks.flatMap((task) => (task.type === "test" ? task : vitestTestsIn(task)));
}

export function nativeVitest(vitest: Vitest): NativeRunner {
  // An around hook gets the context second.
  const contextOf = ({ args }: SlotCall): TestContext =>
    args.find((each) => (each as TestContext).task) as TestContext;
  return {
    ...vitestSlots(vitest),
    words: vitest as never,
    keyOf: (call) => contextOf(call).task,
    testOf(call, named) {
      const { task } = contextOf(call);
      const name = vitestPathOf(task).join(" > ");
      const tests = named(name);
      if (tests.length < 2) return tests[0];
      const isTwin = (other: VitestTask): boolean => vitestPathOf(other).join(" > ") === name;
      const twins = vitestTestsIn(task.file).filter(isTwin);
      return tests[twins.indexOf(task)];
    },
    hostOf: (call) => vitestHost(contextOf(call)),
    afterTest(call, close) {
      const { task, onTestFinished, onTestFailed } = contextOf(call);
      // Those for a failure come last.
      onTestFinished(() => (task.result.state === "fail" ? onTestFailed(close) : close()));
    },
    skip: (call, why) => contextOf(call).skip(why),
  };
}
