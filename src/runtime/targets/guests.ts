// Tests and hooks that uncompiled code declares while a group's body runs in specflat's words.
// The runner has not heard of that group yet, and none has a public way to move them into it, so this file uses private members.
import type { Guest, SuiteOptions, TreeFile } from "../tree.js";
import type { Feature } from "../types.js";
import { bunNameOf, type BunTest } from "./bun.js";
import { jasmineRootOf, unlessParallel, type Jasmine } from "./jasmine-root.js";
import { denoTest } from "./deno.js";
import { isRstest, jestState, type Jest, type JestEntry } from "./jest.js";
import { mochaInterface, type MochaRunnable, type MochaSuite } from "./mocha.js";
import { PLAYWRIGHT_SLOT, type Playwright } from "./playwright.js";
import { vitestPathOf, type Vitest, type VitestTask } from "./vitest.js";

/** Watches one runner for guests. */
interface Lookout {
  /** Takes what has been declared since the last time. Hooks at the top level are in their place, and stay. */
  take(isAtTop: boolean): Guest[];
  stop?(): void;
}

export function withGuests<Api>(
  lookOut: (api: Api, file: TreeFile) => Lookout,
  api: Api,
  options: SuiteOptions,
): Feature {
  return (flat) => {
    const file = flat as TreeFile;
    const { test, describe, fill, register } = file;
    const { take, stop } = lookOut(api, file);
    file.root.options = options;

    /** Keeps a guest's place, if it can run there as it would have. */
    function admit(): void {
      const { current, root } = file;
      for (const guest of take(current === root)) {
        const canStay = !current.options.hasHooks && (guest.move || current === root);
        if (!canStay) throw misplaced(current.options, guest.isHook);
        if (guest.move) current.children.push(guest);
      }
    }

    file.test = (...args) => {
      admit();
      return test(...args);
    };
    file.describe = (...args) => {
      admit();
      describe(...args);
    };
    file.fill = (suite, body) =>
      fill(suite, () => {
        const result = body();
        admit();
        return result;
      });
    file.register = (suites) => {
      admit();
      stop?.();
      register(suites);
    };
  };
}

function misplaced({ at }: SuiteOptions, isHook: boolean): Error {
  const what = `Code that specflat did not compile declares a ${isHook ? "hook" : "test"} here`;
  const fix =
    "Declare it in the spec or in a compiled helper, or move it to a file that uses no specflat macro.";
  return new Error(
    `${at}: error not-static: ${what}, where it cannot run with the hooks that it would have had. ${fix}`,
  );
}

/** Returns a function that removes the items added to `list` from now on, and returns them. With `isLeft`, the new items stay. */
function additionsTo<Item>(list: Item[] | undefined): (isLeft?: boolean) => Item[] {
  if (!Array.isArray(list))
    throw new Error("specflat cannot find what this version of the runner has been told of.");
  let known = list.length;
  return (isLeft) => {
    if (isLeft) known = list.length;
    return list.splice(known);
  };
}

export function jestGuests(jest: Jest, file: TreeFile): Lookout {
  if (isRstest())
    return failGuestsAsTheyRun(file, (check) =>
      jest.beforeEach(() => check(String(jest.expect.getState().currentTestName))),
    );
  const state = jestState();
  const takeTests = additionsTo(state.currentDescribeBlock.children);
  const takeHooks = additionsTo(state.currentDescribeBlock.hooks);
  const guest = (list: "children" | "hooks", entry: JestEntry): Guest => ({
    isHook: list === "hooks",
    move() {
      const parent = state.currentDescribeBlock;
      parent[list].push(Object.assign(entry, { parent, mode: entry.mode ?? parent.mode }));
    },
  });
  return {
    take: (isAtTop) => [
      ...takeHooks(isAtTop).map((entry) => guest("hooks", entry)),
      ...takeTests().map((entry) => guest("children", entry)),
    ],
  };
}

export function mochaGuests(globals: Record<string, unknown>, file: TreeFile): Lookout {
  const { parent, current } = mochaInterface(globals, file);
  const keys = ["_beforeAll", "_beforeEach", "_afterEach", "_afterAll", "tests", "suites"];
  const listOf = (suite: MochaSuite, key: string): MochaRunnable[] => (suite as never)[key];
  const takers = keys.map((key) => {
    const take = additionsTo(listOf(parent, key));
    const isHook = key.startsWith("_");
    const move = (guest: MochaRunnable): void => {
      const into = current();
      if (key === "suites") Object.setPrototypeOf(guest.ctx, into.ctx);
      else guest.ctx = into.ctx;
      listOf(into, key).push(Object.assign(guest, { parent: into }));
    };
    return (isAtTop: boolean): Guest[] =>
      take(isHook && isAtTop).map((guest) => ({ isHook, move: () => move(guest) }));
  });
  return { take: (isAtTop) => takers.flatMap((take) => take(isAtTop)) };
}

