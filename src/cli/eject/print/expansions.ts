// Shared code is pasted where it was called, with its arguments as constants above it.
import {
  boundBy,
  isFunction,
  literalOf,
  unwrap,
  type FunctionNode,
  type Node,
  type NodeOf,
} from "../../../compiler/parse/ast.js";
import { mayHaveEffects } from "../../../compiler/parse/flow.js";
import { usesImplicit } from "../../../compiler/parse/scope.js";
import type { Anchor, Invocation, Piece, Rewrite } from "../../../compiler/spec/tree.js";
import { refuse } from "../refusal.js";
import { heldVariable, print, printList, printSpan, printStatements } from "./code.js";
import type { Context, Ejection } from "./context.js";
import { printUntyped } from "./pieces.js";
import { ERASED, ifUsed, lines, paragraphs, takeComments } from "./text.js";
import { MARKED } from "./variables.js";

/** What is left of a call of shared code: its statements, and the expression that it gives, if any. */
export interface Expansion {
  statements: string;
  result: string | undefined;
}

/** Prints what stays where a hook or a definition is written. */
type PrintAnchor = (anchor: Anchor) => string;

/** Whether a node's rewrite makes statements of it: `it(…)`, `describe(…)`, `beforeEach(…)` or `signedIn()`. */
export const isDeclaring = (rewrite: Rewrite | undefined): rewrite is Rewrite =>
  rewrite !== undefined && ["example", "group", "anchor", "expansion"].includes(rewrite.kind);

/** Whether a name exists only for the compiler: a value, a macro, or a function that declares specs. */
export function isStatic(name: Node, { ejection, copy }: Context): boolean {
  const binding = copy.module.declarations.get(name);
  const meaning = binding && ejection.spec.meaningOf(binding, copy);
  switch (meaning?.type) {
    case "value":
      return true;
    case "macro":
    case "vocabulary":
      return meaning.dialect.isOwn === true;
    case "closure":
      return meaning.declares === "specs";
    default:
      return false;
  }
}

