// Questions about the syntax of a file that is being migrated.
import {
  Node,
  SyntaxKind,
  type CallExpression,
  type ElementAccessExpression,
  type Identifier,
  type PropertyAccessExpression,
} from "ts-morph";

export type Member = PropertyAccessExpression | ElementAccessExpression;

/** A reason to leave a file whole. */
export class Unsafe extends Error {
  readonly position: number;

  constructor(node: Node, reason: string) {
    super(reason);
    this.position = node.getStart();
  }
}

export const isFunction = (node: Node | undefined): boolean =>
  Node.isArrowFunction(node) || Node.isFunctionExpression(node) || Node.isFunctionDeclaration(node);
export const stringOf = (node: Node | undefined): string | undefined =>
  Node.isStringLiteral(node) || Node.isNoSubstitutionTemplateLiteral(node)
    ? node.getLiteralText()
    : undefined;

export const isNamed = (node: Node | undefined, name: string): boolean =>
  Node.isIdentifier(node) && node.getText() === name;
const isMember = (node: Node | undefined): node is Member =>
  Node.isPropertyAccessExpression(node) || Node.isElementAccessExpression(node);

/** `get.user`, given `get`. */
export function memberOn(object: Node): Member | undefined {
  const parent = object.getParent();
  return isMember(parent) && parent.getExpression() === object ? parent : undefined;
}

/** `get("user")`, given `get`. */
export function callOf(callee: Node): CallExpression | undefined {
  const parent = callee.getParent();
  return Node.isCallExpression(parent) && parent.getExpression() === callee ? parent : undefined;
}

/** The call that a node is an argument of. */
export function callTaking(argument: Node): CallExpression | undefined {
  const call = argument.getParentIfKind(SyntaxKind.CallExpression);
  return call?.getExpression() === argument ? undefined : call;
}

/** `forEach` in `rows.forEach(…)`. Empty for a call of anything but a method. */
export const methodOf = (call: CallExpression | undefined): string =>
  call?.getExpression().asKind(SyntaxKind.PropertyAccessExpression)?.getName() ?? "";

/** What a chain of members and calls starts with: `describe` in `describe.each(rows)("…")`. */
function headOf(node: Node): Node {
  if (Node.isTaggedTemplateExpression(node)) return headOf(node.getTag());
  const continues =
    isMember(node) ||
    Node.isCallExpression(node) ||
    Node.isNonNullExpression(node) ||
    Node.isAsExpression(node);
  return continues ? headOf(node.getExpression()) : node;
}

/** The name that a call starts with, or else "". */
export const headNameOf = (call: CallExpression | undefined): string =>
  (call && headOf(call).asKind(SyntaxKind.Identifier)?.getText()) ?? "";

/** `a = 1`, `a += 1` and `a++`, given `a`. */
export function isAssigned(node: Node): boolean {
  const parent = node.getParent();
  if (Node.isPrefixUnaryExpression(parent) || Node.isPostfixUnaryExpression(parent))
    return [SyntaxKind.PlusPlusToken, SyntaxKind.MinusMinusToken].includes(
      parent.getOperatorToken(),
    );
  if (!Node.isBinaryExpression(parent) || parent.getLeft() !== node) return false;
  const operator = parent.getOperatorToken().getKind();
  return operator >= SyntaxKind.FirstAssignment && operator <= SyntaxKind.LastAssignment;
}

export const isRequire = (node: Node | undefined): node is CallExpression =>
  Node.isCallExpression(node) && isNamed(node.getExpression(), "require");

/** The specifier in `import "a"` or `require("a")`. */
export function specifierOf(node: Node | undefined): string | undefined {
  if (Node.isImportDeclaration(node)) return node.getModuleSpecifierValue();
  return isRequire(node) ? stringOf(node.getArguments()[0]) : undefined;
}

/** `f()` in `f();` and in `const a = f();`. */
export function expressionOf(statement: Node): Node | undefined {
  if (Node.isExpressionStatement(statement)) return statement.getExpression();
  return statement.asKind(SyntaxKind.VariableStatement)?.getDeclarations()[0]?.getInitializer();
}

/** A statement of the kind that opens a file: an import, `"use strict"` or `const a = require("a").b`. */
export function isHeading(statement: Node): boolean {
  if (Node.isImportDeclaration(statement)) return true;
  const expression = expressionOf(statement);
  if (!expression) return false;
  const isDirective = Node.isExpressionStatement(statement) && Node.isStringLiteral(expression);
  return isDirective || isRequire(callOf(headOf(expression)));
}

export function tokensOf(node: Node): Node[] {
  const children = node.getChildren().filter((child) => !Node.isJSDoc(child));
  if (children.length > 0) return children.flatMap(tokensOf);
  return node.getWidth() > 0 ? [node] : [];
}

/** Whether an identifier names a variable, and not a property as in `a.name` or `{ name: 1 }`. */
export function isVariable(identifier: Identifier): boolean {
  const parent = identifier.getParent();
  const isKey =
    (Node.isPropertyAccessExpression(parent) ||
      Node.isPropertyAssignment(parent) ||
      Node.isMethodDeclaration(parent) ||
      Node.isJsxAttribute(parent) ||
      Node.isPropertySignature(parent)) &&
    parent.getNameNode() === identifier;
  return !isKey && !(Node.isBindingElement(parent) && parent.getPropertyNameNode() === identifier);
}

/** The declarations in this file that an identifier refers to. */
export function declarationsOf(identifier: Identifier): Node[] {
  const shorthand = identifier.getParentIfKind(SyntaxKind.ShorthandPropertyAssignment);
  const declarations =
    (shorthand ? shorthand.getValueSymbol() : identifier.getSymbol())?.getDeclarations() ?? [];
  // In JavaScript, TypeScript takes `a.b = …` to declare `a`.
  return declarations.filter(
    (each) => each.getSourceFile() === identifier.getSourceFile() && !Node.isIdentifier(each),
  );
}

export const holds = (outer: Node, inner: Node): boolean =>
  outer.containsRange(inner.getStart(), inner.getEnd());
