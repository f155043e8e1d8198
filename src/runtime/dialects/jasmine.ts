import type { Callback, Example, GroupRun, Rules, Steps } from "../types.js";
import { untilDone } from "./done.js";

export const jasmineRules: Rules = { hasNoZeroTimeout: true };

const jasmineContexts = new WeakMap<Steps, object>();

/** The `this` of an example or a group starts as a copy of what the groups around it have. */
function jasmineContextOf(steps: Steps): object {
  if (!jasmineContexts.has(steps)) {
    const group = steps.isExample
      ? (steps as Example).test.options.group
      : (steps as GroupRun).group.options.parent;
    const outers = (group?.chain ?? []).map(
      ({ current }) => current && jasmineContexts.get(current),
    );
    jasmineContexts.set(steps, Object.assign({}, steps.host.runner, ...outers) as object);
  }
  return jasmineContexts.get(steps)!;
}

/** Calls a hook or a body as Jasmine does. */
export function callJasmine(steps: Steps, callback: Callback): unknown {
  const context = jasmineContextOf(steps);
  if (callback.length > 0) return untilDone(steps, (done) => callback.call(context, done), true);
  return steps.withValues(() => callback.call(context));
}
