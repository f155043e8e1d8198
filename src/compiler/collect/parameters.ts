// The arguments of an expanded function: evaluated at the call, or in each example if they read a value.
import { problems } from "../diagnostics/catalogue.js";
import { isCall, isFunction, unwrap, wrapped, type Node } from "../parse/ast.js";
import { passedTo } from "../parse/calls.js";
import { usesImplicit } from "../parse/scope.js";
import { hasSpread } from "../parse/shapes.js";
import type { Copy, Invocation, Macro } from "../spec/tree.js";
import { passByName } from "./by-name.js";
import { asArgument, type Collector, type Place } from "./collector.js";
import { dropUnusedDefault, hasLateDefault } from "./defaults.js";
import { checkPattern, holdsValues, refuseObject } from "./objects.js";
import { isLate, passOnce, passOptions } from "./options.js";
import { madeBy } from "./values.js";

/** Gives each parameter what its argument means. Those that are left to each example go from the call, with their arguments. */
export function passArguments(
  collector: Collector,
  invocation: Invocation,
  args: Node[],
  place: Place,
): void {
  const { copy, parameters } = invocation;
  noteFlows(invocation, args);
  const readsArguments = usesImplicit(copy.module.scopes.get(copy.root)!, "arguments");
  const gone = new Set<Node>();
  if (hasSpread(args) || readsArguments) passUnplaced(collector, invocation, args, place);
  else passPositional(collector, invocation, args, gone, place);
  invocation.parameters = parameters.filter((node) => !gone.has(node));
  invocation.args = args.filter((node) => !gone.has(node));
  for (const parameter of invocation.parameters)
    if (parameter.type !== "Identifier") collector.visit(parameter, { ...place, copy });
}

const isNamed = ({ type }: Node): boolean => type !== "RestElement";

/** Notes the arguments that may reach each parameter. With a spread among them, any may. */
function noteFlows({ copy, caller, parameters }: Invocation, args: Node[]): void {
  const origins = args.map((node) => ({ node, copy: caller }));
  const arePlacesKnown = !hasSpread(args);
  for (const [index, parameter] of parameters.entries()) {
    const end = isNamed(parameter) ? index + 1 : undefined;
    copy.flows.set(parameter, arePlacesKnown ? origins.slice(index, end) : origins);
  }
}

/** Passes each argument to its own parameter. Adds to `gone` the parameters and arguments that leave the call. */
function passPositional(
  collector: Collector,
  invocation: Invocation,
  args: Node[],
  gone: Set<Node>,
  place: Place,
): void {
  const { copy, parameters } = invocation;
  const named = parameters.filter(isNamed);
  for (const [index, parameter] of named.entries()) {
    const argument = args[index];
    const stays = argument
      ? passArgument(collector, invocation, parameter, argument, place)
      : passNothing(collector, invocation, parameter, { ...place, copy });
    if (stays) continue;
    gone.add(parameter);
    if (argument) gone.add(argument);
  }
  const rest = parameters[named.length];
  const others = args.slice(named.length);
  for (const node of passRest(collector, invocation, rest, others, place)) gone.add(node);
}

/** Whether an expression is a call of a function that declares specs. */
export function callsDeclaring({ evaluator }: Collector, expression: Node, copy: Copy): boolean {
  const node = unwrap(expression);
  return isCall(node) && evaluator.isDeclaring(evaluator.evaluate(node.callee, copy));
}

/** Returns whether the parameter and its argument stay in the call. */
function passArgument(
  collector: Collector,
  invocation: Invocation,
  parameter: Node,
  argument: Node,
  place: Place,
): boolean {
  const { copy, caller } = invocation;
  if (passAsOnce(collector, invocation, parameter, argument, place)) return true;
  dropUnusedDefault(collector, parameter, argument, copy);
  const isLeftToExamples =
    isLate(collector, argument, caller) ||
    hasLateDefault(collector, parameter, copy) ||
    isDeferredCallback(collector, invocation, parameter, argument);
  if (!isLeftToExamples) {
    passByValue(collector, invocation, parameter, argument, place);
    return true;
  }
  if (passOptions(collector, invocation, parameter, argument, place)) return true;
  if (madeBy(collector, argument, caller)?.kind === "once")
    collector.report(problems.valueUnpacked(), { node: parameter, copy });
  passByName(collector, invocation, parameter, argument, place);
  return false;
}

/** With `defersCallbacks`, a function literal that reads values is left to each example, as any argument that reads them is. */
function isDeferredCallback(
  collector: Collector,
  { copy, caller }: Invocation,
  parameter: Node,
  argument: Node,
): boolean {
  const node = unwrap(argument);
  if (!collector.options.defersCallbacks || !isFunction(node)) return false;
  const { effects, evaluator } = collector;
  const closure = evaluator.closure(node, caller);
  const isReassigned = copy.module.declarations.get(parameter)?.isReassigned ?? true;
  if (isReassigned || effects.declares(closure) !== "nothing") return false;
  const readsValues = [...effects.valuesIn(closure)].some(({ kind }) => kind !== "once");
  return readsValues && !isOnlyInlined(collector, parameter, copy);
}

