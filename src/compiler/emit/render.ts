// Turns a stretch of source into a doc: the user's own text, around what the compiler has rewritten.
import { gather } from "../lists.js";
import {
  annotationOf,
  contains,
  firstFrom,
  firstOperandOf,
  siblingsOf,
  unwrap,
  within,
  wrapped,
  type FunctionNode,
  type Node,
  type Span,
} from "../parse/ast.js";
import { awaitsIn } from "../parse/flow.js";
import { lineAt, type Module } from "../parse/module.js";
import { isStatement, standingOf, type Position } from "../parse/syntax.js";
import type { Copy, Rewrite } from "../spec/tree.js";
import {
  block,
  ERASED,
  hang,
  lines,
  statementsOf,
  type Code,
  type Doc,
  type Edit,
} from "../text/doc.js";
import { closing, indentAt, snip } from "../text/snippet.js";
import { later, type Emitter } from "./emitter.js";
import { awaitEdits } from "./fixtures.js";
import { editReferences, type Context } from "./references.js";
import { endStatementBefore, lacksSemicolon } from "./replace.js";
import { relocations } from "./specifiers.js";

interface Replacement extends Span {
  node: Node;
  rewrite: Rewrite;
  position: Position;
  /** The statement that goes with the node. */
  statement: Node | undefined;
}

/** A doc to put in at a position, or in place of a span. */
export interface Insertion extends Span {
  doc: Doc;
}

/** A stretch that the user's text leaves to other code. */
interface Hole extends Insertion {
  /** The statement that it replaces. */
  statement?: Node | undefined;
}

/** The user's text between two holes. */
interface Run extends Span {
  edits: Edit[];
}

interface RenderOptions {
  /** A node that is rendered as it was written, although it has a rewrite. */
  except?: Node;
  edits?: Edit[];
  /** The columns of indentation to take off. By default, those of the first line. */
  base?: number;
  insertions?: Insertion[] | undefined;
}

const SPACE = 32;
const NO_OPTIONS: RenderOptions = {};
/** The rewrites that replace a whole statement, where their node stands alone in one. */
const DECLARES = new Set<Rewrite["kind"]>([
  "example",
  "group",
  "anchor",
  "expansion",
  "choice",
  "erase",
]);

/** Whether a comment has its lines to itself, and what starts at `next` is on the line below. */
function standsAbove(module: Module, comment: Span, next: number): boolean {
  const { text, lineStarts } = module;
  if (lineAt(module, next) !== lineAt(module, comment.end) + 1) return false;
  const before = text.slice(lineStarts[lineAt(module, comment.start)], comment.start);
  return before.trim() === "" && text.slice(comment.end, next).trim() === "";
}

/** The comments that stand directly above a statement, other than the file's own heading. */
export function commentsAbove(module: Module, statement: Node): Span | undefined {
  const { comments, program } = module;
  if (statement === program.body[0]) return undefined;
  const last = firstFrom(comments, statement.start) - 1;
  let start = statement.start;
  for (let index = last; index >= 0; index -= 1) {
    if (!standsAbove(module, comments[index]!, start)) break;
    start = comments[index]!.start;
  }
  return start < statement.start ? { start, end: comments[last]!.end } : undefined;
}

/** A hook or a definition takes its comments with it into the tests. */
function movesComments(node: Node, rewrite: Rewrite, { rewrites }: Copy): boolean {
  if (rewrite.kind !== "declarators") return rewrite.kind === "anchor";
  return (
    node.type === "VariableDeclaration" && rewrites.get(node.declarations[0]!)?.kind === "anchor"
  );
}

/** A value that is passed on keeps its name if it is a `once`, or stands in `export { user }`. */
function keepsItsText(node: Node, rewrite: Rewrite): boolean {
  if (rewrite.kind !== "passed") return false;
  return rewrite.value.kind === "once" || node.parent.type === "ExportSpecifier";
}

