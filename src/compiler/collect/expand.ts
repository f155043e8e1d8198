import { problems } from "../diagnostics/catalogue.js";
import { Refusal } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import {
  isCall,
  isFunction,
  isMember,
  keyOf,
  parametersOf,
  unwrap,
  within,
  wrapped,
  type Call,
  type Node,
} from "../parse/ast.js";
import { rangeOf } from "../parse/module.js";
import { usesImplicit } from "../parse/scope.js";
import type { Collector, Place } from "./collector.js";
import { isStrictAt, newCopy, siteOf } from "../spec/copy.js";
import { checkPattern, declaresSpecs, holdsValues } from "./objects.js";
import { expressionPiece, newAnchor } from "./pieces.js";
import {
  callsAtOnce,
  callsLater,
  isBeingNamed,
  isHandedOn,
  isResultUnused,
  mayHaveEffects,
  passedTo,
  readsResults,
  repeatedParameter,
  sloppyOnlyIn,
} from "../parse/syntax.js";
import type { Closure, Copy, Invocation, Meaning, Origin } from "../spec/tree.js";
import { callInit, declareOnce, define, defineByPattern, madeBy, newValue, readsValue, valueRole } from "./values.js";

/** Starts a copy of a function where `callee` stands. It gives nothing for a function that is already being expanded. */
export function copyFunction(collector: Collector, closure: Closure, callee: Node, place: Place): Copy | undefined {
  const at = { node: callee, copy: place.copy };
  const host = siteOf(at);
  if (unwrap(callee) === closure.node) return newCopy(closure.node, place.copy, { host });

  // A callback belongs to the expansion that it was written in, not to the one that calls it.
  const outer = closure.isArgument ? closure.copy.expanding : place.copy.expanding;
  const earlier = outer.find((each) => each.closure.node === closure.node);
  if (earlier)
    return void collector.report(problems.recursion(), at, { ...earlier.call, message: "They are first included here." });
  collector.spend("expansions", 1, at);
  collector.spend("expandedCharacters", closure.node.end - closure.node.start, at);
  const [dynamic] = within(closure.copy.module.dynamicScopes, closure.node);
  if (dynamic)
    collector.report(problems.dynamicScope(), { node: dynamic, copy: closure.copy }, { ...at, message: "It is included here." });
  const { module } = closure.copy;
  const sloppy = isStrictAt(host) && (sloppyOnlyIn(module, closure.node) ?? repeatedParameter(module, closure.node));
  if (sloppy)
    collector.report(problems.sloppyCode(), { node: sloppy, copy: closure.copy }, { ...at, message: "It is included here." });
  if (!closure.title) markInlined(collector, closure);
  return newCopy(closure.node, closure.copy, {
    unit: place.copy.unit,
    isFresh: place.copy.isFresh,
    host,
    closure,
    callee: at,
    expanding: [...outer, { closure, call: at }],
  });
}

/** Leaves only a stub where a function was written. */
export function markInlined(collector: Collector, closure: Closure): void {
  const { node, copy } = closure;
  if (copy.module.scopes.get(node)!.bindings.has("super")) collector.report(problems.superInMethod(), closure);
  copy.rewrites.set(node, { kind: "function", closure });
}

export function deeper(place: Place, at: Node, copy: Copy): Place {
  if (place.depth >= LIMITS.nesting)
    throw new Refusal({
      ...problems.tooLarge("nested groups and expansions", LIMITS.nesting),
      ...rangeOf(place.copy.module, at),
    });
  const includedAt =
    copy.closure && !copy.closure.isArgument ? [...place.includedAt, { node: at, copy: place.copy }] : place.includedAt;
  return { ...place, copy, includedAt, depth: place.depth + 1 };
}

export function newInvocation(closure: Closure, copy: Copy, caller: Copy): Invocation {
  return { closure, copy, caller, parameters: parametersOf(closure.node), args: [], receiver: undefined, byName: [] };
}

