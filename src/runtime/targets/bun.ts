// Bun tells its hooks nothing of their test, except for `aroundEach`. So each file gets an `aroundEach` that encloses all other hooks.
import { LONGEST_TIMER } from "../clock.js";
import { throwAll } from "../errors.js";
import { retriesOf } from "../example.js";
import { inOrder } from "../suite.js";
import { callVia } from "../tree.js";
import type { Callback, FlatFile, Host } from "../types.js";
import { throwAsOne } from "./failures.js";
import { addClosing, addOpening } from "./groups.js";
import type { GroupSlots, NativeRunner, NativeTest, Runner, Slot } from "./runner.js";
import { clockFor, needsOwnClock, watch } from "./watch.js";

interface BunTask {
  id: string;
  name: string;
  suite?: BunTask;
  timeout: number;
  result?: { state: string; errors?: unknown[] };
}
interface BunContext {
  task: BunTask;
  signal: AbortSignal;
  skip(why: string): never;
}
type Declare = Callback & { only: Declare; skip: Declare; concurrent: Declare; todo: Callback };
type AddHook = (slot: () => unknown, limit?: number) => void;
type AddAround = (slot: (run: Slot, context: BunContext) => unknown, limit?: number) => void;
export interface BunTest
  extends Record<"beforeAll" | "afterAll", AddHook>, Record<"aroundEach" | "aroundAll", AddAround> {
  describe: Declare;
  test: Declare;
}

/** One attempt at a test. */
interface BunTurn {
  task: BunTask;
  host: Host;
  close?: Slot;
  skipped?: string | undefined;
}

/** Bun has no way to ask for the limit that `--timeout` has set. */
const BUN_DEFAULT_LIMIT = 5000;

/** Returns a function that finds the running test's turn, from its body or from any of its hooks. */
function followTurns(bun: BunTest, closingLimit?: number): () => BunTurn {
  if (!bun.aroundEach) throw new Error("specflat needs Bun 1.5 or later.");
  const { AsyncLocalStorage } = process.getBuiltinModule("node:async_hooks");
  const turns = new AsyncLocalStorage<BunTurn>();
  let latest: BunTurn;
  bun.aroundEach(async (run, context) => {
    const { task, signal } = context;
    const earlier = task.result?.errors?.length ?? 0;
    const recorded = (): unknown[] => task.result?.errors?.slice(earlier) ?? [];
    const turn: BunTurn = { task, host: { runner: context, signal, recorded } };
    latest = turn;
    await turns.run(turn, run);
    await turn.close?.();
    if (turn.skipped !== undefined && task.result?.state !== "fail") context.skip(turn.skipped);
  }, closingLimit);
  // An around hook of the spec's may have put another async context in the place of this one.
  return () => turns.getStore() ?? latest;
}

function bunSlots(bun: BunTest): GroupSlots {
  const slots: GroupSlots = {
    beforeAll: (slot, limit) => bun.beforeAll(() => slot(), limit),
    afterAll: (slot, limit) => bun.afterAll(() => slot(), limit),
    limits: () => ({ timeout: BUN_DEFAULT_LIMIT, allowsBlocking: true }),
    // A failed `afterAll` costs the later ones their turn, but an `aroundAll` always gets to its end.
    aroundFile(setUpSuites, closeFile, tearDownSuites, groups) {
      bun.aroundAll((run) => {
        const runFile = (): Promise<void> => setUpSuites().then(run);
        return inOrder([runFile, closeFile, tearDownSuites]).catch(throwAsOne);
      }, LONGEST_TIMER);
      for (const group of groups) addOpening(slots, group);
      for (const group of [...groups].reverse()) addClosing(slots, group, { isLast: true });
    },
  };
  return slots;
}

export function bunRunner(bun: BunTest, file: FlatFile): Runner {
  const slots = bunSlots(bun);
  const currentTurn = followTurns(bun, LONGEST_TIMER);
  return {
    ...slots,
    addGroup: ({ options }, title, body) => callVia(options.via, bun.describe, title, body),
    addTest(test, title) {
      const { via, concurrent, only } = test.options;
      const hasOwnClock = needsOwnClock(file, test, true);
      async function run(): Promise<void> {
        const turn = currentTurn();
        const clock = clockFor(slots, hasOwnClock);
        // The after-slot aborts the example's signal, and gives the reason.
        const host = { ...turn.host, ...clock, signal: undefined, retries: true };
        const watched = watch(test, host, () => turn.task.timeout);
        turn.close = () => watched.finish().then(throwAll).catch(throwAsOne);
        const outcome = await watched.outcome.catch(throwAsOne);
        turn.skipped = outcome?.skipped;
      }
      const declare = concurrent ? bun.test.concurrent : bun.test;
      const hasRetry = test.meta.retry === 0 || retriesOf(test) > 0;
      const options = {
        timeout: hasOwnClock ? 0 : test.meta.timeout,
        retry: hasRetry ? retriesOf(test) : undefined,
      };
      if (test.skipped === "todo") callVia(via, bun.test.todo, title);
      else if (test.skipped !== undefined) callVia(via, bun.test.skip, title, run);
      else callVia(via, only ? declare.only : declare, title, run, options);
    },
  };
}

export const bunNameOf = ({ name, suite }: BunTask): string =>
  suite ? `${bunNameOf(suite)} > ${name}` : name;

export function nativeBun(bun: BunTest): NativeRunner {
  const currentTurn = followTurns(bun);
  /** For each name, the ids of the tests that have run under it. A retry keeps its id. */
  const started = new Map<string, Set<string>>();

  /** Tests with one name are taken to run in the order in which they were declared. */
  function testOf(named: (name: string) => NativeTest[]): NativeTest | undefined {
    const { task } = currentTurn();
    const name = bunNameOf(task);
    const ids = started.get(name) ?? new Set<string>();
    ids.add(task.id);
    started.set(name, ids);
    const tests = named(name).filter(({ test }) => !test.options.skip);
    return tests[[...ids].indexOf(task.id)] ?? tests.at(-1);
  }

  return {
    ...bunSlots(bun),
    words: bun as never,
    keyOf: currentTurn,
    testOf: (_, named) => testOf(named),
    hostOf: () => currentTurn().host,
    doneOf: ({ args }) => (args.length === 1 ? args[0] : undefined),
    afterTest(_, close) {
      currentTurn().close = close;
    },
    skip(_, why) {
      currentTurn().skipped = why;
    },
  };
}
