// Expands a function that declares specs: its body is walked as a copy, in the place of each call.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { Refusal } from "../diagnostics/diagnostic.js";
import { resultsOf } from "../effects/promises.js";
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
import { calledName, callsAtOnce, callsLater, readsResults } from "../parse/calls.js";
import { mayHaveEffects } from "../parse/flow.js";
import { repeatedParameter, sloppyOnlyIn } from "../parse/functions.js";
import { rangeOf } from "../parse/module.js";
import { isBeingNamed, isHandedOn, isResultUnused } from "../parse/results.js";
import { opened } from "../resolve/macros.js";
import { giveRows, isStrictAt, newCopy, siteOf } from "../spec/copy.js";
import type { Closure, Copy, Invocation, Meaning, Origin, Site } from "../spec/tree.js";
import { conditional, type Collector, type Place } from "./collector.js";
import { checkPattern, declaresSpecs, holdsValues, refuseObject } from "./objects.js";
import { passArguments } from "./parameters.js";

/** Starts a copy of a function where `callee` stands. Returns nothing for a function that is already being expanded. */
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
    return collector.report(problems.recursion(), at, {
      ...earlier.call,
      message: "They are first included here.",
    });
  collector.spend("expansions", 1, at);
  collector.spend("expandedCharacters", closure.node.end - closure.node.start, at);
  checkMovable(collector, closure, host, at);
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

/** Refuses a function that would mean something else at `host`: one with `eval` or `with`, or sloppy code in a strict place. */
function checkMovable(
  collector: Collector,
  { node, copy }: Closure,
  host: Site,
  call: Origin,
): void {
  const { module } = copy;
  const [dynamic] = within(module.dynamicScopes, node);
  const sloppy =
    isStrictAt(host) && (sloppyOnlyIn(module, node) ?? repeatedParameter(module, node));
  if (!dynamic && !sloppy) return;
  const related = { ...call, message: "It is included here." };
  if (dynamic) collector.report(problems.dynamicScope(), { node: dynamic, copy }, related);
  if (sloppy) collector.report(problems.sloppyCode(), { node: sloppy, copy }, related);
}

/** Leaves only a stub where a function was written. */
export function markInlined(collector: Collector, closure: Closure): void {
  const { node, copy } = closure;
  if (copy.module.scopes.get(node)!.bindings.has("super"))
    collector.report(problems.superInMethod(), closure);
  copy.rewrites.set(node, { kind: "function", closure });
}

