// Overrides that do less than they seem to.
import { problems } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { pick } from "../../compiler/lists.js";
import { within, wrapped, type Node } from "../../compiler/parse/ast.js";
import { mayHaveEffects } from "../../compiler/parse/flow.js";
import { functionAround } from "../../compiler/parse/functions.js";
import type { Binding, Reference } from "../../compiler/parse/scope.js";
import type { Plan } from "../../compiler/plan/plan.js";
import { piecesOf, readsPrevious } from "../../compiler/plan/values.js";
import type { Definition, Origin } from "../../compiler/spec/tree.js";
import { definitionsIn, finding } from "./findings.js";

/** The plain variables that are assigned somewhere and that a definition reads, each with one such read. */
function changingInputs(plan: Plan): Map<Binding, Origin> {
  const pieces = definitionsIn(plan).flatMap(piecesOf);
  const code = pieces.flatMap(({ copy, uses }) => [{ node: copy.root, copy }, ...uses.helpers]);
  const reads = new Map<Binding, Origin>();
  for (const { node: root, copy } of code)
    for (const { binding, node, isWrite } of within(copy.module.references, root)) {
      if (isWrite || !binding?.isReassigned) continue;
      if (plan.spec.meaningOf(binding, copy)?.type !== "value") reads.set(binding, { node, copy });
    }
  return reads;
}

/**
 * `let role = "guest"`, and then `role = "admin"` in a group's body. That body runs as the file loads, so the
 * assignment holds for every example of the file.
 */
export function forgottenLazies(plan: Plan): Diagnostic[] {
  const bodies = new Set<Node>(pick([...plan.groups.keys()], ({ body }) => body?.closure.node));
  return [...changingInputs(plan)].flatMap(([{ name, references, scope }, read]) => {
    const looksLikeOverride = ({ node, isWrite }: Reference): boolean => {
      const body = isWrite ? functionAround(node) : undefined;
      return body !== undefined && bodies.has(body) && body !== scope.body.scope.node;
    };
    const related = { ...read, message: "A value reads it here." };
    return references.filter(looksLikeOverride).map(({ node }) => {
      const assignment = { node: wrapped(node).parent, copy: read.copy };
      return finding(problems.lazyForgotten(name), assignment, related);
    });
  });
}

/** `db = lazy(() => …)`, `db = connect()` and `db = { … }`. A name or a primitive makes nothing to dispose of. */
function makesSomething({ init }: Definition): boolean {
  if (init.form !== "expression") return init.form === "call";
  const { root } = init.piece.copy;
  return root.type === "ObjectExpression" || mayHaveEffects(root);
}

/** An override does not take over the `dispose` of the definition before it. */
export function droppedDisposals({ groups }: Plan): Diagnostic[] {
  return [...groups.values()].flatMap(({ group, inForce }) =>
    pick(group.definitions, (definition) => {
      const { value, isOverride, dispose, anchor } = definition;
      if (!isOverride || dispose || !makesSomething(definition)) return undefined;
      const all = inForce.get(value);
      const previous = all[all.indexOf(definition) - 1];
      if (!previous?.dispose || readsPrevious(definition)) return undefined;
      const related = { ...previous.anchor, message: "This definition has one." };
      return finding(problems.disposeDropped(value.name), anchor, related);
    }),
  );
}
