// Rewrites the definitions and the reads of values.
import { Node, SyntaxKind } from "ts-morph";
import { identifierFrom } from "../../compiler/lower/names.js";
import { UNTYPED, type Editor } from "./editor.js";
import type { Ties } from "./model.js";
import { bodyOf, placeVariables, type Variable } from "./placement.js";
import { chainOf, namesOf, type Def, type Read } from "./survey.js";
import { holds, isFunction, isHeading, isNamed, isRequire, tokensOf, Unsafe } from "./syntax.js";

export function rewriteValues(editor: Editor, ties: Ties): void {
  const { survey } = editor;
  const variables = placeVariables(survey, ties);
  for (const read of survey.reads) rewriteRead(editor, read);
  for (const read of survey.earlyReads) rewriteEarlyRead(editor, read);
  for (const variable of variables) if (!variable.declaration) declareUndefined(editor, variable);
  for (const def of survey.defs) rewriteDefinition(editor, def, variables);
  for (const def of survey.assignments) rewriteAssignment(editor, def);
}

/** `{ $user }` has to keep its key, as `{ $user: user }`. */
function replaceRead(editor: Editor, node: Node, text: string): void {
  const needsKey = Node.isShorthandPropertyAssignment(node.getParent()) && text !== node.getText();
  editor.replace(node, needsKey ? `${node.getText()}: ${text}` : text);
}

function rewriteRead(editor: Editor, { node, name, form }: Read): void {
  const { shorthands } = editor.survey;
  // The read that an `its` makes is written with that `its`.
  if (shorthands.some((each) => each.node === node)) return;
  // $user
  if (form === "value") return replaceRead(editor, node, editor.nameOf(name));
  // get.variable("user")
  if (form === "getter") return editor.replace(node, `(() => ${editor.nameOf(name)})`);
  // is.expected
  const isInIts = shorthands.some((each) => each.isIts && holds(each.node, node));
  editor.replace(node, `expect(${isInIts ? editor.addedName("property") : editor.nameOf(name)})`);
}

// describe("…", () => { const early = $user; })
function rewriteEarlyRead(editor: Editor, { node, name }: Read): void {
  if (editor.survey.defs.some((def) => def.name === name && !def.scope.parent))
    throw new Unsafe(node, `"${name}" is read before any example runs.`);
  replaceRead(
    editor,
    node,
    `undefined /* ${editor.nameOf(name)} has no value until an example runs */`,
  );
}

/** A statement above which nothing is declared: a file's heading, or `chai.use(require("sinon-chai"))`. */
function isImport(statement: Node): boolean {
  if (isHeading(statement)) return true;
  const parts = [statement, ...statement.getDescendants()];
  return parts.some(isRequire) && !parts.some(isFunction);
}

/** Writes `let user = lazy(() => undefined)` at the top of a scope, below its imports. */
function declareUndefined(editor: Editor, { name, scope }: Variable): void {
  const body = bodyOf(scope);
  const statements = Node.isStatemented(body) ? body.getStatements() : [];
  const first = statements.find((each) => !isImport(each));
  if (!first)
    throw new Unsafe(body, `"${name}" has to be declared here, and this function has no block.`);
  // A comment in a group belongs to the statement below it. One at the top of a file stays there.
  const comment = scope.parent ? first.getLeadingCommentRanges()[0] : undefined;
  const type = editor.isTyped ? UNTYPED : "";
  const declaration = `let ${editor.nameOf(name)}${type} = ${editor.macro("lazy")}(() => undefined)`;
  const ending = editor.style.semicolon + editor.lineBreakAt(first);
  editor.text.appendLeft(comment?.getPos() ?? first.getStart(), declaration + ending);
}

/** What is kept of the text before a definition's value: its comments, or else a line break. */
function triviaBeforeInit(editor: Editor, { node, init }: Def): string {
  const source = editor.file.getFullText();
  const tokens = tokensOf(node)
    .slice(1)
    .filter((token) => token.getStart() <= init.getStart());
  const gaps = tokens.map((token) => source.slice(token.getFullStart(), token.getStart()));
  const comments = gaps.map((gap) => gap.trimStart()).join("");
  if (comments) return comments;
  return gaps.at(-1)?.includes("\n") ? editor.lineBreakAt(init) : "";
}

