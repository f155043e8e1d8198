// Assignments to a shared function's parameter that look like overrides, and do less.
import { problems } from "../diagnostics/catalogue.js";
import { patternAround } from "../effects/declarations.js";
import { contains, type Node } from "../parse/ast.js";
import { referenceAt } from "../parse/module.js";
import { ownerOf } from "../spec/copy.js";
import type { Origin, Value } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";
import { argumentCodeOf } from "./values.js";

/** `size = 0` in an inner group, where `size` was given a constant, changes it for every example of the function. */
export function checkPlainParameter(collector: Collector, target: Node, place: Place): void {
  const { copy, group } = place;
  const binding = referenceAt(copy.module, target)?.binding;
  if (binding?.kind !== "parameter" || !group.declaration?.macro.dialect.isOwn) return;
  const owner = ownerOf(binding, copy);
  const isShared = !owner.takesRows && owner.flows.has(patternAround(binding.identifier!));
  const { node: body } = group.body!.closure;
  const isInInnerGroup = body !== owner.root && contains(owner.root, body);
  if (isShared && isInInnerGroup && group.body!.copy.module === owner.module)
    collector.report(problems.plainParameterAssigned(binding.name), { node: target, copy });
}

/** The caller's value, if a parameter was given nothing but its name. */
function originalOf({ evaluator }: Collector, parameter: Value): Value | undefined {
  const copy = argumentCodeOf(parameter);
  const meaning = copy && evaluator.evaluate(copy.root, copy);
  return meaning?.type === "value" && meaning.kind !== "fresh" ? meaning : undefined;
}

/** A parameter is a value of its own. What is assigned to it is not seen by the code that reads the caller's value. */
export function checkParameters(collector: Collector): void {
  const { pieces } = collector;
  const writes: (Origin & { value: Value })[] = [];
  for (const { overrides, uses, copy } of pieces) {
    for (const { value, anchor } of overrides)
      writes.push({ value, node: anchor.node, copy: anchor.copy });
    for (const { value, node, isWrite } of uses.reads)
      if (isWrite) writes.push({ node, copy, value });
  }
  const ofParameters = writes.filter(({ value }) => originalOf(collector, value));
  if (ofParameters.length === 0) return;

  const readElsewhere = new Set<Value>();
  for (const { anchor, definition, uses } of pieces) {
    const isAlias = definition !== undefined && originalOf(collector, definition.value);
    if (anchor && !isAlias) for (const value of uses.values) readElsewhere.add(value);
  }
  for (const write of ofParameters) {
    const original = originalOf(collector, write.value)!;
    if (original.isAmbient || readElsewhere.has(original))
      collector.report(problems.aliasAssigned(write.value.name, original.name), write);
  }
}
