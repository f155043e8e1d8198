import { now } from "../clock.js";
import { Example } from "../example.js";
import type { GroupRun } from "../group.js";
import type { Steps } from "../steps.js";
import type { Callback, FlatFile, LiveGroup, Rules, Test } from "../types.js";
import { untilDone } from "./done.js";

type Context = Record<PropertyKey, unknown>;
interface MochaRunner extends Context {
  skip(): never;
  retries(count: number): void;
  slow(ms?: number): number;
}

export const mochaRules: Rules = { of: "mocha", ownExamplesFirst: true };

/** Mocha runs a group's own examples before its inner groups. */
export function ownExamplesFirst({ schedule }: FlatFile, tests: Test[]): Test[] {
  const rank = new Map(schedule?.groups.map((group, index) => [group, index]));
  const rankOf = ({ options }: Test): number => rank.get(options.group!) ?? -1;
  return tests.sort((a, b) => rankOf(a) - rankOf(b));
}

const contexts = new WeakMap<LiveGroup | FlatFile, Context>();

function milliseconds(time: number | string): number {
  const [, amount, unit] = /^([\d.]+) *(ms|mil|s|m|h)?/.exec(String(time)) ?? [];
  return typeof time === "number"
    ? time
    : Number(amount) * ({ s: 1000, m: 60_000, h: 3_600_000 }[unit!] ?? 1);
}

/** `this` in a group's hooks and examples: shared by them, and inherited by inner groups. */
function contextOf(group: LiveGroup | undefined, file: FlatFile): Context {
  // Under Mocha, the outermost is its own, which root hooks write to.
  const outer = (): Context =>
    group ? contextOf(group.options.parent, file) : (file.runner?.surroundings?.ctx ?? {});
  if (!contexts.has(group ?? file)) contexts.set(group ?? file, Object.create(outer()) as Context);
  return contexts.get(group ?? file)!;
}

/** `this` in a group's body. */
export function mochaSuite(group: LiveGroup | undefined, file = group!.file): Context {
  const setting = (key: "timeout" | "retry" | "slow") =>
    function (this: unknown, value?: number | string): unknown {
      if (value === undefined)
        return group?.setting(key) ?? { timeout: 2000, retry: -1, slow: 75 }[key];
      (group!.options.settings ??= {})[key] = milliseconds(value);
      return this;
    };
  const path = group?.path ?? [];
  return {
    title: path.at(-1) ?? "",
    root: !group,
    file: file.runner?.surroundings?.file,
    ctx: contextOf(group, file),
    parent: group && mochaSuite(group.options.parent, file),
    get pending() {
      return Boolean(group?.options.skip);
    },
    set pending(isPending) {
      group!.options.skip = isPending;
    },
    timeout: setting("timeout"),
    retries: setting("retry"),
    slow: setting("slow"),
    titlePath: () => [...path],
    fullTitle: () => path.join(" "),
    bail(): never {
      throw new Error("this.bail() has no meaning in a flat suite. Use Mocha's --bail.");
    },
  };
}

/** The methods that `this` and `this.test` have in common. */
function controls(steps: Steps): Context {
  const runner = steps.host.runner as MochaRunner | undefined;
  const isMocha = typeof runner?.slow === "function";
  return {
    timeout(time?: number | string): unknown {
      if (time === undefined) return steps.limit;
      steps.setClock(milliseconds(time));
      return this;
    },
    retries(count?: number): unknown {
      if (count === undefined) return (steps as Example).retry;
      (steps as Example).retry = count;
      if (isMocha) runner.retries(count);
      return this;
    },
    slow(time?: number | string): unknown {
      if (time === undefined) return isMocha ? runner.slow() : 75;
      if (isMocha) runner.slow(milliseconds(time));
      return this;
    },
    skip(): never {
      steps.skipped ??= "skipped";
      // From a callback the signal is uncaught, and Mocha forgives only its own.
      try {
        if (isMocha && steps instanceof Example) runner.skip();
      } catch (signal) {
        steps.signal = signal;
      }
      steps.waits.at(-1)?.giveUp?.();
      throw steps.signal;
    },
  };
}

const mochaTests = new WeakMap<Example, [known: Context, shown: Context]>();

/** One object for the whole example, since hooks leave things on it for the body, and for reporters. */
function mochaTest(example: Example): Context {
  const test = (example.runner as Context | undefined)?.test as Context | undefined;
  const verdict =
    example.errors.length > 0
      ? "failed"
      : example.skipped !== undefined
        ? "pending"
        : example.hasRunBody
          ? "passed"
          : undefined;
  const state = example.inBody ? undefined : verdict;
  if (!mochaTests.has(example)) {
    const own: Context = { startedAt: now() };
    // Mocha has yet to hear the verdict, and would drop the failure of a test that is pending.
    const set = (_: Context, key: PropertyKey, value: unknown): boolean =>
      Reflect.set(own, key, value) && (!test || key === "pending" || Reflect.set(test, key, value));
    mochaTests.set(example, [own, new Proxy(own, { set })]);
  }
  const [known, shown] = mochaTests.get(example)!;
  Object.assign(known, controls(example), {
    timeout(time?: number | string): unknown {
      if (time === undefined) return example.timeout;
      example.timeout = milliseconds(time);
      if (example.inBody) example.setClock(example.timeout);
      return this;
    },
    type: "test",
    title: example.title,
    file: test?.file,
    ctx: contextOf(example.group, example.file!),
    parent: mochaSuite(example.group, example.file),
    state,
    duration: state && now() - (known.startedAt as number),
    err: example.error,
    titlePath: () => [...example.path],
    fullTitle: () => example.path.join(" "),
    currentRetry: () => (test?.currentRetry as Callback | undefined)?.call(test) ?? example.retried,
    isFailed: () => state === "failed",
    isPassed: () => state === "passed",
    isPending: () => state === "pending",
  });
  return shown;
}

/** A group hook sees its group's first test before them, and its last one after. */
function neighbourOf({ group, isTearingDown, file }: GroupRun): Context | undefined {
  const test = [...group.tests]
    .filter(({ options }) => options.group === group)
    .at(isTearingDown ? -1 : 0);
  const { path } = test ?? {};
  return (
    path && {
      type: "test",
      title: path.at(-1),
      parent: mochaSuite(group, file),
      titlePath: () => [...path],
      fullTitle: () => path.join(" "),
    }
  );
}

/** A hook has the timeout of the group that it was declared in. */
export function useTimeoutOf(steps: Steps, group: LiveGroup | undefined): void {
  const limit = group?.setting("timeout");
  if (limit !== undefined) steps.setClock(limit);
}

/** Calls a hook or a body as Mocha does. `group` is the one that it was declared in. */
export function callMocha(steps: Steps, group: LiveGroup | undefined, callback: Callback): unknown {
  const isBody = steps instanceof Example && steps.inBody;
  const test = steps instanceof Example ? mochaTest(steps) : neighbourOf(steps as GroupRun);
  const hook = {
    ...controls(steps),
    type: "hook",
    title: "hook",
    parent: mochaSuite(group, steps.file),
    error: (error: unknown) => steps.fail(error),
  };
  const context = Object.assign(contextOf(group, steps.file!), controls(steps), {
    test: isBody ? test : hook,
    currentTest: isBody ? undefined : test,
    runnable: () => context.test,
  }) as Context;
  if (!isBody) useTimeoutOf(steps, group);
  if (callback.length === 0) return steps.withValues(() => callback.call(context));
  return untilDone(steps, (done) => callback.call(context, done));
}