// def("user", () => …), def("size", 1), def("options", { … })
function rewriteDefinition(editor: Editor, def: Def, variables: Variable[]): void {
  const { node, init } = def;
  const { text } = editor;
  const { semicolon } = editor.style;
  const lineBreak = editor.lineBreakAt(node);

  /** `const user = lazy(`, `let user = lazy(` or, for an override, `user = lazy(`. */
  const openingFor = (name: string): string => {
    const variable = variables.find(
      (each) => each.name === name && each.declaration?.node === node,
    );
    const call = `${editor.macro("lazy")}(`;
    if (!variable) return `${editor.nameOf(name)} = ${call}`;
    if (!variable.isWritten) return `const ${editor.nameOf(name)} = ${call}`;
    return `let ${editor.nameOf(name)}${editor.isTyped ? UNTYPED : ""} = ${call}`;
  };
  const replaceOpening = (opening: string): unknown =>
    text.update(node.getStart(), init.getStart(), opening);
  const trivia = triviaBeforeInit(editor, def);
  const kind = kindOfInit(init);
  if (kind === "function") replaceOpening(openingFor(def.name) + trivia);
  else if (kind === "constant") replaceOpening(`${openingFor(def.name)}${trivia}() => `);
  else {
    // The object is made once and shared by every example, as it was.
    const holder = editor.fresh(identifierFrom(`shared ${def.name}`));
    replaceOpening(`const ${holder} = ${trivia}`);
    text.appendLeft(
      init.getEnd(),
      `${semicolon}${lineBreak}${openingFor(def.name)}() => ${holder}`,
    );
  }

  refuseRedefinedAliases(editor, def);
  const variable = editor.nameOf(def.name);
  const following = def.aliases.map((alias) => `${openingFor(alias)}() => ${variable})`);
  if (def.isImmediate) following.push(`beforeEach(() => void ${variable})`);
  for (const statement of following)
    text.appendLeft(node.getParentOrThrow().getEnd(), lineBreak + statement + semicolon);
}

function refuseRedefinedAliases({ survey }: Editor, def: Def): void {
  if (def.aliases.length === 0) return;
  const inner = survey.defs.filter(
    (other) => other !== def && chainOf(other.scope).includes(def.scope),
  );
  if (inner.some(({ name }) => namesOf(def).includes(name)))
    throw new Unsafe(
      def.node,
      "One of this value's names is defined again further in, and the other would follow it.",
    );
}

// given("user", () => ann), in an example
function rewriteAssignment(editor: Editor, { node, name, init }: Def): void {
  let value = init.asKindOrThrow(SyntaxKind.ArrowFunction).getBody();
  while (Node.isParenthesizedExpression(value)) value = value.getExpression();
  editor.text.update(node.getStart(), value.getStart(), `${editor.nameOf(name)} = `);
  editor.text.remove(value.getEnd(), node.getEnd());
}

const hasOwnThis = (node: Node): boolean =>
  (isFunction(node) && !Node.isArrowFunction(node)) || Node.isMethodDeclaration(node);

function usesThis(fn: Node): boolean {
  const uses = fn.getDescendantsOfKind(SyntaxKind.ThisKeyword);
  return uses.some((each) => each.getFirstAncestor(hasOwnThis) === fn);
}

const KEYWORD_VALUES = [SyntaxKind.TrueKeyword, SyntaxKind.FalseKeyword, SyntaxKind.NullKeyword];

// "a", 1, -1, true, null, undefined
function isPrimitive(node: Node): boolean {
  if (Node.isLiteralExpression(node)) return !Node.isRegularExpressionLiteral(node);
  if (Node.isPrefixUnaryExpression(node)) return isPrimitive(node.getOperand());
  return KEYWORD_VALUES.includes(node.getKind()) || isNamed(node, "undefined");
}

/** The old libraries call a definition if it is a function, and otherwise take it as it is. */
function kindOfInit(init: Node): "function" | "constant" | "object" {
  if (isFunction(init)) {
    if (usesThis(init)) throw new Unsafe(init, "The definition uses `this`.");
    return "function";
  }
  if (isPrimitive(init)) return "constant";
  const type = init.getType();
  const isMixed = type.isUnion() && !type.isBoolean();
  if (type.isAny() || type.isUnknown() || isMixed)
    throw new Unsafe(init, "It is not clear whether this definition is a function.");
  return type.getCallSignatures().length > 0 ? "function" : "object";
}
