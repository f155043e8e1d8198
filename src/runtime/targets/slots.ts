// A file in its runner's own words. The runner has its own groups, tests and hooks, and so its own clocks and verdicts.
// Each of its hooks is a slot, which calls the copy of that hook that the running test holds.
import { allowGivingUp } from "../abort.js";
import { isThenable } from "../errors.js";
import { inContext } from "../example.js";
import { titleOf } from "../titles.js";
import type { Callback, Feature, FlatFile, Group, SuiteHooks, TestOptions } from "../types.js";
import {
  beginAttempt,
  BODY,
  closeAttempt,
  report,
  takeTurn,
  unwind,
  type Attempt,
} from "./attempt.js";
import { withTidyErrors } from "./failures.js";
import { addClosing, addOpening, encloseFile } from "./groups.js";
import type { NativeRunner, NativeTest, SlotCall } from "./runner.js";
import { holdingBack } from "../dialects/done.js";

interface SlotOptions {
  /** A function with the parameters that the user's has. Runners tell from those what to pass. */
  like?: Callback;
  /** The hook itself, for tests that other code declares. It is given only if it reads no value. */
  forOthers?: Callback;
  /** Where the hook is written, if such a test cannot do without it. */
  at?: string;
  isAround?: boolean;
  /** The hook or the example is in specflat's words. */
  isOwn?: boolean;
}

interface NativeOptions extends Omit<TestOptions, "at">, SlotOptions {
  path?: unknown[];
  row?: unknown[];
  /** The body gets its row and nothing else. */
  takesOnlyRow?: boolean;
}

const WORDS = [
  "describe",
  "test",
  "beforeEach",
  "afterEach",
  "aroundEach",
  "beforeAll",
  "afterAll",
  "aroundAll",
  "onTestFinished",
  "onTestFailed",
];

/** A failure that the body has caught, such as a fixture's, is the test's own and not a later hook's. */
function thenReport(attempt: Attempt, result: unknown): unknown {
  if (isThenable(result)) return Promise.resolve(result).then(() => report(attempt));
  report(attempt);
  return result;
}

function reportingTo(done: Callback, attempt: Attempt): Callback {
  const finish: Callback = (...args) => {
    try {
      if (!args[0]) report(attempt);
    } catch (error) {
      return done(error);
    }
    return done(...args);
  };
  return Object.assign(finish, done);
}

/** Jest runs a generator function to its end, and waits for what that yields. */
function asGenerator(slot: Callback): Callback {
  return function* (this: unknown, ...args): Generator<unknown, void, unknown> {
    const result = slot.apply(this, args);
    const generator = isThenable(result) ? yield result : result;
    yield* (generator as Generator | undefined) ?? [];
  };
}

/** Gives `slot` what a runner reads of a callback. */
function dressed(slot: Callback, callback: Callback | undefined, given = 0): Callback {
  const like = typeof callback === "function" ? callback : () => {};
  const isGenerator = Object.prototype.toString.call(like) === "[object GeneratorFunction]";
  return Object.defineProperties(isGenerator ? asGenerator(slot) : slot, {
    length: { value: Math.max(0, like.length - given) },
    toString: { value: () => like.toString() },
  });
}

