import { problems } from "../diagnostics/catalogue.js";
import {
  callOf,
  contains,
  isFunction,
  memberOn,
  parametersOf,
  unwrap,
  within,
  type FunctionNode,
  type Node,
} from "../parse/ast.js";
import { bindingAt, derive, scopeAround, type Module } from "../parse/module.js";
import type { Collector, Place } from "./collector.js";
import { noUses, pieceCopy, siteOf, takeKey } from "../spec/copy.js";
import type { Dialect } from "../dialects/dialect.js";
import { awaitsIn, passedTo, sloppyOnlyIn } from "../parse/syntax.js";
import type { Anchor, Copy, Piece } from "../spec/tree.js";

export type PieceRole = Pick<Piece, "runsIn" | "noun" | "anchor">;

export function newAnchor(
  label: string,
  node: Node,
  { copy, group, isConditional, loop }: Place,
): Anchor {
  const key = group.declaration ? undefined : takeKey(copy.unit, label);
  const anchor: Anchor = {
    label,
    key,
    node,
    copy,
    group,
    site: siteOf({ node, copy }),
    isConditional,
    loop,
    pieces: [],
  };
  group.anchors.push(anchor);
  return anchor;
}

export function addPiece(
  collector: Collector,
  copy: Copy,
  form: Piece["form"],
  { runsIn, noun, anchor }: PieceRole,
): Piece {
  const piece: Piece = {
    copy,
    form,
    written: form === "function" ? (copy.root as FunctionNode) : undefined,
    fn:
      form === "function"
        ? { node: copy.root as FunctionNode, scope: copy.module.scopes.get(copy.root)! }
        : undefined,
    runsIn,
    noun,
    anchor,
    definition: undefined,
    overrides: [],
    uses: noUses(),
  };
  collector.pieces.push(piece);
  anchor?.pieces.push(piece);
  return piece;
}

/** An expression that each example evaluates for itself. */
export function expressionPiece(
  collector: Collector,
  node: Node,
  copy: Copy,
  role: PieceRole,
): Piece {
  if (scopeAround(copy.module, node).body.awaits && awaitsIn(node))
    collector.report(problems.asyncDeclaration(), { node, copy });
  return addPiece(collector, pieceCopy(node, copy), "expression", role);
}

/** A hook, a body or an `init`: inlined if it is a function literal, and otherwise called. */
export function callbackPiece(
  collector: Collector,
  argument: Node,
  place: Place,
  role: PieceRole,
  dialect?: Dialect,
): Piece {
  const { copy } = place;
  const node = unwrap(argument);
  if (isFunction(node)) {
    if (node.generator && dialect && !dialect.calling.runsGenerators)
      collector.report(problems.generatorBody(), { node, copy });
    // Such a hook would mean something else in another scope, so it is not moved.
    const isPinned =
      role.anchor &&
      (within(copy.module.dynamicScopes, node).length > 0 ||
        sloppyOnlyIn(copy.module, node) ||
        mayLandInStrictGroup(node, copy));
    if (!isPinned) return addPiece(collector, pieceCopy(node, copy), "function", role);
  }
  const meaning = node.type === "Identifier" ? collector.evaluator.evaluate(node, copy) : undefined;
  if (meaning?.type === "closure" && meaning.isArgument) {
    return addPiece(
      collector,
      pieceCopy(meaning.node, meaning.copy, {
        unit: copy.unit,
        closure: meaning,
        callee: { node, copy },
      }),
      "function",
      role,
    );
  }
  const isHeld = meaning?.type !== "value" && !isConstant(collector, node, copy);
  if (isHeld) collector.visit(argument, place);
  const piece = addPiece(
    collector,
    pieceCopy(isHeld ? argument : node, copy),
    isHeld ? "held" : "expression",
    role,
  );
  const named = collector.evaluator.evaluate(node, copy);
  if (named?.type === "closure") piece.written = named.node;
  return piece;
}

/** Refuses a callback of specflat's own that takes the example, its parameter at `index`, for a `done` callback. */
export function checkDone(
  collector: Collector,
  { written, copy }: Piece,
  { isOwn }: Dialect,
  index: number,
): void {
  const parameter = isOwn && written ? parametersOf(written)[index] : undefined;
  const { name = "", references = [] } =
    (parameter && copy.module.declarations.get(parameter)) ?? {};
  const isHandedOver =
    /^(done|cb|callback|next)$/.test(name) && !references.some(({ node }) => memberOn(node));
  const use = references.find(({ node }) => callOf(node) ?? isHandedOver);
  if (use) collector.report(problems.waitsForDone(name), { node: use.node, copy });
}

/** Whether a sloppy function has, somewhere in the function around it, a strict one that is passed to a call as a group's body is. */
function mayLandInStrictGroup(fn: Node, { module }: Copy): boolean {
  const { isStrict, parent } = module.scopes.get(fn)!;
  return (
    !isStrict &&
    derive(module, strictCallbacks).some(
      (strict) => contains(parent!.body.scope.node, strict) && !contains(fn, strict),
    )
  );
}

function strictCallbacks({ scopes }: Module): Node[] {
  return [...scopes.values()]
    .filter(
      ({ node, isStrict, parent }) =>
        isStrict && parent?.isStrict === false && isFunction(node) && passedTo(node),
    )
    .map(({ node }) => node);
}

/** A name that gives the same function whenever it is read. */
function isConstant({ fixedImports }: Collector, node: Node, { module }: Copy): boolean {
  const binding = node.type === "Identifier" ? bindingAt(module, node) : undefined;
  if (!binding?.identifier || binding.isReassigned) return false;
  if (binding.kind === "import") return fixedImports.has(binding, module);
  if (binding.kind === "function") return true;
  const { parent } = binding.identifier;
  if (binding.kind !== "const" || parent.type !== "VariableDeclarator") return false;
  return isFunction(unwrap(parent.init ?? parent)) && !contains(parent, node);
}
