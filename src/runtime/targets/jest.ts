import type { AsyncLocalStorage } from "node:async_hooks";
import { LONGEST_TIMER } from "../clock.js";
import { throwAll } from "../errors.js";
import { callVia } from "../tree.js";
import type { Callback, FlatFile, Host } from "../types.js";
import { uncounted, type Counter } from "./assertions.js";
import { throwAsOne } from "./failures.js";
import type { GroupSlots, NativeRunner, Runner, Slot, SlotCall } from "./runner.js";
import { clockFor, needsOwnClock, watch, type Watched } from "./watch.js";

type Declare = Callback & { only: Declare; skip: Declare; concurrent: Declare; todo: Callback };
type AddHook = (slot: (this: object, ...args: object[]) => unknown, limit?: number) => void;
export interface Jest extends Record<
  "beforeAll" | "afterAll" | "beforeEach" | "afterEach",
  AddHook
> {
  describe: Declare;
  test: Declare;
  expect: Counter;
}

export interface JestEntry {
  parent: JestEntry;
  mode?: string | undefined;
  fn?: unknown;
  errors: unknown[];
  children: JestEntry[];
  hooks: JestEntry[];
}

/** Private. Jest has no public way to ask for its timeout, or which of two tests with one name is running. */
export function jestState(): {
  testTimeout: number;
  currentDescribeBlock: JestEntry;
  currentlyRunningTest: JestEntry | null;
} {
  const key = Object.getOwnPropertySymbols(globalThis).find(
    (symbol) => symbol.description === "JEST_STATE_SYMBOL",
  );
  if (key) return (globalThis as Record<symbol, never>)[key]!;
  throw new Error("specflat cannot find the state of jest-circus, Jest's default test runner.");
}

/** Rstest runs this target through its globals. It has none of Jest's state, and gives a context where Jest gives `this`. */
export const isRstest = (): boolean => "rstest" in globalThis;
const RSTEST_DEFAULT_TIMEOUT = 5000;

/** Jest takes a limit of 0 to mean its default. */
const jestLimit = (limit: number | undefined): number | undefined =>
  limit === 0 || limit === Infinity ? LONGEST_TIMER : limit;

function jestSlots(jest: Jest): GroupSlots {
  // Jest would count a group hook's assertions as the next test's.
  const apart = (slot: Slot) => (): Promise<void> => uncounted(() => jest.expect)(slot);
  return {
    beforeAll: (slot, limit) => jest.beforeAll(apart(slot), jestLimit(limit)),
    afterAll: (slot, limit) => jest.afterAll(apart(slot), jestLimit(limit)),
    limits: () => ({
      timeout: isRstest() ? RSTEST_DEFAULT_TIMEOUT : jestState().testTimeout,
      allowsBlocking: true,
    }),
  };
}

/** A spec may have put another library's `expect` in the place of the global one. */
const expectState = (expect: Partial<Counter> | undefined): Record<string, unknown> =>
  expect?.getState?.() ?? {};

/** A snapshot that does not match is recorded, and not thrown. */
function jestHost({ expect }: Jest): Host {
  const recorded = (): unknown[] => (expectState(expect).suppressedErrors as unknown[]) ?? [];
  return { recorded, takeRecorded: () => recorded().splice(0) };
}

/**
 * Jest asks its async context which test is running, to find the test's snapshots. An `aroundAll` replaces that context.
 * So the answers are taken beforehand, and given again from a storage of our own.
 */
function keepTestInContext({ expect }: Jest, file: FlatFile): void {
  const { attempt } = file;
  const keys = ["currentConcurrentTestName", "currentTestIdentity"];
  let answers: AsyncLocalStorage<unknown[]> | undefined;
  file.attempt = (test, host, context) => {
    if (!context) return attempt(test, host);
    const questions = keys.map((key) => expectState(expect)[key] as Callback | undefined);
    if (!answers) {
      const hooks = process.getBuiltinModule("node:async_hooks");
      answers = new hooks.AsyncLocalStorage();
      for (const [index, ask] of questions.entries())
        if (ask) expect.setState({ [keys[index]!]: () => answers!.getStore()?.[index] ?? ask() });
    }
    const known = questions.map((ask) => ask?.());
    return attempt(test, host, (work) => context(() => answers!.run(known, work)));
  };
}

