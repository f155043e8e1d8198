import { throwAll } from "../errors.js";
import { callVia, isTest } from "../tree.js";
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
  // Vitest can be set to start all of a group's hooks at once. Ours then take turns, in one queue for the file.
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

/** Returns a function that throws the errors in a list, but for those that it has thrown before. */
function reportingOnce(): (errors: unknown[]) => void {
  const reported = new Set<unknown>();
  return (errors) => {
    const fresh = errors.filter((error) => !reported.has(error));
    for (const error of fresh) reported.add(error);
    throwAll(fresh.flatMap(errorsIn));
  };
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

/**
 * Starts an example, and pauses it between its body and its teardown. Returns the promise for Vitest's test, and the after-slot.
 * The test ends with the body, so that `expect.assertions` counts only the assertions so far. The after-slot resumes the example.
 */
function startOnVitest(test: Test, context: TestContext, clock: Host): [Promise<void>, Slot] {
  const host = vitestHost(context);
  const unawaited = unawaitedIn(context.task);
  const report = reportingOnce();
  /** Set while the example is paused, and afterwards. */
  let resume: (() => void) | undefined;
  let notePause: () => void;
  let isGivenUp = false;
  const paused = new Promise<void>((resolve) => {
    notePause = resolve;
  });

  async function pause(): Promise<void> {
    if (isGivenUp || resume) return;
    const { expectation, skipped } = watched.example()!;
    // Vitest would hold a body that was left half way to its count of assertions.
    if (expectation || skipped !== undefined) return;
    await new Promise<void>((resolve) => {
      resume = resolve;
      notePause();
    });
  }

  function bodyEnded(): Promise<void> {
    unawaited.note();
    return Promise.resolve().then(pause);
  }

  /** Waits for the example's end, and tells Vitest how it went. */
  function conclude(): Promise<void> {
    const skipIfAsked = (outcome: Outcome): void => {
      if (outcome && host.recorded!().length === 0) context.skip(outcome.skipped);
    };
    const fail = (error: unknown): void => report(watched.example()?.errors ?? [error]);
    return watched.outcome.then(skipIfAsked, fail);
  }

  async function giveUp(): Promise<void> {
    isGivenUp = true;
    const errors = watched.finish(host.recorded!().at(-1));
    resume?.();
    report(await errors);
  }

  function afterSlot(): Promise<void> {
    if (!resume) return giveUp();
    resume();
    return conclude();
  }

  const ownHost = { ...host, ...clock, retries: true, stepped: unawaited.note, bodyEnded };
  const watched: Watched = watch(test, ownHost, () => vitestLimitOf(test));
  const pausedOrEnded = Promise.race([paused, watched.outcome.catch(() => {})]);
  const body = pausedOrEnded.then(() => (resume ? report(watched.example()!.errors) : conclude()));
  const judged = body.then(() => unawaited.settle()).then(() => {});
  // This is for a teardown that has timed out itself, or that another hook's failure has kept from its slot.
  context.onTestFinished(giveUp, 0);
  return [judged, afterSlot];
}

export function vitestRunner(vitest: Vitest, file: FlatFile): Runner {
  const slots = vitestSlots(vitest);
  const afterSlots = new WeakMap<VitestTask, Slot>();
  const hasOwnClock = (test: Test): boolean => needsOwnClock(file, test, true);

  /** Each group with tests adds this hook, and the first to be called takes the test's slot. */
  const runAfterSlot = ({ task }: TestContext): unknown => {
    const slot = afterSlots.get(task);
    afterSlots.delete(task);
    return slot?.();
  };

  return {
    ...slots,
    addGroup: ({ options }, title, body) => callVia(options.via, vitest.describe, title, body),
    addChildren(_, children, add) {
      children.forEach(add);
      const tests = children.filter(isTest);
      if (tests.length === 0) return;
      const limit = tests.reduce((most, test) => Math.max(most, vitestLimitOf(test)), 0);
      vitest.afterEach(runAfterSlot, tests.some(hasOwnClock) ? 0 : limit);
    },
    addTest(test, title) {
      const { via, only, concurrent, fixtures } = test.options;
      const options = vitestOptions(test.meta);
      if (hasOwnClock(test)) options.timeout = 0;
      if (concurrent !== undefined) options.concurrent = Boolean(concurrent);
      // Vitest refuses focus in CI, even of an example that will be skipped.
      if (only) options.only = true;
      else if (test.skipped === "todo") options.todo = true;
      else if (test.skipped !== undefined) options.skip = true;
      const run = (context: TestContext): Promise<void> => {
        const clock = clockFor(slots, hasOwnClock(test));
        if (!clock.keepsTime) clock.timeout = vitestLimitOf(test);
        const [body, afterSlot] = startOnVitest(test, context, clock);
        afterSlots.set(context.task, afterSlot);
        return body;
      };
      // Vitest reads from a function's text which fixtures it wants.
      run.toString = () => `({ ${fixtures?.uses.join(", ") ?? ""} }) => {}`;
      callVia(via, (fixtures?.test as Callback | undefined) ?? vitest.test, title, options, run);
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
      // Vitest calls the `onTestFailed` callbacks last, and they may read values.
      onTestFinished(() => (task.result.state === "fail" ? onTestFailed(close) : close()));
    },
    skip: (call, why) => contextOf(call).skip(why),
  };
}
