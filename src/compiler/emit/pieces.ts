// A hook or a body, as statements where that keeps its meaning and as a called function where it does not.
import { isStrictAt } from "../spec/copy.js";
import type { Dialect } from "../dialects/dialect.js";
import { namesItself, needsRealParameters, statementOf } from "../parse/syntax.js";
import type { Anchor, Group, Piece } from "../spec/tree.js";
import { pick } from "../lists.js";
import { boundBy, isPlainlySync, keyOf, memberOn, parametersOf, within, type FunctionNode, type Node } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import { usesImplicit, type Scope } from "../parse/scope.js";
import { array, arrow, block, call, commas, type Doc } from "./doc.js";
import { memo, type Emitter } from "./emitter.js";
import { ELSEWHERE } from "./links.js";
import type { Context } from "./references.js";
import {
  asArrowBody,
  asStatement,
  commentsAbove,
  contentsOf,
  endLast,
  isOperand,
  positionOf,
  render,
  renderPattern,
  renderStatements,
} from "./render.js";
import { indentAt, snip } from "./snippet.js";

/** How a callback is called. */
export interface Calling {
  dialect: Dialect;
  /** The example or the group that is running. */
  subject: string;
  /** The group that the callback was declared in. */
  group: Group;
  row?: { name: string; style: "each" | "for" } | undefined;
  /** What it returns may be a clean-up function. */
  returnsCleanUp?: boolean;
}

export interface Statements {
  docs: Doc[];
  isAsync: boolean;
  /** They return or declare a `var`, so nothing may follow them in their function. */
  endsFunction?: boolean | undefined;
}

export const contextOf = (piece: Piece): Context => ({
  copy: piece.copy,
  inTest: piece.runsIn === "example" ? piece : undefined,
});

export function heldKey(anchor: Anchor, piece: Piece): string {
  return `callback${anchor.pieces.indexOf(piece) || ""}`;
}

/** Strict code that is inlined into a sloppy script has to say that it is strict. */
function losesStrictness({ links }: Emitter, piece: Piece): boolean {
  const scope = piece.fn?.scope;
  return scope?.parent?.isStrict === true && links.hostsOf(piece.copy).some((host) => host !== ELSEWHERE && !isStrictAt(host));
}

export const inStrictMode = (fn: Doc): Doc => ["(() => ", block(['"use strict";', ["return ", fn, ";"]]), ")()"];

/** The callback as an expression. */
export function callbackOf(emitter: Emitter, piece: Piece, subject: string, context = contextOf(piece)): Doc {
  const { anchor, form, copy } = piece;
  if (form === "held")
    return anchor ? `${emitter.links.linkOf(anchor)}.${heldKey(anchor, piece)}` : emitter.helpers.member(subject, "given");
  return memo(emitter, context.inTest ? "callback in test" : "callback", piece, () => {
    const doc = render(emitter, context, copy.root);
    return losesStrictness(emitter, piece) ? inStrictMode(doc) : doc;
  });
}

/** Whether a function ignores everything that a runner would give it. */
export function takesNothing(piece: Piece): boolean {
  const { fn } = piece;
  return fn !== undefined && parametersOf(fn.node).length === 0 && !usesImplicit(fn.scope) && !fn.node.generator;
}

function resultsOf({ body }: FunctionNode, scope: Scope): Node[] {
  return body.type === "BlockStatement" ? pick(scope.body.returns, ({ argument }) => argument ?? undefined) : [body];
}

/** Whether it can be seen not to return a promise. */
export function isSync(piece: Piece): boolean {
  const { fn } = piece;
  return fn !== undefined && !fn.node.async && resultsOf(fn.node, fn.scope).every(isPlainlySync);
}

export function returnsSomething(piece: Piece): boolean {
  const { fn } = piece;
  return !fn || resultsOf(fn.node, fn.scope).length > 0;
}

/** Whether it could call `example.pending()`. `index` is the parameter that gets the example. */
export function mayCallPending(piece: Piece, index: number): boolean {
  const { fn } = piece;
  const parameter = fn && parametersOf(fn.node)[index];
  if (!fn || usesImplicit(fn.scope, "arguments")) return true;
  const isOther = (node: Node | undefined): boolean => node !== undefined && ![undefined, "pending"].includes(keyOf(node));
  if (parameter?.type === "ObjectPattern") return !parameter.properties.every(isOther);
  return (
    parameter !== undefined &&
    !piece.copy.module.declarations.get(parameter)?.references.every(({ node }) => isOther(memberOn(node)))
  );
}

