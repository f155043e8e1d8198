import { LONGEST_TIMER } from "../clock.js";
import { teardown } from "../schedule.js";
import type { Test } from "../types.js";
import {
  inOrder,
  setUpSuites,
  suitesLeftToRun,
  suiteTeardowns,
  throwAsOne,
  uncounted,
  type Counter,
  type TargetOptions,
} from "./common.js";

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

/** Examples keep their own time, so that teardown follows a timeout and group hooks are not charged to them. */
export function runOnJest(jest: Jest, tests: Test[], target: TargetOptions = {}): void {
  const aside = uncounted(() => jest.expect);
  for (const test of tests) {
    const name = test.path.join(" ");
    const run = (): Promise<void> =>
      test.start({ timeout: jestTimeout(), aside, allowsBlocking: true }).then(() => {}, throwAsOne);
    const register = test.options.concurrent ? jest.test.concurrent : jest.test;
    if (test.skipped === "todo") jest.test.todo(name);
    else if (test.skipped !== undefined) jest.test.skip(name, run);
    else (test.options.only ? register.only : register)(name, run, LONGEST_TIMER);
  }
  if (tests.length === 0) return;
  const suites = suitesLeftToRun(target);
  if (suites.length > 0) jest.beforeAll(() => setUpSuites(suites), LONGEST_TIMER);
  jest.afterAll(() => inOrder([teardown, ...suiteTeardowns(suites)]).catch(throwAsOne), LONGEST_TIMER);
}
