// Which values a statement is sure to read before it does anything that could be noticed.
import { assertionCallee } from "../parse/assertions.js";
import { contains, isFunction, unwrap, within, type Node } from "../parse/ast.js";
import { referenceAt } from "../parse/module.js";
import type { Piece, Read, Spec, Value } from "../spec/tree.js";

export interface StatementReads {
  node: Node;
  /** In order. Nothing comes before the first, nor between them, that a definition could tell from its own turn. */
  leading: Value[];
  all: Read[];
}

/** The statements of a function, or the one expression that a piece is. */
export function statementsOf({ fn, copy }: Piece): Node[] {
  const body = fn?.node.body ?? copy.root;
  return body.type === "BlockStatement" && fn ? body.body : [body];
}

/** A name that gives the same thing now as a moment later, and cannot fail to. */
export function isSteady(node: Node, { copy }: Piece, spec: Spec): boolean {
  const reference = referenceAt(copy.module, node);
  if (!reference?.binding) return /^(undefined|NaN|Infinity)$/.test(reference?.name ?? "");
  const { identifier, isReassigned, kind, scope } = reference.binding;
  const mayBeUnset =
    contains(copy.root, scope.node) &&
    kind !== "function" &&
    identifier !== undefined &&
    identifier.start > node.start;
  return (
    identifier !== undefined &&
    !isReassigned &&
    !mayBeUnset &&
    spec.useAt(reference, copy)?.meaning.type !== "value"
  );
}

function leadingReads(statement: Node, reads: Read[], piece: Piece, spec: Spec): Value[] {
  const { module } = piece.copy;
  const leading: Value[] = [];
  const all = (nodes: (Node | null | undefined)[]): boolean =>
    nodes.every((node) => !node || isQuiet(node));
  /** Evaluates some operands, and then does something that can be noticed. */
  const after = (...nodes: (Node | null | undefined)[]): false => (all(nodes), false);

  /** Follows the order of evaluation, and answers whether all of it went unnoticed. */
  function isQuiet(expression: Node): boolean {
    const node = unwrap(expression);
    const read = reads.find((each) => each.node === node);
    if (read) return leading.push(read.value) > 0;
    switch (node.type) {
      case "Identifier": {
        // An import may be a variable of another module's, unless it is used as a function or a class is.
        const isImport = referenceAt(module, node)?.binding?.kind === "import";
        return (
          isSteady(node, piece, spec) &&
          (!isImport || ("callee" in expression.parent && expression.parent.callee === expression))
        );
      }
      case "CallExpression":
        return after(...(assertionCallee(node.callee, module) ?? [node.callee]), ...node.arguments);
      case "NewExpression":
        return after(node.callee, ...node.arguments);
      case "MemberExpression":
        return after(node.object, node.computed ? node.property : undefined);
      case "OptionalMemberExpression":
        return after(node.object);
      case "OptionalCallExpression":
        return after(node.callee);
      case "ArrayExpression":
        return all(node.elements);
      case "ObjectExpression":
        return node.properties.every((each) =>
          each.type === "SpreadElement"
            ? isQuiet(each)
            : !each.computed && isQuiet(each.type === "ObjectProperty" ? each.value : each),
        );
      case "TemplateLiteral":
        return node.expressions.length === 0 || after(node.expressions[0]);
      case "BinaryExpression":
        return after(node.left, node.right);
      case "LogicalExpression":
        return after(node.left);
      case "AssignmentExpression": {
        const target = unwrap(node.left);
        if (node.operator !== "=")
          return after(target, /^(\|\||&&|\?\?)=$/.test(node.operator) ? undefined : node.right);
        const isVariable =
          target.type === "Identifier" || reads.some((each) => each.node === target);
        return isVariable
          ? after(node.right)
          : target.type === "MemberExpression" &&
              !target.computed &&
              after(target.object, node.right);
      }
      case "UnaryExpression":
        return node.operator !== "delete" && after(node.argument);
      case "SpreadElement":
      case "AwaitExpression":
      case "UpdateExpression":
      case "ReturnStatement":
      case "ThrowStatement":
        return after(node.argument);
      case "ConditionalExpression":
      case "IfStatement":
        return after(node.test);
      case "ExpressionStatement":
        return after(node.expression);
      case "VariableDeclaration":
        return after(node.declarations[0]!.init);
      case "ForOfStatement":
      case "ForInStatement":
        return after(node.right);
      case "SwitchStatement":
        return after(node.discriminant);
      default:
        return node.type.endsWith("Literal") || isFunction(node);
    }
  }
  isQuiet(statement);
  return leading;
}

export function readsIn(piece: Piece, spec: Spec): StatementReads[] {
  return statementsOf(piece).map((node) => {
    const all = within(piece.uses.reads, node);
    return { node, all, leading: all.length > 0 ? leadingReads(node, all, piece, spec) : [] };
  });
}
