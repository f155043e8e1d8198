// Makes pieces, which are inlined into tests, and the anchors that mark where they were written.
import { problems } from "../diagnostics/catalogue.js";
import type { Dialect } from "../dialects/dialect.js";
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
import { passedTo } from "../parse/calls.js";
import { awaitsIn } from "../parse/flow.js";
import { sloppyOnlyIn } from "../parse/functions.js";
import { bindingAt, derive, scopeAround, type Module } from "../parse/module.js";
import { isInspected } from "../parse/results.js";
import type { Reference } from "../parse/scope.js";
import { noUses, pieceCopy, siteOf, takeKey } from "../spec/copy.js";
import type { Anchor, Copy, Piece } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";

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
  const written = form === "function" ? (copy.root as FunctionNode) : undefined;
  const piece: Piece = {
    copy,
    form,
    written,
    fn: written && { node: written, scope: copy.module.scopes.get(written)! },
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
    const isPinned = role.anchor && dependsOnItsScope(node, copy);
    if (!isPinned) return addPiece(collector, pieceCopy(node, copy), "function", role);
  }
  const meaning = node.type === "Identifier" ? collector.evaluator.evaluate(node, copy) : undefined;
  // it("works", body), where the function `body` was written as an argument of this shared code
  if (meaning?.type === "closure" && meaning.isArgument) {
    const own = { unit: copy.unit, closure: meaning, callee: { node, copy } };
    return addPiece(collector, pieceCopy(meaning.node, meaning.copy, own), "function", role);
  }
  // beforeEach(makeHook()) has to be evaluated where it stands. A value or a constant can be named from the test.
  const isHeld = meaning?.type !== "value" && !isConstant(collector, node, copy);
  if (isHeld) collector.visit(argument, place);
  const piece = isHeld
    ? addPiece(collector, pieceCopy(argument, copy), "held", role)
    : addPiece(collector, pieceCopy(node, copy), "expression", role);
  const named = collector.evaluator.evaluate(node, copy);
  if (named?.type === "closure") {
    piece.written = named.node;
    piece.writtenIn = named.copy;
  }
  return piece;
}

// done?.(), typeof done, or if (done)
const asksIfGiven = ({ node }: Reference): boolean =>
  isInspected(node) || callOf(node)?.type === "OptionalCallExpression";

/** Refuses a callback of specflat's own that takes the example, its parameter at `index`, for a `done` callback. */
export function checkDone(
  collector: Collector,
  piece: Piece,
  { isOwn }: Dialect,
  index: number,
): void {
  const { written, writtenIn: copy = piece.copy } = piece;
  const parameter = isOwn && written ? parametersOf(written)[index] : undefined;
  const binding = parameter && copy.module.declarations.get(parameter);
  if (!binding) return;
  const { name, references } = binding;
  // Another module's function may serve other callers too, so it is refused only if it counts on a callback.
  const isImported = copy.module !== piece.copy.module;
  if (isImported && references.some(asksIfGiven)) return;
  // server.close(done)
  const soundsLikeDone = isImported ? name === "done" : /^(done|cb|callback|next)$/.test(name);
  const isHandedOver = soundsLikeDone && !references.some(({ node }) => memberOn(node));
  const use = isHandedOver ? references[0] : references.find(({ node }) => callOf(node));
  if (use) collector.report(problems.waitsForDone(name), { node: use.node, copy });
}

/** Whether a function could mean something else if it were moved: it has `eval` or `with`, or is sloppy and could become strict. */
function dependsOnItsScope(fn: Node, { module }: Copy): boolean {
  if (within(module.dynamicScopes, fn).length > 0) return true;
  return sloppyOnlyIn(module, fn) !== undefined || mayLandInStrictGroup(fn, module);
}

/** Whether a function is sloppy, and the function around it holds a callback that says "use strict", as an inner group may. */
function mayLandInStrictGroup(fn: Node, module: Module): boolean {
  const { isStrict, parent } = module.scopes.get(fn)!;
  if (isStrict) return false;
  const outer = parent!.body.scope.node;
  return derive(module, strictCallbacks).some(
    (strict) => contains(outer, strict) && !contains(fn, strict),
  );
}

/** The callbacks in sloppy code that say "use strict". */
function strictCallbacks({ scopes }: Module): Node[] {
  const strict = [...scopes.values()].filter(
    ({ isStrict, parent }) => isStrict && parent?.isStrict === false,
  );
  return strict.map(({ node }) => node).filter((node) => isFunction(node) && passedTo(node));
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
