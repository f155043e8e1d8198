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
import { teardown } from "../schedule.js";
import type { Test } from "../types.js";

interface Context {
  skip(note: string): never;
  task: { promises?: Promise<unknown>[] };
}
type Register = (name: string, options: object, run?: (context: Context) => Promise<void>) => void;
interface Vitest {
  test: Register;
  expect: Counter;
  beforeAll(hook: () => Promise<void>, timeout: number): void;
  afterAll(hook: () => Promise<void>, timeout: number): void;
  TestRunner?: { getCurrentSuite(): { tasks: { location?: object; timeout?: number }[] } };
}
interface Worker {
  __vitest_worker__?: { config: { testTimeout: number; hookTimeout: number } };
}

export function fenceVitest(vitest: Vitest): void {
  entrances.push([vitest.TestRunner?.getCurrentSuite(), ["on"]]);
}

/** Examples keep their own time, so that teardown follows a timeout and group hooks are not charged to them. */
export function runOnVitest(vitest: Vitest, tests: Test[], target: TargetOptions = {}): void {
  const { testTimeout: timeout = 5000, hookTimeout = 10_000 } = (globalThis as Worker).__vitest_worker__?.config ?? {};
  const aside = uncounted(vitest.expect);
  for (const test of tests) {
    const { only, concurrent, fixtures } = test.options;
    const { retry, repeats } = test.meta;
    const run = async (runner: Context): Promise<void> => {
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
        .start({ runner, timeout, hookTimeout, aside, afterwards: concurrent ? undefined : aside, stepped, retries: true })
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
    ((fixtures?.test as Register | undefined) ?? vitest.test)(test.name, { ...mode, ...pace, retry, repeats, timeout: 0 }, run);

    const task = vitest.TestRunner?.getCurrentSuite().tasks.at(-1);
    const { line, column } = test.includedAt[0] ?? test.location;
    if (task) task.timeout = test.meta.timeout ?? timeout;
    if (task?.location) task.location = { line, column };
  }
  const suites = suitesLeftToRun(target);
  if (suites.length > 0) vitest.beforeAll(() => setUpSuites(suites), 0);
  vitest.afterAll(() => inOrder([teardown, ...suiteTeardowns(suites)]), 0);
}
