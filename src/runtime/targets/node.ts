import type * as AsyncHooks from "node:async_hooks";
import { throwAll } from "../errors.js";
import { fence, trespass } from "../fence.js";
import { teardown } from "../schedule.js";
import type { Host, Outcome, Test } from "../types.js";
import {
  errorsIn,
  finishAbandoned,
  inOrder,
  setUpSuites,
  startAlone,
  suitesLeftToRun,
  suiteTeardowns,
  type TargetOptions,
} from "./common.js";

interface Context {
  skip(why: string): void;
}
interface NodeTest {
  test(name: string, options: object, run?: (context: Context) => Promise<void>): unknown;
  describe(name: string, options: object, body: () => void): unknown;
  after(hook: () => Promise<void>): void;
}

const nodeFence: { watcher?: AsyncHooks.AsyncHook; error?: Error } = {};

/** The exports of node:test cannot be replaced, but each test and hook that it makes is an async resource. */
export function fenceNode({ createHook }: typeof AsyncHooks): void {
  const init = (_: number, type: string): void => {
    if (type === "Test" && fence.group !== undefined) nodeFence.error ??= trespass("node:test", fence.group);
  };
  nodeFence.watcher = createHook({ init }).enable();
}

/** Examples keep their own time, so that teardown follows a timeout and group hooks are not charged to them. */
export function runOnNode(node: NodeTest, tests: Test[], target: TargetOptions = {}): void {
  // @if fenceNode
  nodeFence.watcher?.disable();
  // @if fenceNode
  if (nodeFence.error) throw nodeFence.error;
  const flags = process.execArgv.join(" ");
  const timeout = Number(/--test-timeout[= ](\d+)/.exec(flags)?.[1] ?? 0);
  const suites = suitesLeftToRun(target);
  let ready: Promise<void> | undefined;
  // Each test awaits a promise of its own, or node:test would charge its uncaught errors to the first.
  const getReady = async (): Promise<void> => await (ready ??= setUpSuites(suites));

  const register = (test: Test): void => {
    const only = Boolean(test.options.only) && (test.options.isFocusLeftToRunner ?? flags.includes("--test-only"));
    // Node 20 warns about any `only`, even a false one.
    const options = { only: only || undefined, timeout: Infinity };
    // @if nodeDialect
    Object.assign(options, { plan: test.meta.plan, signal: test.meta.signal, concurrency: test.meta.concurrency });
    const start = (host: Host): Promise<Outcome> => (test.options.concurrent ? test.start(host) : startAlone(test, host));
    if (test.skipped !== undefined)
      return void node.test(test.name, test.skipped === "todo" ? { todo: true } : { skip: test.skipped });
    node.test(test.name, options, async (runner) => {
      await getReady();
      const outcome = await start({ runner, timeout, allowsBlocking: true }).catch((error) => throwAll(errorsIn(error)));
      if (outcome) runner.skip(outcome.skipped);
    });
  };

  node.after(() => inOrder([finishAbandoned, teardown, ...suiteTeardowns(suites)]));
  for (let next = 0; next < tests.length;) {
    const batch: Test[] = [];
    while (tests[next]?.options.concurrent) batch.push(tests[next++]!);
    // node:test runs tests at once only inside a suite that asks for it.
    if (batch.length > 0) node.describe("concurrently", { concurrency: true, timeout: Infinity }, () => batch.forEach(register));
    else register(tests[next++]!);
  }
}