export function inRunnersWords<Api>(
  connect: (api: Api, file: FlatFile) => NativeRunner,
  api: Api,
): Feature {
  return (file) => {
    const runner = connect(api, file);
    const attempts = new WeakMap<object, Attempt>();
    const own = new Set<unknown>();
    const byName = new Map<string, NativeTest[]>();
    const hasState = file.parts.length > 0;
    const { test: listTest } = file;
    allowGivingUp(file);

    /** The file may have been loaded inside a group, whose title then comes first. */
    function named(name: string): NativeTest[] {
      const [, rest] = / > (.*)/s.exec(name) ?? [];
      return byName.get(name) ?? (rest === undefined ? [] : named(rest));
    }

    /** A slot that is called again for the same test starts another attempt. */
    function attemptFor(slot: Callback, call: SlotCall, known?: NativeTest): Attempt | undefined {
      const key = runner.keyOf(call);
      let attempt = attempts.get(key);
      if (attempt && known && attempt.test !== known.test && !attempt.slots.has(slot)) {
        if (hasState) throw ambiguous(known.test.name);
        attempt = undefined;
      }
      if (!attempt || attempt.slots.has(slot)) {
        const found = known ?? runner.testOf(call, named);
        if (!own.has(found)) return undefined;
        attempt = beginAttempt(file, (found as NativeTest).test, runner.hostOf(call));
        attempts.set(key, attempt);
      }
      attempt.slots.add(slot);
      return attempt;
    }

    function runStep(attempt: Attempt, id: number, call: SlotCall, args = call.args): unknown {
      if (hasState && !attempt.willClose) {
        attempt.willClose = true;
        runner.afterTest(call, () => closeAttempt(attempt));
      }
      const done = runner.doneOf?.(call) as Callback | undefined;
      const run = (step: Callback | undefined): unknown => {
        if (id === BODY && attempt.skipped !== undefined) runner.skip(call, attempt.skipped);
        if (!step) return void done?.();
        const callWith = (given: unknown[]): unknown => {
          const work = (): unknown => attempt.call(step.bind(call.self), given);
          return inContext(attempt.context, () => withTidyErrors(work, !done));
        };
        if (!hasState) return callWith(args);
        if (!done) return id === BODY ? thenReport(attempt, callWith(args)) : callWith(args);
        return holdingBack(id === BODY ? reportingTo(done, attempt) : done, (held) =>
          callWith(args.map((each) => (each === done ? held : each))),
        );
      };
      const turn = takeTurn(attempt, id);
      const isPutOff = runner.startsHooksApart && id !== BODY && !done;
      if (!isThenable(turn)) return isPutOff ? Promise.resolve(turn).then(run) : run(turn);
      // A callback that takes `done` must not return a promise.
      return done ? void turn.then(run).then(undefined, done) : turn.then(run);
    }

    /** The outermost of the runner's around hooks outlasts its after-slots, so the test is closed here. */
    async function runAround(attempt: Attempt, id: number, call: SlotCall): Promise<void> {
      const [runTest, ...rest] = call.args as [Callback];
      const isOutermost = !attempt.willClose;
      attempt.willClose = true;
      const run = async (): Promise<void> => {
        const depth = attempt.arounds.length;
        await runTest();
        await unwind(attempt, depth);
      };
      try {
        await runStep(attempt, id, call, [run, ...rest]);
      } finally {
        if (isOutermost) await closeAttempt(attempt);
      }
    }

    function hookSlot(
      id: number,
      { like, forOthers, at, isAround, isOwn }: SlotOptions = {},
    ): Callback {
      function slot(this: unknown, ...args: unknown[]): unknown {
        const call = { self: this, args };
        const attempt = attemptFor(slot, call);
        const isMistaken = !isOwn && attempt && !attempt.steps.some((step) => step.id === id);
        if (isMistaken) throw ambiguous(attempt.test.name);
        if (attempt) return (isAround && hasState ? runAround : runStep)(attempt, id, call);
        if (forOthers) return forOthers.apply(this, args);
        if (at && !runner.isOutsider?.(call, named)) throw missedHook(at);
        return void (runner.doneOf?.(call) as Callback | undefined)?.();
      }
      return dressed(slot, like ?? forOthers);
    }

    function flatTest(options: NativeOptions, steps: Callback = leftOut): unknown {
      const { path = [], row = [], takesOnlyRow, given, isOwn } = options;
      const like = isOwn ? undefined : (options.like ?? (given as Callback));
      function body(this: unknown, ...args: unknown[]): unknown {
        const call = { self: this, args };
        const attempt = attemptFor(body, call, native)!;
        return runStep(attempt, BODY, call, takesOnlyRow ? row : [...row, ...args]);
      }
      const test = listTest(path.map(titleOf), { at: ":0:0", ...(options as object) }, steps);
      const native = Object.assign(dressed(body, like, row.length), { test });
      if (!byName.has(test.name)) byName.set(test.name, []);
      byName.get(test.name)!.push(native);
      own.add(native);
      for (const group of options.needs ? options.group!.chain : []) group.tests.add(test);
      // The runner says what a body that is no function means.
      if ("given" in options && typeof given !== "function") return given;
      // Mocha and node:test would take the name for a title.
      return Object.defineProperty(native, "name", { value: "" });
    }

    /** Wraps the body of a group that has hooks or `once` values of specflat's. They enclose the runner's own. */
    function inGroup(group: Group, body: Callback): Callback {
      return function (this: unknown, ...args) {
        const close = (): void => addClosing(runner, group, { isLast: true });
        addOpening(runner, group);
        if (runner.reversesAfters) close();
        const result = body.apply(this, args);
        if (runner.reversesAfters) return result;
        return isThenable(result) ? result.then(close) : close();
      };
    }

    function register(suites: Record<string, SuiteHooks> = {}): void {
      runner.loaded?.();
      const groups = (file.groups ?? []).filter(({ path }) => path.length === 0);
      if (own.size > 0 || runner.readsGroupsLate) encloseFile(runner, file, suites, groups);
    }

    for (const word of WORDS) Reflect.set(file, word, runner.words[word]);
    Object.assign(file, { hookSlot, flatTest, inGroup, register });
  };
}

function leftOut(): never {
  throw new Error("The runner has started a test that was compiled as a skipped one.");
}

function ambiguous(name: string): Error {
  return new Error(`specflat cannot tell which test named "${name}" is running. Rename one.`);
}

function missedHook(at: string): Error {
  const what = "Code that specflat did not compile has declared a test that needs this hook";
  const fix = "Declare it in the spec or in a compiled helper, or move it to another group.";
  return new Error(`${at}: error not-static: ${what}, which only flat tests hold. ${fix}`);
}

/** Binds the arguments of a group's body, and leaves out those that the runner would add. */
export function withArguments(body: Callback, ...args: unknown[]): Callback {
  return function (this: unknown) {
    return body.apply(this, args);
  };
}

/** Picks `it.skip` and its like, where only run time tells which. `members` are the runner's names for them, in its order. */
export function modified(
  word: Callback,
  chosen: Record<string, unknown>,
  members: Record<string, string>,
): Callback {
  let result = word;
  for (const [modifier, member] of Object.entries(members)) {
    const isChosen = modifier === "sequential" ? chosen.concurrent === false : chosen[modifier];
    if (isChosen) result = (result as never)[member] ?? result;
  }
  return result;
}