/** The place inside `copy`, which the code `at` opens. */
export function deeper(place: Place, at: Node, copy: Copy): Place {
  if (place.depth >= LIMITS.nesting)
    throw new Refusal({
      ...problems.tooLarge("nested groups and expansions", LIMITS.nesting),
      ...rangeOf(place.copy.module, at),
    });
  const isInclusion = copy.closure !== undefined && !copy.closure.isArgument;
  const includedAt = isInclusion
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

/** The parts of `helper(a)`, `object.helper(a)` or `helper.call(self, a)`. */
interface CallParts {
  callee: Node;
  args: Node[];
  /** What the function gets as `this`, if it is given one or uses one. */
  receiver: Node | undefined;
  isIndirect: boolean;
}

function partsOf({ evaluator }: Collector, call: Call, usesThis: boolean, copy: Copy): CallParts {
  const called = unwrap(call.callee);
  // A member that means nothing itself is the `call` or `apply` of a function.
  if (isMember(called) && evaluator.evaluate(called, copy) === undefined) {
    const [receiver, ...args] = call.arguments;
    return { callee: called.object, args, receiver, isIndirect: true };
  }
  const receiver = usesThis && isMember(called) ? called.object : undefined;
  return { callee: call.callee, args: call.arguments, receiver, isIndirect: false };
}

function whyNotExpanded(
  call: Call,
  { node: fn }: Closure,
  parts: CallParts,
  isAwaited: boolean,
): Problem | undefined {
  const { callee, args, receiver, isIndirect } = parts;
  if (fn.generator || (fn.async && !isAwaited)) return problems.asyncDeclaration();
  if (isIndirect && calledName(call) === "apply" && args.length > 0)
    return problems.functionEscapes();
  // The output names such a callee twice: also to ask whether it is there, or to give it its `this`.
  const isNamedTwice = call.type === "OptionalCallExpression" || (receiver && !isIndirect);
  return isNamedTwice && mayHaveEffects(callee) ? problems.computedCallee() : undefined;
}

// signedIn(), aStack(stack, 2), behaves.call(this)
export function expandCall(
  collector: Collector,
  call: Call,
  closure: Closure,
  from: Place,
): Invocation | undefined {
  const at = { node: call, copy: from.copy };
  const self = closure.copy.module.scopes.get(closure.node)!.bindings.get("this");
  const parts = partsOf(collector, call, self !== undefined, from.copy);
  const isAwaited = from.mayAwait && wrapped(call).parent.type === "AwaitExpression";
  const problem = whyNotExpanded(call, closure, parts, isAwaited);
  if (problem) return collector.report(problem, at);

  const place = call.type === "OptionalCallExpression" ? conditional(from) : from;
  const copy = copyFunction(collector, closure, parts.callee, place);
  if (!copy) return undefined;
  const { receiver, args, isIndirect } = parts;
  const invocation = { ...newInvocation(closure, copy, place.copy), receiver };
  if (receiver && isIndirect) collector.visit(receiver, place);
  if (receiver && self) copy.meanings.set(self, collector.evaluator.evaluate(receiver, place.copy));
  passArguments(collector, invocation, args, place);
  const isReturnUsed = !isResultUnused(call, place.isReturnUsed);
  collector.visitBody({ ...deeper(place, call, copy), mayAwait: isAwaited, isReturnUsed });
  noteResult(collector, invocation, call, place);
  return invocation;
}

/** Gives a call the meaning of what its function returns. */
function noteResult(collector: Collector, invocation: Invocation, call: Call, place: Place): void {
  const { copy, caller, closure } = invocation;
  const at = { node: call, copy: caller };
  const result = resultOf(collector, invocation, at, place);
  if (result && call.type === "OptionalCallExpression" && !isResultUnused(call, true))
    collector.report(problems.optionalCall(), at);
  const given = awaitOf(call);
  const isFollowed =
    isResultUnused(given) || isBeingNamed(given) || isHandedOn(given, place.handsOn);
  if (!isFollowed && declaresSpecs(collector, result))
    collector.report(problems.functionEscapes(), at);

  caller.meanings.set(call, result);
  if (result?.type === "structure" && result.literal?.copy === copy) result.isBundle = true;
  const returned = resultsOf(closure.node, copy.module).map((node) => ({ node, copy }));
  caller.flows.set(call, returned);
}

/** A call together with its `await`, if it has one. */
function awaitOf(call: Node): Node {
  const { parent } = wrapped(call);
  return parent.type === "AwaitExpression" ? parent : call;
}

/** What the caller gets, if it is values or functions that declare specs. */
function resultOf(
  collector: Collector,
  invocation: Invocation,
  call: Origin,
  place: Place,
): Meaning | undefined {
  const { copy, closure } = invocation;
  const results = resultsOf(closure.node, copy.module);
  const meanings = results.map((node) => collector.evaluator.handedOn(node, copy));
  if (meanings.length !== 1) {
    const related = { ...call, message: "It is called here." };
    if (meanings.some((each) => holdsValues(collector, each)))
      collector.report(problems.unclearReturn(), { node: results[0]!, copy }, related);
    return collector.evaluator.oneOf(meanings);
  }

  const [meaning] = meanings;
  if (holdsValues(collector, meaning)) checkReceiver(collector, meaning, call, place);
  if (givesOnlyValues(results[0]!, copy) && needsNoResult(collector, call, meaning))
    invocation.droppedReturn = finalReturnOf(invocation);
  // Whatever macro it gives, the call has to stay, so its modifiers are read from what it returns.
  return meaning?.type === "macro" ? opened(meaning) : meaning;
}

/** The expression body of a function, or its only `return` if nothing follows that. */
function finalReturnOf({ closure, copy }: Invocation): Node | undefined {
  const { body } = closure.node;
  if (body.type !== "BlockStatement") return body;
  const [first] = copy.module.scopes.get(closure.node)!.body.returns;
  return body.body.at(-1) === first ? first : undefined;
}

// return { role, user }
function givesOnlyValues(result: Node, { rewrites }: Copy): boolean {
  const isValue = (part: Node | null): boolean => {
    const rewrite =
      part && rewrites.get(unwrap(part.type === "ObjectProperty" ? part.value : part));
    return rewrite?.kind === "passed" && rewrite.value.kind !== "once";
  };
  const node = unwrap(result);
  if (node.type === "ObjectExpression")
    return node.properties.length > 0 && node.properties.every(isValue);
  if (node.type === "ArrayExpression")
    return node.elements.length > 0 && node.elements.every(isValue);
  return isValue(node);
}

/** Whether the caller takes only values from a call, which exist for the compiler alone. */
function needsNoResult(
  collector: Collector,
  { node, copy }: Origin,
  meaning: Meaning | undefined,
): boolean {
  const { parent } = wrapped(node);
  if (parent.type === "VariableDeclarator") return isFullyUnpacked(collector, parent.id, meaning);
  if (parent.type === "AssignmentExpression")
    return collector.evaluator.evaluate(parent.left, copy)?.type === "value";
  return parent.type === "ExpressionStatement";
}

/** Values exist only for the compiler, so they must go where it can follow them. */
function checkReceiver(
  collector: Collector,
  meaning: Meaning | undefined,
  { node, copy }: Origin,
  place: Place,
): void {
  const outer = wrapped(awaitOf(node));
  const { parent } = outer;
  if (parent.type === "VariableDeclarator")
    return checkPattern(collector, parent.id, meaning, copy);
  const isUsed = !isResultUnused(outer) && !isHandedOn(outer, place.handsOn);
  // return isAdmin ? asAdmin() : asGuest()
  const isChosen = place.handsOn && /^(Conditional|Logical)Expression$/.test(parent.type);
  if (isUsed || isChosen) refuseObject(collector, meaning, problems.valuesEscape(), { node, copy });
}

/** Whether every part of a pattern is a plain name that takes a value, as in `const { role, user } = signedIn()`. */
function isFullyUnpacked(
  { evaluator }: Collector,
  pattern: Node,
  meaning: Meaning | undefined,
): boolean {
  const takesValue = (node: Node | null, key: string | undefined): boolean =>
    node?.type === "Identifier" &&
    key !== undefined &&
    evaluator.member(meaning, key)?.type === "value";
  if (pattern.type === "ObjectPattern")
    return pattern.properties.every(
      (property) =>
        property.type === "ObjectProperty" && takesValue(property.value, keyOf(property)),
    );
  if (pattern.type === "ArrayPattern")
    return pattern.elements.every((element, index) => takesValue(element, String(index)));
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
  // Code that the compiler cannot see may call the callback at any time, so the output checks when it does.
  const isGuarded = !callsAtOnce(call);
  const { generator, async } = closure.node;
  if (callsLater(call) || generator || (async && isGuarded))
    return collector.report(problems.asyncDeclaration(), at);
  const copy = copyFunction(collector, closure, argument, place);
  if (!copy) return;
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
