// Overrides that do less than they seem to.
import { problems } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { within, wrapped } from "../../compiler/parse/ast.js";
import type { Binding } from "../../compiler/parse/scope.js";
import { functionAround, mayHaveEffects } from "../../compiler/parse/syntax.js";
import type { Plan } from "../../compiler/plan/plan.js";
import { piecesOf, readsPrevious } from "../../compiler/plan/values.js";
import type { Origin } from "../../compiler/spec/tree.js";
import { finding } from "./findings.js";

/** A group's body runs as the file loads, so what it assigns to a plain variable holds for every example of the file. */
export function forgottenLazies({ spec, groups }: Plan): Diagnostic[] {
  const bodies = new Set([...groups.keys()].map(({ body }) => body?.closure.node as unknown));
  const readers = new Map<Binding, Origin>();
  for (const { copy, uses } of [...groups.keys()].flatMap(({ definitions }) =>
    definitions.flatMap(piecesOf),
  )) {
    for (const code of [{ node: copy.root, copy }, ...uses.helpers])
      for (const { binding, node, isWrite } of within(code.copy.module.references, code.node))
        if (
          binding?.isReassigned &&
          !isWrite &&
          spec.meaningOf(binding, code.copy)?.type !== "value"
        )
          readers.set(binding, { node, copy: code.copy });
  }
  return [...readers].flatMap(([{ name, references, scope }, reader]) =>
    references.flatMap(({ node, isWrite }) => {
      const body = isWrite ? functionAround(node) : undefined;
      const isOverrideLike = body && body !== scope.body.scope.node && bodies.has(body);
      const at = { node: wrapped(node).parent, copy: reader.copy };
      return isOverrideLike
        ? finding(problems.lazyForgotten(name), at, {
            ...reader,
            message: "A value reads it here.",
          })
        : [];
    }),
  );
}

export function droppedDisposals({ groups }: Plan): Diagnostic[] {
  return [...groups.values()].flatMap(({ group, inForce }) =>
    group.definitions.flatMap((definition) => {
      const { value, isOverride, dispose, init, anchor } = definition;
      const all = inForce.get(value);
      const previous = all[all.indexOf(definition) - 1];
      // A name or a primitive makes nothing that would need it.
      const given = init.form === "expression" ? init.piece.copy.root : undefined;
      const makesSomething =
        init.form === "call" ||
        (given && (given.type === "ObjectExpression" || mayHaveEffects(given)));
      return isOverride &&
        makesSomething &&
        !dispose &&
        previous?.dispose &&
        !readsPrevious(definition)
        ? finding(problems.disposeDropped(value.name), anchor, {
            ...previous.anchor,
            message: "This definition has one.",
          })
        : [];
    }),
  );
}
