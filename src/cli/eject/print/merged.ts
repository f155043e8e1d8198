// The code of a module that comes along into the spec, without its imports and exports.
import { boundBy, isMember, unwrap, type Node, type NodeOf } from "../../../compiler/parse/ast.js";
import { mayHaveEffects } from "../../../compiler/parse/flow.js";
import { isRelative } from "../../../compiler/paths.js";
import { exportsOf, ownExportsIn } from "../../../compiler/resolve/exports.js";
import { identifierOf, importsIn, type ImportStatement } from "../modules.js";
import { refuse } from "../refusal.js";
import { print, printSpan, printWithoutTypes } from "./code.js";
import type { Context } from "./context.js";
import { exportVariable } from "./names.js";
import { ifUsed, lines, MOVED, OPEN } from "./text.js";

function namesDeclaredBy(statement: Node): Node[] {
  if (statement.type === "VariableDeclaration")
    return statement.declarations.flatMap(({ id }) => boundBy(id));
  return "id" in statement && statement.id?.type === "Identifier" ? [statement.id] : [];
}

// new Map()
function isNewCollection(node: Node | null | undefined): boolean {
  if (node?.type !== "NewExpression" || node.callee.type !== "Identifier") return false;
  return (
    ["Map", "Set", "WeakMap"].includes(node.callee.name) && !node.arguments.some(mayHaveEffects)
  );
}

function isInert(statement: Node): boolean {
  if (statement.type !== "VariableDeclaration" || !mayHaveEffects(statement)) return true;
  return statement.declarations.every(({ init }) => isNewCollection(init));
}

/** A declaration that does nothing stays only if the spec needs it. */
function printIfNeeded(statement: Node, context: Context): string {
  const text = print(statement, context);
  const names = namesDeclaredBy(statement);
  const isSettled = text === MOVED || text.includes(OPEN);
  if (isSettled || names.length === 0 || !isInert(statement)) return text;
  const variables = names.map((name) => printWithoutTypes(name, context));
  return ifUsed(variables, text);
}

/** The right side of `export default …` or `exports.name = …`. */
function printExported(expression: Node, context: Context): string {
  const { ejection, copy } = context;
  const node = unwrap(expression);
  const rewrite = copy.rewrites.get(node);
  const isPasted = rewrite?.kind === "function" && rewrite.closure.declares === "specs";
  if (isPasted || rewrite?.kind === "passed") return MOVED;
  // exports.user = lazy(…)
  if (rewrite?.kind === "anchor") return context.replace!(node, { ...context, isStatement: true })!;
  // export default total, export default function total() { … }
  if (identifierOf(node, copy.module))
    return node.type === "Identifier" ? MOVED : printIfNeeded(node, context);
  const name = exportVariable(ejection, { node, copy });
  const text = `const ${name} = ${print(expression, context)};`;
  return mayHaveEffects(node) ? text : ifUsed([name], text);
}

/** Only `import "./a.js"` stays. The names of other imports are asked for where they are used. */
function printImport({ locals, specifier }: ImportStatement, { ejection, copy }: Context): string {
  const { imports } = ejection;
  if (locals.size > 0 || imports.goes(specifier, copy.module)) return MOVED;
  return `import ${JSON.stringify(imports.relocated(specifier, copy.module))};`;
}

function printAssignment(
  statement: Node,
  assignment: NodeOf<"AssignmentExpression">,
  context: Context,
): string {
  const { ejection, copy } = context;
  const { left, right } = assignment;
  const isWholeExport = exportsOf(copy.module).whole.includes(unwrap(right));
  // module.exports = { total, signedIn }
  if (isWholeExport && right.type === "ObjectExpression") {
    const members = right.properties.filter((part) => part.type === "ObjectProperty");
    return lines(members.map(({ value }) => printExported(value, context)));
  }
  // module.exports = total, exports.total = …
  const isNamedExport = isMember(left) && ownExportsIn(copy.module).includes(unwrap(left.object));
  if (isWholeExport || isNamedExport) return printExported(right, context);
  // process.env.MODE = "test", in a setup module
  const preparesImports = copy.unit.isSetup && isMember(left) && !copy.rewrites.has(assignment);
  const specImports = importsIn(ejection.spec.entry.module);
  if (preparesImports && specImports.some(({ specifier }) => isRelative(specifier)))
    refuse(
      { node: statement, copy },
      "This runs before the spec's imports, and in a plain file it would run after them.",
    );
  return printIfNeeded(statement, context);
}

function printTopStatement(statement: Node, context: Context): string {
  const imported = importsIn(context.copy.module).find(({ node }) => node === statement);
  if (imported) return printImport(imported, context);
  switch (statement.type) {
    // export * from "./a.js"
    case "ExportAllDeclaration":
      return MOVED;
    // export const total = …, export { total }
    case "ExportNamedDeclaration":
      return statement.declaration ? printIfNeeded(statement.declaration, context) : MOVED;
    // export default …
    case "ExportDefaultDeclaration":
      return printExported(statement.declaration, context);
    // exports.total = …
    case "ExpressionStatement":
      if (statement.expression.type !== "AssignmentExpression") break;
      return printAssignment(statement, statement.expression, context);
  }
  return printIfNeeded(statement, context);
}

/** `context` is that of the module's top level. */
export function printMerged(context: Context): string {
  const { copy } = context;
  const { program, text } = copy.module;
  const replace = (node: Node, at: Context): string | undefined =>
    node.parent === program && at.copy === copy
      ? printTopStatement(node, context)
      : context.replace!(node, at);
  const start = program.interpreter?.end ?? program.directives.at(-1)?.end ?? 0;
  return printSpan(program, { start, end: text.length }, { ...context, replace }).trim();
}