// signedIn(), aStack(stack, 2), behaves.call(this)
export function expandCall(collector: Collector, call: Call, closure: Closure, from: Place): Invocation | undefined {
  const { evaluator } = collector;
  const called = unwrap(call.callee);
  const isIndirect = isMember(called) && evaluator.evaluate(called, from.copy) === undefined;
  const callee = isIndirect ? called.object : call.callee;
  const at = { node: call, copy: from.copy };
  const isAwaited = from.mayAwait && wrapped(call).parent.type === "AwaitExpression";
  if (closure.node.generator || (closure.node.async && !isAwaited)) return void collector.report(problems.asyncDeclaration(), at);
  if (isIndirect && keyOf(called) === "apply" && call.arguments.length > 1)
    return void collector.report(problems.functionEscapes(), at);

  const self = closure.copy.module.scopes.get(closure.node)!.bindings.get("this");
  const isOptional = call.type === "OptionalCallExpression";
  // The output names such a callee twice: also to ask whether it is there, or to give it its `this`.
  if ((isOptional || (self && !isIndirect && isMember(called))) && mayHaveEffects(callee))
    return void collector.report(problems.computedCallee(), at);
  const place = isOptional ? { ...from, isConditional: true } : from;

  const copy = copyFunction(collector, closure, callee, place);
  if (!copy) return undefined;
  const invocation = newInvocation(closure, copy, place.copy);
  const args = isIndirect ? call.arguments.slice(1) : call.arguments;
  invocation.receiver = isIndirect ? call.arguments[0] : self && isMember(called) ? called.object : undefined;
  if (isIndirect && invocation.receiver) collector.visit(invocation.receiver, place);
  if (self && invocation.receiver) copy.meanings.set(self, evaluator.evaluate(invocation.receiver, place.copy));
  passArguments(collector, invocation, args, place);
  collector.visitBody({
    ...deeper(place, call, copy),
    mayAwait: isAwaited,
    isReturnUsed: !isResultUnused(call, place.isReturnUsed),
  });
  const result = resultOf(collector, invocation, at, place);
  if (isOptional && result && !isResultUnused(call, true)) collector.report(problems.optionalCall(), at);
  const given = isAwaited ? wrapped(call).parent : call;
  if (declaresSpecs(collector, result) && !isResultUnused(given) && !isBeingNamed(given) && !isHandedOn(given, place.handsOn))
    collector.report(problems.functionEscapes(), at);
  place.copy.meanings.set(call, result);
  return invocation;
}

