import {
  errorsIn,
  inOrder,
  setUpSuites,
  suitesLeftToRun,
  suiteTeardowns,
  uncounted,
  type Counter,
  type TargetOptions,
} from "./common.js";
import { throwAll } from "../errors.js";
import { entrances } from "../fence.js";
import { enterGroups, teardown } from "../schedule.js";
import type { Host, Test } from "../types.js";

interface Context {
  skip(note: string): never;
  task: { name: string; promises?: Promise<unknown>[] };
  expect: Counter;
  /** Whether the test has used the `expect` of its context. */
  _local?: boolean;
}
type Register = (name: string, options: object, run?: (context: Context) => Promise<void>) => void;
interface Vitest {
  test: Register;
  expect: Counter;
  beforeAll(hook: () => Promise<void>, timeout: number): void;
  beforeEach(hook: (context: Context) => unknown, timeout: number): void;
  afterAll(hook: () => Promise<void>, timeout: number): void;
  TestRunner?: { getCurrentSuite(): { tasks: { location?: object; timeout?: number }[] } };
}
interface Worker {
  __vitest_worker__?: { config: { testTimeout: number; hookTimeout: number } };
}

export function fenceVitest(vitest: Vitest): void {
  const file = vitest.TestRunner?.getCurrentSuite();
  entrances.push([file, ["on"]], [file?.tasks, ["push"]]);
}

/** Vitest sets fixtures up before it calls a test, and they may need what the hooks of its groups have made. */
function enterGroupsAhead(vitest: Vitest, tests: Test[], host: Host): void {
  vitest.beforeEach(({ task }) => {
    const [test, ...namesakes] = tests.filter(({ name }) => name === task.name);
    return test && namesakes.length === 0 && !test.options.concurrent ? enterGroups(test, host) : undefined;
  }, 0);
}

/** Examples keep their own time, so that teardown follows a timeout and group hooks are not charged to them. */
export function runOnVitest(vitest: Vitest, tests: Test[], target: TargetOptions = {}): void {
  const { testTimeout = 5000, hookTimeout = 10_000 } = (globalThis as Worker).__vitest_worker__?.config ?? {};
  // @if takesFixtures
  enterGroupsAhead(vitest, tests, { timeout: testTimeout, hookTimeout, aside: uncounted(() => vitest.expect) });
  for (const test of tests) {
    const { only, concurrent, fixtures } = test.options;
    const { retry, repeats, meta } = test.meta;
    const timeout = test.defaultTimeout ?? testTimeout;
    // Vitest may have more to do for this test after it has returned, so its groups stay open until another starts.
    const leavesGroups = Boolean(retry || repeats || fixtures);
    const run = async (runner: Context): Promise<void> => {
      const aside = uncounted(() => (runner._local ? runner.expect : vitest.expect));
      // Vitest waits for the assertions that a body did not await, but forgets those that settle during teardown.
      const unawaited = new Map<Promise<unknown>, Promise<unknown[]>>();
      const stepped = (): void => {
        for (const promise of runner.task.promises ?? [])
          if (!unawaited.has(promise))
            unawaited.set(
              promise,
              promise.then(
                () => [],
                (error: unknown) => [error],
              ),
            );
      };
      const errors: unknown[] = [];
      const outcome = await test
        .start({
          runner,
          timeout,
          hookTimeout,
          aside,
          afterwards: concurrent ? undefined : aside,
          stepped,
          retries: true,
          leavesGroups,
        })
        .catch((error) => void errors.push(...errorsIn(error)));
      for (const [promise, failure] of unawaited)
        if (errors.length === 0 && !runner.task.promises?.includes(promise)) errors.push(...(await failure));
      throwAll(errors);
      if (outcome) runner.skip(outcome.skipped);
    };
    // Vitest reads from a function's text which fixtures it wants.
    run.toString = () => `({ ${fixtures?.uses.join(", ") ?? ""} }) => {}`;
    const mode = test.skipped === undefined ? { only: Boolean(only) } : { [test.skipped === "todo" ? "todo" : "skip"]: true };
    const pace = concurrent === undefined ? {} : { concurrent: Boolean(concurrent) };
    ((fixtures?.test as Register | undefined) ?? vitest.test)(
      test.name,
      { ...mode, ...pace, retry, repeats, meta, timeout: 0 },
      run,
    );

    const task = vitest.TestRunner?.getCurrentSuite().tasks.at(-1);
    const { line, column } = test.includedAt[0] ?? test.location;
    if (task) task.timeout = test.meta.timeout ?? timeout;
    if (task?.location) task.location = { line, column };
  }
  const suites = suitesLeftToRun(target);
  if (suites.length > 0) vitest.beforeAll(() => setUpSuites(suites), 0);
  vitest.afterAll(() => inOrder([teardown, ...suiteTeardowns(suites)]), 0);
}
