// In a runner's own words, a flat test lists its steps for the runner's slots to call.
import { gather } from "../lists.js";
import type { FlatAround, FlatStep } from "../lower/form.js";
import { usesImplicit } from "../parse/scope.js";
import type { Hook, Piece } from "../spec/tree.js";
import { arrow, block, call, type Doc } from "../text/doc.js";
import { writeListedAround } from "./arounds.js";
import type { Emitter } from "./emitter.js";
import { callbackOf, writeCall } from "./pieces.js";
import { headingOf, statement, writeConditions, writeRun, type Stage } from "./steps.js";

/** The slot's id, if the runner calls a hook itself, with its own arguments. */
function runnersSlotOf({ native }: Emitter, hook: Hook): number | undefined {
  return hook.dialect === native!.dialect ? native!.slots.get(hook) : undefined;
}

function listInSlot(emitter: Emitter, id: number, piece: Piece, { subject, storage }: Stage): Doc {
  const callback = callbackOf(emitter, piece, storage);
  // A callback that is itself a value is read only when its turn comes.
  const isValue = piece.form === "expression" && piece.uses.values.size > 0;
  const work = isValue ? arrow("...args", ["(0, ", callback, ")(...args)"]) : callback;
  const usesThis =
    !piece.fn || usesImplicit(piece.fn.scope) || piece.copy.module.dynamicScopes.length > 0;
  const method = usesThis ? "inSlotWithThis" : "inSlot";
  return statement(call(`${subject}.${method}`, String(id), work), false);
}

export function listStep(emitter: Emitter, step: FlatStep, stage: Stage): Doc {
  const { owner, run } = step;
  const hook = "anchor" in owner ? owner : undefined;
  const isRunnersBody = !hook && run.kind === "call" && !run.calling.dialect.isOwn;
  const id = hook ? runnersSlotOf(emitter, hook) : undefined;
  if (run.kind === "call" && (isRunnersBody || id !== undefined))
    return listInSlot(emitter, id ?? 0, run.piece, stage);

  const isPassed = run.kind === "call" && run.how === "passed";
  const work =
    isPassed && hook?.timeout === undefined && !run.calling.keepsResult
      ? writeCall(emitter, run, stage.storage)
      : arrow("", block(writeRun(emitter, awaitedCall(step), stage, [])), true);
  const slot = hook && emitter.native!.slots.get(hook);
  const args = slot ? [work, String(slot)] : [work];
  return statement(call(`${stage.subject}.${methodFor(hook)}`, ...args), false);
}

function methodFor(hook: Hook | undefined): string {
  if (!hook) return "body";
  return hook.kind === "after" ? "cleanUp" : "setUp";
}

/** The step as it runs in a function of its own, whose failure the slot catches. */
function awaitedCall(step: FlatStep): FlatStep {
  const isPassed = step.run.kind === "call" && step.run.how === "passed";
  const run = isPassed ? { ...step.run, how: "by helper" as const } : step.run;
  return { ...step, run, guard: "none", isAsync: true };
}

/** The runner's own around hooks are listed as its other hooks are. */
export function listAround(emitter: Emitter, around: FlatAround, stage: Stage): Doc[] {
  const { hook: first } = around.steps[0]!;
  if (runnersSlotOf(emitter, first) === undefined) return writeListedAround(emitter, around, stage);
  const listed = gather(around.steps, ({ hook, conditions }) => {
    const doc = listInSlot(emitter, runnersSlotOf(emitter, hook)!, hook.piece!, stage);
    const condition = writeConditions(emitter, hook, conditions, stage);
    return [
      ...headingOf(emitter, hook),
      conditions.length > 0 ? ["if (", condition, ") ", doc] : doc,
    ];
  });
  const { loop } = first.anchor;
  if (!loop) return listed;
  const { links } = emitter;
  return [
    [`for (const ${links.linkOf(first.anchor)} of ${links.variableOf(loop)}) `, block(listed)],
  ];
}