/** A `once` belongs to no example, so the function is given the very same one. */
function passAsOnce(
  collector: Collector,
  { copy, caller }: Invocation,
  parameter: Node,
  argument: Node,
  place: Place,
): boolean {
  if (parameter.type !== "Identifier") return false;
  const meaning = collector.evaluator.evaluate(argument, caller);
  const isDeclaredOnce =
    meaning?.type === "value" && meaning.kind === "once" && !madeBy(collector, argument, caller);
  if (isDeclaredOnce) {
    meaning.name ||= parameter.name;
    caller.rewrites.set(unwrap(argument), { kind: "passed", value: meaning });
  }
  const value = isDeclaredOnce ? meaning : passOnce(collector, parameter.name, argument, place);
  if (value) copy.meanings.set(parameter, value);
  return value !== undefined;
}

/** A default that reads a value is an argument that reads one. Returns whether the parameter stays. */
function passNothing(
  collector: Collector,
  invocation: Invocation,
  parameter: Node,
  place: Place,
): boolean {
  if (parameter.type !== "AssignmentPattern") return true;
  if (!hasLateDefault(collector, parameter, place.copy)) return true;
  if (passOptions(collector, invocation, parameter, parameter.right, place)) return true;
  passByName(collector, invocation, parameter.left, parameter.right, place);
  return false;
}

/** The arguments past the named parameters. Returns the nodes that go from the call. */
function passRest(
  collector: Collector,
  invocation: Invocation,
  rest: Node | undefined,
  args: Node[],
  place: Place,
): Node[] {
  const late = args.filter((argument) => isLate(collector, argument, invocation.caller));
  if (rest?.type === "RestElement" && late.length > 0) {
    passByName(collector, invocation, rest.argument, args, place);
    return [rest, ...args];
  }
  for (const argument of args)
    if (!late.includes(argument)) passByValue(collector, invocation, undefined, argument, place);
  return late;
}

/** With a spread, or where the function reads `arguments`, no argument can be taken out of the call. */
function passUnplaced(
  collector: Collector,
  invocation: Invocation,
  args: Node[],
  place: Place,
): void {
  const { caller } = invocation;
  const parameters = invocation.parameters.filter(isNamed);
  let isPlaceKnown = true;
  for (const [index, argument] of args.entries()) {
    isPlaceKnown &&= argument.type !== "SpreadElement";
    const meaning = collector.evaluator.evaluate(argument, caller);
    const isByName = isLate(collector, argument, caller);
    if (isByName || holdsValues(collector, meaning))
      refuseObject(collector, meaning, problems.byNameUnclear(), { node: argument, copy: caller });
    const parameter = isPlaceKnown ? parameters[index] : undefined;
    if (!isByName) passByValue(collector, invocation, parameter, argument, place);
  }
}

/** An argument that is evaluated once, at the call. */
function passByValue(
  collector: Collector,
  { copy, caller }: Invocation,
  parameter: Node | undefined,
  argument: Node,
  place: Place,
): void {
  if (!parameter) return collector.visit(argument, place);
  const { evaluator } = collector;
  const node = unwrap(argument);
  const closure = isFunction(node) ? evaluator.closure(node, caller) : undefined;
  if (closure && (evaluator.isDeclaring(closure) || isOnlyInlined(collector, parameter, copy))) {
    closure.isArgument = true;
    closure.declares = "specs";
    caller.rewrites.set(node, { kind: "function", closure });
  } else {
    collector.visit(argument, asArgument(argument, place));
  }

  const meaning = evaluator.evaluate(node, caller);
  if (meaning?.type === "structure" && meaning.literal?.node === node) meaning.isBundle = true;
  copy.meanings.set(parameter, meaning);
  checkPattern(collector, parameter, meaning, copy);
}

/** Whether a macro is sure to inline its last argument. The callback of a `once` stays where it is written. */
function inlinesCallback({ word, dialect, otherwise, awaits }: Macro): boolean {
  if (!dialect.isOwn || otherwise || awaits) return false;
  return word.role === "value" ? word.kind !== "once" : word.role !== "include";
}

/** Whether a parameter is only ever the callback of a macro, so that its argument can be inlined there. */
function isOnlyInlined({ evaluator }: Collector, parameter: Node, copy: Copy): boolean {
  const references = copy.module.declarations.get(parameter)?.references ?? [];
  const isCallback = (node: Node): boolean => {
    const call = passedTo(node);
    if (!call || call.arguments.at(-1) !== wrapped(node)) return false;
    const callee = evaluator.evaluate(call.callee, copy);
    return callee?.type === "macro" && inlinesCallback(callee);
  };
  return references.length > 0 && references.every(({ node }) => isCallback(node));
}
