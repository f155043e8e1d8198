// Declares values, and adds their definitions to groups.
import { problems } from "../diagnostics/catalogue.js";
import { SPECFLAT } from "../dialects/specflat.js";
import {
  boundBy,
  isCall,
  isFunction,
  keyOf,
  unwrap,
  type Call,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { scopeAround } from "../parse/module.js";
import { lookUp } from "../parse/scope.js";
import { macroOf, pieceCopy, takeKey } from "../spec/copy.js";
import type { Anchor, Copy, Definition, Origin, Value } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";
import { addPiece, callbackPiece, newAnchor, type PieceRole } from "./pieces.js";

/** A value together with the call that makes it. */
export type MadeValue = Value & { node: Call };

/** A name for a variable of the output, from a key or a name of the user's. */
export function asIdentifier(text: string, fallback: string): string {
  return text.replace(/\W|^\d+/g, "") || fallback;
}

/** The expression that a parameter was given, if the value is a parameter that is left to each example. */
export function argumentCodeOf({ definition }: Value): Copy | undefined {
  if (definition?.label !== "argument" || definition.init.form !== "expression") return undefined;
  return definition.init.piece.copy;
}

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
): MadeValue | undefined {
  const node = unwrap(expression);
  const meaning = isCall(node) ? evaluator.evaluate(node, copy) : undefined;
  return meaning?.type === "value" && meaning.node === node ? (meaning as MadeValue) : undefined;
}

/** Adds a declaration or an override to its anchor's group. An `eager` also gets the hook that makes it. */
export function define(
  collector: Collector,
  parts: Pick<Definition, "value" | "label" | "anchor" | "init"> & Partial<Definition>,
): void {
  collector.spend("declarations", 1, parts.anchor);
  const definition: Definition = { isEager: false, isOverride: false, rightSide: [], ...parts };
  const { value, anchor, isEager, isOverride, isPartOfEager } = definition;
  for (const piece of anchor.pieces) piece.definition ??= definition;
  for (const piece of definition.rightSide) piece.overrides.push(definition);
  anchor.group.definitions.push(definition);
  collector.definitions.push(definition);
  if (!isOverride) {
    value.definition = definition;
    if (!anchor.group.declaration) value.key = takeKey(anchor.copy.unit, `${value.name}Slot`);
    collector.values.push(value);
  }
  if (isEager && anchor.loop) collector.report(problems.valueInLoop(value.name), anchor);
  if (isEager || isPartOfEager)
    anchor.group.hooks.push({
      name: "eager",
      kind: "before",
      scope: "example",
      dialect: SPECFLAT,
      anchor,
      piece: undefined,
      makes: value,
      isForOverrides: !isEager,
    });
}

// lazy(init, dispose)
export function callInit(
  collector: Collector,
  made: MadeValue,
  anchor: Anchor,
  place: Place,
): Pick<Definition, "init" | "dispose" | "isEager" | "isFixture"> | undefined {
  if (!hasValueArguments(collector, made, place)) return undefined;
  const [init, dispose] = made.node.arguments.map((argument) =>
    callbackPiece(collector, argument, place, valueRole(anchor)),
  );
  const { kind, isFixture } = made;
  return { init: { form: "call", piece: init! }, dispose, isEager: kind === "eager", isFixture };
}

/** Returns whether a call has an `init` and at most a `dispose`. If not, it reports that. */
function hasValueArguments(collector: Collector, made: MadeValue, { copy }: Place): boolean {
  const { node } = made;
  const isCallable = (argument: Node): boolean =>
    !/Literal$|^(Object|Array)Expression$|^SpreadElement$/.test(unwrap(argument).type);
  const isRight = [1, 2].includes(node.arguments.length) && node.arguments.every(isCallable);
  if (!isRight)
    collector.report(problems.badCall(macroOf(made), "(() => value, dispose?)"), { node, copy });
  return isRight;
}

