// What a piece or a helper may not do, since it runs once all specs have been declared.
import { problems } from "../diagnostics/catalogue.js";
import { callOf, contains, isWritten, within, wrapped } from "../parse/ast.js";
import { isUnderCondition } from "../parse/flow.js";
import { scopeAround } from "../parse/module.js";
import { isTypeOf } from "../parse/results.js";
import type { Reference } from "../parse/scope.js";
import type { Closure, Copy, Macro, Meaning, Use } from "../spec/tree.js";
import { isNative, type Collector } from "./collector.js";
import { checkReadByPattern, escapeOfModule, holdsValues } from "./objects.js";

const NOUNS: Record<Macro["word"]["role"], string> = {
  group: "A group",
  example: "An example",
  hook: "A hook",
  value: "A value",
  shared: "A shared group",
  include: "A shared group",
  helper: "",
};

const isDeclaringMacro = (meaning: Meaning): meaning is Macro =>
  meaning.type === "macro" && meaning.word.role !== "helper";

/**
 * An example may call a function that declares only under a condition, and only with the runner's own words.
 * Marks such a function to stay as it was written, and returns whether it is one.
 */
function leaveToRunner({ evaluator, options }: Collector, closure: Closure): boolean {
  const { node, copy } = closure;
  if (closure.title) return false;
  const words: Reference[] = [];
  for (const reference of within(copy.module.references, node)) {
    const meaning = evaluator.useAt(reference, copy)?.meaning;
    if (meaning?.type === "value" || evaluator.isDeclaring(meaning)) return false;
    if (meaning?.type !== "macro") continue;
    const isRunnersWord = isNative(meaning.dialect, options) && !meaning.isOpen;
    if (!isRunnersWord || !isUnderCondition(reference.node, node)) return false;
    words.push(reference);
  }
  for (const { binding } of words) if (binding) copy.unit.kept.add(binding);
  closure.isCalledLate = true;
  return true;
}

/** Refuses a name that the code around it may not use. `noun` names that code, as "an example" does. */
export function checkUse(
  collector: Collector,
  { node, meaning }: Use,
  reference: Reference,
  copy: Copy,
  noun: string,
): void {
  if (meaning.type === "value" && !isWritten(node)) return;
  if (isTypeOf(wrapped(node).parent)) return;
  const call = callOf(node);
  const at = { node: call ?? node, copy };
  switch (meaning.type) {
    // it("a", () => { it("b", …); })
    case "macro":
      if (isDeclaringMacro(meaning) && (reference.binding || call))
        collector.report(problems.insideExample(NOUNS[meaning.word.role], noun), at);
      return;
    // it("a", () => { behavesLikeAStack(); })
    case "closure": {
      if (contains(copy.root, meaning.node) || !collector.evaluator.isDeclaring(meaning)) return;
      if (call && leaveToRunner(collector, meaning)) return;
      const related = {
        node: meaning.node,
        copy: meaning.copy,
        message: "It declares specs here.",
      };
      const problem = problems.insideExample("What this function holds", noun);
      return collector.report(problem, at, related);
    }
    // it("a", () => { const { user } = session; })
    case "structure":
    case "exports": {
      if (!holdsValues(collector, meaning)) return;
      const isModule = meaning.type === "exports";
      const outer = isModule ? escapeOfModule(collector, { node, meaning }, copy) : node;
      if (outer) checkReadByPattern(collector, { node: outer, meaning }, copy);
      return;
    }
    // it("a", () => { server = other; })
    case "value":
      if (meaning.kind === "once") collector.report(problems.onceAssigned(meaning.name), at);
      if (meaning.kind === "fresh" && reference.binding?.kind === "const")
        collector.report(problems.constantAssigned(meaning.name), at);
  }
}

/** A function that declares specs is expanded, so a helper that still does is a class or a namespace. */
export function checkUseInHelper(
  collector: Collector,
  use: Use,
  reference: Reference,
  copy: Copy,
): void {
  const { node, meaning } = use;
  const declares = isDeclaringMacro(meaning) || collector.evaluator.isDeclaring(meaning);
  const isCallOfDeclaring = declares && meaning.type === "closure" && callOf(node);
  const isLeftToRunner = isCallOfDeclaring && leaveToRunner(collector, meaning);
  if (declares && !isLeftToRunner && !isTypeOf(node.parent))
    collector.report(problems.declaresInClass(), { node, copy });
  else checkUse(collector, use, reference, copy, "a helper function");
}

/** `eval` and `with` could name a value where the compiler cannot see it. */
export function checkDynamicScopes({ values, report }: Collector): void {
  for (const value of values) {
    const { copy } = value;
    if (copy.module.dynamicScopes.length === 0) continue;
    const scope = scopeAround(copy.module, value.node);
    for (const node of within(copy.module.dynamicScopes, scope.node))
      report(problems.dynamicScope(), { node, copy });
  }
}
