// Groups and examples.
import { problems } from "../diagnostics/catalogue.js";
import { isCall, literalOf, stringOf, unwrap, type FunctionNode, type Node } from "../parse/ast.js";
import { mayHaveEffects } from "../parse/flow.js";
import { referenceAt, textOf } from "../parse/module.js";
import { hasSpread } from "../parse/shapes.js";
import { macroNamed } from "../resolve/macros.js";
import { giveRows, newGroup, siteIn, siteOf } from "../spec/copy.js";
import type {
  Closure,
  Copy,
  Declaration,
  Example,
  Group,
  Macro,
  MetaPart,
  Modifiers,
  Origin,
  Rewrite,
  Title,
} from "../spec/tree.js";
import { isProblem, readArguments } from "./arguments.js";
import { asArgument, isNative, type Collector, type Place } from "./collector.js";
import { mayHideModifiers, problemOfArguments, problemOfPosition } from "./declaration-checks.js";
import { copyFunction, deeper, newInvocation } from "./expand.js";
import { declareHook, isLeftToRunner, leaveToRunner } from "./hooks.js";
import type { MacroCall } from "./macro-call.js";
import { checkFocus, readModifiers, takeOptionModifiers } from "./modifiers.js";
import { passArguments } from "./parameters.js";
import { callbackPiece, checkDone, type PieceRole } from "./pieces.js";
import { declareSubject, takesSubject } from "./subject.js";

const BODY_OF_EXAMPLE: PieceRole = { runsIn: "example", noun: "an example", anchor: undefined };

/** Adds a group, an example or a hook to the tree. Returns what takes the call's place, or nothing if the call stays as it is. */
export function declare(
  collector: Collector,
  macroCall: MacroCall,
  place: Place,
): Rewrite | undefined {
  const { macro, call, whole } = macroCall;
  const { role } = macro.word;
  const at = { node: whole, copy: place.copy };
  collector.spend("declarations", 1, at);
  if (role !== "include" && hasSpread(call.arguments))
    return collector.report(problems.spreadArguments(macro.name), at);
  if (role === "hook" && isLeftToRunner(collector, macroCall, place))
    return leaveToRunner(collector, call, place);
  const problem = problemOfPosition(collector, macroCall, place);
  if (problem) return collector.report(problem, at);

  if (!macro.dialect.isOwn) collector.dialects.add(macro.dialect);
  const modifiers = readModifiers(collector, macro, call.callee, place);
  if (role === "hook") return declareHook(collector, macroCall, place);
  if (place.copy.unit.isSetup) return collector.report(problems.examplesInSetup(), at);
  if (role === "include") return include(collector, macroCall, modifiers, place);
  return declareTitled(collector, macroCall, modifiers, at, place);
}

/** Reads what groups and examples have in common: a title, options and a body. */
function declareTitled(
  collector: Collector,
  { macro, call, settings }: MacroCall,
  modifiers: Modifiers,
  at: Origin,
  place: Place,
): Rewrite | undefined {
  const args = readArguments(collector, macro, call.arguments, place);
  if (isProblem(args)) return collector.report(args, at);
  const problem = problemOfArguments(collector, macro, args, modifiers);
  if (problem) return collector.report(problem, at);

  if (args.title && args.title.type !== "StringLiteral") collector.visit(args.title, place);
  for (const { node } of args.meta) collector.visit(node, place);
  for (const { node } of settings) collector.visit(node, place);
  const written = {
    fixed: new Set(modifiers.fixed),
    computed: [...modifiers.computed],
    options: [...args.meta],
    settings,
    isTrailing: args.isTrailing ?? false,
  };
  const meta = takeOptionModifiers(modifiers, args.meta);
  if (mayHideModifiers(macro, meta))
    return collector.report(problems.unclearArguments(macro.name), at);
  checkFocus(collector, modifiers, call.callee, place.copy);

  const title = titleOf(args.title, args.body, macro, place.copy);
  const declaration = declarationOf(at.node, modifiers, title, meta, place);
  declaration.written = written;
  return macro.word.role === "group"
    ? declareGroup(collector, declaration, args.body, settings, place)
    : declareExample(collector, declaration, args.body, settings, place);
}

