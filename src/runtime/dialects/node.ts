import { abortSignalOf } from "../members.js";
import type { Callback, Example, Rules, Steps } from "../types.js";
import { untilDone } from "./done.js";

/** A group's concurrency concerns only what is inside it. */
export const nodeRules: Rules = { overlapDepth: 1 };

const nodeContexts = new WeakMap<Steps, object>();

/** The `t` of a hook or a body. Names, results and skipping are ours, and the rest is node:test's own `t` if that is the runner. */
function nodeContext(steps: Steps): object {
  const hasEnded = (): boolean => (steps as Example).hasRunBody === true && !steps.inBody;
  const own: Record<PropertyKey, unknown> = {
    name: steps.title,
    fullName: steps.path.join(" > "),
    get signal() {
      return abortSignalOf(steps);
    },
    get passed() {
      return steps.errors.length === 0 && hasEnded();
    },
    get error() {
      return steps.errors[0] ?? null;
    },
    skip: (why = "skipped") => {
      steps.skipped = why;
    },
    todo: (why = "todo") => {
      (steps as Example).expectation = { kind: "todo", why };
    },
    after: (callback: Callback) => void steps.finishers.unshift(() => callNode(steps, callback)),
  };
  const runner = steps.host.runner as typeof own | undefined;
  return new Proxy(own, {
    get(_, key) {
      if (key in own) return own[key];
      if (!runner) return withoutNodeTest(key);
      // node:test would have checked `t.plan` by now, so a hook's assertions must not count towards it.
      if (key === "assert" && hasEnded())
        return { ...(runner.assert as object), ...process.getBuiltinModule("node:assert") };
      const member = runner[key];
      return typeof member === "function" ? (member as Callback).bind(runner) : member;
    },
  });
}

/** A member of `t` on another runner. */
function withoutNodeTest(key: PropertyKey): unknown {
  if (key === "diagnostic") return () => {};
  if (["test", "mock", "assert", "plan"].includes(key as string))
    throw new Error(`t.${key as string} needs node:test itself. Compile for the node target.`);
  return undefined;
}

/** Calls a hook or a body as node:test does. */
export function callNode(steps: Steps, callback: Callback): unknown {
  if (!nodeContexts.has(steps)) nodeContexts.set(steps, nodeContext(steps));
  const context = nodeContexts.get(steps);
  if (callback.length === 2)
    return untilDone(steps, (done) => callback.call(context, context, done));
  return steps.withValues(() => callback.call(context, context));
}
