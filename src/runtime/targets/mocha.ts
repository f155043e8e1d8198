import type {
  FlatFile,
  Guest,
  Host,
  Runner,
  Suite,
  SuiteHooks,
  SuiteOptions,
  Test,
} from "../types.js";
import { finishAbandoned, startAlone } from "./abandoned.js";
import { throwAsOne } from "./failures.js";
import {
  additionsTo,
  childrenOf,
  enterWith,
  groupToEnter,
  inOrder,
  isSuite,
  isTest,
  modeOf,
  setUpSuites,
  suiteTeardowns,
  type Child,
} from "./tree.js";

type Body = (this: Context) => unknown;
type HookList = "_beforeAll" | "_beforeEach" | "_afterEach" | "_afterAll";
interface Runnable {
  parent: MochaSuite;
  ctx: Record<string, unknown>;
  timeout(ms?: number): number;
  retries(count?: number): number;
  slow(ms: number): void;
}
interface Context {
  test: { emit(event: "error", error: Error): void };
  timeout(ms: number): void;
  skip(): never;
}
interface MochaSuite extends Runnable, Record<HookList | "tests" | "suites", Runnable[]> {
  file?: string;
  titlePath(): string[];
  beforeAll(title: string, hook: Body): void;
  afterEach(title: string, hook: Body): void;
  afterAll(title: string, hook: Body): void;
  specflatSuites?: Set<SuiteHooks["setup"]>;
}
interface Describe {
  (title: string, body: (this: MochaSuite) => void): MochaSuite;
  only: Describe;
  skip: Describe;
}
type Register = ((name: string, run?: Body) => Runnable) & { only: Register };

function untimed(work: (context: Context) => unknown): Body {
  return function () {
    this.timeout(0);
    return work(this);
  };
}

function withSuite(body: (suite: MochaSuite) => void): (this: MochaSuite) => void {
  return function () {
    body(this);
  };
}

function mochaGuests(parent: MochaSuite, current: () => MochaSuite): Runner["takeGuests"] {
  const lists = (
    ["_beforeAll", "_beforeEach", "_afterEach", "_afterAll", "tests", "suites"] as const
  ).map((key) => {
    const [take, isHook] = [additionsTo(parent[key]), key.startsWith("_")];
    const move = (guest: Runnable): void => {
      const into = current();
      if (key === "suites") Object.setPrototypeOf(guest.ctx, into.ctx);
      else guest.ctx = into.ctx;
      into[key].push(Object.assign(guest, { parent: into }));
    };
    return (isAtTop: boolean): Guest[] =>
      take(isHook && isAtTop).map((guest) => ({ isHook, move: () => move(guest) }));
  });
  return (isAtTop) => lists.flatMap((take) => take(isAtTop));
}

/** Mocha runs a group's own tests before its inner groups, so a test that follows one needs its group opened again. */
function inSourceOrder(children: Child[]): Child[][] {
  const stretches: Child[][] = [[]];
  // Another's hook would run once for each stretch, or only for one.
  const mayReopen = !children.some((child) => "isHook" in child && child.isHook);
  for (const child of children) {
    if (mayReopen && isTest(child) && stretches.at(-1)!.some(isSuite)) stretches.push([]);
    stretches.at(-1)!.push(child);
  }
  return stretches;
}

/** The functions of Mocha's BDD or TDD interface, and the suite that they add to. */
function mochaInterface(
  globals: Record<string, unknown>,
  at: string,
): { describe: Describe; it: Register; parent: MochaSuite; file: string | undefined } {
  const [describe, it] = [
    (globals.describe ?? globals.suite) as Describe | undefined,
    (globals.it ?? globals.test) as Register,
  ];
  let nests = false;
  const probe = describe?.("", () => void (nests = true));
  if (!nests)
    throw new Error(
      `${at}: error unsupported: This spec is compiled for Mocha, and needs its bdd or its tdd interface.`,
    );
  probe!.parent.suites.pop();
  return { describe: describe!, it, parent: probe!.parent, file: probe!.file };
}