function replacementOf(node: Node, rewrite: Rewrite, copy: Copy): Replacement {
  const isExported = rewrite.kind === "function" && node.parent.type.startsWith("Export");
  const mayBeStatement = !isExported && (DECLARES.has(rewrite.kind) || isStatement(node));
  const standing = mayBeStatement ? standingOf(node) : undefined;
  const position = standing?.position ?? "expression";
  const statement = standing?.statement;
  const { start, end } = statement ?? (position === "body" ? wrapped(node) : node);
  const takesComments =
    statement && position === "statements" && movesComments(node, rewrite, copy);
  const comments = takesComments ? commentsAbove(copy.module, statement) : undefined;
  return { start: comments?.start ?? start, end, node, rewrite, position, statement };
}

/** In source order, and an outer one before those in it. */
function replacementsIn(emitter: Emitter, copy: Copy): Replacement[] {
  return emitter.memo("replacements", copy, () => {
    const replacements: Replacement[] = [];
    copy.rewrites.forEach((rewrite, node) => {
      if (!keepsItsText(node, rewrite)) replacements.push(replacementOf(node, rewrite, copy));
    });
    return replacements.sort((a, b) => a.start - b.start || b.end - a.end);
  });
}

/** Shapes the code that replaces a node for the position that it stood in. */
export function fit(code: Code, node: Node, position: Position): Doc {
  const { statements = [], expression } = code;
  const isLone = statements.length === 0;
  if (position === "statements")
    return isLone && expression === undefined ? ERASED : lines(statementsOf(code));
  if (position === "statement")
    return isLone && expression !== undefined ? [expression, ";"] : block(statementsOf(code));
  if (isLone && expression !== undefined) {
    const isShorthand =
      node.type === "Identifier" && node.parent.type === "ObjectProperty" && node.parent.shorthand;
    return isShorthand ? [`${node.name}: `, expression] : expression;
  }

  const returned = expression === undefined ? [] : [["return ", expression, ";"]];
  const body = block([...statements, ...returned]);
  if (position === "body") return body;
  if (isLone) return "undefined";
  if (!awaitsIn(node)) return ["(() => ", body, ")()"];
  // The array keeps a result that is a promise from being awaited too.
  return [
    "(await (async () => ",
    block([...statements, ["return [", expression ?? "", "];"]]),
    ")())[0]",
  ];
}

/** The code of a rewrite, shaped for its position. */
export function place(
  emitter: Emitter,
  copy: Copy,
  node: Node,
  rewrite: Rewrite,
  position: Position,
): Doc {
  const code = emitter.rewrite(copy, node, rewrite);
  return typeof code === "function"
    ? later(emitter, () => fit(code(), node, position))
    : fit(code, node, position);
}

/** Adds the edits that keep the specifiers in a span pointing at their targets, once the output has moved. */
function editSpecifiers(emitter: Emitter, module: Module, span: Span, edits: Edit[]): void {
  for (const moved of within(relocationsIn(emitter, module), span)) {
    // A specifier that inlining has changed has been moved already.
    const isEdited = edits.some(({ start, end }) => start === moved.start && end === moved.end);
    if (!isEdited) edits.push(moved);
  }
}

function relocationsIn(emitter: Emitter, module: Module): Edit[] {
  return emitter.memo("relocations", module, () => relocations(module, emitter.options.relocate));
}

/** Ends the statement before a replacement, whose new code could otherwise continue it. */
function endPrevious({ text }: Module, replacement: Replacement, span: Span, edits: Edit[]): void {
  const { node, position, statement } = replacement;
  if (position === "expression") return endStatementBefore(edits, node, text);
  if (position !== "statements") return;
  const siblings = siblingsOf(statement!)!;
  const previous = siblings[firstFrom(siblings, statement!.start) - 1];
  if (previous && previous.end > span.start && lacksSemicolon(previous, text))
    edits.push(closing(previous.end, ";"));
}

const isOverwritten = (node: Node, insertions: Insertion[]): boolean =>
  insertions.some((insertion) => insertion.end > insertion.start && contains(insertion, node));

