// The imports at the top of a converted file, and the exports at its end.
import { basename, dirname, extname, relative } from "node:path";
import { Node, SyntaxKind } from "ts-morph";
import { identifierFrom } from "../../compiler/lower/names.js";
import type { DialectName } from "../../compiler/option-names.js";
import { Files } from "../../compiler/parse/files.js";
import { withSlashes } from "../../compiler/paths.js";
import type { Editor } from "./editor.js";
import type { Candidate, Ties } from "./model.js";
import { namesDefinedIn } from "./survey.js";
import { isHeading, specifierOf, Unsafe } from "./syntax.js";
import { loadedBy } from "./ties.js";

type Pair = [theirs: string, ours: string];

/** `import a from "a"`, `export const a = 1` and `import.meta`, but not `import("a")`. */
function isModuleSyntax(node: Node): boolean {
  if (Node.isMetaProperty(node)) return node.getKeywordToken() === SyntaxKind.ImportKeyword;
  return Node.isImportDeclaration(node) || node.isKind(SyntaxKind.ExportKeyword);
}

function isEsm({ file, isTyped }: Editor): boolean {
  const path = file.getFilePath();
  if (/\.[cm][jt]s$/.test(path)) return /\.m[jt]s$/.test(path);
  if (isTyped || file.getDescendants().some(isModuleSyntax)) return true;
  return new Files().manifestOf(path).type === "module";
}

/** `{ a, b as c }` for an import, and `{ a, b: c }` for a pattern. */
function listOf(pairs: Pair[], as: " as" | ":"): string {
  const items = pairs.map(([theirs, ours]) => (theirs === ours ? ours : `${theirs}${as} ${ours}`));
  return `{ ${items.join(", ")} }`;
}

function importOf(editor: Editor, pairs: Pair[], specifier: string): string {
  const source = editor.quoted(specifier);
  return isEsm(editor)
    ? `import ${listOf(pairs, " as")} from ${source}`
    : `const ${listOf(pairs, ":")} = require(${source})`;
}

/** `import "./support.js"` or `require("./support.js")`: the statement that loads a file for its effects alone. */
function bareLoadOf({ file }: Editor, path: string): Node | undefined {
  return file.getStatements().find((each) => {
    if (Node.isImportDeclaration(each) && each.getImportClause()) return false;
    return loadedBy(withoutStatement(each)) === path;
  });
}

const withoutStatement = (node: Node): Node =>
  Node.isExpressionStatement(node) ? node.getExpression() : node;

/** How a file names a support file: as it does already, or else by the relative path. */
function specifierFor(editor: Editor, support: string): string {
  const load = bareLoadOf(editor, support);
  if (load) return specifierOf(withoutStatement(load))!;
  const path = withSlashes(relative(dirname(editor.file.getFilePath()), support));
  const specifier = path.startsWith("../") ? path : `./${path}`;
  return specifier.replace(/\.([cm]?)tsx?$/, ".$1js");
}

/** The statements that take from a support file. An import cannot be assigned to, so an overridden value is taken from the module. */
function takingFrom(
  editor: Editor,
  { from, values, shared }: Ties["takes"][number],
  other: Editor,
): string[] {
  const specifier = specifierFor(editor, from.path);
  const written = namesDefinedIn(editor.survey);
  const isWritten = (name: string): boolean => written.includes(name);
  const pairsOf = (names: string[]): Pair[] =>
    names.map((name) => [other.nameOf(name), editor.nameOf(name)]);
  const steady = [
    ...shared.map((title): Pair => [other.sharedNameOf(title), editor.sharedNameOf(title)]),
    ...pairsOf(values.filter((name) => !isWritten(name))),
  ];
  const overridden = pairsOf(values.filter(isWritten));
  const imports = steady.length > 0 ? [importOf(editor, steady, specifier)] : [];
  if (overridden.length === 0) return imports;

  let module = `require(${editor.quoted(specifier)})`;
  if (isEsm(editor)) {
    module = editor.fresh(identifierFrom(basename(from.path, extname(from.path))), "support");
    imports.push(`import * as ${module} from ${editor.quoted(specifier)}`);
  }
  editor.helpers.push(`let ${listOf(overridden, ":")} = ${module}${editor.style.semicolon}`);
  return imports;
}

/** Removes the `outdated` statements. The imports take the place of the first, and the helpers follow the file's heading. */
function replaceImports(editor: Editor, outdated: Node[], imports: string[]): void {
  const { file, text, helpers } = editor;
  const { newline } = editor.style;
  const statements = file.getStatements();
  const firstOther = statements.findIndex((each) => !isHeading(each));
  const heading: Node[] = firstOther < 0 ? statements : statements.slice(0, firstOther);
  const replaced = outdated.find((each) => heading.includes(each));
  for (const statement of outdated) {
    const end = statement.getEnd();
    const lineEnd = ["\r\n", "\n"].find((each) => file.getFullText().startsWith(each, end)) ?? "";
    if (statement === replaced) editor.replace(statement, imports.join(newline));
    else text.update(statement.getStart(), end + lineEnd.length, "");
  }

  const added = (replaced ? helpers : [...imports, ...helpers]).join(newline);
  if (!added) return;
  const last = heading.findLast((each) => each === replaced || !outdated.includes(each));
  if (last) text.appendLeft(last.getTrailingTriviaEnd(), newline + added);
  else text.prependLeft(statements[0]!.getStart(), added + newline + newline);
}

export function writeHeader(
  editor: Editor,
  { takes }: Ties,
  editors: Map<Candidate, Editor>,
  dialect: DialectName,
): void {
  const { survey, helpers } = editor;
  const { semicolon } = editor.style;
  const macros = [...editor.macros].sort().map((macro): Pair => [macro, editor.macro(macro)]);
  const imports = [
    ...(macros.length > 0 ? [importOf(editor, macros, "specflat")] : []),
    ...takes.flatMap((each) => takingFrom(editor, each, editors.get(each.from)!)),
  ].map((line) => line + semicolon);
  // Only Mocha has a `context` that the compiler can take for granted.
  if (survey.borrowsContext && dialect !== "mocha")
    helpers.unshift(`const context = describe${semicolon}`);

  const outdated = [
    ...survey.imports,
    ...takes.flatMap(({ from }) => bareLoadOf(editor, from.path) ?? []),
  ];
  for (const statement of outdated)
    if (Node.isVariableStatement(statement) && statement.getDeclarations().length > 1)
      throw new Unsafe(statement, "This statement declares other variables too.");
  replaceImports(editor, outdated, imports);
}

function exportsOf(editor: Editor, names: string[]): string[] {
  if (isEsm(editor)) return [`export { ${names.join(", ")} }`];
  const hasExports = editor.file
    .getDescendantsOfKind(SyntaxKind.Identifier)
    .some((each) => each.getText() === "exports");
  return hasExports
    ? names.map((name) => `module.exports.${name} = ${name}`)
    : [`module.exports = { ${names.join(", ")} }`];
}

export function writeExports(editor: Editor, { gives }: Ties): void {
  const { semicolon, newline } = editor.style;
  const names = [
    ...[...gives.values].map((name) => editor.nameOf(name)),
    ...[...gives.shared].map((title) => editor.sharedNameOf(title)),
  ];
  if (names.length === 0) return;
  const lines = exportsOf(editor, names);
  const gap = editor.file.getFullText().endsWith("\n") ? newline : newline + newline;
  editor.text.append(gap + lines.map((line) => line + semicolon + newline).join(""));
}
