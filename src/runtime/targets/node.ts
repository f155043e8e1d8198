import { startTimer, stopTimer } from "../clock.js";
import { messageOf, throwAll } from "../errors.js";
import { failingTheProcess } from "../suite.js";
import { callVia, isTest, testsIn, type Child, type Suite, type TreeFile } from "../tree.js";
import type { FlatFile } from "../types.js";
import { denoTest, onDeno } from "./deno.js";
import { errorsIn } from "./failures.js";
import type { NodeContext, NodeTest } from "./node-api.js";
import type { GroupSlots, NativeRunner, Runner, Slot, SlotCall } from "./runner.js";
import { guardExitStatus } from "./unreported.js";
import { clockFor, needsOwnClock, watch } from "./watch.js";

const nodeFlags = (): string => `${process.execArgv.join(" ")} ${process.env.NODE_OPTIONS ?? ""}`;

/** node:test takes a limit of 0 as over at once. Deno takes `Infinity` that way too, and has no limit by default. */
function nodeLimit(limit: number | undefined): object {
  const isEndless = limit === 0 || limit === Infinity;
  if (limit === undefined || (isEndless && denoTest())) return {};
  return { timeout: isEndless ? Infinity : limit };
}

/** The timers of node:test keep nothing alive, so Node would end a file whose test hangs. Returns a function that lets go. */
function holdProcess(limit: number | undefined): () => void {
  const timer = limit && limit < 2 ** 30 ? startTimer!(() => {}, limit + 100) : undefined;
  return () => stopTimer(timer);
}

function nodeSlots(node: NodeTest): GroupSlots {
  let lastOpening: Promise<unknown> = Promise.resolve();
  function held(slot: Slot, limit: number | undefined): Promise<void> {
    const work = slot();
    const letGo = holdProcess(limit);
    return work.finally(letGo);
  }
  return {
    // Each top-level hook is started as it is declared, without waiting for the one before.
    beforeAll(slot, limit) {
      const inTurn = (): Promise<unknown> => {
        lastOpening = lastOpening.then(() => held(slot, limit));
        return lastOpening;
      };
      node.before((t) => (t.name === "<root>" ? inTurn() : held(slot, limit)), nodeLimit(limit));
    },
    afterAll: (slot, limit) =>
      node.after(() => failingTheProcess(() => held(slot, limit)), nodeLimit(limit)),
    limits: () => ({
      timeout: Number(/--test-timeout[= ](\d+)/.exec(nodeFlags())?.[1] ?? 0),
      allowsBlocking: true,
    }),
  };
}

export function nodeRunner(given: NodeTest, file: FlatFile): Runner {
  const node = denoTest() ? onDeno(given) : given;
  const slots = nodeSlots(node);
  const noteVerdict = guardExitStatus(file);
  /** Without `--test-only`, node:test warns of any `only`. The other tests are skipped in any case. */
  const focusOf = (isFocused: unknown): object =>
    isFocused && nodeFlags().includes("--test-only") ? { only: true } : {};
  const isConcurrent = (child: Child | undefined): boolean =>
    child !== undefined && isTest(child) && Boolean(child.options.concurrent);
  const runsAtOnce = (suite: Suite): boolean =>
    suite !== (file as TreeFile).root && testsIn(suite).every(isConcurrent);

  return {
    ...slots,
    addGroup(suite, title, body) {
      const isFocused = testsIn(suite).some(({ options }) => options.only);
      const options = { ...focusOf(isFocused), concurrency: runsAtOnce(suite) };
      callVia(suite.options.via, node.describe, title, options, body);
    },
    // node:test runs tests at once only inside a suite that asks for it.
    addChildren(suite, children, add) {
      if (runsAtOnce(suite)) return children.forEach(add);
      const rest = [...children];
      while (rest.length > 0) {
        const batch = [rest.shift()!];
        while (isConcurrent(batch[0]) && isConcurrent(rest[0])) batch.push(rest.shift()!);
        const isFocused = batch.filter(isTest).some(({ options }) => options.only);
        const options = { ...focusOf(isFocused), concurrency: true };
        if (batch.length === 1) add(batch[0]!);
        else node.describe("concurrently", options, () => batch.forEach(add));
      }
    },
    addTest(test, title) {
      const { via, only, isGroup } = test.options;
      const { skipped } = test;
      if (skipped !== undefined) {
        const mode = skipped === "todo" ? { todo: true } : { skip: skipped };
        return callVia(via, isGroup ? node.describe : node.test, title, mode);
      }
      const hasOwnClock = needsOwnClock(file, test, false);
      const limit = hasOwnClock ? 0 : test.meta.timeout;
      callVia(
        via,
        node.test,
        title,
        { ...focusOf(only), ...nodeLimit(limit) },
        async (t: NodeContext) => {
          const letGo = holdProcess(limit);
          const host = { ...clockFor(slots, hasOwnClock), runner: t };
          const watched = watch(test, host, () => test.meta.timeout ?? slots.limits().timeout);
          t.after(async () => {
            letGo();
            noteVerdict(test, Boolean(t.error));
            // node:test drops what a hook throws after the test has failed.
            for (const error of await watched.finish(t.error?.cause ?? t.error ?? undefined))
              t.diagnostic(messageOf(error));
          });
          const outcome = await watched.outcome.catch((error) => throwAll(errorsIn(error)));
          const isTodo = watched.example()?.expectation?.kind === "todo";
          if (!outcome) return;
          if (isTodo) t.todo(outcome.skipped);
          else t.skip(outcome.skipped);
        },
      );
    },
  };
}

