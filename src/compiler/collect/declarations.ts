// Groups and examples.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import {
  isCall,
  keyOf,
  literalOf,
  memberOn,
  parametersOf,
  stringOf,
  unwrap,
  type FunctionNode,
  type Node,
} from "../parse/ast.js";
import { referenceAt, textOf } from "../parse/module.js";
import { isProblem, readArguments, readModifiers, takeOptionModifiers } from "./arguments.js";
import { isAwaitedBeforeMore } from "./awaited.js";
import type { Collector, Place } from "./collector.js";
import { giveRows, newGroup, siteIn, siteOf } from "../spec/copy.js";
import { copyFunction, deeper, newInvocation } from "./expand.js";
import { passArguments } from "./parameters.js";
import { macroNamed } from "../resolve/macros.js";
import { callbackPiece, checkDone, newAnchor } from "./pieces.js";
import { isResultUnused, mayHaveEffects } from "../parse/syntax.js";
import type {
  Closure,
  Copy,
  Declaration,
  Example,
  Macro,
  MetaPart,
  Modifiers,
  Origin,
  Rewrite,
  Title,
} from "../spec/tree.js";
import { define, newValue } from "./values.js";
import { pick } from "../lists.js";
import { declareHook, isLeftToRunner, leaveToRunner } from "./hooks.js";
import { readMacroCall, type MacroCall } from "./macro-call.js";

