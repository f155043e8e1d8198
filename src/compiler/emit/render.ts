// Turns a stretch of source into a doc: the user's own text, around what the compiler has rewritten.
import { awaitsIn, isStatement, standingOf, type Position } from "../parse/syntax.js";
import type { Copy, Rewrite } from "../spec/tree.js";
import { gather } from "../lists.js";
import {
  contains,
  firstFrom,
  siblingsOf,
  unwrap,
  within,
  wrapped,
  type FunctionNode,
  type Node,
  type Span,
} from "../parse/ast.js";
import { lineAt, type Module } from "../parse/module.js";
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
import { later, type Emitter } from "./emitter.js";
import { editReferences, type Context } from "./references.js";
import { endStatementBefore, lacksSemicolon } from "./replace.js";
import { closing, indentAt, snip } from "../text/snippet.js";
import { relocations } from "./specifiers.js";
import { awaitEdits } from "./fixtures.js";

interface Replacement extends Span {
  node: Node;
  rewrite: Rewrite;
  position: Position;
  /** The statement that goes with the node. */
  statement: Node | undefined;
}

interface RenderOptions {
  /** A node that is rendered as it was written, although it has a rewrite. */
  except?: Node;
  edits?: Edit[];
  base?: number;
  /** Docs to put in at positions, or in place of spans. */
  insertions?: (Span & { doc: Doc })[] | undefined;
}

const SPACE = 32;
const DECLARES = new Set<Rewrite["kind"]>([
  "example",
  "group",
  "anchor",
  "expansion",
  "choice",
  "erase",
]);

/** The comments that stand directly above a statement, other than the file's own heading. */
export function commentsAbove(module: Module, statement: Node): Span | undefined {
  const { comments, text, lineStarts, program } = module;
  let start = statement.start;
  for (let index = firstFrom(comments, start) - 1; index >= 0; index -= 1) {
    const comment = comments[index]!;
    const lineStart = lineStarts[lineAt(module, comment.start)]!;
    if (
      !/^[ \t]*\n[ \t]*$/.test(text.slice(comment.end, start)) ||
      text.slice(lineStart, comment.start).trim() !== ""
    )
      break;
    start = comment.start;
  }
  return start < statement.start && statement !== program.body[0]
    ? { start, end: comments[firstFrom(comments, statement.start) - 1]!.end }
    : undefined;
}

/** A hook or a definition takes its comments with it into the tests. */
function movesComments(node: Node, rewrite: Rewrite, { rewrites }: Copy): boolean {
  const [first] = node.type === "VariableDeclaration" ? node.declarations : [];
  return (
    rewrite.kind === "anchor" ||
    (rewrite.kind === "declarators" &&
      first !== undefined &&
      rewrites.get(first)?.kind === "anchor")
  );
}

function replacementsIn(emitter: Emitter, copy: Copy): Replacement[] {
  return emitter.memo("replacements", copy, () =>
    [...copy.rewrites]
      .filter(
        ([node, rewrite]) =>
          rewrite.kind !== "passed" ||
          (rewrite.value.kind !== "once" && node.parent.type !== "ExportSpecifier"),
      )
      .map(([node, rewrite]): Replacement => {
        const isExported = node.parent.type.startsWith("Export") && rewrite.kind === "function";
        const mayBeStatement = !isExported && (DECLARES.has(rewrite.kind) || isStatement(node));
        const { position, statement } = mayBeStatement
          ? standingOf(node)
          : ({ position: "expression", statement: undefined } as const);
        const span = statement ?? (position === "body" ? wrapped(node) : node);
        const comments =
          statement && position === "statements" && movesComments(node, rewrite, copy)
            ? commentsAbove(copy.module, statement)
            : undefined;
        return {
          start: comments?.start ?? span.start,
          end: span.end,
          node,
          rewrite,
          position,
          statement,
        };
      })
      .sort((a, b) => a.start - b.start || b.end - a.end),
  );
}

/** Shapes the code that replaces a node for the position that it stood in. */
export function fit(code: Code, node: Node, position: Position): Doc {
  const { statements = [], expression } = code;
  if (position === "statements")
    return statements.length === 0 && expression === undefined ? ERASED : lines(statementsOf(code));
  if (statements.length === 0 && expression !== undefined) {
    const isShorthand =
      node.type === "Identifier" && node.parent.type === "ObjectProperty" && node.parent.shorthand;
    if (position === "statement") return [expression, ";"];
    return isShorthand ? [`${node.name}: `, expression] : expression;
  }
  if (position === "statement") return block(statementsOf(code));
  const body = block(
    expression === undefined ? statements : [...statements, ["return ", expression, ";"]],
  );
  if (position === "body") return body;
  if (statements.length === 0) return "undefined";
  if (!awaitsIn(node)) return ["(() => ", body, ")()"];
  // The array keeps a result that is a promise from being awaited too.
  return [
    "(await (async () => ",
    block([...statements, ["return [", expression ?? "", "];"]]),
    ")())[0]",
  ];
}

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

/** A specifier that inlining has changed has been moved already. */
const withMoved = (edits: Edit[], moved: Edit[]): Edit[] => [
  ...edits,
  ...moved.filter(
    (each) => !edits.some(({ start, end }) => start === each.start && end === each.end),
  ),
];