/** Examples keep their own time, so that teardown follows a timeout. */
export function mochaRunner(globals: Record<string, unknown>, { at }: SuiteOptions): Runner {
  const { describe, it, parent, file: name } = mochaInterface(globals, at);
  let root = parent;
  while (root.parent) root = root.parent;
  let current = parent;

  function addTest(test: Test): void {
    const into = current;
    const host = (runner: Context): Host => ({
      runner,
      timeout: into.timeout(),
      retries: true,
      failLate: runner.test.emit.bind(runner.test, "error"),
    });
    const run = untimed((runner) =>
      startAlone(test, host(runner)).then((outcome) => outcome && runner.skip(), throwAsOne),
    );
    const runnable = (test.options.only ? it.only : it)(
      test.path.at(-1)!,
      test.skipped === undefined ? run : undefined,
    );
    const retry = test.meta.retry ?? test.options.group?.setting("retry");
    const slow = (test.meta.slow as number | undefined) ?? test.options.group?.setting("slow");
    if (retry !== undefined) runnable.retries(retry);
    if (typeof slow === "number") runnable.slow(slow);
  }

  function addSuite(suite: Suite, file: FlatFile): void {
    const stretches = inSourceOrder(childrenOf(suite, file));
    const mode = modeOf(suite, file);
    const outer = current;
    for (const children of stretches) {
      (mode ? describe[mode] : describe)(
        suite.title ?? "",
        withSuite((own) => {
          current = own;
          if (suite.title === undefined) own.titlePath = () => outer.titlePath();
          const before = (hook: () => Promise<void>): void =>
            own.beforeAll("enter the group", untimed(hook));
          const after = (hook: () => Promise<void>): void =>
            own.afterAll(
              "leave the group",
              untimed(() => inOrder([finishAbandoned, hook])),
            );
          enterWith(
            before,
            after,
            suite,
            file,
            () => ({ timeout: own.timeout() }),
            children === stretches.at(-1),
          );
          // Hooks around ours must not run while an example that Mocha gave up on is still being torn down.
          if (outer === parent)
            before(
              async () =>
                void (
                  root._afterEach.length > 0 &&
                  own.afterEach("finish the example", untimed(finishAbandoned))
                ),
            );
          addAll(children, file);
        }),
      );
    }
    current = outer;
  }

  function addAll(children: Child[], file: FlatFile): void {
    for (const child of children) {
      if (isTest(child)) addTest(child);
      else if (isSuite(child)) addSuite(child, file);
      else child.move!();
    }
  }

  return {
    name: "mocha",
    surroundings: { file: name, ctx: parent.ctx },
    takeGuests: mochaGuests(parent, () => current),
    register(file, suites) {
      const children = childrenOf(file.root, file);
      const earlier = parent.suites.length;
      // Mocha runs the top-level tests of all files first, and has no group for a file.
      if (groupToEnter(file.root, file) || (!file.isNative && children.some(isTest)))
        addSuite(file.root, file);
      else addAll(children, file);
      // A filter may leave out the last group.
      const closing = untimed(() => inOrder([finishAbandoned, file.teardown]).catch(throwAsOne));
      for (const suite of [...parent.suites.slice(earlier).slice(-1), parent])
        (suite as MochaSuite).afterAll("close the file", closing);

      const known = (root.specflatSuites ??= new Set());
      const added = suites.filter(({ setup }) => !known.has(setup) && known.add(setup));
      if (added.length === 0) return;
      const setUp = (): Promise<void> => {
        // Only now is it sure to come after every file's own.
        root.afterAll(
          "suite hooks",
          untimed(() => inOrder(suiteTeardowns(added))),
        );
        return setUpSuites(added);
      };
      root.beforeAll("suite hooks", untimed(setUp));
    },
  };
}
