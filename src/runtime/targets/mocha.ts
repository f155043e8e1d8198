import { messageOf } from "../errors.js";
import { retriesOf, settingOf } from "../example.js";
import { inOrder } from "../suite.js";
import { isSuite, isTest, type Child, type Suite, type TreeFile } from "../tree.js";
import type { Callback, FlatFile } from "../types.js";
import { throwAsOne } from "./failures.js";
import { topLevelGroups } from "./groups.js";
import type { GroupSlots, NativeRunner, Runner, Slot, SlotCall } from "./runner.js";
import { clockFor, needsOwnClock, watch, type Watched } from "./watch.js";

type Body = (this: MochaContext) => unknown;
export interface MochaRunnable {
  type: string;
  parent: MochaSuite;
  ctx: Record<string, unknown>;
  fn?: unknown;
  file?: string;
  err?: Error;
  timeout(ms?: number): number;
  retries(count: number): void;
  slow(ms: number): void;
  emit(event: "error", error: Error): void;
}
interface MochaContext {
  test: MochaRunnable;
  currentTest: MochaRunnable;
  timeout(ms: number): void;
  skip(): never;
}
type AddHook = (title: string, hook: Body) => void;
export interface MochaSuite
  extends MochaRunnable, Record<"beforeAll" | "afterEach" | "afterAll", AddHook> {
  suites: MochaSuite[];
  titlePath(): string[];
}
type Describe = (title: string, body: (this: MochaSuite) => void) => MochaSuite;
type It = ((title: string, run?: Body) => MochaRunnable) & { only: It };

interface MochaInterface {
  describe: Describe;
  it: It;
  /** The suite that the file adds to. */
  parent: MochaSuite;
  current(): MochaSuite;
  enter(suite: MochaSuite, body: () => void): void;
}

const mochaInterfaces = new WeakMap<FlatFile, MochaInterface>();

/** The functions of Mocha's BDD or TDD interface. */
export function mochaInterface(globals: Record<string, unknown>, file: FlatFile): MochaInterface {
  if (mochaInterfaces.has(file)) return mochaInterfaces.get(file)!;
  const describe = (globals.describe ?? globals.suite) as Describe | undefined;
  // An empty suite shows where the file's suites go, and is then removed. The qunit interface never calls its body.
  let nests = false;
  const probe = describe?.("", () => {
    nests = true;
  });
  if (!probe || !nests)
    throw new Error(
      `${file.at}: error unsupported: This spec is compiled for Mocha, and needs its bdd or its tdd interface.`,
    );
  const { parent } = probe;
  parent.suites.pop();
  file.surroundings = { file: probe.file, ctx: parent.ctx };
  const open = [parent];
  mochaInterfaces.set(file, {
    describe: describe!,
    it: (globals.it ?? globals.test) as It,
    parent,
    current: () => open.at(-1)!,
    enter(suite, body) {
      open.push(suite);
      body();
      open.pop();
    },
  });
  return mochaInterfaces.get(file)!;
}

const rootOf = (suite: MochaSuite): MochaSuite => (suite.parent ? rootOf(suite.parent) : suite);

function limited(slot: (context: MochaContext) => unknown, limit: number | undefined): Body {
  return function () {
    if (limit !== undefined) this.timeout(limit);
    return slot(this);
  };
}

function mochaSlots(globals: Record<string, unknown>, file: FlatFile): GroupSlots {
  const { parent } = mochaInterface(globals, file);
  const earlier = parent.suites.length;
  const before = (globals.before ?? globals.suiteSetup) as AddHook;
  const after = (globals.after ?? globals.suiteTeardown) as AddHook;
  return {
    beforeAll: (slot, limit) => before("open the group", limited(slot, limit)),
    afterAll: (slot, limit) => after("close the group", limited(slot, limit)),
    limits: () => ({ timeout: parent.timeout() }),
    // Mocha has no group for a file, and its root hooks enclose all files.
    aroundFile(setUpSuites, closeFile, tearDownSuites) {
      const root = rootOf(parent);
      const lastGroup = parent.suites.slice(earlier).at(-1);
      lastGroup?.afterAll("close the file", limited(closeFile, 0));
      // A filter may leave out the last group.
      parent.afterAll("close the file", limited(closeFile, 0));
      const setUp = (): Promise<void> => {
        // All files have loaded by now, so this hook comes after theirs.
        root.afterAll("suite hooks", limited(tearDownSuites, 0));
        return setUpSuites();
      };
      root.beforeAll("suite hooks", limited(setUp, 0));
    },
  };
}

