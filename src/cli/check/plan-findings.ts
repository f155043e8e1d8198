// What the plan alone shows to be a likely mistake.
import { exportsAnything } from "../../compiler/resolve/exports.js";
import { isEvaluatedBy } from "../../compiler/parse/syntax.js";
import type { Declaration, Invocation } from "../../compiler/spec/tree.js";
import { problems } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { contains, within } from "../../compiler/parse/ast.js";
import { isInstalled } from "../../compiler/paths.js";
import type { Plan } from "../../compiler/plan/plan.js";
import { finding, type Suspicions } from "./findings.js";

/** Another module may use what a module with exports declares, so only a spec's own values are judged. */
export function weighValues({ spec, examples, groups }: Plan, suspicions: Suspicions): void {
  if (examples.size === 0 || exportsAnything(spec.entry.module)) return;
  const planned = [...examples.values()].flatMap(({ values }) => values);
  const reached = new Set<unknown>(planned.flatMap(({ value, needed }) => [value, ...needed]));
  for (const definition of [...groups.keys()].flatMap(({ definitions }) => definitions)) {
    const { value, anchor, isOverride, label } = definition;
    if (
      anchor.copy.module !== spec.entry.module ||
      label === "argument" ||
      label === "subject" ||
      definition.init.form === "member"
    )
      continue;
    suspicions.weigh(
      finding(problems.valueUnused(value.name, isOverride), anchor),
      reached.has(isOverride ? definition : value),
    );
  }
  for (const value of spec.values.filter(
    ({ kind, copy }) => kind === "once" && copy.module === spec.entry.module,
  )) {
    const { parent } = value.node;
    const binding =
      parent.type === "VariableDeclarator"
        ? value.copy.module.declarations.get(parent.id)
        : undefined;
    suspicions.weigh(
      finding(problems.valueUnused(value.name, false), value),
      binding?.references.length !== 0,
    );
  }
}

/** A hook of a shared module may be meant for a spec that is not being checked, unless all of them are. */
export function weighFilters(
  { spec, examples, groups }: Plan,
  suspicions: Suspicions,
  seesAllSpecs: boolean,
): void {
  const taken = new Set(
    [...examples.values(), ...groups.values()].flatMap(({ steps }) =>
      steps.map(({ hook }) => hook),
    ),
  );
  for (const hook of examples.size > 0 ? [...groups.keys()].flatMap(({ hooks }) => hooks) : []) {
    const { module } = hook.anchor.copy;
    const isJudged =
      (module === spec.entry.module && !exportsAnything(module)) ||
      (seesAllSpecs && !isInstalled(module.file));
    if (hook.filter && isJudged)
      suspicions.weigh(finding(problems.filterUnmatched(hook.name), hook.anchor), taken.has(hook));
  }
}

export function duplicateNames({ examples }: Plan): Diagnostic[] {
  const namesUnder = new Map<Declaration | undefined, Map<string, Declaration>>();
  const isCertain = ({ title, table, isConditional, loop }: Declaration): boolean =>
    "text" in title && !table && !isConditional && !loop;
  return [...examples.values()].flatMap(({ example: { declaration }, parent }) => {
    const chain = [...parent.chain.flatMap((group) => group.declaration ?? []), declaration];
    // Under a group that is computed or conditional, only the examples of that very group can be compared.
    const uncertain = chain.findLast((each) => !isCertain(each));
    if (uncertain === declaration) return [];
    const seen = namesUnder.get(uncertain) ?? namesUnder.set(uncertain, new Map()).get(uncertain)!;
    const titles = chain.map(({ title }) => ("text" in title ? title.text : "…"));
    const key = titles.join(" > ");
    const first = seen.get(key) ?? seen.set(key, declaration).get(key)!;
    if (first === declaration) return [];
    const placeOf = (each: Declaration): Declaration["includedAt"][number] =>
      (first.node === declaration.node && each.includedAt[0]) || each;
    return [
      finding(problems.duplicateName(key), placeOf(declaration), {
        ...placeOf(first),
        message: "The first is here.",
      }),
    ];
  });
}

export function staleArguments({ spec, groups }: Plan): Diagnostic[] {
  const hooks = [...groups.keys()].flatMap((group) =>
    group.hooks.filter(({ piece, kind }) => piece && kind !== "after"),
  );
  const invocations = spec.bodies
    .flatMap(({ rewrites }) => [...rewrites.values()])
    .flatMap((rewrite): Invocation[] => {
      if (rewrite.kind === "expansion") return [rewrite.invocation];
      return rewrite.kind === "group" ? [rewrite.group.body!] : [];
    });
  return invocations.flatMap(({ args, caller }) =>
    args.flatMap((argument) =>
      within(caller.module.references, argument).flatMap((reference) => {
        const writes = isEvaluatedBy(reference, argument, false)
          ? (reference.binding?.references.filter(({ isWrite }) => isWrite) ?? [])
          : [];
        const write = writes.find(({ node }) =>
          hooks.some(
            ({ piece }) => piece!.copy.module === caller.module && contains(piece!.copy.root, node),
          ),
        );
        return write
          ? [
              finding(
                problems.staleArgument(reference.name),
                { node: reference.node, copy: caller },
                { node: write.node, copy: caller, message: "The hook assigns it here." },
              ),
            ]
          : [];
      }),
    ),
  );
}