export function nativeNode(given: NodeTest, file: FlatFile): NativeRunner {
  const node = denoTest() ? onDeno(given) : given;
  const contextOf = ({ args }: SlotCall): NodeContext => args[0] as NodeContext;
  const closings = new WeakMap<NodeContext, Slot>();
  const counts = new Map<string, number>();
  const skips = new WeakMap<NodeContext, string>();
  const close = async (t: NodeContext): Promise<void> => {
    const closing = closings.get(t);
    closings.delete(t);
    await closing?.();
    if (skips.has(t) && !t.error) t.skip(skips.get(t)!);
  };
  const isSubtest: NonNullable<NativeRunner["isOutsider"]> = (call, named) => {
    const { fullName, name } = contextOf(call);
    const isOwn = named(fullName)[0]?.test.name === fullName;
    return !isOwn && named(fullName.slice(0, -` > ${name}`.length)).length > 0;
  };
  const hadAfterEach = new WeakSet<NodeContext>();
  if (file.parts.length > 0) {
    const { noteResult } = file;
    const noteVerdict = guardExitStatus(file);
    file.noteResult = (test, hasFailed) => {
      noteResult?.(test, hasFailed);
      noteVerdict(test, hasFailed);
    };
    // The test's own `t.after` callbacks may read values. By now they have been added, so ours comes after them.
    node.afterEach((t) => {
      hadAfterEach.add(t);
      t.after(() => close(t));
    });
  }
  return {
    ...nodeSlots(node),
    words: { ...node, beforeAll: node.before, afterAll: node.after },
    readsGroupsLate: denoTest() !== undefined,
    keyOf: contextOf,
    isOutsider: isSubtest,
    // Tests with one name run in the order in which they were declared.
    testOf(call, named) {
      if (isSubtest(call, named)) return undefined;
      const { fullName } = contextOf(call);
      const count = counts.get(fullName) ?? 0;
      counts.set(fullName, count + 1);
      const tests = named(fullName).filter(({ test }) => !test.options.skip);
      return tests[count] ?? tests.at(-1);
    },
    hostOf(call) {
      const t = contextOf(call);
      const recorded = (): unknown[] => (t.error ? [t.error.cause ?? t.error] : []);
      return { runner: t, signal: t.signal, recorded };
    },
    doneOf: ({ args }) => args[1],
    afterTest(call, closing) {
      const t = contextOf(call);
      closings.set(t, closing);
      // Some versions call no `afterEach` for a test that has skipped itself.
      t.after(() => (hadAfterEach.has(t) ? undefined : close(t)));
    },
    // If node:test heard of the skip now, it would leave out the `afterEach` hooks.
    skip: (call, why) => void skips.set(contextOf(call), why),
  };
}
