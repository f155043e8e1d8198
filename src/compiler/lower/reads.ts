// Which values a statement is sure to read before it does anything that could be noticed.
import { isSynchronousAssert } from "../parse/assertions.js";
import {
  firstFrom,
  isFunction,
  literalOf,
  unwrap,
  within,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import type { Piece, Read, Spec, Value } from "../spec/tree.js";
import { isSteady } from "./steady.js";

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

/** The operands that a node is sure to evaluate, in order, before it does something that can be noticed. */
function operandsOf(node: Node, module: Module): (Node | null | undefined)[] {
  switch (node.type) {
    // check(a, b), but the callee of `assert.equal(a, b)` is known to be there
    case "CallExpression": {
      const isQuietCallee = isSynchronousAssert(node.callee, module);
      return isQuietCallee ? node.arguments : [node.callee, ...node.arguments];
    }
    case "NewExpression":
      return [node.callee, ...node.arguments];
    // a.b, a[b]
    case "MemberExpression":
      return [node.object, node.computed ? node.property : undefined];
    // a?.[b] and a?.(b) may pass over `b`.
    case "OptionalMemberExpression":
      return [node.object];
    case "OptionalCallExpression":
      return [node.callee];
    // `${a} ${b}` turns `a` into text, which may run code, before it reads `b`.
    case "TemplateLiteral":
      return [node.expressions[0]];
    case "BinaryExpression":
      return [node.left, node.right];
    // a && b
    case "LogicalExpression":
      return [node.left];
    // !a, typeof a
    case "UnaryExpression":
      return node.operator === "delete" ? [] : [node.argument];
    case "SpreadElement":
    case "AwaitExpression":
    case "UpdateExpression":
    case "ReturnStatement":
    case "ThrowStatement":
      return [node.argument];
    case "ConditionalExpression":
    case "IfStatement":
      return [node.test];
    case "ExpressionStatement":
      return [node.expression];
    // const b = a, c = d
    case "VariableDeclaration":
      return [node.declarations[0]!.init];
    // for (const b of a)
    case "ForOfStatement":
    case "ForInStatement":
      return [node.right];
    case "SwitchStatement":
      return [node.discriminant];
    default:
      return [];
  }
}

// a ||= b, a += b, a = b, a.c = b
function operandsOfAssignment(node: NodeOf<"AssignmentExpression">, reads: Read[]): Node[] {
  const { operator, right } = node;
  const target = unwrap(node.left);
  if (["||=", "&&=", "??="].includes(operator)) return [target];
  if (operator !== "=") return [target, right];
  if (target.type === "Identifier" || reads.some((read) => read.node === target)) return [right];
  return target.type === "MemberExpression" && !target.computed ? [target.object, right] : [];
}

/** `reads` are those of the statement, and there is at least one. */
function leadingReads(statement: Node, reads: Read[], piece: Piece, spec: Spec): Value[] {
  const { module } = piece.copy;
  const leading: Value[] = [];
  // Asking whether an import is steady may cost a parse, and past the last read it does not matter.
  const end = reads.at(-1)!.start;
  const areQuiet = (nodes: (Node | null | undefined)[]): boolean =>
    nodes.every((node) => !node || isQuiet(node));

  function isQuietMember(member: NodeOf<"ObjectExpression">["properties"][number]): boolean {
    if (member.type === "SpreadElement") return isQuiet(member);
    return !member.computed && isQuiet(member.type === "ObjectProperty" ? member.value : member);
  }

  /** Follows the order of evaluation, notes the reads on the way, and returns whether all of it went unnoticed. */
  function isQuiet(expression: Node): boolean {
    const node = unwrap(expression);
    if (node.start > end) return false;
    const read = reads[firstFrom(reads, node.start)];
    if (read?.node === node) {
      leading.push(read.value);
      return true;
    }
    if (literalOf(node) || isFunction(node) || piece.copy.rewrites.has(node)) return true;
    if (node.type === "RegExpLiteral" || node.type === "BigIntLiteral") return true;
    if (node.type === "Identifier") return isSteady(node, piece, spec);
    if (node.type === "ArrayExpression") return areQuiet(node.elements);
    if (node.type === "ObjectExpression") return node.properties.every(isQuietMember);
    const isAssignment = node.type === "AssignmentExpression";
    // Any other node may be noticed itself, but the reads among its operands come first.
    areQuiet(isAssignment ? operandsOfAssignment(node, reads) : operandsOf(node, module));
    return false;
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
