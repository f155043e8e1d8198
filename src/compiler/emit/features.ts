import type { Modifier } from "../collect/dialects.js";
import type { Piece } from "../collect/tree.js";
import { gather, pick } from "../lists.js";
import type { Target } from "../options.js";
import { parametersOf } from "../parse/ast.js";
import { usesImplicit } from "../parse/scope.js";
import type { Plan } from "../plan/plan.js";
import { hasOpenModifiers } from "./titles.js";

/** The parts of the helpers that a spec needs although the emitted code does not name them. */
export function featuresOf({ spec, examples, groups }: Plan, target: Target): string[] {
  const declarations = pick([...examples.keys(), ...groups.keys()], ({ declaration }) => declaration);
  const mayHave = (modifier: Modifier): boolean =>
    declarations.some(
      (each) => hasOpenModifiers(each) || each.fixed.has(modifier) || each.computed.some((one) => one.modifier === modifier),
    );

  const arounds = new Set(
    gather([...groups.keys()], ({ hooks }) => hooks)
      .filter(({ kind }) => kind === "around")
      .map(({ piece }) => piece),
  );
  const getsSubject = (piece: Piece): boolean => {
    const { fn } = piece;
    if (piece.definition || piece.form === "statement") return false;
    return (
      !fn ||
      usesImplicit(fn.scope, "arguments") ||
      parametersOf(fn.node).length > (arounds.has(piece) ? 1 : 0) ||
      parametersOf(fn.node)[0]?.type === "RestElement"
    );
  };
  return [
    ...(spec.values.length > 0 ? ["value"] : []),
    ...(spec.values.some(({ isReadLater }) => isReadLater) ? ["outlives"] : []),
    ...(spec.dialect ? ["dialect"] : []),
    ...(mayHave("only") ? ["focus"] : []),
    ...(spec.dialect?.name === "jest" ? ["jestDialect"] : []),
    ...(spec.dialect?.name === "node" && target === "node" ? ["nodeDialect"] : []),
    ...(mayHave("pending") || mayHave("fails") || (spec.dialect?.name === "node" && mayHave("todo")) ? ["expectation"] : []),
    ...(spec.pieces.some(getsSubject) ? ["skip", "pending", "error", "failed"] : []),
  ];
}