export function render(
  emitter: Emitter,
  context: Context,
  span: Span,
  options: RenderOptions = {},
): Doc {
  const { copy } = context;
  const { module } = copy;
  const { relocate } = emitter.options;
  const base = options.base ?? indentAt(module, span.start);
  const edits = options.edits ?? [];
  const { piece } = context;
  if (piece?.waitsForFixtures && span === piece.fn?.node)
    edits.push(...awaitEdits(emitter, piece, context.storage));
  const moved = relocate
    ? emitter.memo("relocations", module, () => relocations(module, relocate))
    : [];
  if (copy.rewrites.size === 0 && !options.insertions) {
    editReferences(emitter, within(module.references, span), context, span, edits);
    return hang(
      snip(module, span, moved.length > 0 ? withMoved(edits, within(moved, span)) : edits, base),
    );
  }

  const holes: (Span & { doc: Doc; statement?: Node | undefined })[] = [];
  let covered = span.start;
  const all = replacementsIn(emitter, copy);
  for (
    let index = firstFrom(all, span.start);
    index < all.length && all[index]!.start < span.end;
    index = Math.max(index + 1, firstFrom(all, covered))
  ) {
    const { start, end, node, rewrite, position, statement } = all[index]!;
    if (
      node === options.except ||
      end > span.end ||
      options.insertions?.some(
        (insertion) => insertion.end > insertion.start && contains(insertion, node),
      )
    )
      continue;
    const siblings = position === "statements" ? siblingsOf(statement!)! : [];
    const previous = siblings[firstFrom(siblings, statement?.start ?? 0) - 1];
    if (previous && previous.end > span.start && lacksSemicolon(previous, module.text))
      edits.push(closing(previous.end, ";"));
    if (position === "expression") endStatementBefore(edits, node, module.text);
    holes.push({ start, end, statement, doc: hang(place(emitter, copy, node, rewrite, position)) });
    covered = end;
  }
  if (options.insertions) holes.push(...options.insertions);
  holes.sort((a, b) => a.start - b.start || a.end - b.end);

  const runs = holes.map(({ start }, index) => ({
    start: index > 0 ? holes[index - 1]!.end : span.start,
    end: start,
    edits: [] as Edit[],
  }));
  runs.push({ start: holes.at(-1)?.end ?? span.start, end: span.end, edits: [] });
  editReferences(
    emitter,
    gather(runs, (run) => within(module.references, run)),
    context,
    span,
    edits,
  );
  for (const edit of moved.length > 0
    ? withMoved(
        edits,
        runs.flatMap((run) => within(moved, run)),
      )
    : edits) {
    const at = edit.start;
    const index = Math.max(0, firstFrom(runs, at + 1) - 1);
    // A rewritten statement ends itself.
    const isEnded = edit.text === ";" && holes[index - 1]?.statement?.end === at;
    if (!isEnded && at >= span.start && at <= runs[index]!.end) runs[index]!.edits.push(edit);
  }

  const parts: Doc[] = [];
  for (const [index, run] of runs.entries())
    parts.push(
      run.start < run.end || run.edits.length > 0 ? snip(module, run, run.edits, base) : "",
      holes[index]?.doc ?? "",
    );
  return hang(parts);
}

/** An expression where it was written, as an operand. */
export function renderOperand(emitter: Emitter, copy: Copy, node: Node): Doc {
  const doc = render(emitter, { copy }, node);
  return isOperand(node) ? doc : ["(", doc, ")"];
}

export function isOperand({ type }: Node): boolean {
  return /^(Identifier|\w+Literal|(Optional)?(Call|Member)Expression|(Parenthesized|Array|This|TaggedTemplate|TSNonNull)Expression)$/.test(
    type,
  );
}

/** A rendered expression, to follow an arrow. */
export function asArrowBody({ text }: Module, node: Node, doc: Doc): Doc {
  return text[node.start] === "{" || unwrap(node).type === "SequenceExpression"
    ? ["(", doc, ")"]
    : doc;
}

/** A rendered expression as a statement, which must neither continue the one before nor read as a declaration. */
export function asStatement({ text }: Module, node: Node, doc: Doc): Doc {
  // A string at the top of a function would be a directive.
  const isUnsafe =
    node.type === "StringLiteral" ||
    /^[{[(`+\-/]|^(function|class|async|let)\b/.test(text.slice(node.start, node.start + 9));
  return isUnsafe ? ["void (", doc, ");"] : [doc, ";"];
}

/** What stands between a function's braces and after its directives, without the space around it. */
export function contentsOf({ text }: Module, { body }: FunctionNode): Span {
  let start = (body.type === "BlockStatement" && body.directives.at(-1)?.end) || body.start + 1;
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
  insertions?: RenderOptions["insertions"],
): Doc[] {
  const { module } = context.copy;
  const span = contentsOf(module, fn);
  if (span.start === span.end) return [];
  const edits = endLast(module, fn.body.type === "BlockStatement" ? fn.body.body : []);
  const startsOnOwnLine = lineAt(module, span.start) > lineAt(module, fn.body.start);
  return [
    render(emitter, context, span, {
      edits,
      insertions,
      base: indentAt(module, span.start) + (startsOnOwnLine ? 0 : 2),
    }),
  ];
}

/** A parameter without its type, as it would stand after `const`. */
export function renderPattern(emitter: Emitter, context: Context, pattern: Node): Doc {
  if (pattern.type === "Identifier") return pattern.name;
  const rewrite = context.copy.rewrites.get(pattern);
  if (rewrite) return place(emitter, context.copy, pattern, rewrite, "expression");
  const annotation =
    "typeAnnotation" in pattern ? (pattern.typeAnnotation as Span | null | undefined) : undefined;
  if (pattern.type === "AssignmentPattern")
    return [
      renderPattern(emitter, context, pattern.left),
      " = ",
      render(emitter, context, pattern.right),
    ];
  return render(emitter, context, { start: pattern.start, end: annotation?.start ?? pattern.end });
}
