// The imports at the top of a converted file, and the exports at its end.
import { basename, dirname, extname, relative } from "node:path";
import { Node, SyntaxKind } from "ts-morph";
import { identifierFrom } from "../../compiler/lower/names.js";
import type { DialectName } from "../../compiler/option-names.js";
import { Files } from "../../compiler/parse/files.js";
import { withSlashes } from "../../compiler/paths.js";
import type { Editor } from "./editor.js";
import type { Candidate, Ties } from "./model.js";
import { isFunction, Unsafe } from "./syntax.js";
import { loadedBy } from "./ties.js";

type Pair = [theirs: string, ours: string];

function isEsm({ file, isTyped }: Editor): boolean {
  const path = file.getFilePath();
  if (/\.[cm][jt]s$/.test(path)) return /\.m[jt]s$/.test(path);
  const hasModuleSyntax = file
    .getStatements()
    .some((each) => /^(import|export)\b/.test(each.getText()));
  return isTyped || hasModuleSyntax || new Files().manifestOf(path).type === "module";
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

/** The statement that loads a file for its effects alone. */
function bareLoadOf({ file }: Editor, path: string): Node | undefined {
  return file.getStatements().find((each) => {
    const load = Node.isExpressionStatement(each) ? each.getExpression() : each;
    return loadedBy(load) === path && !(Node.isImportDeclaration(load) && load.getImportClause());
  });
}

/** The statements that take from a support file. An import cannot be assigned to, so an overridden value is taken from the module. */
function takingFrom(
  editor: Editor,
  { from, values, shared }: Ties["takes"][number],
  other: Editor,
): string[] {
  const path = withSlashes(relative(dirname(editor.file.getFilePath()), from.path));
  const written = bareLoadOf(editor, from.path)
    ?.getFirstDescendantByKind(SyntaxKind.StringLiteral)
    ?.getLiteralText();
  const specifier =
    written ?? (path.startsWith("../") ? path : `./${path}`).replace(/\.([cm]?)tsx?$/, ".$1js");
  const { defs, assignments } = editor.survey;
  const isWritten = (name: string): boolean =>
    [...defs, ...assignments].some((def) => def.name === name || def.aliases.includes(name));
  const pairsOf = (names: string[]): Pair[] =>
    names.map((name) => [other.nameOf(name), editor.nameOf(name)]);
  const steady = [
    ...shared.map((title): Pair => [other.sharedNameOf(title), editor.sharedNameOf(title)]),
    ...pairsOf(values.filter((name) => !isWritten(name))),
  ];
  const overridden = pairsOf(values.filter(isWritten));
  if (overridden.length === 0) return [importOf(editor, steady, specifier)];
  const module = isEsm(editor)
    ? editor.fresh(identifierFrom(basename(path, extname(path))), "support")
    : undefined;
  const source = module ?? `require(${editor.quoted(specifier)})`;
  editor.helpers.push(`let ${listOf(overridden, ":")} = ${source}${editor.style.semicolon}`);
  return [
    ...(steady.length > 0 ? [importOf(editor, steady, specifier)] : []),
    ...(module ? [`import * as ${module} from ${editor.quoted(specifier)}`] : []),
  ];
}

export function writeHeader(
  editor: Editor,
  { takes }: Ties,
  editors: Map<Candidate, Editor>,
  dialect: DialectName,
): void {
  const { file, text, survey, helpers } = editor;
  const { semicolon, newline } = editor.style;
  const macros = [...editor.macros].sort().map((macro): Pair => [macro, editor.macro(macro)]);
  const imports = [
    ...(macros.length > 0 ? [importOf(editor, macros, "specflat")] : []),
    ...takes.flatMap((each) => takingFrom(editor, each, editors.get(each.from)!)),
  ].map((line) => line + semicolon);
  // Only Mocha has a `context` that the compiler can take for granted.
  if (survey.borrowsContext && dialect !== "mocha")
    helpers.unshift(`const context = describe${semicolon}`);

  const statements = file.getStatements();
  const outdated = [
    ...survey.imports,
    ...takes.flatMap(({ from }) => bareLoadOf(editor, from.path) ?? []),
  ];
  for (const statement of outdated)
    if (Node.isVariableStatement(statement) && statement.getDeclarations().length > 1)
      throw new Unsafe(statement, "This statement declares other variables too.");
  const isHeading = (each: Node): boolean =>
    Node.isImportDeclaration(each) ||
    (!isFunction(each) &&
      /^(["']use |((const|let|var)\b[^=]*=\s*)?require\()/.test(each.getText()));
  const firstOther = statements.findIndex((each) => !isHeading(each));
  const heading: Node[] = firstOther < 0 ? statements : statements.slice(0, firstOther);
  const first = outdated.find((each) => heading.includes(each));
  for (const statement of outdated) {
    const lineEnd = /^\r?\n/.exec(file.getFullText().slice(statement.getEnd()))?.[0].length ?? 0;
    if (statement === first) editor.replace(statement, imports.join(newline));
    else text.update(statement.getStart(), statement.getEnd() + lineEnd, "");
  }
  const added = [...(first ? [] : imports), ...helpers].join(newline);
  const last = heading.findLast((each) => each === first || !outdated.includes(each));
  if (added && last) text.appendLeft(last.getTrailingTriviaEnd(), newline + added);
  else if (added) text.prependLeft(statements[0]!.getStart(), added + newline + newline);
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