export function jestRunner(jest: Jest, file: FlatFile): Runner {
  const slots = jestSlots(jest);
  /** Jest gives a test and its hooks the same `this`. */
  const running = new WeakMap<object, Watched>();
  let hasAfterSlot = false;
  keepTestInContext(jest, file);

  function addAfterSlot(): void {
    hasAfterSlot = true;
    jest.afterEach(async function (...args) {
      const watched = running.get(this ?? args[0]);
      await watched?.finish().then(throwAll).catch(throwAsOne);
    }, LONGEST_TIMER);
  }

  return {
    ...slots,
    addGroup: ({ options }, title, body) => callVia(options.via, jest.describe, title, body),
    addChildren(_, children, add) {
      if (!hasAfterSlot && file.tests.length > 0) addAfterSlot();
      children.forEach(add);
    },
    addTest(test, title) {
      const { via, concurrent, only } = test.options;
      const hasOwnClock = needsOwnClock(file, test, false);
      async function run(this: object | undefined, ...args: object[]): Promise<void> {
        // In a test that is meant to fail, Jest has a snapshot throw, and never updates it.
        if (test.options.fails) jest.expect.setState?.({ testFailing: true });
        const host = { ...jestHost(jest), ...clockFor(slots, hasOwnClock) };
        const watched = watch(test, host, () => test.meta.timeout ?? slots.limits().timeout);
        const key = this ?? args[0];
        if (key) running.set(key, watched);
        await watched.outcome.catch(throwAsOne);
      }
      const declare = concurrent ? jest.test.concurrent : jest.test;
      const limit = jestLimit(hasOwnClock ? 0 : test.meta.timeout);
      if (test.skipped === "todo") callVia(via, jest.test.todo, title);
      else if (test.skipped !== undefined) callVia(via, jest.test.skip, title, run);
      else callVia(via, only ? declare.only : declare, title, run, limit);
    },
  };
}

export function nativeJest(jest: Jest): NativeRunner {
  const closings = new WeakMap<object, Slot>();
  const unclosed = new Set<Slot>();
  const keyOf = ({ self }: SlotCall): object => (self === globalThis ? undefined : self) ?? {};
  const entry = (): JestEntry | null | undefined => {
    const identify = expectState(jest.expect).currentTestIdentity as (() => JestEntry) | undefined;
    return identify?.() ?? jestState().currentlyRunningTest;
  };
  function close(closing: Slot | undefined): unknown {
    if (!closing || !unclosed.has(closing)) return undefined;
    unclosed.delete(closing);
    return closing();
  }
  return {
    ...jestSlots(jest),
    words: jest as never,
    keyOf,
    testOf: () => entry()?.fn,
    hostOf() {
      const host = jestHost(jest);
      const test = entry();
      // Jest keeps an error alone, or paired with another that holds the stack of the declaration.
      const thrown = (): unknown[] => test?.errors.map((each) => [each].flat()[0]) ?? [];
      return { ...host, recorded: () => [...thrown(), ...host.recorded!()] };
    },
    doneOf: ({ args }) => args[0],
    afterTest(call, closing) {
      closings.set(keyOf(call), closing);
      unclosed.add(closing);
    },
    skip() {},
    loaded() {
      jest.afterEach(function () {
        return close(closings.get(this));
      });
      // Jest 29 calls no hook for a concurrent test.
      jest.afterAll(async () => {
        for (const closing of unclosed) await close(closing);
      });
    },
  };
}
