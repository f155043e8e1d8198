import type { Modifier } from "../dialects/dialect.js";
import type { Piece, Spec } from "../spec/tree.js";
import { gather, pick } from "../lists.js";
import type { TargetName as Target } from "../options.js";
import { parametersOf } from "../parse/ast.js";
import { derive, type Module } from "../parse/module.js";
import { usesImplicit } from "../parse/scope.js";
import type { Plan } from "../plan/plan.js";
import { hasOpenModifiers } from "./titles.js";

function mayHave({ examples, groups }: Plan, modifier: Modifier): boolean {
  return pick([...examples.keys(), ...groups.keys()], ({ declaration }) => declaration).some(
    (each) => hasOpenModifiers(each) || each.fixed.has(modifier) || each.computed.some((one) => one.modifier === modifier),
  );
}

const takesTurns = (plan: Plan): boolean =>
  plan.spec.dialect !== undefined && plan.spec.dialect.name !== "mocha" && mayHave(plan, "concurrent");

/** Whether a runner's rule turns on exactly which group a test is in. */
export function needsEveryGroup(plan: Plan): boolean {
  return takesTurns(plan) || (plan.spec.dialect?.name === "jest" && mayHave(plan, "only"));
}

/** Whether the spec may change Vitest's timeout between one declaration and the next. */
export const setsConfig = ({ entry }: Spec): boolean => derive(entry.module, mentionsSetConfig);
const mentionsSetConfig = ({ text }: Module): boolean => text.includes("setConfig");

/** The parts of the helpers that a spec needs although the emitted code does not name them. */
export function featuresOf(plan: Plan, target: Target): string[] {
  const { spec, examples, groups } = plan;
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
    ...(mayHave(plan, "only") ? ["focus"] : []),
    ...(spec.dialect?.name === "jest" ? ["jestDialect"] : []),
    ...(spec.dialect?.name === "node" && target === "node" ? ["nodeDialect"] : []),
    ...(mayHave(plan, "pending") || mayHave(plan, "fails") || (spec.dialect?.name === "node" && mayHave(plan, "todo"))
      ? ["expectation"]
      : []),
    ...(takesTurns(plan) ? ["turns", ...(spec.dialect!.name === "node" ? ["concurrentInside"] : [])] : []),
    ...(target === "vitest" && setsConfig(spec) ? ["setConfig"] : []),
    ...(target === "vitest" && [...examples.keys()].some(({ declaration }) => declaration.macro.hasFixtures)
      ? ["takesFixtures"]
      : []),
    ...(spec.pieces.some(getsSubject) ? ["skip", "pending", "error", "failed"] : []),
  ];
}
