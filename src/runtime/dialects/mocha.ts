import { now, setClock } from "../clock.js";
import { retriesOf, settingOf } from "../example.js";
import type { Callback, Example, FlatFile, Group, GroupRun, Rules, Steps, Test } from "../types.js";
import { untilDone } from "./done.js";

type Context = Record<PropertyKey, unknown>;
interface MochaRunner extends Context {
  skip(): never;
  retries(count: number): void;
  slow(ms?: number): number;
}

export const mochaRules: Rules = { ownExamplesFirst: true };

/** Mocha runs a group's own examples before its inner groups. */
export function ownExamplesFirst({ groups }: FlatFile, tests: Test[]): Test[] {
  const rank = new Map(groups?.map((group, index) => [group, index]));
  const rankOf = ({ options }: Test): number => rank.get(options.group!) ?? -1;
  return tests.sort((a, b) => rankOf(a) - rankOf(b));
}

const contexts = new WeakMap<Group | FlatFile, Context>();

/** Mocha takes a time as `500`, `"2s"` or `"1 minute"`. */
function milliseconds(time: number | string): number {
  if (typeof time === "number") return time;
  const [, amount, unit = "ms"] = /^([\d.]+) *(ms|mil|s|m|h)?/.exec(String(time)) ?? [];
  const factor = { s: 1000, m: 60_000, h: 3_600_000 }[unit] ?? 1;
  return Number(amount) * factor;
}

/** `this` in a group's hooks and examples: shared by them, and inherited by inner groups. */
function contextOf(group: Group | undefined, file: FlatFile): Context {
  const owner = group ?? file;
  if (!contexts.has(owner)) {
    // Under Mocha, the outermost context is Mocha's own, which root hooks write to.
    const outer = group ? contextOf(group.options.parent, file) : (file.surroundings?.ctx ?? {});
    contexts.set(owner, Object.create(outer) as Context);
  }
  return contexts.get(owner)!;
}

/** `this` in a group's body. */
export function mochaSuite(group: Group | undefined, file = group!.file): Context {
  const setting = (key: "timeout" | "retry" | "slow") =>
    function (this: unknown, value?: number | string): unknown {
      if (value === undefined)
        return settingOf(group, key) ?? { timeout: 2000, retry: -1, slow: 75 }[key];
      group!.options.settings = { ...group!.options.settings, [key]: milliseconds(value) };
      return this;
    };
  const path = group?.path ?? [];
  return {
    title: path.at(-1) ?? "",
    root: !group,
    file: file.surroundings?.file,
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
      if (time === undefined) return steps.limit ?? 0;
      setClock(steps, milliseconds(time));
      return this;
    },
    retries(count?: number): unknown {
      if (count === undefined)
        return (steps as Example).retry ?? retriesOf((steps as Example).test);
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
      // In a callback nothing catches what `skip` throws, and Mocha forgives only its own signal.
      try {
        if (isMocha && steps.isExample) runner.skip();
      } catch (signal) {
        steps.exit = signal;
      }
      steps.waits.at(-1)?.giveUp?.();
      throw steps.exit;
    },
  };
}

function stateOf({ inBody, errors, skipped, hasRunBody }: Example): string | undefined {
  if (inBody) return undefined;
  if (errors.length > 0) return "failed";
  if (skipped !== undefined) return "pending";
  return hasRunBody ? "passed" : undefined;
}

const mochaTests = new WeakMap<Example, [known: Context, shown: Context]>();

/** Shows `known`, and passes each write on to Mocha's own test as well, where reporters read it. */
function writingThrough(known: Context, test: Context | undefined): Context {
  function set(_: Context, key: PropertyKey, value: unknown): boolean {
    if (!Reflect.set(known, key, value)) return false;
    // Mocha has yet to hear the verdict, and would drop the failure of a test that is pending.
    if (!test || key === "pending") return true;
    return Reflect.set(test, key, value);
  }
  return new Proxy(known, { set });
}

/** `this.test` in a body, and `this.currentTest` in a hook. It is one object for the whole example, since hooks leave things on it. */
function mochaTest(example: Example): Context {
  const test = (example.host.runner as Context | undefined)?.test as Context | undefined;
  const state = stateOf(example);
  if (!mochaTests.has(example)) {
    const own: Context = { startedAt: now() };
    mochaTests.set(example, [own, writingThrough(own, test)]);
  }
  const [known, shown] = mochaTests.get(example)!;
  Object.assign(known, controls(example), {
    timeout(time?: number | string): unknown {
      if (time === undefined) return example.timeout;
      example.timeout = milliseconds(time);
      if (example.inBody) setClock(example, example.timeout);
      return this;
    },
    type: "test",
    title: example.title,
    file: test?.file,
    ctx: contextOf(example.test.options.group, example.file),
    parent: mochaSuite(example.test.options.group, example.file),
    state,
    duration: state && now() - (known.startedAt as number),
    err: example.errors[0],
    titlePath: () => [...example.path],
    fullTitle: () => example.path.join(" "),
    currentRetry: () =>
      (test?.currentRetry as Callback | undefined)?.call(test) ?? example.host.retried ?? 0,
    isFailed: () => state === "failed",
    isPassed: () => state === "passed",
    isPending: () => state === "pending",
  });
  return shown;
}

/** `this.currentTest` in a group's hook: the group's first test in `before`, and its last test in `after`. */
function neighbourOf({ group, setupErrors, file }: GroupRun): Context | undefined {
  const own = [...group.tests].filter(({ options }) => options.group === group);
  const isSettingUp = setupErrors === undefined;
  const test = own.at(isSettingUp ? 0 : -1);
  if (!test) return undefined;
  const { path } = test;
  return {
    type: "test",
    title: path.at(-1),
    parent: mochaSuite(group, file),
    titlePath: () => [...path],
    fullTitle: () => path.join(" "),
  };
}

/** A hook has the timeout of the group that it was declared in. */
export function useTimeoutOf(steps: Steps, group: Group | undefined): void {
  const limit = settingOf(group, "timeout");
  if (limit !== undefined) setClock(steps, limit);
}

/** The `this` of one call. Where the tests are Mocha's own, what a hook leaves on it has to reach Mocha's own object. */
function withMembersOf(steps: Steps, group: Group | undefined, members: Context): Context {
  const { file, host, isExample } = steps;
  if (file.rules || !file.surroundings) return Object.assign(contextOf(group, file), members);
  const ofGroupHook = isExample ? undefined : (host.runner as Context | undefined);
  const shared = ofGroupHook ?? file.surroundings.ctx;
  return new Proxy(shared, {
    get: (_, key) => Reflect.get(Object.hasOwn(members, key) ? members : shared, key),
  });
}

/** Calls a hook or a body as Mocha does. `group` is where the callback was declared. */
export function callMocha(steps: Steps, group: Group | undefined, callback: Callback): unknown {
  const isBody = steps.inBody;
  const test = steps.isExample ? mochaTest(steps as Example) : neighbourOf(steps as GroupRun);
  const hook = {
    ...controls(steps),
    type: "hook",
    title: "hook",
    parent: mochaSuite(group, steps.file),
    error: (error: unknown) => steps.fail(error),
  };
  const context: Context = withMembersOf(steps, group, {
    ...controls(steps),
    test: isBody ? test : hook,
    currentTest: isBody ? undefined : test,
    runnable: () => context.test,
  });
  if (!isBody) useTimeoutOf(steps, group);
  if (callback.length === 0) return steps.withValues(() => callback.call(context));
  return untilDone(steps, (done) => callback.call(context, done));
}