function argumentsOf({ helpers, subjects }: Emitter, { dialect, subject, row }: Calling): Doc | undefined {
  if (dialect.name !== "vitest" || row?.style === "each") return row?.name;
  const context = call(helpers.use("vitestContext"), subject);
  // A group hook gets its suite second in Vitest 4, and got it first before that.
  return array([...(row ? [`...${row.name}`] : []), context, ...(subject === subjects.group ? [context] : [])]);
}

/** A call of the callback, in its dialect's way. */
export function callOf(emitter: Emitter, piece: Piece, calling: Calling): Doc {
  const { helpers, groupNames } = emitter;
  const { dialect, subject, group, row } = calling;
  const callback = callbackOf(emitter, piece, subject);
  if (dialect.name === "mocha") return call(helpers.use("callMocha"), subject, groupNames.get(group) ?? "undefined", callback);
  if (dialect.name === "jest") return call(helpers.use("callJest"), subject, callback, ...(row ? [row.name] : []));
  if (dialect.name === "node") return call(helpers.use("callNode"), subject, callback);
  const args = takesNothing(piece) ? undefined : argumentsOf(emitter, calling);
  return call(helpers.member(subject, "call"), callback, ...(args ? [args] : []));
}

/** Whether the runtime can call it as it is, with the example or the group as its argument. */
export function isCallableAsIs(emitter: Emitter, piece: Piece, { dialect, row }: Calling): boolean {
  return (
    !needsRunnerCall(emitter, piece, dialect) &&
    piece.form === "function" &&
    (takesNothing(piece) || (dialect.isOwn === true && !row))
  );
}

/** A Mocha hook has the timeout of its own group, and a Jest body may return nothing but a promise. */
function needsRunnerCall(emitter: Emitter, piece: Piece, dialect: Dialect): boolean {
  if (dialect.name === "jest") return !piece.anchor && returnsSomething(piece) && !piece.fn?.node.async;
  return dialect.name === "mocha" && piece.anchor !== undefined && hasSuiteSettings(emitter);
}

function hasSuiteSettings(emitter: Emitter): boolean {
  return memo(emitter, "suite settings", emitter.plan, () =>
    [...emitter.plan.groups.keys()].some(
      ({ settings, body, site }) => settings.length > 0 || (body && usesImplicit(site.scope, "this")),
    ),
  );
}

/** A `jest.mock` call is hoisted to the top of its block, so the block has to stay. */
export function hoistsMocks(module: Module, node: Node): boolean {
  return (
    module.top.bindings.has("jest") &&
    within(module.references, node).some(
      (each) => each.name === "jest" && /mock$/i.test(keyOf(memberOn(each.node) ?? node) ?? ""),
    )
  );
}

/** Whether its statements mean the same outside it. `isLast` means that nothing follows them in their new function. */
export function canSplice(emitter: Emitter, piece: Piece, calling: Calling, isLast: boolean): boolean {
  const { fn } = piece;
  if (!fn) return false;
  const { node, scope } = fn;
  const { returns, hoists } = scope.body;
  const { module } = piece.copy;
  const statements = node.body.type === "BlockStatement" ? node.body : undefined;
  const parameters = parametersOf(node);
  const bindsParameters = calling.dialect.isOwn || calling.dialect.name === "vitest";
  return (
    !node.generator &&
    !namesItself(module, node) &&
    !needsRealParameters(module, node) &&
    !usesImplicit(scope) &&
    !statements?.directives.length &&
    !losesStrictness(emitter, piece) &&
    (parameters.length === 0 || bindsParameters) &&
    !needsRunnerCall(emitter, piece, calling.dialect) &&
    (isLast || (!hoists && returns.every((each) => each === statements!.body.at(-1)))) &&
    !(hoists && parameters.length > 0) &&
    within(module.dynamicScopes, node).length === 0 &&
    !(!scope.isStrict && /\bawait\b/.test(module.text.slice(node.start, node.end)) && !node.async)
  );
}

