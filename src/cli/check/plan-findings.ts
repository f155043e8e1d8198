// What the plan alone shows to be a likely mistake.
import { problems } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { entryOf, pick } from "../../compiler/lists.js";
import { contains, within } from "../../compiler/parse/ast.js";
import { isEvaluatedBy } from "../../compiler/parse/calls.js";
import type { Reference } from "../../compiler/parse/scope.js";
import { isInstalled } from "../../compiler/paths.js";
import type { Plan } from "../../compiler/plan/plan.js";
import { exportsAnything } from "../../compiler/resolve/exports.js";
import type {
  Declaration,
  Definition,
  Invocation,
  Origin,
  Value,
} from "../../compiler/spec/tree.js";
import { definitionsIn, finding, hooksIn, type Suspicions } from "./findings.js";

/** `const user = lazy(…)` and `role = "admin"`, but not an argument, a subject or a name in a pattern. */
const isWrittenAsValue = ({ label, init }: Definition): boolean =>
  label !== "argument" && label !== "subject" && init.form !== "member";

// const server = once(…), which nothing names
function isUnusedOnce({ node: { parent }, copy }: Value): boolean {
  if (parent.type !== "VariableDeclarator") return false;
  return copy.module.declarations.get(parent.id)?.references.length === 0;
}

/** Another module may use what a module with exports declares, so only a spec's own values are judged. */
export function weighValues(plan: Plan, suspicions: Suspicions): void {
  const { spec, examples } = plan;
  const { module } = spec.entry;
  if (examples.size === 0 || exportsAnything(module)) return;
  const planned = [...examples.values()].flatMap(({ values }) => values);
  const reached = new Set<unknown>(planned.flatMap(({ value, needed }) => [value, ...needed]));
  for (const definition of definitionsIn(plan).filter(isWrittenAsValue)) {
    const { value, anchor, isOverride } = definition;
    if (anchor.copy.module !== module) continue;
    const suspicion = finding(problems.valueUnused(value.name, isOverride), anchor);
    suspicions.weigh(suspicion, reached.has(isOverride ? definition : value));
  }
  const onces = spec.values.filter(({ kind, copy }) => kind === "once" && copy.module === module);
  for (const once of onces)
    suspicions.weigh(finding(problems.valueUnused(once.name, false), once), !isUnusedOnce(once));
}

/** A hook of a shared module may be meant for a spec that is not being checked, unless all of them are. */
export function weighFilters(plan: Plan, suspicions: Suspicions, seesAllSpecs: boolean): void {
  const { spec, examples, groups } = plan;
  if (examples.size === 0) return;
  const steps = [...examples.values(), ...groups.values()].flatMap((each) => each.steps);
  const taken = new Set(steps.map(({ hook }) => hook));
  for (const hook of hooksIn(plan).filter(({ filter }) => filter)) {
    const { module } = hook.anchor.copy;
    const isSpecsOwn = module === spec.entry.module && !exportsAnything(module);
    if (isSpecsOwn || (seesAllSpecs && !isInstalled(module.file)))
      suspicions.weigh(finding(problems.filterUnmatched(hook.name), hook.anchor), taken.has(hook));
  }
}

/** Whether a declaration is made exactly once, with a title that the source spells out. */
function isCertain({ title, table, isConditional, loop }: Declaration): boolean {
  const isRepeated = table !== undefined || loop !== undefined;
  return "text" in title && !isConditional && !isRepeated;
}

/** If shared examples are included twice, the two calls are the places to point at. */
function duplicateName(name: string, first: Declaration, second: Declaration): Diagnostic {
  const isIncludedTwice = first.node === second.node;
  const placeOf = (each: Declaration): Origin =>
    isIncludedTwice ? (each.includedAt[0] ?? each) : each;
  const related = { ...placeOf(first), message: "The first is here." };
  return finding(problems.duplicateName(name), placeOf(second), related);
}

export function duplicateNames({ examples }: Plan): Diagnostic[] {
  const namesUnder = new Map<Declaration | undefined, Map<string, Declaration>>();
  return pick([...examples.values()], ({ example: { declaration }, parent }) => {
    const chain = [...parent.chain.flatMap((group) => group.declaration ?? []), declaration];
    // Under a group that is computed or conditional, only the examples of that very group can be compared.
    const uncertain = chain.findLast((each) => !isCertain(each));
    if (uncertain === declaration) return undefined;
    const seen = entryOf(namesUnder, uncertain, () => new Map<string, Declaration>());
    const name = chain.map(({ title }) => ("text" in title ? title.text : "…")).join(" > ");
    const first = entryOf(seen, name, () => declaration);
    return first === declaration ? undefined : duplicateName(name, first, declaration);
  });
}

/** The calls of shared code and of groups' bodies. */
function invocationsIn({ spec }: Plan): Invocation[] {
  const rewrites = spec.bodies.flatMap((copy) => [...copy.rewrites.values()]);
  return pick(rewrites, (rewrite) => {
    if (rewrite.kind === "expansion") return rewrite.invocation;
    return rewrite.kind === "group" ? rewrite.group.body : undefined;
  });
}

/** The names that a call evaluates for its arguments, as the file loads. */
function evaluatedIn({ args, caller }: Invocation): Reference[] {
  return args.flatMap((argument) =>
    within(caller.module.references, argument).filter((reference) =>
      isEvaluatedBy(reference, argument, false),
    ),
  );
}

// let user; beforeEach(() => { user = … }); aPage(user);
export function staleArguments(plan: Plan): Diagnostic[] {
  const setup = pick(hooksIn(plan), ({ piece, kind }) =>
    kind === "after" ? undefined : piece?.copy,
  );
  return invocationsIn(plan).flatMap((invocation) => {
    const copy = invocation.caller;
    const isWriteInSetup = ({ isWrite, node }: Reference): boolean =>
      isWrite && setup.some(({ module, root }) => module === copy.module && contains(root, node));
    return pick(evaluatedIn(invocation), ({ name, node, binding }) => {
      const write = binding?.references.find(isWriteInSetup);
      if (!write) return undefined;
      const related = { node: write.node, copy, message: "The hook assigns it here." };
      return finding(problems.staleArgument(name), { node, copy }, related);
    });
  });
}
