// The arguments of an expanded function: evaluated at the call, or in each example if they read a value.
import { problems } from "../diagnostics/catalogue.js";
import {
  boundBy,
  callOf,
  isCall,
  isFunction,
  keyOf,
  literalOf,
  memberOn,
  parametersOf,
  unwrap,
  wrapped,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { usesImplicit, type Reference } from "../parse/scope.js";
import { passedTo, runsAtOnce } from "../parse/syntax.js";
import type { Copy, Invocation, Meaning, Origin, Value } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";
import { checkPattern, holdsValues } from "./objects.js";
import { expressionPiece, newAnchor } from "./pieces.js";
import {
  callInit,
  declareOnce,
  define,
  defineByPattern,
  madeBy,
  newValue,
  readsValue,
  valueRole,
} from "./values.js";

/** Gives each parameter what its argument means. An argument that reads a value becomes a value itself. */
export function passArguments(
  collector: Collector,
  invocation: Invocation,
  args: Node[],
  place: Place,
): void {
  const { evaluator } = collector;
  const { copy, caller, parameters } = invocation;
  const gone = new Set<Node>();
  const isPositional =
    !args.some(({ type }) => type === "SpreadElement") &&
    !usesImplicit(copy.module.scopes.get(copy.root)!, "arguments");
  const restAt = parameters.findIndex(({ type }) => type === "RestElement");

  for (const [index, argument] of args.entries()) {
    if (gone.has(argument)) continue;
    const isRest = restAt >= 0 && index >= restAt;
    const parameter = parameters[isRest ? restAt : index];
    const sources = isRest ? args.slice(restAt) : [argument];
    const made = madeBy(collector, argument, caller);
    const meaning = evaluator.evaluate(argument, caller);
    if (
      meaning?.type === "value" &&
      meaning.kind === "once" &&
      parameter?.type === "Identifier" &&
      isPositional
    ) {
      meaning.name ||= parameter.name;
      if (made) declareOnce(collector, made, place);
      else caller.rewrites.set(unwrap(argument), { kind: "passed", value: meaning });
      copy.meanings.set(parameter, meaning);
    } else if (
      sources.some(
        (source) =>
          madeBy(collector, source, caller) ??
          holdsMade(collector, source, caller) ??
          readsValue(collector, source, caller),
      ) &&
      !collector.evaluator.isDeclaring(meaning) &&
      !callsDeclaring(collector, argument, caller)
    ) {
      if (
        isPositional &&
        parameter &&
        !isRest &&
        passOptions(collector, invocation, parameter, argument, place)
      )
        continue;
      if (!isPositional)
        collector.report(problems.byNameUnclear(), { node: argument, copy: caller });
      else if (made?.kind === "once" && parameter)
        collector.report(problems.valueUnpacked(), { node: parameter, copy });
      for (const node of [...sources, parameter]) if (node) gone.add(node);
      if (parameter) passByName(collector, invocation, parameter, sources, place);
    } else {
      const isKnown =
        parameter &&
        !isRest &&
        args.slice(0, index + 1).every(({ type }) => type !== "SpreadElement");
      if (!isPositional && holdsValues(collector, meaning))
        collector.report(problems.byNameUnclear(), { node: argument, copy: caller });
      passByValue(collector, invocation, isKnown ? parameter : undefined, argument, place);
    }
  }
  for (const parameter of parameters.slice(args.length)) {
    // A default that reads a value is an argument that reads one.
    if (
      parameter.type !== "AssignmentPattern" ||
      !isPositional ||
      !(madeBy(collector, parameter.right, copy) ?? readsValue(collector, parameter.right, copy))
    )
      continue;
    gone.add(parameter);
    passByName(collector, invocation, parameter.left, [parameter.right], { ...place, copy });
  }
  invocation.parameters = parameters.filter((node) => !gone.has(node));
  invocation.args = args.filter((node) => !gone.has(node));
  for (const parameter of invocation.parameters)
    if (parameter.type !== "Identifier")
      for (const part of partsLeftOf(parameter, copy)) collector.visit(part, { ...place, copy });
}

function partsLeftOf(parameter: Node, copy: Copy): Node[] {
  const rewrite = copy.rewrites.get(
    parameter.type === "AssignmentPattern" ? parameter.left : parameter,
  );
  return rewrite?.kind === "list" ? rewrite.kept : [parameter];
}

export function callsDeclaring({ evaluator }: Collector, expression: Node, copy: Copy): boolean {
  const node = unwrap(expression);
  return isCall(node) && evaluator.isDeclaring(evaluator.evaluate(node.callee, copy));
}

/** A value that each example makes of some arguments: of one, or a list of several. */
function defineArgument(
  collector: Collector,
  invocation: Invocation,
  name: string,
  sources: Node[],
  place: Place,
  isList = false,
): Value | undefined {
  const anchor = newAnchor(name.replace(/\W/g, "") || "argument", sources[0]!, place);
  invocation.byName.push(anchor);
  const made = isList ? undefined : madeBy(collector, sources[0]!, place.copy);
  const pieces = made
    ? []
    : sources.map((source) => expressionPiece(collector, source, place.copy, valueRole(anchor)));
  const init = isList
    ? ({ form: "list", pieces } as const)
    : ({ form: "expression", piece: pieces[0]! } as const);
  const parts = made ? callInit(collector, made, anchor, place) : { init, isEager: false };
  const value = newValue(anchor.label, "lazy", anchor);
  if (parts) define(collector, { value, label: "argument", anchor, ...parts });
  return parts && value;
}

function passByName(
  collector: Collector,
  invocation: Invocation,
  parameter: Node,
  sources: Node[],
  place: Place,
): void {
  const { copy } = invocation;
  const pattern = parameter.type === "RestElement" ? parameter.argument : parameter;
  const value = defineArgument(
    collector,
    invocation,
    pattern.type === "Identifier" ? pattern.name : "argument",
    sources,
    place,
    pattern !== parameter,
  );
  if (!value) return;
  if (pattern.type !== "Identifier") {
    // The pattern is written in the function, so what it needs is left there and not at the call.
    const inner = newAnchor("parameter", pattern, { ...place, copy });
    invocation.byName.push(inner);
    return defineByPattern(collector, pattern, copy, value, inner);
  }
  const binding = copy.module.declarations.get(pattern)!;
  Object.assign(value, { node: pattern, copy });
  copy.meanings.set(binding, value);
  copy.erased.add(binding);
}

function passByValue(
  collector: Collector,
  { copy, caller }: Invocation,
  parameter: Node | undefined,
  argument: Node,
  place: Place,
): void {
  const node = unwrap(argument);
  const meaning = collector.evaluator.evaluate(node, caller);
  if (
    parameter &&
    meaning?.type === "closure" &&
    isFunction(node) &&
    (collector.evaluator.isDeclaring(meaning) || isOnlyInlined(collector, parameter, copy))
  ) {
    meaning.isArgument = true;
    meaning.declares = "specs";
    caller.rewrites.set(node, { kind: "function", closure: meaning });
  } else
    collector.visit(
      argument,
      parameter ? { ...place, handsOn: argument, handsOnValues: false } : place,
    );
  if (!parameter) return;
  copy.meanings.set(parameter, collector.evaluator.evaluate(node, caller));
  checkPattern(collector, parameter, copy.meanings.get(parameter), copy);
}

/** Whether a parameter is only ever the callback of a macro, so that its argument can be inlined there. */
function isOnlyInlined({ evaluator }: Collector, parameter: Node, copy: Copy): boolean {
  const binding = copy.module.declarations.get(parameter);
  const isCallback = (node: Node): boolean => {
    const call = passedTo(node);
    const macro =
      call?.arguments.at(-1) === wrapped(node) ? evaluator.evaluate(call.callee, copy) : undefined;
    const isInlining =
      macro?.type === "macro" &&
      macro.word.role !== "include" &&
      !(macro.word.role === "value" && macro.word.kind === "once");
    return isInlining && !macro.otherwise && !macro.awaits && macro.dialect.isOwn === true;
  };
  return (
    binding !== undefined &&
    binding.references.length > 0 &&
    binding.references.every(({ node }) => isCallback(node))
  );
}

/** Whether a name is evaluated as its function declares, and not later by an example. */
function isUsedAtLoad(
  collector: Collector,
  { scope: innermost, node }: Reference,
  { node: root, copy }: Origin,
  isLate: IsLate,
): boolean {
  const { evaluator } = collector;
  for (let { scope } = innermost.body; scope.node !== root; scope = scope.parent!.body.scope) {
    const callee = passedTo(scope.node)?.callee;
    const macro = callee && evaluator.evaluate(callee, copy);
    if (!runsAtOnce(scope.node) && !(macro?.type === "macro" && macro.word.role === "group"))
      return false;
  }
  let used = node;
  while (memberOn(used) || callOf(used)) used = (memberOn(used) ?? callOf(used))!;
  const call = passedTo(used);
  const callee = call && evaluator.evaluate(call.callee, copy);
  if (!evaluator.isDeclaring(callee)) return !isOverriding(used);
  // The whole object is handed on, so it depends on what the next function does with it.
  const next =
    callee?.type === "closure" && used === node && callee.node !== root ? callee : undefined;
  const parameter =
    next && parametersOf(next.node)[(call!.arguments as Node[]).indexOf(wrapped(node))];
  return parameter !== undefined && needsRestAtLoad(collector, parameter, next!, isLate);
}

/** Whether a function needs, as it declares, those members of an argument that are not left to each example. */
function needsRestAtLoad(
  collector: Collector,
  parameter: Node,
  fn: Origin,
  isLate: IsLate,
): boolean {
  const target = parameter.type === "AssignmentPattern" ? parameter.left : parameter;
  const taken = propertiesOf(target);
  const names =
    taken?.flatMap((each) => (isLate(each) ? [] : boundBy(each.value))) ??
    (target.type === "Identifier" ? [target] : []);
  return names
    .flatMap((name) => fn.copy.module.declarations.get(name)!.references)
    .some(
      (reference) =>
        (taken || !isLate(memberOn(reference.node))) &&
        isUsedAtLoad(collector, reference, fn, isLate),
    );
}

// { user: lazy(…) }
function holdsMade(collector: Collector, argument: Node, copy: Copy): true | undefined {
  return (
    propertiesOf(unwrap(argument))?.some(({ value }) => madeBy(collector, value, copy)) || undefined
  );
}

/** The right side of an override is lazy too. */
const isOverriding = (node: Node): boolean => wrapped(node).parent.type === "AssignmentExpression";

type Property = NodeOf<"ObjectProperty">;
type IsLate = (member: Node | undefined) => boolean;

const propertiesOf = (node: Node): Property[] | undefined =>
  (node.type === "ObjectExpression" || node.type === "ObjectPattern") &&
  node.properties.every((each) => each.type === "ObjectProperty" && keyOf(each) !== undefined)
    ? (node.properties as Property[])
    : undefined;

/**
 * In `page({ who: user, name: "home" })`, only `who` is left to each example, if the function needs the rest as it declares.
 * Otherwise the whole object is. It answers whether it has taken the argument apart.
 */
function passOptions(
  collector: Collector,
  invocation: Invocation,
  parameter: Node,
  argument: Node,
  place: Place,
): boolean {
  const { copy, caller } = invocation;
  const target = parameter.type === "AssignmentPattern" ? parameter.left : parameter;
  const [given, taken] = [propertiesOf(unwrap(argument)), propertiesOf(target)];
  if (!given || (!taken && target.type !== "Identifier")) return false;
  const late = given.filter(
    ({ value }) => madeBy(collector, value, caller) ?? readsValue(collector, value, caller),
  );
  const early = given.filter((each) => !late.includes(each));
  const isLate = (node: Node | undefined): boolean =>
    late.some((each) => node && keyOf(each) === keyOf(node));
  const isHarmless =
    taken !== undefined && early.length > 0 && early.every(({ value }) => literalOf(value));
  const isNeeded =
    holdsMade(collector, argument, caller) ??
    needsRestAtLoad(collector, target, { node: copy.root, copy }, isLate);
  if (!isHarmless && !isNeeded) return false;

  const members = new Map<string, Meaning | undefined>();
  for (const property of late) {
    const pattern = taken?.find((each) => keyOf(each) === keyOf(property))?.value;
    if (pattern) passByName(collector, invocation, pattern, [property.value], place);
    else if (!taken)
      members.set(
        keyOf(property)!,
        defineArgument(collector, invocation, keyOf(property)!, [property.value], place),
      );
  }
  for (const property of early) {
    collector.visit(property.value, { ...place, handsOn: property.value, handsOnValues: false });
    members.set(keyOf(property)!, collector.evaluator.evaluate(property.value, caller));
  }
  caller.rewrites.set(unwrap(argument), { kind: "list", kept: early, types: [] });
  if (taken)
    copy.rewrites.set(target, {
      kind: "list",
      kept: taken.filter((each) => !isLate(each)),
      types: [],
    });
  copy.meanings.set(parameter, {
    type: "structure",
    literal: undefined,
    members,
    passesValues: true,
  });
  return true;
}
