import { throwAll } from "../errors.js";
import { callVia, type TreeFile } from "../tree.js";
import type { Callback, FlatFile } from "../types.js";
import { throwAsOne } from "./failures.js";
import { topLevelGroups } from "./groups.js";
import {
  JASMINE_NO_LIMIT,
  jasmineRootOf,
  unlessParallel,
  type Jasmine,
  type JasmineEnv,
} from "./jasmine-root.js";
import type { GroupSlots, NativeRunner, Runner, Slot } from "./runner.js";
import { clockFor, needsOwnClock, watch } from "./watch.js";

const jasmineLimit = (limit: number | undefined): number | undefined =>
  limit === 0 || limit === Infinity ? JASMINE_NO_LIMIT : limit;

/** Changes one option of Jasmine's, and returns a function that puts it back. */
function adjust(env: JasmineEnv, option: string, value: unknown): () => void {
  const before = env.configuration()[option];
  const set = (next: unknown): boolean => unlessParallel(() => env.configure({ [option]: next }));
  set(value);
  return () => set(before);
}

function jasmineSlots(api: Jasmine): GroupSlots {
  const root = jasmineRootOf(api);
  const withThis = (slot: Slot) =>
    function (this: object): Promise<void> {
      return slot(this);
    };
  root.listenAgain();
  return {
    beforeAll: (slot, limit) => api.beforeAll(withThis(slot), jasmineLimit(limit)),
    afterAll: (slot, limit) => api.afterAll(withThis(slot), jasmineLimit(limit)),
    limits: () => ({ timeout: api.jasmine!.DEFAULT_TIMEOUT_INTERVAL, allowsBlocking: true }),
    reversesAfters: true,
    aroundFile(setUpSuites, closeFile, tearDownSuites) {
      root.beforeRun.push(setUpSuites);
      root.afterRun.push(closeFile);
      root.afterSuiteHooks.push(tearDownSuites);
    },
  };
}

export function jasmineRunner(api: Jasmine, file: FlatFile): Runner {
  const slots = jasmineSlots(api);
  const root = jasmineRootOf(api);
  return {
    ...slots,
    // Jasmine has no suite for a file, and its root hooks enclose all files. So a file with group hooks of its own gets a suite with no title.
    arrange(suite, add) {
      if (suite !== (file as TreeFile).root) return false;
      if (topLevelGroups(file).length === 0 || file.tests.length === 0) return false;
      add(suite, { isLast: true });
      return true;
    },
    addGroup({ path, options }, title, body) {
      if (path.length > 0) return callVia(options.via, api.describe, title, body);
      const putBack = adjust(root.env, "forbidDuplicateNames", false);
      api.describe("", () => {
        putBack();
        body();
      });
    },
    addTest(test, title) {
      const { via, only } = test.options;
      const hasOwnClock = needsOwnClock(file, test, false);
      async function run(this: object): Promise<void> {
        const limit = test.meta.timeout ?? slots.limits().timeout;
        const host = { ...clockFor(slots, hasOwnClock), runner: this };
        const watched = watch(test, host, () => limit);
        root.afterSpec.push(() => watched.finish().then(throwAll));
        const outcome = await watched.outcome.catch(throwAsOne);
        if (outcome) api.pending(outcome.skipped);
      }
      const limit = jasmineLimit(hasOwnClock ? 0 : test.meta.timeout);
      if (test.skipped !== undefined) callVia(via, api.xit, title, run);
      else callVia(via, only ? api.fit : api.it, title, run, limit);
    },
  };
}

export function nativeJasmine(api: Jasmine, file: FlatFile): NativeRunner {
  const slots = jasmineSlots(api);
  const root = jasmineRootOf(api);
  const bodies = new Map<string | undefined, unknown>();
  const topTitles = new Set<string | undefined>();
  let skipped: string | undefined;

  /** Wraps `it`, `xit` or `fit`, to note the body that belongs to each spec's id. */
  const noting =
    (declare: Jasmine["it"]): Jasmine["it"] =>
    (title, body, limit) => {
      // Jasmine takes a spec's file from the stack, where this function now stands too.
      const frames = Number(root.env.configuration().extraItStackFrames ?? 0);
      const putBack = adjust(root.env, "extraItStackFrames", frames + 1);
      try {
        const spec = declare(title, body, limit);
        bodies.set(spec.id, body);
        topTitles.add(spec.getPath?.()[0] ?? file.tests.at(-1)?.path[0]);
        return spec;
      } finally {
        putBack();
      }
    };
  const withModifiers = (word: unknown, skip: unknown, only: unknown): Callback =>
    Object.assign((word as Callback).bind(undefined), { skip, only });

  return {
    ...slots,
    words: {
      describe: withModifiers(api.describe, api.xdescribe, api.fdescribe),
      test: withModifiers(noting(api.it), noting(api.xit), noting(api.fit)),
      beforeEach: api.beforeEach,
      afterEach: api.afterEach,
      beforeAll: api.beforeAll,
      afterAll: api.afterAll,
    },
    keyOf: ({ self }) => self as object,
    testOf: () => bodies.get(root.spec?.id),
    isOutsider() {
      const [outermost = root.spec] = root.suites.values();
      return outermost !== undefined && !topTitles.has(outermost.description);
    },
    hostOf: ({ self }) => ({ runner: self }),
    doneOf: ({ args }) => args[0],
    afterTest(_, close) {
      skipped = undefined;
      // A pending spec cannot fail, so Jasmine is told of a skip only after teardown.
      root.afterSpec.push(async () => {
        await close();
        if (skipped !== undefined) api.pending(skipped);
      });
    },
    skip(_, why) {
      skipped = why;
    },
  };
}
