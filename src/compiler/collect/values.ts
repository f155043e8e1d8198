import { problems } from "../diagnostics/catalogue.js";
import {
  boundBy,
  isCall,
  isFunction,
  keyOf,
  unwrap,
  within,
  wrapped,
  type Call,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { scopeAround } from "../parse/module.js";
import { lookUp } from "../parse/scope.js";
import type { Collector, Place } from "./collector.js";
import { pieceCopy, takeKey } from "../spec/copy.js";
import { SPECFLAT } from "../dialects/specflat.js";
import { addPiece, callbackPiece, expressionPiece, newAnchor, type PieceRole } from "./pieces.js";
import { callsAtOnce, isEvaluatedBy, isResultUnused } from "../parse/syntax.js";
import type { Anchor, Copy, Definition, Init, Origin, Value } from "../spec/tree.js";

export const valueRole = (anchor: Anchor): PieceRole => ({
  runsIn: "example",
  noun: "a value",
  anchor,
});

export function newValue(name: string, kind: Value["kind"], at: Origin): Value {
  return { type: "value", name, kind, node: at.node, copy: at.copy };
}

/** The value that a call of `lazy`, `eager` or `once` makes. */
export function madeBy(
  { evaluator }: Collector,
  expression: Node,
  copy: Copy,
): (Value & { node: Call }) | undefined {
  const node = unwrap(expression);
  const meaning = isCall(node) ? evaluator.evaluate(node, copy) : undefined;
  return meaning?.type === "value" && meaning.node === node
    ? (meaning as Value & { node: Call })
    : undefined;
}

export function define(
  collector: Collector,
  definition: Omit<Definition, "isEager" | "isOverride"> & Partial<Definition>,
): void {
  collector.spend("declarations", 1, definition.anchor);
  const whole: Definition = { isEager: false, isOverride: false, ...definition };
  const { value, anchor, isEager, isOverride } = whole;
  for (const piece of anchor.pieces) piece.definition ??= whole;
  anchor.group.definitions.push(whole);
  if (!isOverride) {
    value.definition = whole;
    if (!anchor.group.declaration) value.key = takeKey(anchor.copy.unit, `${value.name}Slot`);
    collector.values.push(value);
  }
  if (isEager && anchor.loop) collector.report(problems.valueInLoop(value.name), anchor);
  if (isEager)
    anchor.group.hooks.push({
      name: "eager",
      kind: "before",
      scope: "example",
      dialect: SPECFLAT,
      anchor,
      piece: undefined,
      makes: value,
    });
}

// lazy(init, dispose)
export function callInit(
  collector: Collector,
  made: Value & { node: Call },
  anchor: Anchor,
  place: Place,
): Pick<Definition, "init" | "dispose" | "isEager"> | undefined {
  if (!hasValueArguments(collector, made, place)) return undefined;
  const [init, dispose] = made.node.arguments.map((argument) =>
    callbackPiece(collector, argument, place, valueRole(anchor)),
  );
  return { init: { form: "call", piece: init! }, dispose, isEager: made.kind === "eager" };
}

function hasValueArguments(
  collector: Collector,
  { node, kind }: Value & { node: Call },
  { copy }: Place,
): boolean {
  const isCallable = (argument: Node): boolean =>
    !/Literal$|^(Object|Array)Expression$|^SpreadElement$/.test(unwrap(argument).type);
  const isRight = [1, 2].includes(node.arguments.length) && node.arguments.every(isCallable);
  if (!isRight) collector.report(problems.badCall(kind, "(() => value, dispose?)"), { node, copy });
  return isRight;
}

// const account = lazy(() => new Account())
export function declareValue(
  collector: Collector,
  value: Value & { node: Call },
  holder: Node,
  place: Place,
): void {
  const { copy } = place;
  if (value.kind === "once") return declareOnce(collector, value, place);
  const anchor = newAnchor(value.name, holder, place);
  const parts = callInit(collector, value, anchor, place);
  if (parts) define(collector, { value, label: value.kind, anchor, ...parts });
  copy.rewrites.set(holder, { kind: "anchor", anchor });
}

/** A `once` value stays where it is written, since it belongs to no example. */
export function declareOnce(
  collector: Collector,
  value: Value & { node: Call },
  place: Place,
): void {
  const { copy, group } = place;
  if (!hasValueArguments(collector, value, place)) return;
  group.hasOnce = true;
  collector.values.push(value);
  copy.rewrites.set(value.node, { kind: "once", value, group });
  for (const argument of value.node.arguments) {
    const node = unwrap(argument);
    if (!isFunction(node)) collector.visit(argument, place);
    else
      addPiece(collector, pieceCopy(node, copy), "function", {
        runsIn: "group",
        noun: "a once value",
        anchor: undefined,
      });
  }
}

// const { url } = once(() => startServer())
export function declareOnceByPattern(
  collector: Collector,
  whole: Value & { node: Call },
  declarator: NodeOf<"VariableDeclarator">,
  place: Place,
): void {
  const { copy } = place;
  const names = boundBy(declarator.id);
  whole.name = names.map(({ name }) => name).join(", ");
  declareOnce(collector, whole, place);
  const pattern = addPiece(collector, pieceCopy(declarator.id, copy), "pattern", {
    runsIn: "group",
    noun: "a once value",
    anchor: undefined,
  });
  copy.rewrites.set(declarator, { kind: "once parts", pattern });
}

/** Whether a pattern takes from a promise what only its result has. */
export function unpacksPromise(pattern: Node, { arguments: [init] }: Call): boolean {
  const fn = init && unwrap(init);
  const takesMethods =
    pattern.type === "ObjectPattern" &&
    pattern.properties.every((each) => /^(then|catch|finally)$/.test(keyOf(each) ?? ""));
  return fn !== undefined && isFunction(fn) && fn.async === true && !fn.generator && !takesMethods;
}

/** Gives each name in a pattern its own value, taken from `whole`. */
export function defineByPattern(
  collector: Collector,
  pattern: Node,
  copy: Copy,
  whole: Value,
  anchor: Anchor,
): void {
  const { label } = whole.definition!;
  const parts = pattern.type === "ObjectPattern" ? pattern.properties : [];
  const isMember = (part: Node): boolean =>
    part.type === "ObjectProperty" &&
    part.value.type === "Identifier" &&
    !part.computed &&
    part.key.type === "Identifier";
  let source = whole;
  // One plain name is a member. Anything more is unpacked at once, as JavaScript would.
  if (parts.length !== 1 || !isMember(parts[0]!)) {
    source = newValue("unpacked", "lazy", anchor);
    const piece = addPiece(collector, pieceCopy(pattern, copy), "pattern", valueRole(anchor));
    define(collector, {
      value: source,
      label,
      anchor,
      init: { form: "pattern", pattern: piece, of: whole },
    });
  }
  for (const identifier of boundBy(pattern)) {
    const binding = copy.module.declarations.get(identifier)!;
    // A declaration's names are values from the start. A parameter's become so with the call.
    const known =
      binding.kind === "parameter"
        ? undefined
        : (collector.evaluator.meaningOf(binding, copy) as Value | undefined);
    const value = known ?? newValue(identifier.name, "lazy", { node: identifier, copy });
    copy.meanings.set(binding, value);
    copy.erased.add(binding);
    const key = source === whole ? keyOf(identifier.parent)! : identifier.name;
    define(collector, { value, label, anchor, init: { form: "member", of: source, key } });
  }
}

export function warnIfShadowing(
  collector: Collector,
  identifier: NodeOf<"Identifier">,
  copy: Copy,
): void {
  const { scope } = copy.module.declarations.get(identifier)!;
  const outer = lookUp(identifier.name, scope.parent ?? undefined);
  const meaning = outer && collector.evaluator.meaningOf(outer, copy);
  if (
    meaning?.type !== "value" ||
    meaning.kind === "fresh" ||
    scope === scopeAround(copy.module, copy.module.program)
  )
    return;
  collector.report(
    problems.valueShadowed(identifier.name),
    { node: identifier, copy },
    { node: meaning.node, copy: meaning.copy, message: "The outer one is declared here." },
  );
}

// balance = 0, n += 10, n++
export function override(
  collector: Collector,
  value: Value,
  node: NodeOf<"AssignmentExpression" | "UpdateExpression">,
  place: Place,
): void {
  const { copy, loop } = place;
  const at = { node, copy };
  if (value.kind === "fresh")
    return collector.report(problems.valueOutsideExample(value.name, "a group's body"), at);
  if (value.kind === "once")
    return collector.report(problems.onceAssigned(value.name), at, {
      node: value.node,
      copy: value.copy,
      message: "It is declared here.",
    });
  if (loop)
    return collector.report(problems.overrideInLoop(value.name), at, {
      ...loop,
      message: "This may run its body more than once.",
    });
  let right = node.type === "AssignmentExpression" ? node.right : undefined;
  // Compiled to CommonJS, an override of an exported value is `exports.role = role = …`.
  const isSameValue = (inner: Node): inner is NodeOf<"AssignmentExpression"> =>
    inner.type === "AssignmentExpression" &&
    inner.operator === "=" &&
    collector.evaluator.evaluate(inner.left, copy) === value;
  while (right && isSameValue(right)) right = right.right;
  const isChained = right && unwrap(right).type === "AssignmentExpression";
  if (isChained || !isResultUnused(node))
    return collector.report(problems.valueOutsideExample(value.name, "a group's body"), at);

  const made = right && node.operator === "=" ? madeBy(collector, right, copy) : undefined;
  if (made?.kind === "once") return collector.report(problems.valueMisplaced("once"), made);
  const anchor = newAnchor(`${value.name}Override`, node, place);
  const piece =
    right && !made ? expressionPiece(collector, right, copy, valueRole(anchor)) : undefined;
  const init: Init =
    piece && node.operator === "="
      ? { form: "expression", piece }
      : { form: "update", operator: node.operator.slice(0, -1), piece };
  const parts = made ? callInit(collector, made, anchor, place) : { init };
  if (parts) define(collector, { value, label: "override", isOverride: true, anchor, ...parts });
  copy.rewrites.set(node, { kind: "anchor", anchor });
}

/** Whether evaluating an expression reads a value, itself or through the helper functions that it calls. */
export function readsValue(
  collector: Collector,
  root: Node,
  copy: Copy,
  seen = new Set<Node>(),
): boolean {
  return within(copy.module.references, root).some((reference) => {
    const use = collector.evaluator.useAt(reference, copy);
    const meaning = use?.meaning;
    if (meaning?.type === "value" && meaning.kind === "fresh") return true;
    if (!use || !isEvaluatedBy(reference, root, seen.has(root))) return false;
    if (meaning?.type !== "closure") return meaning?.type === "value";
    const { parent } = wrapped(use.node);
    const isCalled =
      (isCall(parent) || parent.type === "NewExpression") &&
      (parent.callee === wrapped(use.node) || (isCall(parent) && callsAtOnce(parent)));
    return (
      isCalled &&
      !seen.has(meaning.node) &&
      readsValue(collector, meaning.node, meaning.copy, seen.add(meaning.node))
    );
  });
}
