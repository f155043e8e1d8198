// Questions about statements and declarations, and about where a node stands among them.
import { boundBy, siblingsOf, wrapped, type Node, type NodeOf } from "./ast.js";

/** The statement that holds a declarator, with its `export`. */
export function statementOf(declarator: NodeOf<"VariableDeclarator">): Node {
  const declaration = declarator.parent;
  return declaration.parent.type === "ExportNamedDeclaration" ? declaration.parent : declaration;
}

export function isLoopHead(declaration: Node): boolean {
  return (
    declaration.parent.type.startsWith("For") &&
    (declaration.parent as NodeOf<"ForStatement">).body !== declaration
  );
}

/** What may stand where a node stood: any number of statements, just one, an arrow's body, or an expression. */
export type Position = "statements" | "statement" | "body" | "expression";

export const isStatement = ({ type }: Node): boolean =>
  type.endsWith("Statement") ||
  type.endsWith("Declaration") ||
  type === "TSExportAssignment" ||
  type === "TSDeclareFunction";

export function standingOf(node: Node): { position: Position; statement: Node | undefined } {
  const outer = wrapped(node);
  const { parent } = outer;
  const around = parent?.type === "ExpressionStatement" ? parent : undefined;
  const statement = isStatement(node) ? node : around;
  if (statement) return { position: siblingsOf(statement) ? "statements" : "statement", statement };
  const isBody = parent.type === "ArrowFunctionExpression" && parent.body === outer;
  return { position: isBody ? "body" : "expression", statement };
}

/** The values that a `declare` statement says exist. They have no binding. */
export function ambientNamesOf(node: Node): string[] {
  if (!("declare" in node && node.declare)) return [];
  if (node.type === "VariableDeclaration")
    return node.declarations.flatMap(({ id }) => boundBy(id)).map(({ name }) => name);
  return "id" in node && node.id?.type === "Identifier" ? [node.id.name] : [];
}
