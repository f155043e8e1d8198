import { problems } from "../diagnostics/catalogue.js";
import { Refusal } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import {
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
import type { Collector, Place } from "./collector.js";
import { giveRows, isStrictAt, newCopy, siteOf } from "../spec/copy.js";
import { checkPattern, declaresSpecs, holdsValues, refuseObject } from "./objects.js";
import { passArguments } from "./parameters.js";
import {
  callsAtOnce,
  callsLater,
  isBeingNamed,
  isHandedOn,
  isResultUnused,
  mayHaveEffects,
  readsResults,
  repeatedParameter,
  sloppyOnlyIn,
} from "../parse/syntax.js";
import type { Closure, Copy, Invocation, Meaning, Origin } from "../spec/tree.js";
import { resultsOf } from "../effects/promises.js";

/** Starts a copy of a function where `callee` stands. It gives nothing for a function that is already being expanded. */
export function copyFunction(
  collector: Collector,
  closure: Closure,
  callee: Node,
  place: Place,
): Copy | undefined {
  const at = { node: callee, copy: place.copy };
  const host = siteOf(at);
  if (unwrap(callee) === closure.node) return newCopy(closure.node, place.copy, { host });

  // A callback belongs to the expansion that it was written in, not to the one that calls it.
  const outer = closure.isArgument ? closure.copy.expanding : place.copy.expanding;
  const earlier = outer.find((each) => each.closure.node === closure.node);
  if (earlier)
    return void collector.report(problems.recursion(), at, {
      ...earlier.call,
      message: "They are first included here.",
    });
  collector.spend("expansions", 1, at);
  collector.spend("expandedCharacters", closure.node.end - closure.node.start, at);
  const [dynamic] = within(closure.copy.module.dynamicScopes, closure.node);
  if (dynamic)
    collector.report(
      problems.dynamicScope(),
      { node: dynamic, copy: closure.copy },
      { ...at, message: "It is included here." },
    );
  const { module } = closure.copy;
  const sloppy =
    isStrictAt(host) &&
    (sloppyOnlyIn(module, closure.node) ?? repeatedParameter(module, closure.node));
  if (sloppy)
    collector.report(
      problems.sloppyCode(),
      { node: sloppy, copy: closure.copy },
      { ...at, message: "It is included here." },
    );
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
  if (copy.module.scopes.get(node)!.bindings.has("super"))
    collector.report(problems.superInMethod(), closure);
  copy.rewrites.set(node, { kind: "function", closure });
}

export function deeper(place: Place, at: Node, copy: Copy): Place {
  if (place.depth >= LIMITS.nesting)
    throw new Refusal({
      ...problems.tooLarge("nested groups and expansions", LIMITS.nesting),
      ...rangeOf(place.copy.module, at),
    });
  const includedAt =
    copy.closure && !copy.closure.isArgument
      ? [...place.includedAt, { node: at, copy: place.copy }]
      : place.includedAt;
  return { ...place, copy, includedAt, depth: place.depth + 1 };
}

export function newInvocation(closure: Closure, copy: Copy, caller: Copy): Invocation {
  return {
    closure,
    copy,
    caller,
    parameters: parametersOf(closure.node),
    args: [],
    receiver: undefined,
    byName: [],
  };
}

// signedIn(), aStack(stack, 2), behaves.call(this)
export function expandCall(
  collector: Collector,
  call: Call,
  closure: Closure,
  from: Place,
): Invocation | undefined {
  const { evaluator } = collector;
  const called = unwrap(call.callee);
  const isIndirect = isMember(called) && evaluator.evaluate(called, from.copy) === undefined;
  const callee = isIndirect ? called.object : call.callee;
  const at = { node: call, copy: from.copy };
  const isAwaited = from.mayAwait && wrapped(call).parent.type === "AwaitExpression";
  if (closure.node.generator || (closure.node.async && !isAwaited))
    return void collector.report(problems.asyncDeclaration(), at);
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
  invocation.receiver = isIndirect
    ? call.arguments[0]
    : self && isMember(called)
      ? called.object
      : undefined;
  if (isIndirect && invocation.receiver) collector.visit(invocation.receiver, place);
  if (self && invocation.receiver)
    copy.meanings.set(self, evaluator.evaluate(invocation.receiver, place.copy));
  passArguments(collector, invocation, args, place);
  collector.visitBody({
    ...deeper(place, call, copy),
    mayAwait: isAwaited,
    isReturnUsed: !isResultUnused(call, place.isReturnUsed),
  });
  const result = resultOf(collector, invocation, at, place);
  if (isOptional && result && !isResultUnused(call, true))
    collector.report(problems.optionalCall(), at);
  const given = isAwaited ? wrapped(call).parent : call;
  if (
    declaresSpecs(collector, result) &&
    !isResultUnused(given) &&
    !isBeingNamed(given) &&
    !isHandedOn(given, place.handsOn)
  )
    collector.report(problems.functionEscapes(), at);
  place.copy.meanings.set(call, result);
  if (result?.type === "structure" && result.literal?.copy === copy) result.isBundle = true;
  const returned = resultsOf(closure.node, copy.module).map((node) => ({ node, copy }));
  place.copy.flows.set(call, returned);
  return invocation;
}

/** What the caller gets, if it is values or functions that declare specs. */
function resultOf(
  collector: Collector,
  invocation: Invocation,
  call: Origin,
  place: Place,
): Meaning | undefined {
  const { copy, closure } = invocation;
  const { body } = closure.node;
  const { returns } = copy.module.scopes.get(closure.node)!.body;
  const results = resultsOf(closure.node, copy.module);
  const meanings = results.map((node) => collector.evaluator.handedOn(node, copy));
  const [meaning] = meanings;
  if (meanings.length !== 1) {
    if (meanings.some((each) => holdsValues(collector, each)))
      collector.report(
        problems.unclearReturn(),
        { node: results[0]!, copy },
        { ...call, message: "It is called here." },
      );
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
  const isUnpacked =
    parent.type === "VariableDeclarator" &&
    isFullyUnpacked(collector, parent.id, meaning, call.copy);
  const overrides =
    parent.type === "AssignmentExpression" &&
    collector.evaluator.evaluate(parent.left, call.copy)?.type === "value";
  if (
    parts.length > 0 &&
    isOnlyValues &&
    (last === body || last === returns[0]) &&
    (isUnpacked || parent.type === "ExpressionStatement" || overrides)
  )
    invocation.droppedReturn = last!;
  // Whatever macro it gives, the call has to stay, so its modifiers are read from what it returns.
  return meaning?.type === "macro"
    ? {
        ...meaning,
        modifiers: meaning.modifiers.filter((modifier) => modifier === "fresh"),
        isOpen: true,
      }
    : meaning;
}

/** Values exist only for the compiler, so they must go where it can follow them. */
function checkReceiver(
  collector: Collector,
  meaning: Meaning | undefined,
  { node, copy }: Origin,
  place: Place,
): void {
  const outer = wrapped(
    wrapped(node).parent.type === "AwaitExpression" ? wrapped(node).parent : node,
  );
  const { parent } = outer;
  if (parent.type === "VariableDeclarator")
    return checkPattern(collector, parent.id, meaning, copy);
  if (!isResultUnused(outer) && !isHandedOn(outer, place.handsOn))
    refuseObject(collector, meaning, problems.valuesEscape(), { node, copy });
  else if (/^(Conditional|Logical)Expression$/.test(parent.type) && place.handsOn)
    refuseObject(collector, meaning, problems.valuesEscape(), { node, copy });
}

function isFullyUnpacked(
  { evaluator }: Collector,
  pattern: Node,
  meaning: Meaning | undefined,
  copy: Copy,
): boolean {
  const part = (node: Node | null, key: string | undefined): boolean =>
    node?.type === "Identifier" &&
    key !== undefined &&
    evaluator.member(meaning, key, copy)?.type === "value";
  if (pattern.type === "ObjectPattern")
    return pattern.properties.every(
      (property) => property.type === "ObjectProperty" && part(property.value, keyOf(property)),
    );
  if (pattern.type === "ArrayPattern")
    return pattern.elements.every((element, index) => part(element, String(index)));
  return meaning?.type === "value";
}

// rows.forEach((row) => it(row.title, …))
export function expandCallback(
  collector: Collector,
  call: Call,
  argument: Node,
  closure: Closure,
  place: Place,
): void {
  const at = { node: argument, copy: place.copy };
  if (callsLater(call) || closure.node.generator || (closure.node.async && !callsAtOnce(call)))
    return collector.report(problems.asyncDeclaration(), at);
  const copy = copyFunction(collector, closure, argument, place);
  if (!copy) return;
  const isGuarded = !callsAtOnce(call);
  const callee = unwrap(call.callee);
  if (isMember(callee)) giveRows(closure.node, copy, { node: callee.object, copy: place.copy });
  place.group.lendsCallback ||= isGuarded;
  if (isGuarded) place.copy.rewrites.set(call, { kind: "guarded call" });
  place.copy.rewrites.set(unwrap(argument), { kind: "callback", copy, isGuarded });
  const inner = {
    ...deeper(place, argument, copy),
    loop: place.loop ?? { node: call, copy: place.copy, anchors: [] },
    mayAwait: false,
    isReturnUsed: readsResults(call),
  };
  for (const parameter of parametersOf(closure.node))
    if (parameter.type !== "Identifier") collector.visit(parameter, inner);
  collector.visitBody(inner);
}
