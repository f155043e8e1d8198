// Shared code is pasted where it was called, with its arguments as constants above it.
import {
  boundBy,
  isFunction,
  literalOf,
  parametersOf,
  unwrap,
  type Node,
} from "../../../compiler/parse/ast.js";
import { usesImplicit } from "../../../compiler/parse/scope.js";
import { mayHaveEffects } from "../../../compiler/parse/syntax.js";
import type { Anchor, Copy, Invocation } from "../../../compiler/spec/tree.js";
import { refuse } from "../refusal.js";
import { heldVariable, print, printSpan, printStatements } from "./code.js";
import type { Context } from "./context.js";
import { printUntyped } from "./pieces.js";
import { ERASED, ifUsed, lines, paragraphs, takeComments } from "./text.js";
import { MARKED } from "./variables.js";

/** Whether a name exists only for the compiler: a value, a macro, or a function that declares specs. */
export function isStatic(name: Node, copy: Copy, { ejection }: Context): boolean {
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

/** What has to be evaluated where a hook or a definition is written. */
export function printHeld({ pieces }: Anchor, context: Context): string {
  const held = pieces.filter(({ form }) => form === "held");
  return lines(
    held.map((piece) => {
      const { root, parent } = piece.copy;
      return `const ${heldVariable(context.ejection, piece)} = ${print(root, { ...context, copy: parent! })};`;
    }),
  );
}

function printArgument(
  parameter: Node,
  argument: Node | undefined,
  inner: Context,
  outer: Context,
): string {
  const { copy } = inner;
  const names = boundBy(parameter);
  const isMadeHere =
    argument !== undefined && outer.copy.rewrites.get(unwrap(argument))?.kind.startsWith("once");
  if (names.length > 0 && names.every((name) => isStatic(name, copy, inner)) && !isMadeHere)
    return "";
  const isReassigned = names.some((name) => copy.module.declarations.get(name)!.isReassigned);
  const keyword = isReassigned ? "let" : "const";
  const given = argument && print(argument, outer);
  if (parameter.type !== "AssignmentPattern") {
    const target = isMadeHere
      ? printUntyped(parameter, inner)
      : print(parameter, inner).replace(/^([^:]*)\?:(.*)/s, "$1: ($2) | undefined");
    return constant(target, argument, given ?? "undefined", keyword);
  }
  const target = print(parameter.left, inner);
  if (!argument) return constant(target, parameter.right, print(parameter.right, inner), keyword);
  const node = unwrap(argument);
  const isGiven =
    literalOf(node) ||
    isFunction(node) ||
    /^(Array|Object|New)Expression$|Literal$/.test(node.type);
  if (isGiven) return constant(target, argument, given!, keyword);
  return `${keyword} [${printUntyped(parameter.left, inner)} = ${print(parameter.right, inner)}] = [${given}];`;
}

/** Binds the parameters that are left, in the order of the arguments. */
export function printArguments(
  invocation: Invocation,
  inner: Context,
  anchorText: (anchor: Anchor) => string,
): string {
  const { parameters, args, caller, closure, copy, byName } = invocation;
  const outer = { ...inner, copy: caller };
  const scope = copy.module.scopes.get(closure.node)!;
  if (copy.callee && mayHaveEffects(copy.callee.node) && !isFunction(unwrap(copy.callee.node)))
    refuse(copy.callee, "This shared function is the result of a call.");
  const isOwnThis = usesImplicit(scope, "this") && invocation.receiver?.type !== "ThisExpression";
  if (isOwnThis || usesImplicit(scope, "arguments"))
    refuse(closure, "This shared function uses `this` or `arguments`.");
  if (args.some(({ type }) => type === "SpreadElement")) {
    const targets = parameters.map((each) => printUntyped(each, inner)).join(", ");
    return `let [${targets}] = [${args.map((each) => print(each, outer)).join(", ")}];`;
  }
  const bound = parameters.map((parameter, index) => {
    if (parameter.type !== "RestElement")
      return printArgument(parameter, args[index], inner, outer);
    const list = args.slice(index).map((each) => print(each, outer));
    const type = parameter.typeAnnotation
      ? printSpan(parameter, parameter.typeAnnotation, inner)
      : "";
    return `const ${print(parameter.argument, inner)}${type} = [${list.join(", ")}];`;
  });
  const extra = parameters.at(-1)?.type === "RestElement" ? [] : args.slice(parameters.length);
  const effects = extra.filter(mayHaveEffects).map((each) => `void (${print(each, outer)});`);
  return lines([...bound, ...effects, ...byName.map(anchorText)]);
}

/** The statements of a call of shared code, and the expression that it gives, if any of that is left. */
export function printExpansion(
  invocation: Invocation,
  outer: Context,
  anchorText: (anchor: Anchor) => string,
): { statements: string; result: string | undefined } {
  const { copy, closure, droppedReturn } = invocation;
  const { node: fn } = closure;
  const inner = { ...outer, copy };
  const { returns } = copy.module.scopes.get(fn)!.body;
  const last = fn.body.type === "BlockStatement" ? fn.body.body.at(-1) : fn.body;
  const early = returns.find((each) => each !== last);
  if (early) refuse({ node: early, copy }, "This shared function returns early.");
  const given = last?.type === "ReturnStatement" ? last.argument : undefined;
  const expression = fn.body.type === "BlockStatement" ? given : fn.body;
  const comments = takeComments(outer.ejection, closure);
  const start = lines([
    copy.module === outer.ejection.spec.entry.module && comments,
    printArguments(invocation, inner, anchorText),
  ]);

  const replace = (node: Node, at: Context): string | undefined =>
    node === last && node.type === "ReturnStatement" ? ERASED : outer.replace?.(node, at);
  const body =
    fn.body.type === "BlockStatement" ? printStatements(fn.body, { ...inner, replace }) : "";
  const rewrite = expression && copy.rewrites.get(unwrap(expression));
  const declares = rewrite && ["example", "group", "anchor", "expansion"].includes(rewrite.kind);
  if (declares)
    return {
      statements: paragraphs([
        start,
        body,
        outer.replace!(unwrap(expression), { ...inner, isStatement: true }),
      ]),
      result: undefined,
    };
  const isGone =
    !expression || droppedReturn || rewrite?.kind === "passed" || rewrite?.kind === "function";
  return {
    statements: paragraphs([start, body]),
    result: isGone ? undefined : print(expression, inner),
  };
}

export const takesParameters = (fn: Node): Node[] => (isFunction(fn) ? parametersOf(fn) : []);
