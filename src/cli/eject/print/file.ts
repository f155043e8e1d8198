// A whole file: its imports, the modules that come along, and its own code.
import { boundBy, isFunction, isMember, unwrap, type Node } from "../../../compiler/parse/ast.js";
import { mayHaveEffects } from "../../../compiler/parse/syntax.js";
import { exportsOf, ownExportsIn } from "../../../compiler/resolve/exports.js";
import type { Unit } from "../../../compiler/spec/tree.js";
import { refuse } from "../refusal.js";
import { print, printSpan } from "./code.js";
import type { Context, Ejection } from "./context.js";
import { identifierOf, importsIn, type ImportStatement } from "../modules.js";
import { printHeader } from "./header.js";
import { LoadPrinter } from "./load.js";
import { exportVariable } from "./names.js";
import { ERASED, ifUsed, lines, MOVED, OPEN, paragraphs } from "./text.js";
import { withoutUnused } from "../finish/tidy.js";

/** Stand for the imports, which can be written only once the rest is. */
const importMark = (key: number | string): string => `\uE005${key}\uE005`;
const PACKAGES = importMark("packages");
const PATHS = importMark("paths");

function namesDeclaredBy(statement: Node): Node[] {
  if (statement.type === "VariableDeclaration")
    return statement.declarations.flatMap(({ id }) => boundBy(id));
  return "id" in statement && statement.id?.type === "Identifier" ? [statement.id] : [];
}

/** A declaration of a module that comes along stays only if the spec needs it. */
function printDeclaration(statement: Node, context: Context): string {
  const text = print(statement, context);
  const isVariable = statement.type === "VariableDeclaration";
  const isInert =
    !isVariable ||
    !mayHaveEffects(statement) ||
    /^new (Map|Set|WeakMap)/.test(text.split("= ")[1] ?? "");
  const names = namesDeclaredBy(statement);
  if (!isInert || names.length === 0 || text === MOVED || text.includes(OPEN)) return text;
  const bare = {
    ...context,
    replace: (node: Node) => (node.type === "TSTypeAnnotation" ? "" : undefined),
  };
  return ifUsed(
    names.map((name) => print(name, bare)),
    text,
  );
}

/** `export default …` and `exports.name = …` */
function printExported(expression: Node, context: Context): string {
  const { ejection, copy } = context;
  const node = unwrap(expression);
  const rewrite = copy.rewrites.get(node);
  const isPasted = rewrite?.kind === "function" && rewrite.closure.declares === "specs";
  if (isPasted || rewrite?.kind === "passed") return MOVED;
  if (rewrite?.kind === "anchor") return context.replace!(node, { ...context, isStatement: true })!;
  if (identifierOf(node, copy.module))
    return node.type === "Identifier" ? MOVED : printDeclaration(node, context);
  const name = exportVariable(ejection, { node, copy });
  const text = `const ${name} = ${print(expression, context)};`;
  return mayHaveEffects(node) ? text : ifUsed([name], text);
}

function printMergedStatement(statement: Node, context: Context): string {
  const { ejection, copy } = context;
  const { module } = copy;
  const imported = importsIn(module).find(({ node }) => node === statement);
  if (imported) {
    const isForEffect =
      imported.locals.size === 0 && !ejection.imports.goes(imported.specifier, module);
    const source = JSON.stringify(ejection.imports.relocated(imported.specifier, module));
    return isForEffect ? `import ${source};` : MOVED;
  }
  if (statement.type === "ExportAllDeclaration") return MOVED;
  if (statement.type === "ExportNamedDeclaration")
    return statement.declaration ? printDeclaration(statement.declaration, context) : MOVED;
  if (statement.type === "ExportDefaultDeclaration")
    return printExported(statement.declaration, context);
  const assignment = statement.type === "ExpressionStatement" ? statement.expression : undefined;
  if (assignment?.type === "AssignmentExpression") {
    const { left, right } = assignment;
    if (exportsOf(module).whole.includes(unwrap(right)) && right.type === "ObjectExpression") {
      const members = right.properties.flatMap((part) =>
        part.type === "ObjectProperty" ? part.value : [],
      );
      return lines(members.map((member) => printExported(member, context)));
    }
    const isExport =
      exportsOf(module).whole.includes(unwrap(right)) ||
      (isMember(left) && ownExportsIn(module).includes(unwrap(left.object)));
    if (isExport) return printExported(right, context);
    const hasImports = importsIn(ejection.spec.entry.module).some(({ specifier }) =>
      specifier.startsWith("."),
    );
    if (isMember(left) && !copy.rewrites.has(assignment) && hasImports && copy.unit.isSetup)
      refuse(
        { node: statement, copy },
        "This runs before the spec's imports, and in a plain file it would run after them.",
      );
  }
  return printDeclaration(statement, context);
}

