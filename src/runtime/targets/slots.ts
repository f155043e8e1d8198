// In a file in its runner's own words, each hook is a slot, which calls the copy of that hook that the running test holds.
import { allowGivingUp } from "../abort.js";
import { isThenable, kindOf } from "../errors.js";
import { titleOf } from "../titles.js";
import type { Callback, TestOptions } from "../types.js";
import { beginAttempt, BODY, type Attempt } from "./attempt.js";
import type { NativeTest, SlotCall } from "./runner.js";
import type { NativeFile } from "./runners-words.js";
import { runAroundSlot, runSlot } from "./slot-call.js";

interface SlotOptions {
  /** A function with the parameters that the user's has. Runners tell from those what to pass. */
  like?: Callback;
  /** The hook itself, for tests that other code declares. It is given only if it reads no value. */
  forOthers?: Callback;
  /** Where the hook is written, for the error that a test which other code declares gets in place of `forOthers`. */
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

/** Jest runs a generator function to its end, and waits for what that yields. */
function asGenerator(slot: Callback): Callback {
  return function* (this: unknown, ...args): Generator<unknown, void, unknown> {
    const result = slot.apply(this, args);
    const generator = isThenable(result) ? yield result : result;
    yield* (generator as Generator | undefined) ?? [];
  };
}

/** Makes `slot` look like the user's callback, whose length and text a runner reads. The first `given` parameters are a table's row. */
function dressed(slot: Callback, callback: Callback | undefined, given = 0): Callback {
  const like = typeof callback === "function" ? callback : () => {};
  const isGenerator = kindOf(like) === "GeneratorFunction";
  return Object.defineProperties(isGenerator ? asGenerator(slot) : slot, {
    length: { value: Math.max(0, like.length - given) },
    toString: { value: () => like.toString() },
  });
}

export function withSlots(file: NativeFile): void {
  const { runner, listTest } = file;
  const attempts = new WeakMap<object, Attempt>();
  const flatTests = new Set<unknown>();
  const byName = new Map<string, NativeTest[]>();
  const hasState = file.parts.length > 0;
  const host = { runner, hasState };
  allowGivingUp(file);

  /** The tests with a name. If the file was loaded inside a group, the runner's name for them starts with that group's title. */
  function named(name: string): NativeTest[] {
    const [, rest] = / > (.*)/s.exec(name) ?? [];
    return byName.get(name) ?? (rest === undefined ? [] : named(rest));
  }

  /** The attempt that a call belongs to, if the test is flat. Only a body's slot knows its test, and passes it as `known`. */
  function attemptFor(slot: Callback, call: SlotCall, known?: NativeTest): Attempt | undefined {
    const key = runner.keyOf(call);
    const current = attempts.get(key);
    // A slot that is called again for the same test starts a retry.
    if (current && !current.slots.has(slot)) {
      if (!known || known.test === current.test) {
        current.slots.add(slot);
        return current;
      }
      // The hooks have run for another test of the same name.
      if (hasState) throw ambiguous(known.test.name);
    }
    const found = known ?? runner.testOf(call, named);
    if (!flatTests.has(found)) return undefined;
    const attempt = beginAttempt(file, (found as NativeTest).test, runner.hostOf(call));
    attempts.set(key, attempt);
    attempt.slots.add(slot);
    return attempt;
  }

  function hookSlot(
    id: number,
    { like, forOthers, at, isAround, isOwn }: SlotOptions = {},
  ): Callback {
    function slot(this: unknown, ...args: unknown[]): unknown {
      const call = { self: this, args };
      const attempt = attemptFor(slot, call);
      if (attempt) {
        const holdsHook = isOwn || attempt.steps.some((step) => step.id === id);
        if (!holdsHook) throw ambiguous(attempt.test.name);
        if (isAround && hasState) return runAroundSlot(host, attempt, id, call);
        return runSlot(host, attempt, id, call);
      }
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
      return runSlot(host, attempt, BODY, call, takesOnlyRow ? row : [...row, ...args]);
    }
    const test = listTest(path.map(titleOf), { at: ":0:0", ...(options as object) }, steps);
    const native = Object.assign(dressed(body, like, row.length), { test });
    if (!byName.has(test.name)) byName.set(test.name, []);
    byName.get(test.name)!.push(native);
    flatTests.add(native);
    // A group makes the `fixture.once` values that its tests need.
    if (options.needs) for (const group of options.group!.chain) group.tests.add(test);
    // The runner says what a body that is no function means.
    if ("given" in options && typeof given !== "function") return given;
    // Mocha and node:test would take the name for a title.
    return Object.defineProperty(native, "name", { value: "" });
  }

  Object.assign(file, { hookSlot, flatTest });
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
