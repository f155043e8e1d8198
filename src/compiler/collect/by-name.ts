// Arguments that read a value. Each becomes a value itself, which every example evaluates for itself.
import { isFunction, literalOf, unwrap, type Node } from "../parse/ast.js";
import { propertiesOf } from "../parse/shapes.js";
import { pieceCopy } from "../spec/copy.js";
import type { Anchor, Copy, Init, Invocation, Piece, Value } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";
import { addPiece, expressionPiece, newAnchor } from "./pieces.js";
import {
  asIdentifier,
  callInit,
  define,
  defineByPattern,
  madeBy,
  newValue,
  valueRole,
} from "./values.js";

/** The values that evaluating an expression reads or assigns. A fresh variable counts in a callback too, since it exists only in a test. */
function valuesNeededBy({ effects }: Collector, expression: Node, copy: Copy): Value[] {
  const { reads, assigns } = effects.ofEvaluating({ node: unwrap(expression), copy });
  const needed = [...reads, ...assigns].filter(
    ([value, timing]) => timing === "now" || value.kind === "fresh",
  );
  return needed.map(([value]) => value);
}

/** Whether an expression has to be left to each example: it reads a value, is written `lazy(…)`, or has such a member. */
export function isPassedByName(collector: Collector, expression: Node, copy: Copy): boolean {
  if (literalOf(expression)) return false;
  if (madeBy(collector, expression, copy)) return true;
  if (propertiesOf(expression)?.some(({ value }) => madeBy(collector, value, copy))) return true;
  return valuesNeededBy(collector, expression, copy).length > 0;
}

/**
 * A group hook may read an argument that reads only `once` values. Such an argument stays in its place, as a `once` of its own.
 * Returns nothing for any other argument.
 */
export function asOnce(
  collector: Collector,
  name: string,
  argument: Node,
  { copy, group }: Place,
): Value | undefined {
  if (!collector.lessons.onceArguments.has(argument)) return undefined;
  if (valuesNeededBy(collector, argument, copy).some(({ kind }) => kind !== "once"))
    return undefined;
  const node = unwrap(argument);
  const value = newValue(name, "once", { node, copy });
  group.hasOnce = true;
  collector.values.push(value);
  copy.rewrites.set(node, { kind: "once argument", value, group });
  const role = { runsIn: "group", noun: "a once value", anchor: undefined } as const;
  addPiece(collector, pieceCopy(node, copy), "expression", role);
  return value;
}

/** An expression that is evaluated at the call, although it is part of a value. */
function heldPiece(collector: Collector, node: Node, anchor: Anchor, place: Place): Piece {
  collector.visit(node, place);
  return addPiece(collector, pieceCopy(node, place.copy), "held", valueRole(anchor));
}

/** The members of a literal, and of the literals in it, that are evaluated at the call. */
function earlyMembersOf(collector: Collector, expression: Node, copy: Copy): Node[] {
  return (propertiesOf(expression) ?? []).flatMap(({ value }) => {
    if (isPassedByName(collector, value, copy)) return earlyMembersOf(collector, value, copy);
    return literalOf(value) || isFunction(unwrap(value)) ? [] : [value];
  });
}

// { who: user, at: now() }, where each example reads `user`, but `now()` is called once
function argumentPiece(collector: Collector, source: Node, anchor: Anchor, place: Place): Piece {
  const { copy } = place;
  const isEarly = source.type !== "SpreadElement" && !isPassedByName(collector, source, copy);
  if (isEarly && !literalOf(source) && !isFunction(unwrap(source)))
    return heldPiece(collector, source, anchor, place);
  const piece = expressionPiece(collector, source, copy, valueRole(anchor));
  const early = earlyMembersOf(collector, source, copy);
  // A piece shares an empty table of rewrites until it needs its own.
  if (early.length > 0) piece.copy.rewrites = new Map();
  for (const node of early) {
    const held = heldPiece(collector, node, anchor, place);
    piece.copy.rewrites.set(node, { kind: "held", piece: held });
  }
  return piece;
}

/** The value that each example makes of an argument, or of a list of them for a rest parameter. */
export function defineArgument(
  collector: Collector,
  invocation: Invocation,
  name: string,
  source: Node | Node[],
  place: Place,
): Value | undefined {
  const isList = Array.isArray(source);
  const first = isList ? source[0]! : source;
  const anchor = newAnchor(asIdentifier(name, "argument"), first, place);
  invocation.byName.push(anchor);
  const made = isList ? undefined : madeBy(collector, source, place.copy);
  const pieceOf = (node: Node): Piece => argumentPiece(collector, node, anchor, place);
  const initOf = (): Init =>
    isList
      ? { form: "list", pieces: source.map(pieceOf) }
      : { form: "expression", piece: pieceOf(source) };
  const parts = made ? callInit(collector, made, anchor, place) : { init: initOf() };
  if (!parts) return undefined;
  const value = newValue(anchor.label, "lazy", anchor);
  define(collector, { value, label: "argument", anchor, ...parts });
  return value;
}

/** Makes a value of each name in a parameter, or in a part of one. */
export function passByName(
  collector: Collector,
  invocation: Invocation,
  pattern: Node,
  source: Node | Node[],
  place: Place,
): void {
  const { copy } = invocation;
  const name = pattern.type === "Identifier" ? pattern.name : "argument";
  const value = defineArgument(collector, invocation, name, source, place);
  if (!value) return;
  if (pattern.type !== "Identifier") {
    // The pattern is written in the function, so what it needs is left there and not at the call.
    const inner = newAnchor("parameter", pattern, { ...place, copy });
    invocation.byName.push(inner);
    return defineByPattern(collector, pattern, copy, value, inner);
  }
  const binding = copy.module.declarations.get(pattern)!;
  value.node = pattern;
  value.copy = copy;
  copy.meanings.set(binding, value);
  copy.erased.add(binding);
}
