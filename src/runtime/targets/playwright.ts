import { throwAll } from "../errors.js";
import { callVia } from "../tree.js";
import type { Callback, FlatFile, Host } from "../types.js";
import { throwAsOne } from "./failures.js";
import type { GroupSlots, NativeRunner, Runner, Slot, SlotCall } from "./runner.js";
import { clockFor, needsOwnClock, watch, type Watched } from "./watch.js";

interface TestInfo {
  fn: Callback;
  /** The first title is the file's name. */
  titlePath: string[];
  timeout: number;
  errors: { message?: string }[];
  setTimeout(limit: number): void;
  skip(condition: true, why: string): void;
}
type Hook = "beforeAll" | "afterAll" | "beforeEach" | "afterEach";
/** Playwright reads the fixtures that a function wants from its parameters, so ours have none. */
interface PlaywrightTest extends Record<Hook, (title: string, slot: () => unknown) => void> {
  (...args: unknown[]): unknown;
  describe: Callback;
  only: Callback;
  skip: Callback;
  fixme: Callback;
  info(): TestInfo;
}
export interface Playwright {
  test: PlaywrightTest;
}

/** What Playwright's reports and traces call our hooks. */
export const PLAYWRIGHT_SLOT = "specflat";

/** In a group's slot, `test.info().timeout` is the slot's limit. Where we set that to 0, `replacedLimit` keeps the default. */
function playwrightSlots({ test }: Playwright): GroupSlots {
  let replacedLimit = 0;
  const limited = (slot: Slot, limit: number | undefined) => (): Promise<void> => {
    replacedLimit = test.info().timeout;
    if (limit !== undefined) test.info().setTimeout(limit);
    return slot();
  };
  return {
    beforeAll: (slot, limit) => test.beforeAll(PLAYWRIGHT_SLOT, limited(slot, limit)),
    afterAll: (slot, limit) => test.afterAll(PLAYWRIGHT_SLOT, limited(slot, limit)),
    limits: () => ({ timeout: test.info().timeout || replacedLimit, allowsBlocking: true }),
  };
}

/** `expect.soft` records a failure, and throws nothing. */
const playwrightHost = (info: TestInfo): Host => ({ runner: info, recorded: () => info.errors });

export function playwrightRunner(playwright: Playwright, file: FlatFile): Runner {
  const { test: declare } = playwright;
  const slots = playwrightSlots(playwright);
  const running = new WeakMap<TestInfo, Watched>();
  let hasAfterSlot = false;

  function addAfterSlot(): void {
    hasAfterSlot = true;
    declare.afterEach(PLAYWRIGHT_SLOT, () =>
      running.get(declare.info())?.finish().then(throwAll).catch(throwAsOne),
    );
  }

  return {
    ...slots,
    addGroup: ({ options }, title, body) => callVia(options.via, declare.describe, title, body),
    addChildren(_, children, add) {
      if (!hasAfterSlot && file.tests.length > 0) addAfterSlot();
      children.forEach(add);
    },
    addTest(test, title) {
      const { skipped, options, meta } = test;
      const hasOwnClock = needsOwnClock(file, test, false);
      async function run(): Promise<void> {
        const info = declare.info();
        const limit = meta.timeout ?? info.timeout;
        const host = { ...playwrightHost(info), ...clockFor(slots, hasOwnClock) };
        info.setTimeout(hasOwnClock ? 0 : limit);
        const watched = watch(test, host, () => info.timeout || limit);
        running.set(info, watched);
        const outcome = await watched.outcome.catch(throwAsOne);
        if (outcome) info.skip(true, outcome.skipped);
      }
      const toRun = options.only ? declare.only : declare;
      const toSkip = skipped === "todo" ? declare.fixme : declare.skip;
      const details = { tag: meta.tag, annotation: meta.annotation };
      callVia(options.via, skipped === undefined ? toRun : toSkip, title, details, run);
    },
  };
}

export function nativePlaywright(playwright: Playwright): NativeRunner {
  const { test } = playwright;
  const infoOf = ({ args }: SlotCall): TestInfo => args[1] as TestInfo;
  /** A worker runs one test at a time. */
  const unclosed: Slot[] = [];
  async function close(): Promise<void> {
    for (const closing of unclosed.splice(0)) await closing();
  }
  return {
    ...playwrightSlots(playwright),
    words: { ...test, test },
    keyOf: infoOf,
    testOf: (call) => infoOf(call).fn,
    hostOf: (call) => playwrightHost(infoOf(call)),
    afterTest: (_, closing) => void unclosed.push(closing),
    skip: (call, why) => infoOf(call).skip(true, why),
    loaded() {
      // The file's last hook runs while the test still has its fixtures, which a value's `dispose` may need.
      test.afterEach(PLAYWRIGHT_SLOT, close);
      // Playwright leaves that hook out when an earlier one has used up the time, and then ends the worker.
      test.afterAll(PLAYWRIGHT_SLOT, close);
    },
  };
}