/** The outermost rewrites in a span, and the insertions, in source order. */
function holesIn(
  emitter: Emitter,
  copy: Copy,
  span: Span,
  { except, insertions }: RenderOptions,
  edits: Edit[],
): Hole[] {
  const holes: Hole[] = [];
  const replacements = replacementsIn(emitter, copy);
  let index = firstFrom(replacements, span.start);
  while (index < replacements.length && replacements[index]!.start < span.end) {
    const replacement = replacements[index]!;
    const { start, end, node, rewrite, position, statement } = replacement;
    index += 1;
    if (node === except || end > span.end) continue;
    if (insertions && isOverwritten(node, insertions)) continue;
    endPrevious(copy.module, replacement, span, edits);
    holes.push({ start, end, statement, doc: hang(place(emitter, copy, node, rewrite, position)) });
    // The rewrites inside this one are rendered with it.
    index = Math.max(index, firstFrom(replacements, end));
  }
  if (!insertions) return holes;
  return [...holes, ...insertions].sort((a, b) => a.start - b.start || a.end - b.end);
}

/** The run before each hole, and the one after the last. */
function runsBetween(holes: Hole[], span: Span): Run[] {
  return Array.from({ length: holes.length + 1 }, (_, index) => ({
    start: holes[index - 1]?.end ?? span.start,
    end: holes[index]?.start ?? span.end,
    edits: [],
  }));
}

/** Gives each edit to the run that it falls in. An edit in a hole, or outside the span, is dropped. */
function distribute(edits: Edit[], runs: Run[], holes: Hole[]): void {
  for (const edit of edits) {
    const index = firstFrom(runs, edit.start + 1) - 1;
    const run = runs[index];
    // A rewritten statement ends itself.
    const isEnded = edit.text === ";" && holes[index - 1]?.statement?.end === edit.start;
    if (run && edit.start <= run.end && !isEnded) run.edits.push(edit);
  }
}

function renderWithHoles(
  emitter: Emitter,
  context: Context,
  span: Span,
  holes: Hole[],
  edits: Edit[],
  base: number,
): Doc {
  const { module } = context.copy;
  const runs = runsBetween(holes, span);
  const references = gather(runs, (run) => within(module.references, run));
  editReferences(emitter, references, context, span, edits);
  if (emitter.options.relocate) for (const run of runs) editSpecifiers(emitter, module, run, edits);
  distribute(edits, runs, holes);

  const parts: Doc[] = [];
  for (let index = 0; index < runs.length; index += 1) {
    const run = runs[index]!;
    if (run.start < run.end || run.edits.length > 0) parts.push(snip(module, run, run.edits, base));
    if (index < holes.length) parts.push(holes[index]!.doc);
  }
  return hang(parts);
}

/** A span of the user's code, with its names edited and its rewrites in place. */
export function render(emitter: Emitter, context: Context, span: Span, options = NO_OPTIONS): Doc {
  const { copy, piece, storage } = context;
  const { module } = copy;
  const { base = indentAt(module, span.start), edits = [], insertions } = options;
  if (piece?.waitsForFixtures && span === piece.fn?.node)
    edits.push(...awaitEdits(emitter, piece, storage));
  if (copy.rewrites.size > 0 || insertions) {
    const holes = holesIn(emitter, copy, span, options, edits);
    return renderWithHoles(emitter, context, span, holes, edits, base);
  }
  editReferences(emitter, within(module.references, span), context, span, edits);
  if (emitter.options.relocate) editSpecifiers(emitter, module, span, edits);
  return hang(snip(module, span, edits, base));
}

/** An expression where it was written, as an operand. */
export function renderOperand(emitter: Emitter, copy: Copy, node: Node): Doc {
  const doc = render(emitter, { copy }, node);
  return isOperand(node) ? doc : ["(", doc, ")"];
}

const OPERANDS = new Set<Node["type"]>([
  "Identifier",
  "ThisExpression",
  "ArrayExpression",
  "CallExpression",
  "OptionalCallExpression",
  "MemberExpression",
  "OptionalMemberExpression",
  "ParenthesizedExpression",
  "TaggedTemplateExpression",
  "TSNonNullExpression",
]);