/** Jasmine shows what has been declared, though not in a parallel worker, and has no way to move it. */
export function jasmineGuests(api: Jasmine): Lookout {
  const { env } = jasmineRootOf(api);
  let known = 0;
  const countNew = (): number => {
    const before = known;
    unlessParallel(() => {
      known = env.topSuite().children.length;
    });
    return known - before;
  };
  countNew();
  return { take: () => (countNew() > 0 ? [{ isHook: false, move: undefined }] : []) };
}

export function bunGuests(bun: BunTest, file: TreeFile): Lookout {
  return failGuestsAsTheyRun(file, (check) =>
    bun.aroundEach((run, { task }) => {
      check(bunNameOf(task));
      return run();
    }),
  );
}

/** The exports of node:test cannot be replaced, but each test and hook that it makes is an async resource. None can be moved. */
export function nodeGuests(): Lookout {
  if (denoTest()) return denoGuests();
  const made: { parent?: unknown }[] = [];
  function init(_id: number, type: string, _trigger: number, resource: object): void {
    if (type === "Test") made.push(resource);
  }
  const watcher = process.getBuiltinModule("node:async_hooks").createHook({ init }).enable();
  const take = (isAtTop: boolean): Guest[] =>
    made.splice(0).flatMap((resource) => {
      const isHook = resource.constructor.name === "TestHook";
      const isMisplaced = isHook ? !isAtTop : resource.parent;
      return isMisplaced ? { isHook, move: undefined } : [];
    });
  return { take, stop: () => watcher.disable() };
}

/** Whatever declares a test under Deno reads `Deno.test`. To wrap that function would change the place that Deno reports. */
function denoGuests(): Lookout {
  const { Deno } = globalThis as unknown as { Deno: object };
  const test = denoTest();
  const descriptor = Object.getOwnPropertyDescriptor(Deno, "test")!;
  const guests: Guest[] = [];
  function get(): unknown {
    guests.push({ isHook: false, move: undefined });
    return test;
  }
  Object.defineProperty(Deno, "test", { get });
  return {
    take: () => guests.splice(0),
    stop: () => Object.defineProperty(Deno, "test", descriptor),
  };
}

export function vitestGuests(vitest: Vitest, file: TreeFile): Lookout {
  const { TestRunner } = vitest;
  if (!TestRunner)
    return failGuestsAsTheyRun(file, (check) =>
      vitest.beforeEach(({ task }) => check(vitestPathOf(task).join(" > "))),
    );
  const top = TestRunner.getCurrentSuite();
  const { on } = top;
  const takeTasks = additionsTo(top.tasks);
  const hooks: unknown[][] = [];
  top.on = (...hook) => void hooks.push(hook);
  const moveTask = (guest: VitestTask): void => {
    const into = TestRunner.getCurrentSuite();
    const task = guest.type === "collector" ? guest.suite! : guest;
    if (into !== top)
      Object.assign(task, {
        suite: into.suite,
        fullName: `${into.suite!.fullName} > ${task.name}`,
        fullTestName: `${into.suite!.fullTestName} > ${task.name}`,
      });
    into.tasks.push(guest);
  };
  const moveHook = (hook: unknown[]): void => TestRunner.getCurrentSuite().on(...hook);
  const take = (isAtTop: boolean): Guest[] => {
    if (isAtTop) for (const hook of hooks.splice(0)) on(...hook);
    return [
      ...hooks.splice(0).map((hook) => ({ isHook: true, move: () => moveHook(hook) })),
      ...takeTasks().map((task) => ({ isHook: false, move: () => moveTask(task) })),
    ];
  };
  return {
    take,
    stop: () => {
      top.on = on;
    },
  };
}

/** Some runners do not tell what has been declared. A guest is found out when it runs, if it may have missed a hook. */
function failGuestsAsTheyRun(
  file: TreeFile,
  beforeEachTest: (check: (name: string) => void) => void,
): Lookout {
  let hooked: SuiteOptions | undefined;
  const stop = (): void => {
    if (!hooked) return;
    // A runner may leave a group with no title out of a test's name.
    const paths = file.tests.flatMap(({ path }) => [path, path.filter(Boolean)]);
    const titles = new Set(paths.map((path) => path.join(" > ")));
    beforeEachTest((name) => {
      if (!titles.has(name)) throw misplaced(hooked!, false);
    });
  };
  const take = (): Guest[] => {
    if (file.current.options.hasHooks) hooked ??= file.current.options;
    return [];
  };
  return { take, stop };
}

/** A test's `titlePath` starts with its file. */
export function playwrightGuests({ test }: Playwright, file: TreeFile): Lookout {
  return failGuestsAsTheyRun(file, (check) =>
    test.beforeEach(PLAYWRIGHT_SLOT, () => check(test.info().titlePath.slice(1).join(" > "))),
  );
}