/** Gives each parameter what its argument means. An argument that reads a value becomes a value itself. */
export function passArguments(collector: Collector, invocation: Invocation, args: Node[], place: Place): void {
  const { evaluator } = collector;
  const { copy, caller, parameters } = invocation;
  const gone = new Set<Node>();
  const isPositional =
    !args.some(({ type }) => type === "SpreadElement") && !usesImplicit(copy.module.scopes.get(copy.root)!, "arguments");
  const restAt = parameters.findIndex(({ type }) => type === "RestElement");

  for (const [index, argument] of args.entries()) {
    if (gone.has(argument)) continue;
    const isRest = restAt >= 0 && index >= restAt;
    const parameter = parameters[isRest ? restAt : index];
    const sources = isRest ? args.slice(restAt) : [argument];
    const made = madeBy(collector, argument, caller);
    const meaning = evaluator.evaluate(argument, caller);
    if (meaning?.type === "value" && meaning.kind === "once" && parameter?.type === "Identifier" && isPositional) {
      meaning.name ||= parameter.name;
      if (made) declareOnce(collector, made, place);
      else caller.rewrites.set(unwrap(argument), { kind: "passed", value: meaning });
      copy.meanings.set(parameter, meaning);
    } else if (
      sources.some((source) => madeBy(collector, source, caller) ?? readsValue(collector, source, caller)) &&
      !collector.evaluator.isDeclaring(meaning) &&
      !callsDeclaring(collector, argument, caller)
    ) {
      if (!isPositional) collector.report(problems.byNameUnclear(), { node: argument, copy: caller });
      else if (made?.kind === "once" && parameter) collector.report(problems.valueUnpacked(), { node: parameter, copy });
      for (const node of [...sources, parameter]) if (node) gone.add(node);
      if (parameter) passByName(collector, invocation, parameter, sources, place);
    } else {
      const isKnown = parameter && !isRest && args.slice(0, index + 1).every(({ type }) => type !== "SpreadElement");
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
    if (parameter.type !== "Identifier") collector.visit(parameter, { ...place, copy });
}

export function callsDeclaring({ evaluator }: Collector, expression: Node, copy: Copy): boolean {
  const node = unwrap(expression);
  return isCall(node) && evaluator.isDeclaring(evaluator.evaluate(node.callee, copy));
}

function passByName(collector: Collector, invocation: Invocation, parameter: Node, sources: Node[], place: Place): void {
  const { copy } = invocation;
  const pattern = parameter.type === "RestElement" ? parameter.argument : parameter;
  const anchor = newAnchor(pattern.type === "Identifier" ? pattern.name : "argument", sources[0]!, place);
  invocation.byName.push(anchor);
  const made = parameter.type === "RestElement" ? undefined : madeBy(collector, sources[0]!, place.copy);
  const pieces = made ? [] : sources.map((source) => expressionPiece(collector, source, place.copy, valueRole(anchor)));
  const init =
    parameter.type === "RestElement" ? ({ form: "list", pieces } as const) : ({ form: "expression", piece: pieces[0]! } as const);
  const parts = made ? callInit(collector, made, anchor, place) : { init, isEager: false };
  if (!parts) return;
  if (pattern.type !== "Identifier") {
    // The pattern is written in the function, so what it needs is left there and not at the call.
    const inner = newAnchor("parameter", pattern, { ...place, copy });
    const value = newValue("argument", "lazy", anchor);
    invocation.byName.push(inner);
    define(collector, { value, label: "argument", anchor, ...parts });
    return defineByPattern(collector, pattern, copy, {
      label: "argument",
      anchor: inner,
      isEager: false,
      init: { form: "member", of: value, key: undefined },
    });
  }
  const value = newValue(pattern.name, "lazy", { node: pattern, copy });
  const binding = copy.module.declarations.get(pattern)!;
  copy.meanings.set(binding, value);
  copy.erased.add(binding);
  define(collector, { value, label: "argument", anchor, ...parts });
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
  } else collector.visit(argument, parameter ? { ...place, handsOn: argument, handsOnValues: false } : place);
  if (!parameter) return;
  copy.meanings.set(parameter, collector.evaluator.evaluate(node, caller));
  checkPattern(collector, parameter, copy.meanings.get(parameter), copy);
}

/** Whether a parameter is only ever the callback of a macro, so that its argument can be inlined there. */
function isOnlyInlined({ evaluator }: Collector, parameter: Node, copy: Copy): boolean {
  const binding = copy.module.declarations.get(parameter);
  const isCallback = (node: Node): boolean => {
    const call = passedTo(node);
    const macro = call?.arguments.at(-1) === wrapped(node) ? evaluator.evaluate(call.callee, copy) : undefined;
    return macro?.type === "macro" && !macro.otherwise && !macro.awaits && macro.dialect.isOwn === true;
  };
  return binding !== undefined && binding.references.length > 0 && binding.references.every(({ node }) => isCallback(node));
}

/** What the caller gets, if it is values or functions that declare specs. */
function resultOf(collector: Collector, invocation: Invocation, call: Origin, place: Place): Meaning | undefined {
  const { copy, closure } = invocation;
  const { body } = closure.node;
  const { returns } = copy.module.scopes.get(closure.node)!.body;
  const results = body.type === "BlockStatement" ? returns.flatMap(({ argument }) => argument ?? []) : [body];
  const meanings = results.map((node) => collector.evaluator.handedOn(node, copy));
  const [meaning] = meanings;
  if (meanings.length !== 1) {
    if (meanings.some((each) => holdsValues(collector, each)))
      collector.report(problems.unclearReturn(), { node: results[0]!, copy }, { ...call, message: "It is called here." });
    return collector.evaluator.oneOf(meanings);
  }

  if (holdsValues(collector, meaning)) checkReceiver(collector, meaning, call, place);
  const node = unwrap(results[0]!);
  const parts =
    node.type === "ObjectExpression"
      ? node.properties.map((part) => (part.type === "ObjectProperty" ? part.value : part))
      : node.type === "ArrayExpression"
        ? node.elements
        : [node];
  const isOnlyValues = parts.every((part) => {
    const rewrite = part && copy.rewrites.get(unwrap(part));
    return rewrite?.kind === "passed" && rewrite.value.kind !== "once";
  });
  const last = body.type === "BlockStatement" ? body.body.at(-1) : body;
  const { parent } = wrapped(call.node);
  const isUnpacked = parent.type === "VariableDeclarator" && isFullyUnpacked(collector, parent.id, meaning, call.copy);
  if (
    parts.length > 0 &&
    isOnlyValues &&
    (last === body || last === returns[0]) &&
    (isUnpacked || parent.type === "ExpressionStatement")
  )
    invocation.droppedReturn = last!;
  // Whatever macro it gives, the call has to stay, so its modifiers are read from what it returns.
  return meaning?.type === "macro"
    ? { ...meaning, modifiers: meaning.modifiers.filter((modifier) => modifier === "fresh"), isOpen: true }
    : meaning;
}

/** Values exist only for the compiler, so they must go where it can follow them. */
function checkReceiver(collector: Collector, meaning: Meaning | undefined, { node, copy }: Origin, place: Place): void {
  const outer = wrapped(wrapped(node).parent.type === "AwaitExpression" ? wrapped(node).parent : node);
  const { parent } = outer;
  if (parent.type === "VariableDeclarator") return checkPattern(collector, parent.id, meaning, copy);
  if (!isResultUnused(outer) && !isHandedOn(outer, place.handsOn)) collector.report(problems.valuesEscape(), { node, copy });
  else if (/^(Conditional|Logical)Expression$/.test(parent.type) && place.handsOn)
    collector.report(problems.valuesEscape(), { node, copy });
}

function isFullyUnpacked({ evaluator }: Collector, pattern: Node, meaning: Meaning | undefined, copy: Copy): boolean {
  const part = (node: Node | null, key: string | undefined): boolean =>
    node?.type === "Identifier" && key !== undefined && evaluator.member(meaning, key, copy)?.type === "value";
  if (pattern.type === "ObjectPattern")
    return pattern.properties.every((property) => property.type === "ObjectProperty" && part(property.value, keyOf(property)));
  if (pattern.type === "ArrayPattern") return pattern.elements.every((element, index) => part(element, String(index)));
  return meaning?.type === "value";
}

// rows.forEach((row) => it(row.title, …))
export function expandCallback(collector: Collector, call: Call, argument: Node, closure: Closure, place: Place): void {
  const at = { node: argument, copy: place.copy };
  if (callsLater(call) || closure.node.generator || (closure.node.async && !callsAtOnce(call)))
    return collector.report(problems.asyncDeclaration(), at);
  const copy = copyFunction(collector, closure, argument, place);
  if (!copy) return;
  const isGuarded = !callsAtOnce(call);
  if (isGuarded) place.copy.rewrites.set(call, { kind: "guarded call" });
  place.copy.rewrites.set(unwrap(argument), { kind: "callback", copy, isGuarded });
  const inner = {
    ...deeper(place, argument, copy),
    loop: place.loop ?? { node: call, copy: place.copy, anchors: [] },
    mayAwait: false,
    isReturnUsed: readsResults(call),
  };
  for (const parameter of parametersOf(closure.node)) if (parameter.type !== "Identifier") collector.visit(parameter, inner);
  collector.visitBody(inner);
}