/** Whether an expression needs no parentheses beside an operator. */
export const isOperand = ({ type }: Node): boolean =>
  OPERANDS.has(type) || type.endsWith("Literal");

export const canFollowAwait = (node: Node): boolean =>
  isOperand(node) || node.type === "NewExpression";

/** The nodes whose first token would continue the statement before them, or open a block or a declaration. */
const UNSAFE_AT_START = new Set<Node["type"]>([
  "ObjectExpression",
  "ObjectPattern",
  "ArrayExpression",
  "ArrayPattern",
  "ParenthesizedExpression",
  "TemplateLiteral",
  "RegExpLiteral",
  "FunctionExpression",
  "ClassExpression",
]);

function startsUnsafely(expression: Node): boolean {
  const first = firstOperandOf(expression);
  if (first.type === "Identifier") return first.name === "let" || first.name === "async";
  if (first.type === "UnaryExpression") return first.operator === "+" || first.operator === "-";
  if (first.type === "ArrowFunctionExpression") return first.params[0]?.start !== first.start;
  return first.type === "UpdateExpression" || UNSAFE_AT_START.has(first.type);
}

/** A rendered expression, to follow an arrow. There, a brace would open a block. */
export function asArrowBody(node: Node, doc: Doc): Doc {
  const { type } = firstOperandOf(node);
  const startsWithBrace = type === "ObjectExpression" || type === "ObjectPattern";
  return startsWithBrace || unwrap(node).type === "SequenceExpression" ? ["(", doc, ")"] : doc;
}

/** A rendered expression as a statement, which must neither continue the one before nor read as a declaration. */
export function asStatement(node: Node, doc: Doc): Doc {
  // A string at the top of a function would be a directive.
  const isUnsafe = node.type === "StringLiteral" || startsUnsafely(node);
  return isUnsafe ? ["void (", doc, ");"] : [doc, ";"];
}

/** What stands between a function's braces and after its directives, without the space around it. */
export function contentsOf({ text }: Module, { body }: FunctionNode): Span {
  const directive = body.type === "BlockStatement" ? body.directives.at(-1) : undefined;
  let start = directive?.end ?? body.start + 1;
  let end = body.end - 1;
  while (start < end && text.charCodeAt(start) <= SPACE) start += 1;
  while (end > start && text.charCodeAt(end - 1) <= SPACE) end -= 1;
  return { start, end };
}

/** Gives the last of some statements its semicolon, so that more can follow. */
export function endLast({ text }: Module, statements: Node[]): Edit[] {
  const last = statements.at(-1);
  return last && last.type !== "ImportDeclaration" && lacksSemicolon(last, text)
    ? [closing(last.end, ";")]
    : [];
}

/** The statements of a function whose body is a block. */
export function renderStatements(
  emitter: Emitter,
  context: Context,
  fn: FunctionNode,
  insertions?: Insertion[],
): Doc[] {
  const { module } = context.copy;
  const span = contentsOf(module, fn);
  if (span.start === span.end) return [];
  const edits = endLast(module, fn.body.type === "BlockStatement" ? fn.body.body : []);
  const startsOnOwnLine = lineAt(module, span.start) > lineAt(module, fn.body.start);
  const base = indentAt(module, span.start) + (startsOnOwnLine ? 0 : 2);
  return [render(emitter, context, span, { edits, insertions, base })];
}

/** A parameter without its type, as it would stand after `const`. */
export function renderPattern(emitter: Emitter, context: Context, pattern: Node): Doc {
  if (pattern.type === "Identifier") return pattern.name;
  const rewrite = context.copy.rewrites.get(pattern);
  if (rewrite) return place(emitter, context.copy, pattern, rewrite, "expression");
  if (pattern.type === "AssignmentPattern")
    return [
      renderPattern(emitter, context, pattern.left),
      " = ",
      render(emitter, context, pattern.right),
    ];
  const end = annotationOf(pattern)?.start ?? pattern.end;
  return render(emitter, context, { start: pattern.start, end });
}