/** Gives what takes the call's place, or nothing if it stays as it is. */
export function declare(
  collector: Collector,
  macroCall: MacroCall,
  place: Place,
): Rewrite | undefined {
  collector.spend("declarations", 1, { node: macroCall.whole, copy: place.copy });
  const { macro, call, whole } = macroCall;
  const { copy } = place;
  const refuse = (problem: Problem): undefined =>
    void collector.report(problem, { node: whole, copy });
  if (call.arguments.some(({ type }) => type === "SpreadElement") && macro.word.role !== "include")
    return refuse(problems.spreadArguments(macro.name));
  if (macro.word.role === "hook" && isLeftToRunner(collector, macroCall, place))
    return leaveToRunner(collector, call, place);
  if (!isResultUnused(whole, place.isReturnUsed)) return refuse(problems.resultUsed(macro.name));
  if (macro.isOpen && call.type === "OptionalCallExpression")
    return refuse(problems.optionalCall());
  if (
    macro.dialect.scheduling.runsWhenAwaited &&
    isAwaitedBeforeMore(
      whole,
      copy.module,
      (each) => readMacroCall(collector, each, copy) !== undefined,
    )
  )
    return refuse(problems.awaitedExample());
  if (!macro.dialect.isOwn) collector.dialects.add(macro.dialect);

  const modifiers = readModifiers(collector, macro, call.callee, place);
  if (macro.word.role === "hook" && macro.isOpen && !macro.otherwise && mayHaveEffects(call.callee))
    return refuse(problems.computedCallee());
  if (macro.word.role === "hook") return declareHook(collector, macroCall, place);
  if (copy.unit.isSetup) return refuse(problems.examplesInSetup());
  if (macro.word.role === "include") return include(collector, macroCall, modifiers, place);

  const args = readArguments(collector, macro, call.arguments, place);
  if (isProblem(args)) return refuse(args);
  if (macro.dialect.takes.needsBody && !args.body && !modifiers.fixed.has("todo"))
    return refuse(problems.badCall(macro.name, "(title, body)"));
  const isNative = collector.options.target.runner?.dialect === macro.dialect;
  const nativeOption =
    !isNative && args.meta.find(({ key }) => macro.dialect.takes.nativeOptions?.includes(key!));
  if (nativeOption)
    return refuse(problems.needsTarget(`The option ${nativeOption.key}`, macro.dialect.name));
  if (args.title && args.title.type !== "StringLiteral") collector.visit(args.title, place);
  for (const { node } of args.meta) collector.visit(node, place);
  for (const { node } of macroCall.settings) collector.visit(node, place);
  const written = {
    fixed: new Set(modifiers.fixed),
    computed: [...modifiers.computed],
    options: [...args.meta],
    settings: macroCall.settings,
    isTrailing: args.isTrailing ?? false,
  };
  const meta = takeOptionModifiers(modifiers, args.meta);
  if (
    macro.dialect.takes.optionModifiers &&
    meta.some(({ key, node }) => key === undefined && isCall(unwrap(node)))
  )
    return refuse(problems.unclearArguments(macro.name));
  checkFocus(collector, modifiers, call.callee, copy);
  const title = titleOf(args.title, args.body, macro, copy);
  const declaration = declarationOf(whole, modifiers, title, meta, place);
  declaration.written = written;
  return macro.word.role === "group"
    ? declareGroup(collector, declaration, args.body, macroCall.settings, place)
    : declareExample(collector, declaration, args.body, macroCall.settings, place);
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

export function checkFocus(
  collector: Collector,
  { fixed, computed }: Modifiers,
  node: Node,
  copy: Copy,
): void {
  const isFocused = fixed.has("only") || computed.some(({ modifier }) => modifier === "only");
  if (isFocused && collector.options.forbidOnly)
    collector.report(problems.onlyForbidden(), { node, copy });
}

function titleOf(
  title: Node | undefined,
  body: Node | undefined,
  macro: Macro,
  { module }: Copy,
): Title {
  const literal = title && literalOf(title);
  if (title) return literal ? { text: String(literal.value) } : { computed: title };
  if (macro.dialect.takes.untitled === "anonymous group") return { text: "" };
  const fn = body && unwrap(body);
  if (macro.dialect.takes.untitled === "by name" || !fn)
    return {
      text:
        (fn?.type === "Identifier" ? fn.name : fn?.type === "FunctionExpression" && fn.id?.name) ||
        "<anonymous>",
    };
  const code = (fn as FunctionNode).body;
  const span = code.type === "BlockStatement" ? { start: code.start + 1, end: code.end - 1 } : code;
  return { text: textOf(module, span).replace(/\s+/g, " ").trim().replace(/;$/, "") };
}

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
  declaration.meta.push(...settings);
  const isAbsent = !body || referenceAt(place.copy.module, unwrap(body))?.name === "undefined";
  const piece = isAbsent
    ? undefined
    : callbackPiece(
        collector,
        body,
        place,
        { runsIn: "example", noun: "an example", anchor: undefined },
        declaration.macro.dialect,
      );
  if (piece?.fn && declaration.table) giveRows(piece.fn.node, piece.copy, tableOf(declaration));
  if (piece && !declaration.table) checkDone(collector, piece, declaration.macro.dialect, 0);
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
  const group = newGroup(
    siteIn(copy, copy.module.scopes.get(closure.node)!),
    place.group,
    declaration,
  );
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

// describe("A cart", () => …)
function declareGroup(
  collector: Collector,
  declaration: Declaration,
  body: Node | undefined,
  settings: MetaPart[],
  place: Place,
): Rewrite | undefined {
  const { macro, fixed } = declaration;
  if (!body && macro.dialect.isOwn)
    return collector.report(problems.badCall(macro.name, "(title, meta?, body)"), declaration);
  if (!body && macro.dialect.scheduling.hasOpenGroups)
    collector.doubt(problems.openGroup(macro.name), declaration);
  if (!body && macro.dialect.scheduling.needsGroupBodies)
    collector.doubt(problems.badCall(macro.name, "(title, body)"), declaration);
  // Its own runner says what a group with no body means.
  const isAtHome = macro.dialect === collector.options.target.runner?.dialect;
  if (!body && isAtHome && !macro.dialect.scheduling.hasOpenGroups)
    return declareExample(collector, declaration, undefined, [], place);
  if (!body) return { kind: "erase" };
  if (macro.dialect.scheduling.skipsUnread && fixed.has("skip"))
    return declareExample(collector, declaration, undefined, [], place);
  if (isCall(unwrap(body)))
    collector.visit(body, { ...place, handsOn: body, handsOnValues: false });
  const closure = collector.evaluator.evaluate(body, place.copy);
  if (closure?.type === "missing")
    return collector.report(closure.problem, declaration, closure.related);
  if (closure?.type !== "closure" || closure.node.generator)
    return collector.report(problems.opaqueGroupBody(), { node: body, copy: place.copy });
  const inner = openGroup(collector, declaration, closure, body, place);
  if (!inner) return undefined;

  const { group, copy } = inner;
  const [parameter] = parametersOf(closure.node);
  copy.isFresh ||= fixed.has("fresh");
  group.settings = settings;
  if (declaration.table) giveRows(closure.node, copy, tableOf(declaration));
  group.isDeferred =
    macro.dialect.scheduling.defers !== undefined &&
    (closure.node.async || macro.dialect.scheduling.defers === "all");
  if (
    group.isDeferred &&
    closure.node.async &&
    copy.unit.module.format === "commonjs" &&
    !collector.options.target.runner?.loadsModulesOnly
  )
    collector.report(problems.needsModule(), declaration);
  const mayHaveSubject = macro.dialect.calling.groupGets === "subject" && !declaration.table;
  if (mayHaveSubject && "computed" in declaration.title && takesSubject(parameter, copy))
    declareSubject(collector, parameter!, inner);
  if (parameter && !declaration.table && macro.dialect.calling.groupGets === "test")
    copy.meanings.set(parameter, macroNamed(macro.dialect, "test"));
  for (const each of group.body!.parameters)
    if (each.type !== "Identifier") collector.visit(each, inner);
  collector.visitBody({ ...inner, mayAwait: group.isDeferred });
  return { kind: "group", group };
}

/** In `describe(title, sized)`, a parameter with a default is the function's own, unless it is asked for what a class gives. */
function takesSubject(parameter: Node | undefined, { module }: Copy): boolean {
  if (parameter?.type !== "AssignmentPattern") return parameter !== undefined;
  const { left } = parameter;
  const references = module.declarations.get(left)?.references ?? [];
  const uses =
    left.type === "ObjectPattern"
      ? left.properties
      : pick(references, ({ node }) => memberOn(node));
  return uses.some((use) => ["subject", "describedClass"].includes(keyOf(use) ?? ""));
}

// describe(Person, ({ subject, describedClass }) => …)
function declareSubject(collector: Collector, parameter: Node, place: Place): void {
  const { copy, group } = place;
  group.hasSubject = true;
  const value = newValue("subject", "lazy", { node: parameter, copy });
  copy.meanings.set(parameter, {
    type: "structure",
    literal: undefined,
    members: new Map([["subject", value]]),
    passesValues: true,
  });
  define(collector, {
    value,
    label: "subject",
    anchor: newAnchor("subject", parameter, place),
    init: { form: "subject", group },
  });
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
  if (shared && isCall(unwrap(shared))) collector.visit(shared, { ...place, handsOn: shared });
  const closure = shared && collector.evaluator.evaluate(shared, copy);
  if (closure?.type === "missing")
    return collector.report(closure.problem, { node: whole, copy }, closure.related);
  if (closure?.type !== "closure" || !closure.title)
    return collector.report(problems.notShared(), { node: shared ?? whole, copy });

  const text = stringOf(closure.title);
  if (text === undefined && mayHaveEffects(shared!))
    return collector.report(problems.computedCallee(), { node: shared!, copy });
  const title = text === undefined ? { shared: shared! } : { text: `behaves like ${text}` };
  const declaration = declarationOf(whole, modifiers, title, [], place);
  const inner = openGroup(collector, declaration, closure, shared!, place);
  if (!inner) return undefined;
  passArguments(collector, inner.group.body!, args, { ...inner, copy });
  collector.visitBody(inner);
  return { kind: "group", group: inner.group };
}
