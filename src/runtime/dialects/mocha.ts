import { now } from "../clock.js";
import { Example } from "../example.js";
import type { Group } from "../group.js";
import type { Steps } from "../steps.js";
import type { Callback } from "../types.js";
import { untilDone } from "./done.js";

type Context = Record<PropertyKey, unknown>;
interface MochaRunner extends Context {
  skip(): never;
  retries(count: number): void;
  slow(ms?: number): number;
}

/** Under Mocha, `context` is its own root context, which root hooks write to. */
export const mochaRoot: { context: Context; file?: string | undefined } = { context: {} };
const contexts = new Map<Group | undefined, Context>();

function milliseconds(time: number | string): number {
  const [, amount, unit] = /^([\d.]+) *(ms|mil|s|m|h)?/.exec(String(time)) ?? [];
  return typeof time === "number" ? time : Number(amount) * ({ s: 1000, m: 60_000, h: 3_600_000 }[unit!] ?? 1);
}

/** `this` in a group's hooks and examples: shared by them, and inherited by inner groups. */
function contextOf(group: Group | undefined): Context {
  if (!contexts.has(group))
    contexts.set(group, Object.create(group ? contextOf(group.options.parent) : mochaRoot.context) as Context);
  return contexts.get(group)!;
}

/** `this` in a group's body. */
export function mochaSuite(group: Group | undefined): Context {
  const setting = (key: "timeout" | "retry" | "slow") =>
    function (this: unknown, value?: number | string): unknown {
      if (value === undefined) return group?.setting(key) ?? { timeout: 2000, retry: -1, slow: 75 }[key];
      (group!.options.settings ??= {})[key] = milliseconds(value);
      return this;
    };
  const path = group?.path ?? [];
  return {
    title: path.at(-1) ?? "",
    root: !group,
    file: mochaRoot.file,
    ctx: contextOf(group),
    parent: group && mochaSuite(group.options.parent),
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

const mochaTests = new WeakMap<Example, Context>();

/** One object for the whole example, since hooks leave things on it for the body. */
function mochaTest(example: Example): Context {
  const test = (example.runner as Context | undefined)?.test as Context | undefined;
  const state =
    example.errors.length > 0 ? "failed" : example.skipped !== undefined ? "pending" : example.hasRunBody ? "passed" : undefined;
  if (!mochaTests.has(example)) mochaTests.set(example, { startedAt: now() });
  const known = mochaTests.get(example)!;
  return Object.assign(known, controls(example), {
    timeout(time?: number | string): unknown {
      if (time === undefined) return example.timeout;
      example.timeout = milliseconds(time);
      if (example.inBody) example.setClock(example.timeout);
      return this;
    },
    type: "test",
    title: example.title,
    file: test?.file,
    ctx: contextOf(example.group),
    parent: mochaSuite(example.group),
    state: example.inBody ? undefined : state,
    duration: example.inBody || !state ? undefined : now() - (known.startedAt as number),
    err: example.error,
    titlePath: () => [...example.path],
    fullTitle: () => example.path.join(" "),
    currentRetry: () => (test?.currentRetry as Callback | undefined)?.call(test) ?? example.retried,
    isFailed: () => state === "failed",
    isPassed: () => state === "passed",
    isPending: () => state === "pending",
  });
}

/** Calls a hook or a body as Mocha does. `group` is the one that it was declared in. */
export function callMocha(steps: Steps, group: Group | undefined, callback: Callback): unknown {
  const isBody = steps instanceof Example && steps.inBody;
  const test = steps instanceof Example ? mochaTest(steps) : undefined;
  const hook = {
    ...controls(steps),
    type: "hook",
    title: "hook",
    parent: mochaSuite(group),
    error: (error: unknown) => steps.fail(error),
  };
  const context = Object.assign(contextOf(group), controls(steps), {
    test: isBody ? test : hook,
    currentTest: isBody ? undefined : test,
    runnable: () => context.test,
  }) as Context;
  const limit = group?.setting("timeout");
  if (!isBody && limit !== undefined) steps.setClock(limit);
  if (callback.length === 0) return steps.within(() => callback.call(context));
  return untilDone(steps, (done) => callback.call(context, done));
}
