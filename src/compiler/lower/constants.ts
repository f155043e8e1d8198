// Definitions that cannot throw, have no effect, and give the same whenever they are evaluated.
import { pick } from "../lists.js";
import {
  isFunction,
  parametersOf,
  unwrap,
  type FunctionNode,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { namesItself } from "../parse/functions.js";
import { referenceAt } from "../parse/module.js";
import { usesImplicit } from "../parse/scope.js";
import type { Definition, Piece, Spec } from "../spec/tree.js";
import { isSteady } from "./steady.js";

// () => total, () => { return total; }
function onlyResultOf({ body }: FunctionNode): Node | undefined {
  if (body.type !== "BlockStatement") return body;
  const only = body.body.length === 1 && body.directives.length === 0 ? body.body[0] : undefined;
  return only?.type === "ReturnStatement" ? (only.argument ?? undefined) : undefined;
}

/**
 * The one expression that a definition comes to, if it can stand where the function that holds it would be called.
 * An async function's can stand there only if the definition `isAwaited`.
 */
export function expressionOf(
  { init }: Definition,
  isAwaited = false,
): { piece: Piece; node: Node } | undefined {
  if (init.form !== "expression" && init.form !== "call") return undefined;
  const { piece } = init;
  const { fn, form, copy } = piece;
  if (init.form === "expression") return form === "held" ? undefined : { piece, node: copy.root };
  if (!fn || fn.node.generator) return undefined;
  if (fn.node.async && !isAwaited) return undefined;
  const needsCall =
    parametersOf(fn.node).length > 0 || usesImplicit(fn.scope) || namesItself(copy.module, fn.node);
  const node = needsCall ? undefined : onlyResultOf(fn.node);
  return node && { piece, node };
}

// 60 * 1000, "a" + "b", !true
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

/** Whether a node reads a value that every group defines as a literal, which runs no code as it is turned into text. */
function readsPrimitive(node: Node, { uses }: Piece, spec: Spec): boolean {
  const value = uses.reads.find((read) => read.node === node)?.value;
  if (!value?.definition) return false;
  const overrides = pick(spec.pieces, ({ definition }) =>
    definition?.value === value ? definition : undefined,
  );
  return [value.definition, ...overrides].every((definition) => {
    const whole = expressionOf(definition);
    return whole !== undefined && isArithmetic(whole.node);
  });
}

function isConstantPart(
  part: NodeOf<"ObjectExpression">["properties"][number],
  piece: Piece,
  spec: Spec,
): boolean {
  if (part.type === "SpreadElement" || part.computed) return false;
  return part.type === "ObjectMethod" || isConstantCode(part.value, piece, spec);
}

function isConstantCode(expression: Node, piece: Piece, spec: Spec): boolean {
  const node = unwrap(expression);
  if (isFunction(node) || piece.uses.reads.some((read) => read.node === node)) return true;
  switch (node.type) {
    // LIMIT
    case "Identifier": {
      // A mock may replace what a module exports between the top of a test and a later read.
      const isImport = referenceAt(piece.copy.module, node)!.binding?.kind === "import";
      return !isImport && isSteady(node, piece, spec);
    }
    // [1, size]
    case "ArrayExpression":
      return node.elements.every((each) => !each || isConstantCode(each, piece, spec));
    // { role, active: true }
    case "ObjectExpression":
      return node.properties.every((part) => isConstantPart(part, piece, spec));
    // `${name}@example.com`
    case "TemplateLiteral":
      return node.expressions.every(
        (each) => isArithmetic(each) || readsPrimitive(each, piece, spec),
      );
    default:
      return node.type.endsWith("Literal") || isArithmetic(node);
  }
}

/** Whether a definition is constant, provided that the values which it names are constants too, and are never assigned. */
export function isConstant(definition: Definition, spec: Spec): boolean {
  const whole = definition.anchor.isConditional ? undefined : expressionOf(definition);
  return whole !== undefined && isConstantCode(whole.node, whole.piece, spec);
}