/** A constant that goes again if nothing reads it and its value does nothing. */
export function constant(
  target: string,
  value: Node | undefined,
  text: string,
  keyword = "const",
): string {
  const statement = `${keyword} ${target} = ${text};`;
  if (value && mayHaveEffects(value)) return statement;
  const names = target.match(MARKED) ?? [];
  // After a plain name comes its type, whose names are not declared here.
  const isPattern = /^[{[]/.test(target);
  return ifUsed(isPattern ? names : names.slice(0, 1), statement);
}

/** Evaluates a callback where it is written, as `traced(…)` in `beforeEach(traced(…))` must be. */
export function printHeld(piece: Piece, context: Context): string {
  return `const ${heldVariable(context.ejection, piece)} = ${print(piece.copy.root, context)};`;
}

/** Whether an expression can be seen not to be `undefined`. */
function isSurelyGiven(expression: Node): boolean {
  const node = unwrap(expression);
  if (literalOf(node) || isFunction(node)) return true;
  return /^(Array|Object|New)Expression$|Literal$/.test(node.type);
}

/** `size?: number` gives `size: (number) | undefined`, since a constant cannot be optional. */
const asRequired = (parameter: string): string =>
  parameter.replace(/^([^:]*)\?:(.*)/s, "$1: ($2) | undefined");

function printArgument(
  parameter: Node,
  argument: Node | undefined,
  inner: Context,
  outer: Context,
): string {
  const names = boundBy(parameter);
  const rewrite = argument && outer.copy.rewrites.get(unwrap(argument));
  const makesOnce = rewrite?.kind === "once" || rewrite?.kind === "once argument";
  const areStatic = names.length > 0 && names.every((name) => isStatic(name, inner));
  if (areStatic && !makesOnce) return "";
  const isReassigned = names.some((name) => inner.copy.module.declarations.get(name)!.isReassigned);
  const keyword = isReassigned ? "let" : "const";
  const given = argument ? print(argument, outer) : "undefined";
  // (size) => …
  if (parameter.type !== "AssignmentPattern") {
    const target = makesOnce ? printUntyped(parameter, inner) : asRequired(print(parameter, inner));
    return constant(target, argument, given, keyword);
  }
  // (size = 1) => …
  const { left, right } = parameter;
  const target = print(left, inner);
  if (!argument) return constant(target, right, print(right, inner), keyword);
  if (isSurelyGiven(argument)) return constant(target, argument, given, keyword);
  return `${keyword} [${printUntyped(left, inner)} = ${print(right, inner)}] = [${given}];`;
}

// (...sizes) => …
function printRest(
  parameter: NodeOf<"RestElement">,
  args: Node[],
  inner: Context,
  outer: Context,
): string {
  const list = printList(args, outer);
  const type = parameter.typeAnnotation
    ? printSpan(parameter, parameter.typeAnnotation, inner)
    : "";
  return `const ${print(parameter.argument, inner)}${type} = [${list}];`;
}

function refuseUnpastable({ closure, copy, receiver }: Invocation): void {
  const { callee, module } = copy;
  if (callee && mayHaveEffects(callee.node) && !isFunction(unwrap(callee.node)))
    refuse(callee, "This shared function is the result of a call.");
  const scope = module.scopes.get(closure.node)!;
  const hasOwnThis = usesImplicit(scope, "this") && receiver?.type !== "ThisExpression";
  if (hasOwnThis || usesImplicit(scope, "arguments"))
    refuse(closure, "This shared function uses `this` or `arguments`.");
}

/** Binds the parameters that are left, in the order of the arguments. */
export function printArguments(
  invocation: Invocation,
  inner: Context,
  printAnchor: PrintAnchor,
): string {
  const { parameters, args, caller, byName } = invocation;
  const outer = { ...inner, copy: caller };
  refuseUnpastable(invocation);
  // aList(...sizes)
  if (args.some(({ type }) => type === "SpreadElement")) {
    const targets = parameters.map((each) => printUntyped(each, inner)).join(", ");
    return `let [${targets}] = [${printList(args, outer)}];`;
  }
  const bound = parameters.map((parameter, index) =>
    parameter.type === "RestElement"
      ? printRest(parameter, args.slice(index), inner, outer)
      : printArgument(parameter, args[index], inner, outer),
  );
  const extra = parameters.at(-1)?.type === "RestElement" ? [] : args.slice(parameters.length);
  const effects = extra.filter(mayHaveEffects).map((each) => `void (${print(each, outer)});`);
  return lines([...bound, ...effects, ...byName.map(printAnchor)]);
}

/** The comments above a shared function of the spec itself. Those of another module stay behind. */
export function commentsOfShared(ejection: Ejection, { copy, closure }: Invocation): string {
  const comments = takeComments(ejection, closure);
  return copy.module === ejection.spec.entry.module ? comments : "";
}

/** The expression that a shared function gives as its result. Refuses a function that returns early. */
export function resultOf({ copy, closure }: Invocation): Node | undefined {
  const { body } = closure.node;
  if (body.type !== "BlockStatement") return body;
  const { returns } = copy.module.scopes.get(closure.node)!.body;
  const early = returns.find((each) => each !== body.body.at(-1));
  if (early) refuse({ node: early, copy }, "This shared function returns early.");
  return returns[0]?.argument ?? undefined;
}

/** The statements of a shared function, without the `return` at their end. */
function printUpToReturn({ body }: FunctionNode, context: Context): string {
  if (body.type !== "BlockStatement") return "";
  const replace = (node: Node, at: Context): string | undefined =>
    node === body.body.at(-1) && node.type === "ReturnStatement"
      ? ERASED
      : context.replace?.(node, at);
  return printStatements(body, { ...context, replace });
}

// signedIn("ann")
export function printExpansion(
  invocation: Invocation,
  outer: Context,
  printAnchor: PrintAnchor,
): Expansion {
  const { copy, closure, droppedReturn } = invocation;
  const inner = { ...outer, copy };
  const expression = resultOf(invocation);
  const comments = commentsOfShared(outer.ejection, invocation);
  const start = lines([comments, printArguments(invocation, inner, printAnchor)]);
  const statements = paragraphs([start, printUpToReturn(closure.node, inner)]);
  if (!expression) return { statements, result: undefined };

  const rewrite = copy.rewrites.get(unwrap(expression));
  const isForCompiler = rewrite?.kind === "passed" || rewrite?.kind === "function";
  // () => it("…", …)
  if (isDeclaring(rewrite)) {
    const last = outer.replace!(unwrap(expression), { ...inner, isStatement: true });
    return { statements: paragraphs([statements, last]), result: undefined };
  }
  return {
    statements,
    result: droppedReturn || isForCompiler ? undefined : print(expression, inner),
  };
}