// const account = lazy(() => new Account())
export function declareValue(
  collector: Collector,
  value: MadeValue,
  holder: Node,
  place: Place,
): void {
  const { copy } = place;
  if (value.kind === "once") return declareOnce(collector, value, place);
  const anchor = newAnchor(value.name, holder, place);
  const parts = callInit(collector, value, anchor, place);
  if (parts) define(collector, { value, label: macroOf(value), anchor, ...parts });
  copy.rewrites.set(holder, { kind: "anchor", anchor });
}

/** A `once` value stays where it is written, since it belongs to no example. */
export function declareOnce(collector: Collector, value: MadeValue, place: Place): void {
  const { copy, group } = place;
  if (!hasValueArguments(collector, value, place)) return;
  group.hasOnce = true;
  collector.values.push(value);
  copy.rewrites.set(value.node, { kind: "once", value, group });
  if (value.isFixture) {
    value.anchor = newAnchor(value.name.split(",")[0]!, value.node, place);
    if (place.loop) collector.report(problems.valueInLoop(value.name), value);
  }
  for (const argument of value.node.arguments) {
    const node = unwrap(argument);
    const role = { runsIn: "group", noun: `a ${macroOf(value)} value`, anchor: undefined } as const;
    if (isFunction(node)) addPiece(collector, pieceCopy(node, copy), "function", role);
    else collector.visit(argument, place);
  }
}

// const { url } = once(() => startServer())
export function declareOnceByPattern(
  collector: Collector,
  whole: MadeValue,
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
  if (takesMethods || !fn || !isFunction(fn)) return false;
  return fn.async === true && !fn.generator;
}

/** The value that holds the names of a pattern, all taken at once, as JavaScript would. */
export function unpack(
  collector: Collector,
  { node: pattern, copy }: Origin,
  whole: Value,
  anchor: Anchor,
): Value {
  const { label, isEager } = whole.definition!;
  const value = newValue("unpacked", "lazy", anchor);
  const piece = addPiece(collector, pieceCopy(pattern, copy), "pattern", valueRole(anchor));
  const init = { form: "pattern", pattern: piece, of: whole } as const;
  define(collector, { value, label, anchor, isEager, init });
  return value;
}

// { user }, { user: admin }
function isOneMember(pattern: Node): boolean {
  const [only, ...others] = pattern.type === "ObjectPattern" ? pattern.properties : [];
  if (only?.type !== "ObjectProperty" || only.computed || others.length > 0) return false;
  return only.key.type === "Identifier" && only.value.type === "Identifier";
}

/** Gives each name in a pattern its own value, taken from `whole`. */
export function defineByPattern(
  collector: Collector,
  pattern: Node,
  copy: Copy,
  whole: Value,
  anchor: Anchor,
): void {
  const { label, isEager, isFixture } = whole.definition!;
  // An eager's names are taken in its place, and not at their first read.
  const isMember = !isEager && isOneMember(pattern);
  const source = isMember ? whole : unpack(collector, { node: pattern, copy }, whole, anchor);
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
    const key = isMember ? keyOf(identifier.parent)! : identifier.name;
    const init = { form: "member", of: source, key } as const;
    const kind = { isPartOfEager: isEager, isFixture, isPartOfFixture: isFixture };
    define(collector, { value, label, anchor, init, ...kind });
  }
}

// const role = lazy(…) in an inner group, where `role = …` may have been meant
export function warnIfShadowing(
  collector: Collector,
  identifier: NodeOf<"Identifier">,
  copy: Copy,
): void {
  const { scope } = copy.module.declarations.get(identifier)!;
  const outer = lookUp(identifier.name, scope.parent);
  const shadowed = outer && collector.evaluator.meaningOf(outer, copy);
  if (shadowed?.type !== "value" || shadowed.kind === "fresh") return;
  if (scope === scopeAround(copy.module, copy.module.program)) return;
  const message = "The outer one is declared here.";
  const related = { node: shadowed.node, copy: shadowed.copy, message };
  collector.report(problems.valueShadowed(identifier.name), { node: identifier, copy }, related);
}
