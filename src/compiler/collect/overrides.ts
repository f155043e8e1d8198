// Assignments to values, in the code that runs as the file loads.
import { problems } from "../diagnostics/catalogue.js";
import {
  boundBy,
  contains,
  isCall,
  isWritten,
  unwrap,
  within,
  wrapped,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { isHandedOn, isResultUnused } from "../parse/results.js";
import type { Reference } from "../parse/scope.js";
import { withMembers } from "../parse/shapes.js";
import { macroOf } from "../spec/copy.js";
import type { Anchor, Definition, Init, Origin, Piece, Value } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";
import { expandCall } from "./expand.js";
import { expressionPiece, newAnchor } from "./pieces.js";
import { callInit, define, madeBy, newValue, unpack, valueRole } from "./values.js";

type Assignment = NodeOf<"AssignmentExpression" | "UpdateExpression">;

/** Returns whether a value may be overridden here. If not, it reports why. */
function mayOverride(collector: Collector, value: Value, node: Node, place: Place): boolean {
  const { copy, loop } = place;
  const at = { node, copy };
  if (value.kind === "once") {
    const declared = { node: value.node, copy: value.copy, message: "It is declared here." };
    collector.report(problems.onceAssigned(value.name), at, declared);
    return false;
  }
  if (loop && value.kind !== "fresh") {
    const looping = { ...loop, message: "This may run its body more than once." };
    collector.report(problems.overrideInLoop(value.name), at, looping);
    return false;
  }
  if (value.kind === "fresh" || !isResultUnused(node)) {
    collector.report(problems.valueOutsideExample(value.name, "a group's body"), at);
    return false;
  }
  return true;
}

function defineOverride(
  collector: Collector,
  value: Value,
  anchor: Anchor,
  parts: Pick<Definition, "init" | "rightSide"> & Partial<Definition>,
): void {
  define(collector, { value, label: "override", isOverride: true, anchor, ...parts });
}

/** Compiled to CommonJS, an override of an exported value is `exports.role = role = …`. */
function rightSideOf({ evaluator }: Collector, value: Value, { node, copy }: Origin): Node {
  let right = node;
  while (right.type === "AssignmentExpression" && evaluator.evaluate(right.left, copy) === value) {
    if (right !== node && right.operator !== "=") break;
    right = right.right;
  }
  return right;
}

// balance = 0, n += 10, n++, db = lazy(open, close), user = makeUser("admin")
export function override(collector: Collector, value: Value, node: Assignment, place: Place): void {
  const { copy } = place;
  if (!mayOverride(collector, value, node, place)) return;
  const right =
    node.type === "UpdateExpression" ? undefined : rightSideOf(collector, value, { node, copy });
  // width = height = 0 would read `height` as the file loads.
  if (right && unwrap(right).type === "AssignmentExpression") {
    const problem = problems.valueOutsideExample(value.name, "a group's body");
    return collector.report(problem, { node, copy });
  }
  const assigned = node.operator === "=" ? right : undefined;
  if (assigned && overrideByFactory(collector, value, node, unwrap(assigned), place)) return;

  const made = assigned && madeBy(collector, assigned, copy);
  if (made?.kind === "once") return collector.report(problems.valueMisplaced(macroOf(made)), made);
  const anchor = newAnchor(`${value.name}Override`, node, place);
  copy.rewrites.set(node, { kind: "anchor", anchor });
  if (made) {
    const parts = callInit(collector, made, anchor, place);
    const rightSide = anchor.pieces.filter((piece) => piece !== parts?.dispose);
    if (parts) defineOverride(collector, value, anchor, { rightSide, ...parts });
    return;
  }
  const piece = right && expressionPiece(collector, right, copy, valueRole(anchor));
  const init: Init =
    assigned && piece
      ? { form: "expression", piece }
      : { form: "update", operator: node.operator.slice(0, -1), piece };
  defineOverride(collector, value, anchor, { init, rightSide: piece ? [piece] : [] });
}

/** `user = makeUser("admin")`, where the function returns a value. Returns whether the assignment is of that form. */
function overrideByFactory(
  collector: Collector,
  value: Value,
  node: Assignment,
  call: Node,
  place: Place,
): boolean {
  const { copy } = place;
  if (!isCall(call)) return false;
  const factory = collector.evaluator.evaluate(call.callee, copy);
  if (factory?.type !== "closure" || !collector.evaluator.isDeclaring(factory)) return false;

  const firstPiece = collector.pieces.length;
  const invocation = expandCall(collector, call, factory, { ...place, handsOn: wrapped(call) });
  if (!invocation) return true;
  const made = copy.meanings.get(call);
  if (made?.type !== "value" || made.kind === "once") return false;
  const isArgument = ({ copy: { module, root }, definition }: Piece): boolean =>
    definition !== undefined && module === copy.module && contains(call, root);
  const anchor = newAnchor(`${value.name}Override`, node, place);
  invocation.byName.push(anchor);
  defineOverride(collector, value, anchor, {
    init: { form: "member", of: made, key: undefined },
    rightSide: collector.pieces.slice(firstPiece).filter(isArgument),
  });
  copy.rewrites.set(node, { kind: "expansion", invocation });
  return true;
}

/** `[width, height] = size`. Returns whether all the targets are values. */
export function overrideByPattern(
  collector: Collector,
  node: NodeOf<"AssignmentExpression">,
  place: Place,
): boolean {
  const { copy } = place;
  const { left, right } = node;
  if (left.type !== "ArrayPattern" && left.type !== "ObjectPattern") return false;
  const names = boundBy(left);
  const values = names.map((name) => collector.evaluator.evaluate(name, copy));
  if (names.length === 0 || !values.every((value) => value?.type === "value")) return false;
  if (hasMemberTarget(left, copy.module.references)) return false;
  // In the output, a default that names one of the targets would read a variable that is not yet set.
  const isReadInDefault = ({ name, isWrite }: Reference): boolean =>
    !isWrite && names.some((target) => target.name === name);
  if (within(copy.module.references, left).some(isReadInDefault)) return false;
  if (!values.every((value) => mayOverride(collector, value, node, place))) return true;

  const anchor = newAnchor("unpackedOverride", node, place);
  const piece = expressionPiece(collector, right, copy, valueRole(anchor));
  const whole = newValue(`${values[0]!.name}Source`, "lazy", anchor);
  define(collector, {
    value: whole,
    label: "override",
    anchor,
    init: { form: "expression", piece },
  });
  const source = unpack(collector, { node: left, copy }, whole, anchor);
  for (const [index, value] of values.entries()) {
    const init = { form: "member", of: source, key: names[index]!.name } as const;
    defineOverride(collector, value, anchor, { init, rightSide: [...anchor.pieces] });
  }
  copy.rewrites.set(node, { kind: "anchor", anchor });
  return true;
}

// [width, box.height] = size
function hasMemberTarget(pattern: Node, references: Reference[]): boolean {
  return within(references, pattern).some(({ node }) => {
    const target = withMembers(node);
    return target !== node && isWritten(target);
  });
}

/** Refuses a name by which a group runs an assignment that cannot be read as an override, as through a class or `bind`. */
export function checkHiddenOverride(
  collector: Collector,
  reference: Reference,
  { copy, handsOn }: Place,
): void {
  if (collector.values.length === 0 || isHandedOn(reference.node, handsOn)) return;
  const { effects } = collector;
  const run = effects.runBy(reference, copy).filter(({ timing }) => timing === "now");
  const assigner = run.find((fn) => effects.assignsNow(fn) && !effects.ofCalling(fn).declares);
  if (!assigner) return;
  const related = { ...assigner, message: "This is the code that assigns." };
  collector.report(problems.hiddenOverride(), { node: reference.node, copy }, related);
}
