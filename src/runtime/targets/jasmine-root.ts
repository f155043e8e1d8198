// Jasmine has one root suite for all files, and tells only reporters which spec is running. So all files share one reporter and one set of root hooks.
import { inOrder } from "../suite.js";
import type { Callback } from "../types.js";
import { throwAsOne } from "./failures.js";
import type { Slot } from "./runner.js";

export interface JasmineEnv {
  addReporter(reporter: object): void;
  topSuite(): { children: unknown[] };
  configuration(): Record<string, unknown>;
  configure(changes: object): void;
}
type AddHook = (slot: (this: object) => unknown, limit?: number) => void;
type It = (title: unknown, body?: unknown, limit?: unknown) => { id: string; getPath?(): string[] };
export interface Jasmine
  extends
    Record<"beforeAll" | "afterAll" | "beforeEach" | "afterEach", AddHook>,
    Record<"describe" | "xdescribe" | "fdescribe", Callback>,
    Record<"it" | "xit" | "fit", It> {
  jasmine?: { DEFAULT_TIMEOUT_INTERVAL: number; getEnv(): JasmineEnv };
  pending(why: string): never;
}

interface Started {
  id: string;
  description: string;
}

export interface JasmineRoot {
  env: JasmineEnv;
  spec?: Started;
  /** The suites around the running spec, outermost first. */
  suites: Map<string, Started>;
  /** Each list is run once, in order, and is then empty. */
  beforeRun: Slot[];
  afterSpec: Slot[];
  afterRun: Slot[];
  afterSuiteHooks: Slot[];
  /** Adds the reporter again, since a helper may have called `clearReporters`. Only the first call does so. */
  listenAgain(): void;
}

/** Several copies of the runtime may run in one process. */
const JASMINE_ROOTS = Symbol.for("specflat.jasmine");
/** Jasmine refuses a longer limit, and takes 0 to mean its default. */
export const JASMINE_NO_LIMIT = 2 ** 31 - 1;

/** Runs `work`, and returns false if Jasmine refuses: a parallel worker takes no reporter, root hook or configuration once it loads specs. */
export function unlessParallel(work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (/parallel mode/.test(String(error))) return false;
    throw error;
  }
}

export function jasmineRootOf(api: Jasmine): JasmineRoot {
  const env = api.jasmine?.getEnv();
  if (!env) throw new Error("This spec is compiled for Jasmine, and needs its globals.");
  const shared = globalThis as { [JASMINE_ROOTS]?: WeakMap<JasmineEnv, JasmineRoot> };
  shared[JASMINE_ROOTS] ??= new WeakMap();
  const roots = shared[JASMINE_ROOTS];
  if (!roots.has(env)) roots.set(env, newJasmineRoot(api, env));
  return roots.get(env)!;
}

function newJasmineRoot(api: Jasmine, env: JasmineEnv): JasmineRoot {
  const reporter = {
    reporterCapabilities: { parallel: true },
    suiteStarted: (suite: Started) => void root.suites.set(suite.id, suite),
    suiteDone: (suite: Started) => void root.suites.delete(suite.id),
    specStarted(spec: Started): void {
      root.spec = spec;
    },
  };
  const listen = (): boolean => unlessParallel(() => env.addReporter(reporter));
  const root: JasmineRoot = {
    env,
    suites: new Map(),
    beforeRun: [],
    afterSpec: [],
    afterRun: [],
    afterSuiteHooks: [],
    listenAgain() {
      root.listenAgain = () => {};
      listen();
    },
  };
  const isListening = listen();
  if (!isListening)
    throw new Error('With --parallel, Jasmine needs "specflat/jasmine" among its `requires`.');

  const runAll = (...lists: Slot[][]): Promise<void> | undefined => {
    const slots = lists.flatMap((list) => list.splice(0));
    return slots.length > 0 ? inOrder(slots).catch(throwAsOne) : undefined;
  };
  api.beforeAll(() => runAll(root.beforeRun), JASMINE_NO_LIMIT);
  api.afterEach(() => runAll(root.afterSpec));
  api.afterAll(() => runAll(root.afterRun, root.afterSuiteHooks), JASMINE_NO_LIMIT);
  return root;
}