function printMerged({ module, copy }: Unit, printer: LoadPrinter): string {
  const context = printer.contextFor(copy);
  const replace = (node: Node, at: Context): string | undefined =>
    node.parent === module.program && at.copy === copy
      ? printMergedStatement(node, context)
      : context.replace!(node, at);
  const start = module.program.interpreter?.end ?? module.program.directives.at(-1)?.end ?? 0;
  return printSpan(
    module.program,
    { start, end: module.text.length },
    { ...context, replace },
  ).trim();
}

/** Other files would lose what the spec exports for them to declare with. */
function checkExports({ spec }: Ejection): void {
  const { module, copy } = spec.entry;
  for (const exported of [...exportsOf(module).named.values()].flat()) {
    if (!("node" in exported)) continue;
    const name = identifierOf(exported.node, module);
    const binding =
      name &&
      (module.declarations.get(name) ??
        module.references.find(({ node }) => node === name)?.binding);
    const meaning = binding && spec.meaningOf(binding, copy);
    const readsValues = meaning?.type === "closure" && spec.valuesIn(meaning).size > 0;
    const isShared =
      meaning?.type === "value" ||
      readsValues ||
      (meaning?.type === "closure" && meaning.declares === "specs");
    if (
      isShared ||
      copy.rewrites.has(exported.node) ||
      (isFunction(exported.node) && spec.valuesIn({ node: exported.node, copy }).size > 0)
    )
      refuse(
        { node: exported.node, copy },
        "The spec exports shared code, which other files may need. Move it to a module of its own.",
      );
  }
}

/** The file, with its variables still marked. */
export function printFile(ejection: Ejection): string {
  const { spec, imports } = ejection;
  const { module, copy, root } = spec.entry;
  checkExports(ejection);
  for (const unit of imports.merged) {
    const [child] = unit.root.children;
    if (child)
      refuse(child.declaration!, "A module that the spec imports has examples of its own.");
  }
  const printer = new LoadPrinter(ejection);
  const { top, above } = printer.open(root);
  const merged = imports.merged.map((unit) => printMerged(unit, printer));

  const statements = importsIn(module);
  const firstOwn = module.program.body.find(
    (node) => !statements.some((each) => each.node === node),
  )!;
  const leading = statements.filter(({ node }) => node.start < firstOwn.start);
  const isOurs = ({ specifier }: ImportStatement): boolean => imports.goes(specifier, module);
  // The runner's import takes the place of specflat's, and new paths follow the spec's own.
  const forPackages = leading.find(({ specifier }) => specifier === "specflat") ?? leading[0];
  const forPaths = leading.at(-1);
  const prelude = paragraphs([
    !forPaths && lines([PACKAGES, PATHS]),
    top,
    ...merged,
    above.get(firstOwn),
  ]);
  if (prelude) above.set(firstOwn, `${ERASED}\n\n${prelude}\n\n${ERASED}`);

  const context = printer.contextFor(copy);
  const replace = (node: Node, at: Context): string | undefined => {
    const statement = statements.find((each) => each.node === node);
    if (!statement) return context.replace!(node, at);
    const own = isOurs(statement) ? ERASED : importMark(statements.indexOf(statement));
    return lines([statement === forPackages && PACKAGES, own, statement === forPaths && PATHS]);
  };
  const whole = { start: 0, end: module.text.length };
  const code = withoutUnused(printSpan(module.program, whole, { ...context, above, replace }));
  printer.checkNothingIsLost();
  const { own, packages, paths } = printHeader(imports, module, code);
  const texts = new Map([
    [PACKAGES, packages],
    [PATHS, paths],
  ]);
  for (const [index, { node }] of statements.entries())
    texts.set(importMark(index), own.get(node) ?? "");
  return code.replace(/\uE005\w+\uE005/g, (mark) => texts.get(mark) || ERASED);
}