function declarationOf(
  node: Node,
  { macro, fixed, computed, root, table }: Modifiers,
  title: Title,
  meta: MetaPart[],
  { copy, includedAt, isConditional, loop }: Place,
): Declaration {
  return {
    node,
    copy,
    macro,
    fixed,
    computed,
    root,
    table,
    title,
    meta,
    includedAt,
    isConditional,
    loop,
  };
}

// test(adds), test(function adds() { … })
function titleByName(fn: Node | undefined): string {
  if (fn?.type === "Identifier") return fn.name;
  return fn?.type === "FunctionExpression" && fn.id ? fn.id.name : "<anonymous>";
}

// it(() => expect(total).toBe(3))
function titleBySource({ body }: FunctionNode, { module }: Copy): string {
  const span = body.type === "BlockStatement" ? { start: body.start + 1, end: body.end - 1 } : body;
  const oneLine = textOf(module, span).replace(/\s+/g, " ").trim();
  return oneLine.replace(/;$/, "");
}

function titleOf(title: Node | undefined, body: Node | undefined, macro: Macro, copy: Copy): Title {
  if (title) {
    const literal = literalOf(title);
    return literal ? { text: String(literal.value) } : { computed: title };
  }
  const { untitled } = macro.dialect.takes;
  if (untitled === "anonymous group") return { text: "" };
  const fn = body && unwrap(body);
  if (untitled === "by name" || !fn) return { text: titleByName(fn) };
  return { text: titleBySource(fn as FunctionNode, copy) };
}

/** The table of a declaration that has one, as in `it.each(table)`. */
function tableOf({ table, copy }: Declaration): Origin {
  const { node } = table!;
  return { node: node.type === "CallExpression" ? node.arguments[0]! : node.quasi, copy };
}

// it("adds up", () => …)
function declareExample(
  collector: Collector,
  declaration: Declaration,
  body: Node | undefined,
  settings: MetaPart[],
  place: Place,
): Rewrite {
  const { dialect } = declaration.macro;
  declaration.meta.push(...settings);
  const isAbsent = !body || referenceAt(place.copy.module, unwrap(body))?.name === "undefined";
  const piece = isAbsent
    ? undefined
    : callbackPiece(collector, body, place, BODY_OF_EXAMPLE, dialect);
  if (piece?.fn && declaration.table) giveRows(piece.fn.node, piece.copy, tableOf(declaration));
  if (piece && !declaration.table) checkDone(collector, piece, dialect, 0);
  const example: Example = {
    type: "example",
    declaration,
    group: place.group,
    site: siteOf(declaration),
    body: piece,
  };
  place.group.children.push(example);
  return { kind: "example", example };
}

/** Adds a group whose body is a copy of a function, and gives the place at the top of that body. */
function openGroup(
  collector: Collector,
  declaration: Declaration,
  closure: Closure,
  callee: Node,
  place: Place,
): Place | undefined {
  const copy = copyFunction(collector, closure, callee, place);
  if (!copy) return undefined;
  const site = siteIn(copy, copy.module.scopes.get(closure.node)!);
  const group = newGroup(site, place.group, declaration);
  group.body = newInvocation(closure, copy, place.copy);
  place.group.children.push(group);
  return {
    ...deeper(place, declaration.node, copy),
    group,
    isConditional: place.mayBeCutShort ?? false,
    loop: undefined,
    mayAwait: false,
    isReturnUsed: false,
  };
}

// describe("A cart")
function declareGroupWithoutBody(
  collector: Collector,
  declaration: Declaration,
  place: Place,
): Rewrite | undefined {
  const { name, dialect } = declaration.macro;
  const { hasOpenGroups, needsGroupBodies } = dialect.scheduling;
  if (dialect.isOwn)
    return collector.report(problems.badCall(name, "(title, meta?, body)"), declaration);
  if (hasOpenGroups) collector.doubt(problems.openGroup(name), declaration);
  if (needsGroupBodies) collector.doubt(problems.badCall(name, "(title, body)"), declaration);
  // The runner itself says what such a group means, so the call is passed to it.
  if (isNative(dialect, collector.options) && !hasOpenGroups)
    return declareExample(collector, declaration, undefined, [], place);
  return { kind: "erase" };
}

