// One hook, taken through the passes.
import type { Step } from "../plan/orders.js";
import type { Hook } from "../spec/tree.js";
import { isSync, returnsSomething, waitsFor } from "./awaits.js";
import { called, spliced } from "./calls.js";
import type { Calling, Condition, FlatStep, Storage } from "./form.js";
import { mayTry } from "./guards.js";
import type { Lowerer, Setting } from "./lowerer.js";

export function conditionsOf({ hook: { anchor }, isFiltered }: Step): Condition[] {
  const conditions: Condition[] = [];
  if (anchor.loop && anchor.loop.anchors.length > 1) conditions.push("turn");
  if (!anchor.loop && anchor.isConditional) conditions.push("reached");
  if (isFiltered) conditions.push("filter");
  return conditions;
}

function callingOf({ dialect, anchor, kind, piece, scope }: Hook): Calling {
  const keepsResult =
    dialect.calling.returnsCleanUps === true && kind === "before" && returnsSomething(piece!);
  return {
    dialect,
    subject: scope === "example" ? "example" : "group",
    group: anchor.group,
    keepsResult,
  };
}

/** How a setup hook is run, which is the same in every test. */
export function setupRun(lowerer: Lowerer, hook: Hook): FlatStep["run"] {
  return lowerer.memo("setup run", hook, () => {
    const piece = hook.piece!;
    if (hook.declares) return { kind: "fresh", piece };
    const calling = callingOf(hook);
    const isListed = lowerer.native !== undefined && hook.scope === "example";
    const maySplice = hook.timeout === undefined && !isListed;
    const splice = maySplice ? spliced(lowerer, piece, calling) : undefined;
    return splice ?? called(lowerer, piece, calling, isListed);
  });
}

/** Returns nothing for an eager value that is there already. */
export function setupStep(
  lowerer: Lowerer,
  step: Step,
  storage: Storage | undefined,
): FlatStep | undefined {
  const { hook } = step;
  const made = hook.makes && storage?.winners.get(hook.makes);
  if (made && made.as !== "cell" && !storage?.placed.has(hook)) return undefined;
  const run = made ? { kind: "settle" as const, awaited: [made] } : setupRun(lowerer, hook);
  return {
    kind: "step",
    owner: hook,
    run,
    conditions: conditionsOf(step),
    guard: "none",
    isAsync: hook.timeout !== undefined || waitsFor(run),
  };
}

/** An after hook that may wait is a function of its own in any case, so it is passed on as it was written. */
export function teardownStep(lowerer: Lowerer, step: Step, setting: Setting): FlatStep {
  const { hook } = step;
  const piece = hook.piece!;
  const calling = callingOf(hook);
  const endsAtOnce = hook.timeout === undefined && isSync(piece);
  const splice =
    endsAtOnce && mayTry(lowerer, setting)
      ? lowerer.memo("teardown", hook, () => spliced(lowerer, piece, calling))
      : undefined;
  return {
    kind: "step",
    owner: hook,
    run: splice ?? called(lowerer, piece, calling, true),
    conditions: conditionsOf(step),
    guard: splice ? "try" : "function",
    isAsync: !splice && (!endsAtOnce || lowerer.spec.dialect !== undefined),
  };
}
