import { LONGEST_TIMER } from "../clock.js";
import { testsIn } from "../file.js";
import type { FlatFile, Guest, Host, Runner, Suite, Test } from "../types.js";
import { uncounted, type Counter } from "./assertions.js";
import { throwAsOne } from "./failures.js";
import {
  additionsTo,
  childrenOf,
  enterWith,
  inOrder,
  isSuite,
  isTest,
  modeOf,
  placeInSpec,
  setUpSuites,
  suiteTeardowns,
} from "./tree.js";

interface Register {
  (name: string, run: () => unknown, timeout?: number): void;
  only: Register;
  skip: Register;
  concurrent: Register;
  todo(name: string): void;
}
interface Jest {
  describe: Register;
  test: Register;
  expect?: Counter;
  beforeAll(hook: () => Promise<void>, timeout: number): void;
  afterAll(hook: () => Promise<void>, timeout: number): void;
}
interface Entry {
  parent: Entry;
  mode?: string | undefined;
  asyncError?: Error;
  children: Entry[];
  hooks: Entry[];
}

/** Jest has no public way to ask for its timeout, or for what has been declared. */
function jestState(): { testTimeout: number; currentDescribeBlock: Entry } | undefined {
  const key = Object.getOwnPropertySymbols(globalThis).find(
    (symbol) => symbol.description === "JEST_STATE_SYMBOL",
  );
  return key && (globalThis as Record<symbol, never>)[key];
}

function jestGuests(): Runner["takeGuests"] {
  const state = jestState();
  if (!state) return () => [];
  const [entries, hooks] = [
    additionsTo(state.currentDescribeBlock.children),
    additionsTo(state.currentDescribeBlock.hooks),
  ];
  const guestIn =
    (list: "children" | "hooks") =>
    (entry: Entry): Guest => ({
      isHook: list === "hooks",
      move() {
        const parent = state.currentDescribeBlock;
        parent[list].push(Object.assign(entry, { parent, mode: entry.mode ?? parent.mode }));
      },
    });
  return (isAtTop) => [
    ...hooks(isAtTop).map(guestIn("hooks")),
    ...entries().map(guestIn("children")),
  ];
}

/** Examples keep their own time, so that teardown follows a timeout. */
export function jestRunner(jest: Jest): Runner {
  const state = jestState();
  const host = (): Host => ({ timeout: state?.testTimeout ?? 5000, allowsBlocking: true });
  const before = (hook: () => Promise<void>): void => jest.beforeAll(hook, LONGEST_TIMER);
  const after = (hook: () => Promise<void>): void => jest.afterAll(hook, LONGEST_TIMER);

  function addTest(test: Test): void {
    const title = test.path.at(-1)!;
    const run = (): Promise<void> => {
      // Then a snapshot throws, and is never updated. Jest's own `failing` would forgive the hooks too.
      if (test.options.fails) jest.expect?.setState({ testFailing: true });
      return test.start(host()).then(() => {}, throwAsOne);
    };
    const register = test.options.concurrent ? jest.test.concurrent : jest.test;
    if (test.skipped === "todo") jest.test.todo(title);
    else if (test.skipped !== undefined) jest.test.skip(title, run);
    else (test.options.only ? register.only : register)(title, run, LONGEST_TIMER);
    // Jest takes a test's place from the first frame of this error.
    const { asyncError } = state?.currentDescribeBlock.children.at(-1) ?? {};
    const { line, column } = placeInSpec(test);
    if (asyncError)
      asyncError.stack = `Error\n    at ${String(jest.expect?.getState().testPath)}:${line}:${column}`;
  }

  function addAll(suite: Suite, file: FlatFile): void {
    // Jest counts a group hook's assertions as the next test's, which only its own dialect expects.
    const apart = (add: typeof before): typeof before =>
      file.isNative ? add : (hook) => add(() => uncounted(() => jest.expect)(hook));
    enterWith(apart(before), apart(after), suite, file, host);
    for (const child of childrenOf(suite, file)) {
      if (isTest(child)) addTest(child);
      else if (!isSuite(child)) child.move!();
      else
        (modeOf(child, file) ? jest.describe[modeOf(child, file)!] : jest.describe)(
          child.title!,
          () => addAll(child, file),
        );
    }
  }

  return {
    name: "jest",
    takeGuests: jestGuests(),
    register(file, suites) {
      const hasTests = testsIn(file.root).length > 0;
      if (hasTests && suites.length > 0) before(() => setUpSuites(suites));
      addAll(file.root, file);
      if (hasTests)
        after(() => inOrder([file.teardown, ...suiteTeardowns(suites)]).catch(throwAsOne));
    },
  };
}