/** The names that its statements declare where they are spliced. */
export function namesDeclared(piece: Piece, { subject }: Calling): string[] {
  const { bindings } = piece.fn!.scope;
  return [...bindings.keys()].filter((name) => name !== subject);
}

export function needsBlock(piece: Piece, calling: Calling): boolean {
  const { scope, node } = piece.fn!;
  return namesDeclared(piece, calling).length > 0 || scope.declaresTypes || hoistsMocks(piece.copy.module, node);
}

export function splice(emitter: Emitter, piece: Piece, calling: Calling, isLast: boolean): Statements {
  const { node, scope } = piece.fn!;
  const context = contextOf(piece);
  const { body } = node;
  const last = body.type === "BlockStatement" ? body.body.at(-1) : undefined;
  const docs = bindParameters(emitter, piece, calling);
  let isAsync = scope.body.awaits;

  /** What a function returns is awaited, and otherwise dropped. */
  const finish = (result: Node): Doc => {
    const doc = render(emitter, context, result);
    const isEnclosed = isOperand(result) || result.type === "NewExpression";
    if (isPlainlySync(result) && !calling.returnsCleanUp) return asStatement(piece.copy.module, result, doc);
    const isAwaited = result.type === "AwaitExpression" || isPlainlySync(result);
    const awaited = isAwaited ? doc : ["await ", isEnclosed ? doc : ["(", doc, ")"]];
    isAsync ||= !isAwaited;
    return [calling.returnsCleanUp ? call(emitter.helpers.member(calling.subject, "defer"), awaited) : awaited, ";"];
  };

  if (body.type !== "BlockStatement") docs.push(finish(body));
  else if (isLast || last?.type !== "ReturnStatement") {
    docs.push(...renderStatements(emitter, context, node));
    isAsync ||= isLast && !isSync(piece);
  } else {
    const edits = endLast(piece.copy.module, body.body.slice(0, -1));
    const span = contentsOf(piece.copy.module, node);
    const insertions = [{ start: last.start, end: last.end, doc: last.argument ? finish(last.argument) : "" }];
    docs.push(render(emitter, context, span, { edits, insertions }));
  }
  return { docs, isAsync, endsFunction: isLast && (scope.body.hoists || scope.body.returns.length > 0) };
}

function bindParameters(emitter: Emitter, piece: Piece, calling: Calling): Doc[] {
  const parameters = parametersOf(piece.fn!.node);
  const [first] = parameters;
  const { subject, dialect, row } = calling;
  if (!first || (parameters.length === 1 && first.type === "Identifier" && first.name === subject)) return [];
  const isAssigned = parameters.flatMap(boundBy).some((name) => piece.copy.module.declarations.get(name)!.isReassigned);
  const patterns = parameters.map((parameter) => renderPattern(emitter, contextOf(piece), parameter));
  const isSingle = !row && parameters.length === 1 && first.type !== "RestElement" && first.type !== "AssignmentPattern";
  const single = dialect.name === "vitest" ? call(emitter.helpers.use("vitestContext"), subject) : subject;
  const source = isSingle ? single : (argumentsOf(emitter, calling) ?? array([subject]));
  return [[isAssigned ? "let " : "const ", isSingle ? patterns[0]! : ["[", commas(patterns), "]"], " = ", source, ";"]];
}

/** The user's comments on a hook or a definition. */
export function commentsOn({ node, copy }: Anchor): Doc[] {
  const isFirstDeclarator =
    node.type === "VariableDeclarator" && node.parent.type === "VariableDeclaration" && node.parent.declarations[0] === node;
  const { position, statement } = positionOf(isFirstDeclarator ? statementOf(node) : node);
  const isMoved = position === "statements" && !statement!.type.startsWith("Export");
  const span = isMoved ? commentsAbove(copy.module, statement!) : undefined;
  return span ? [snip(copy.module, span, [], indentAt(copy.module, span.start))] : [];
}

/** `() => expression`, for an override or an argument. */
export function thunkOf(emitter: Emitter, piece: Piece, context = contextOf(piece)): Doc {
  const { module, root } = piece.copy;
  return arrow("", asArrowBody(module, root, render(emitter, context, root)));
}
