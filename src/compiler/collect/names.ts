// Names and functions in the code that runs as a module loads. Macros, values and functions that declare specs may not escape from it.
import { problems } from "../diagnostics/catalogue.js";
import {
  isFunction,
  memberOn,
  siblingsOf,
  unwrap,
  within,
  wrapped,
  type FunctionNode,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { isEvaluatedBy, runsAtOnce } from "../parse/calls.js";
import { declaredNameOf } from "../parse/functions.js";
import { referenceAt, textOf, type Module } from "../parse/module.js";
import { isBeingNamed, isHandedOn, isInspected } from "../parse/results.js";
import { assignedTo } from "../resolve/exports.js";
import type { Closure, Copy, Exports, Origin, Structure, Use, Value } from "../spec/tree.js";
import { nameMacro } from "./calls.js";
import type { Collector, Place } from "./collector.js";
import { markInlined } from "./expand.js";
import { checkGlobalObject } from "./globals.js";
import { checkLoad } from "./loads.js";
import {
  checkPattern,
  declaresSpecs,
  escapeOfModule,
  holdsValues,
  refuseObject,
} from "./objects.js";
import { checkHiddenOverride } from "./overrides.js";

/** `escapes` says that code which the compiler cannot follow may call it. */
export function noteHelper(collector: Collector, { node, copy }: Origin, escapes: boolean): void {
  collector.helpers.push({ node, copy, escapes });
}

/** Whether something is only given another name, or handed to or from an expanded function. */
function isPassedOn(node: Node, { handsOn }: Place): boolean {
  return isBeingNamed(node) || isHandedOn(node, handsOn);
}

/** An accessor, or a method that uses `super`, has to stay as it is. It can still set values for an example. */
function canBeCopied(fn: FunctionNode, { module }: Copy): boolean {
  const isAccessor = fn.type === "ObjectMethod" && fn.kind !== "method";
  return !isAccessor && !module.scopes.get(fn)!.bindings.has("super");
}

/** Whether the compiler can find each call of a function. */
function canBeFollowed(fn: FunctionNode, place: Place): boolean {
  if (fn.type === "FunctionDeclaration") return true;
  if (fn.type !== "ObjectMethod") return isPassedOn(fn, place);
  return fn.kind === "method" && isPassedOn(fn.parent, place);
}

// function signedIn() { … }, (row) => row.title
export function visitFunction(collector: Collector, node: FunctionNode, place: Place): void {
  const { copy } = place;
  const closure = collector.evaluator.closure(node, copy);
  const declares = collector.effects.declares(closure);
  if (declares === "specs") {
    markInlined(collector, closure);
    if (!canBeFollowed(node, place)) collector.report(problems.functionEscapes(), closure);
    return;
  }
  if (declares === "overrides") {
    if (canBeCopied(node, copy)) markInlined(collector, closure);
    const isRunHere = collector.effects.timingOf(closure) === "now";
    if (isRunHere && !isHandedOn(node, place.handsOn))
      collector.report(problems.hiddenOverride(), closure);
  }
  const name = declaredNameOf(node);
  const binding = name && copy.module.declarations.get(name);
  noteHelper(collector, closure, !binding || binding.isReassigned);
  if (runsAtOnce(node)) checkCallbackAtLoad(collector, closure);
}

// rows.map((row) => row.title)
function checkCallbackAtLoad(collector: Collector, { node, copy }: Closure): void {
  for (const reference of within(copy.module.references, node)) {
    const use = collector.evaluator.useAt(reference, copy);
    if (!isEvaluatedBy(reference, node, true)) continue;
    if (!use) checkGlobalObject(collector, reference.node, copy);
    if (use?.meaning.type === "value") refuseRead(collector, { node: use.node, copy }, use.meaning);
    checkLoad(collector, reference, copy);
  }
}

/** Some code, if it is short enough to quote. */
function briefly(module: Module, node: Node): string {
  const text = textOf(module, node);
  return text.length <= 60 && !text.includes("\n") ? text : "…";
}

/** For a diagnostic's fix: the statement that reads a value too early, rewritten as a `lazy` or a hook. */
function formThatWorks({ node: read, copy: { module } }: Origin): string | undefined {
  const holdsRead = (node: Node): boolean =>
    isFunction(node) ||
    node.type === "VariableDeclarator" ||
    siblingsOf(node)?.includes(node) === true;
  let node = read;
  while (!holdsRead(node)) node = node.parent;

  // const total = cart.total
  if (node.type === "VariableDeclarator" && node.init) {
    const { kind } = node.parent as NodeOf<"VariableDeclaration">;
    const init = briefly(module, node.init);
    const body = unwrap(node.init).type === "ObjectExpression" ? `(${init})` : init;
    return `${kind} ${briefly(module, node.id)} = lazy(() => ${body});`;
  }
  // cart.add(item);
  if (node.type !== "ExpressionStatement" || node.start !== read.start || !memberOn(read))
    return undefined;
  return `beforeEach(() => { ${briefly(module, node.expression)}; });`;
}

function refuseRead(collector: Collector, read: Origin, value: Value): void {
  const isArgument = value.definition?.label === "argument";
  const message = isArgument
    ? "It comes from an argument that reads a value, and so is evaluated in each example."
    : "It is declared here.";
  const where = "code that runs when the file loads";
  const problem = problems.valueOutsideExample(value.name, where, formThatWorks(read));
  collector.report(problem, read, { node: value.node, copy: value.copy, message });
}

// user, support.signedIn, it.skip
export function visitName(collector: Collector, node: Node, place: Place): void {
  const { copy } = place;
  const reference = referenceAt(copy.module, node);
  if (!reference) return checkGlobalObject(collector, node, copy);
  const use = collector.evaluator.useAt(reference, copy);
  const follows = collector.freshHooks.length;
  if (copy.isFresh || follows > 0) collector.readAtLoad.push({ reference, copy, follows });
  checkLoad(collector, reference, copy);
  checkHiddenOverride(collector, reference, place);
  if (use) visitUse(collector, use, place);
  else checkGlobalObject(collector, node, copy);
}

/** A name that means something to the compiler. */
function visitUse(collector: Collector, { node, meaning }: Use, place: Place): void {
  const { copy } = place;
  const at = { node, copy };
  switch (meaning.type) {
    case "macro":
      return nameMacro(collector, node, meaning, place);
    case "value":
      if (place.handsOnValues && isHandedOn(node, place.handsOn))
        copy.rewrites.set(node, { kind: "passed", value: meaning });
      else refuseRead(collector, at, meaning);
      return;
    case "closure":
      return visitFunctionName(collector, node, meaning, place);
    case "vocabulary":
      if (meaning.dialect.isOwn && wrapped(node).parent.type !== "VariableDeclarator")
        collector.report(problems.macroEscapes("specflat"), at);
      return;
    case "exports":
      return visitModule(collector, node, meaning, place);
    case "structure":
      return visitObject(collector, node, meaning, place);
  }
}

// register(signedIn), const alias = signedIn
function visitFunctionName(collector: Collector, node: Node, closure: Closure, place: Place): void {
  if (!collector.evaluator.isDeclaring(closure)) return noteHelper(collector, closure, true);
  const member = memberOn(node);
  const isGivenMember = member !== undefined && assignedTo(member) !== undefined;
  if (isPassedOn(node, place) || isInspected(node) || isGivenMember) return;
  collector.report(problems.functionEscapes(), { node, copy: place.copy });
}

// const { user } = require("./values")
function visitModule(collector: Collector, node: Node, meaning: Exports, place: Place): void {
  const { copy } = place;
  if (meaning.module === copy.module || !holdsValues(collector, meaning)) return;
  const outer = escapeOfModule(collector, { node, meaning }, copy);
  if (!outer || isHandedOn(outer, place.handsOn)) return;
  const { parent } = wrapped(outer);
  if (parent.type === "VariableDeclarator" && collector.evaluator.evaluate(outer, copy))
    checkPattern(collector, parent.id, meaning, copy);
  else collector.report(problems.valuesEscape(), { node, copy });
}

// const { user } = session
function visitObject(collector: Collector, node: Node, object: Structure, place: Place): void {
  if (isInspected(node)) return;
  const hasValues = holdsValues(collector, object);
  const isFollowed =
    isHandedOn(node, place.handsOn) || wrapped(node).parent.type === "VariableDeclarator";
  if (isPassedOn(node, place) && (isFollowed || !hasValues)) return;
  const at = { node, copy: place.copy };
  if (declaresSpecs(collector, object)) {
    const problem = memberOn(node) ? problems.computedMember() : problems.functionEscapes();
    refuseObject(collector, object, problem, at);
  } else if (hasValues) {
    refuseObject(collector, object, problems.valuesEscape(), at);
  }
}