/** Mocha runs a group's own tests before its inner groups, so a group is declared again for a test that follows an inner group. */
function inSourceOrder(children: Child[]): Child[][] {
  const stretches: Child[][] = [[]];
  // A guest's hook would run once for each stretch, or only for one of them.
  const mayReopen = !children.some((child) => "isHook" in child && child.isHook);
  for (const child of children) {
    if (mayReopen && isTest(child) && stretches.at(-1)!.some(isSuite)) stretches.push([]);
    stretches.at(-1)!.push(child);
  }
  return stretches;
}

export function mochaRunner(globals: Record<string, unknown>, file: FlatFile): Runner {
  const { describe, it, parent, current, enter } = mochaInterface(globals, file);
  const slots = mochaSlots(globals, file);
  let latest: Watched | undefined;

  /** A failure of this hook would cost the rest of the group its turn, so the errors join the test's own. */
  async function finishLatest({ currentTest: { err } }: MochaContext): Promise<void> {
    const errors = (await latest?.finish(err)) ?? [];
    if (!err) return;
    for (const error of errors) {
      const message = `${err.message}\n${messageOf(error)}`;
      const stack = err.stack?.replace(err.message, () => message);
      Object.assign(err, { stack, message });
    }
  }

  return {
    ...slots,
    arrange(suite: Suite, add) {
      const isFile = suite === (file as TreeFile).root;
      const hasOwnGroup = topLevelGroups(file).length > 0;
      // Mocha would run top-level tests ahead of all files' groups.
      if (isFile && !hasOwnGroup && !suite.children.some(isTest)) return false;
      const stretches = file.rules?.ownExamplesFirst
        ? [suite.children]
        : inSourceOrder(suite.children);
      for (const children of stretches)
        add({ ...suite, children }, { isLast: children === stretches.at(-1) });
      return true;
    },
    addGroup(suite, title, body) {
      const outer = current();
      describe(title, function () {
        if (suite.path.length === 0) this.titlePath = () => outer.titlePath();
        if (outer === parent) this.afterEach("finish the example", limited(finishLatest, 0));
        enter(this, body);
      });
    },
    addTest(test, title) {
      const { only, group } = test.options;
      const hasOwnClock = needsOwnClock(file, test, true);
      async function run(this: MochaContext): Promise<void> {
        const failLate = this.test.emit.bind(this.test, "error");
        const clock = clockFor(slots, hasOwnClock);
        if (hasOwnClock) this.timeout(0);
        const limit = this.test.timeout();
        latest = watch(test, { ...clock, runner: this, retries: true, failLate }, () => limit);
        const outcome = await latest.outcome.catch(throwAsOne);
        if (outcome) this.skip();
      }
      const declare = only ? it.only : it;
      const runnable = declare(title, test.skipped === undefined ? run : undefined);
      const slow = test.meta.slow ?? settingOf(group, "slow");
      if (test.meta.timeout !== undefined) runnable.timeout(test.meta.timeout);
      if (test.meta.retry === 0 || retriesOf(test) > 0) runnable.retries(retriesOf(test));
      if (typeof slow === "number") runnable.slow(slow);
    },
  };
}

const mochaClosings = new WeakMap<MochaSuite, Slot[]>();

export function nativeMocha(globals: Record<string, unknown>, file: FlatFile): NativeRunner {
  const { describe, it, parent } = mochaInterface(globals, file);
  const hook = (bdd: string, tdd: string): Callback => {
    const declare = (globals[bdd] ?? globals[tdd]) as Callback;
    return (...args) => declare(...args);
  };
  const contextOf = ({ self }: SlotCall): MochaContext => self as MochaContext;
  const testOf = (call: SlotCall): MochaRunnable => {
    const { test, currentTest } = contextOf(call);
    return test.type === "test" ? test : currentTest;
  };
  return {
    ...mochaSlots(globals, file),
    words: {
      describe,
      test: it,
      beforeEach: hook("beforeEach", "setup"),
      afterEach: hook("afterEach", "teardown"),
      beforeAll: hook("before", "suiteSetup"),
      afterAll: hook("after", "suiteTeardown"),
    },
    keyOf: testOf,
    testOf: (call) => testOf(call).fn,
    isOutsider: (call) => testOf(call).file !== file.surroundings!.file,
    hostOf(call) {
      const test = testOf(call);
      return { runner: call.self, recorded: () => (test.err ? [test.err] : []) };
    },
    startsHooksApart: true,
    doneOf: ({ args }) => args[0],
    afterTest(_, close) {
      const root = rootOf(parent);
      if (!mochaClosings.has(root)) {
        const closings: Slot[] = [];
        mochaClosings.set(root, closings);
        // This hook is added as the first test runs, so it follows every hook that a file has declared.
        root.afterEach("close the example", () => inOrder(closings.splice(0)));
      }
      mochaClosings.get(root)!.push(close);
    },
    skip: (call) => contextOf(call).skip(),
  };
}
