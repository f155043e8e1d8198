// Definitions that cannot throw, have no effect, and give the same whenever they are evaluated.
import { isFunction, parametersOf, unwrap, type Node } from "../parse/ast.js";
import { referenceAt } from "../parse/module.js";
import { usesImplicit } from "../parse/scope.js";
import { namesItself } from "../parse/syntax.js";
import type { Definition, Piece, Spec } from "../spec/tree.js";
import { isSteady } from "./steady.js";

/**
 * The one expression that a definition comes to, if it can stand where the function that holds it would be called.
 * That of an async function can where it `isAwaited`.
 */
export function expressionOf(
  { init }: Definition,
  isAwaited = false,
): { piece: Piece; node: Node } | undefined {
  if (init.form === "expression")
    return init.piece.form === "held"
      ? undefined
      : { piece: init.piece, node: init.piece.copy.root };
  const fn = init.form === "call" ? init.piece.fn : undefined;
  if (!fn || init.form !== "call" || fn.node.generator) return undefined;
  if (fn.node.async && !isAwaited) return undefined;
  const { piece } = init;
  if (
    parametersOf(fn.node).length > 0 ||
    usesImplicit(fn.scope) ||
    namesItself(piece.copy.module, fn.node)
  )
    return undefined;
  const { body } = fn.node;
  if (body.type !== "BlockStatement") return { piece, node: body };
  const [only, ...others] = body.body;
  return only?.type === "ReturnStatement" &&
    only.argument &&
    others.length + body.directives.length === 0
    ? { piece, node: only.argument }
    : undefined;
}

function isArithmetic(expression: Node): boolean {
  const node = unwrap(expression);
  if (node.type === "BinaryExpression")
    return /^[-+*/%]$/.test(node.operator) && isArithmetic(node.left) && isArithmetic(node.right);
  if (node.type === "UnaryExpression")
    return /^[-+!]$/.test(node.operator) && isArithmetic(node.argument);
  return (
    node.type === "NumericLiteral" ||
    node.type === "StringLiteral" ||
    node.type === "BooleanLiteral"
  );
}

/** Whether it reads a value that every group defines as a literal, which runs no code as it is turned into text. */
function readsPrimitive(node: Node, { uses }: Piece, spec: Spec): boolean {
  const value = uses.reads.find((read) => read.node === node)?.value;
  if (!value?.definition) return false;
  const overrides = spec.pieces.flatMap(({ definition }) =>
    definition?.value === value ? definition : [],
  );
  return [value.definition, ...overrides].every((definition) => {
    const whole = expressionOf(definition);
    return whole !== undefined && isArithmetic(whole.node);
  });
}

/** That holds provided that the values which it names are constants too, and are never assigned. */
export function isConstant(definition: Definition, spec: Spec): boolean {
  const whole = definition.anchor.isConditional ? undefined : expressionOf(definition);
  if (!whole) return false;
  const { piece } = whole;
  const holds = (expression: Node | null): boolean => {
    const node = expression && unwrap(expression);
    if (!node || isFunction(node) || piece.uses.reads.some((read) => read.node === node))
      return true;
    switch (node.type) {
      case "Identifier":
        // A mock may replace what a module exports between the top of a test and a later read.
        return (
          referenceAt(piece.copy.module, node)!.binding?.kind !== "import" &&
          isSteady(node, piece, spec)
        );
      case "ArrayExpression":
        return node.elements.every(holds);
      case "ObjectExpression":
        return node.properties.every(
          (each) =>
            each.type !== "SpreadElement" &&
            !each.computed &&
            (each.type === "ObjectMethod" || holds(each.value)),
        );
      case "TemplateLiteral":
        return node.expressions.every(
          (each) => isArithmetic(each) || readsPrimitive(each, piece, spec),
        );
      default:
        return node.type.endsWith("Literal") || isArithmetic(node);
    }
  };
  return holds(whole.node);
}
