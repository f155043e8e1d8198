import { LONGEST_TIMER } from "../clock.js";
import { teardown } from "../schedule.js";
import type { Test } from "../types.js";
import { errorsIn, inOrder, setUpSuites, suitesLeftToRun, suiteTeardowns, uncounted, type Counter, type TargetOptions } from "./common.js";

interface Register {
  (name: string, run: () => Promise<void>, timeout?: number): void;
  only: Register;
  skip: Register;
  concurrent: Register;
  todo(name: string): void;
}
interface Jest {
  test: Register;
  expect?: Counter;
  beforeAll(hook: () => Promise<void>, timeout: number): void;
  afterAll(hook: () => Promise<void>, timeout: number): void;
}

/** Jest has no public way to ask for its timeout. */
function jestTimeout(): number {
  const state = Object.getOwnPropertySymbols(globalThis).find((symbol) => symbol.description === "JEST_STATE_SYMBOL");
  return (state && (globalThis as Record<symbol, { testTimeout?: number }>)[state]?.testTimeout) ?? 5000;
}

/** Jest shows one error a test, by its stack, and a matcher's diff is part of that. */
function throwForJest(error: unknown): never {
  const errors = errorsIn(error);
  if (errors.length === 1) throw errors[0]!;
  // Jest would gather every line that looks like a frame at the end, away from its error.
  const texts = errors.map((each, index) => `${index + 1}) ${each.stack ?? each.message}`.replace(/^\s+at /gm, "    from "));
  const all = new Error(`${errors.length} errors\n\n${texts.join("\n\n")}`);
  all.stack = `${all.message}\n${/^\s+at [^]*/m.exec(errors[0]!.stack ?? "")?.[0] ?? ""}`;
  throw all;
}

/** Examples keep their own time, so that teardown follows a timeout and group hooks are not charged to them. */
export function runOnJest(jest: Jest, tests: Test[], target: TargetOptions = {}): void {
  const aside = uncounted(jest.expect);
  for (const test of tests) {
    const name = test.path.join(" ");
    const run = (): Promise<void> => test.start({ timeout: jestTimeout(), aside, allowsBlocking: true }).then(() => {}, throwForJest);
    const register = test.options.concurrent ? jest.test.concurrent : jest.test;
    if (test.skipped === "todo") jest.test.todo(name);
    else if (test.skipped !== undefined) jest.test.skip(name, run);
    else (test.options.only ? register.only : register)(name, run, LONGEST_TIMER);
  }
  if (tests.length === 0) return;
  const suites = suitesLeftToRun(target);
  if (suites.length > 0) jest.beforeAll(() => setUpSuites(suites), LONGEST_TIMER);
  jest.afterAll(() => inOrder([teardown, ...suiteTeardowns(suites)]).catch(throwForJest), LONGEST_TIMER);
}
