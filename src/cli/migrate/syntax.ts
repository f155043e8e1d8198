// Questions about the syntax of a file that is being migrated.
import { Node, SyntaxKind, type Identifier } from "ts-morph";

/** A reason to leave a file whole. */
export class Unsafe extends Error {
  readonly position: number;

  constructor(node: Node, reason: string) {
    super(reason);
    this.position = node.getStart();
  }
}

export const GROUP = /^[xf]?(describe|context|suite)\b/;
export const RUNS_LATER = /^([xf]?(its?|test|specify)|(before|after)(Each|All)?)\b/;

export const isFunction = (node: Node | undefined): boolean =>
  Node.isArrowFunction(node) || Node.isFunctionExpression(node) || Node.isFunctionDeclaration(node);
export const stringOf = (node: Node | undefined): string | undefined =>
  Node.isStringLiteral(node) || Node.isNoSubstitutionTemplateLiteral(node)
    ? node.getLiteralText()
    : undefined;

/** The text of the callee that a function is passed to. */
export function calleeOf(fn: Node): string {
  return fn.getParentIfKind(SyntaxKind.CallExpression)?.getExpression().getText() ?? "";
}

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