// describe("A cart", () => …)
function declareGroup(
  collector: Collector,
  declaration: Declaration,
  body: Node | undefined,
  settings: MetaPart[],
  place: Place,
): Rewrite | undefined {
  const { macro, fixed } = declaration;
  if (!body) return declareGroupWithoutBody(collector, declaration, place);
  if (macro.dialect.scheduling.skipsUnread && fixed.has("skip"))
    return declareExample(collector, declaration, undefined, [], place);
  if (isCall(unwrap(body))) collector.visit(body, asArgument(body, place));
  const closure = collector.evaluator.evaluate(body, place.copy);
  if (closure?.type === "missing")
    return collector.report(closure.problem, declaration, closure.related);
  if (closure?.type !== "closure" || closure.node.generator)
    return collector.report(problems.opaqueGroupBody(), { node: body, copy: place.copy });
  const inner = openGroup(collector, declaration, closure, body, place);
  if (!inner) return undefined;

  const { group, copy } = inner;
  copy.isFresh ||= fixed.has("fresh");
  group.settings = settings;
  noteDeferral(collector, declaration, closure.node, group);
  giveParameters(collector, declaration, closure.node, inner);
  collector.visitBody({ ...inner, mayAwait: group.isDeferred });
  return { kind: "group", group };
}

/** Some runners put off a group's body. The flat module then awaits an async body at its top level, which CommonJS cannot. */
function noteDeferral(
  collector: Collector,
  declaration: Declaration,
  fn: FunctionNode,
  group: Group,
): void {
  const { defers } = declaration.macro.dialect.scheduling;
  group.isDeferred = defers === "all" || (defers === "async" && fn.async === true);
  if (!group.isDeferred || !fn.async) return;
  const isCommonJs = declaration.copy.unit.module.format === "commonjs";
  if (isCommonJs && !collector.options.target.runner?.loadsModulesOnly)
    collector.report(problems.needsModule(), declaration);
}

/** A group's body is given a row of its table, or else what its dialect gives: the subject, or `test`. */
function giveParameters(
  collector: Collector,
  declaration: Declaration,
  fn: FunctionNode,
  inner: Place,
): void {
  const { dialect } = declaration.macro;
  const { groupGets } = dialect.calling;
  const { copy, group } = inner;
  const { parameters } = group.body!;
  const [first] = parameters;
  const mayHaveSubject = groupGets === "subject" && "computed" in declaration.title;
  if (declaration.table) giveRows(fn, copy, tableOf(declaration));
  else if (first && groupGets === "test") copy.meanings.set(first, macroNamed(dialect, "test"));
  else if (first && mayHaveSubject && takesSubject(first, copy))
    declareSubject(collector, first, inner);
  for (const parameter of parameters)
    if (parameter.type !== "Identifier") collector.visit(parameter, inner);
}

// itBehavesLike(aStack, stack, 2)
function include(
  collector: Collector,
  { call, whole }: MacroCall,
  modifiers: Modifiers,
  place: Place,
): Rewrite | undefined {
  const { copy } = place;
  const [shared, ...args] = call.arguments;
  if (!shared) return collector.report(problems.notShared(), { node: whole, copy });
  if (isCall(unwrap(shared))) collector.visit(shared, { ...place, handsOn: shared });
  const closure = collector.evaluator.evaluate(shared, copy);
  if (closure?.type === "missing")
    return collector.report(closure.problem, { node: whole, copy }, closure.related);
  if (closure?.type !== "closure" || !closure.title)
    return collector.report(problems.notShared(), { node: shared, copy });

  const text = stringOf(closure.title);
  if (text === undefined && mayHaveEffects(shared))
    return collector.report(problems.computedCallee(), { node: shared, copy });
  const title = text === undefined ? { shared } : { text: `behaves like ${text}` };
  const declaration = declarationOf(whole, modifiers, title, [], place);
  const inner = openGroup(collector, declaration, closure, shared, place);
  if (!inner) return undefined;
  passArguments(collector, inner.group.body!, args, { ...inner, copy });
  collector.visitBody(inner);
  return { kind: "group", group: inner.group };
}
