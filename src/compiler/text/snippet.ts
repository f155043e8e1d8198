import { firstFrom, type Span } from "../parse/ast.js";
import { lineAt, type Module } from "../parse/module.js";
import type { Edit, Snippet } from "./doc.js";
import type { Writer } from "./writer.js";

export const opening = (at: number, text: string): Edit => ({
  start: at,
  end: at,
  text,
  side: "opens",
});
export const closing = (at: number, text: string): Edit => ({
  start: at,
  end: at,
  text,
  side: "closes",
});
export const replacing = (start: number, end: number, text: string): Edit => ({
  start,
  end,
  text,
  side: "replaces",
});

const SIDES = { closes: 0, opens: 1, replaces: 2 };
const TAB = 9;
const SPACE = 32;

/** Wrappers are listed outermost first, so they open in that order and close in the reverse. */
const startsAfterPrevious = (edit: Edit, index: number, edits: Edit[]): boolean =>
  index === 0 || edits[index - 1]!.start < edit.start;

/** A semicolon ends its statement, so it comes after whatever else closes there. */
const rankOf = ({ side, text }: Edit): number => 2 * SIDES[side] + Number(text === ";");

/** Wrappers are listed outermost first, so they open in that order and close in the reverse. */
function inOrder(edits: Edit[]): Edit[] {
  if (edits.every(startsAfterPrevious)) return edits;
  const closers = edits.filter(({ side }) => side === "closes").reverse();
  const others = edits.filter(({ side }) => side !== "closes");
  return [...closers, ...others].sort((a, b) => a.start - b.start || rankOf(a) - rankOf(b));
}

function isInsideLiteral({ verbatim }: Module, position: number): boolean {
  if (verbatim.length === 0) return false;
  const before = verbatim[firstFrom(verbatim, position) - 1];
  return before !== undefined && position <= before.end;
}

function endOfMargin(text: string, start: number, limit: number): number {
  let at = start;
  while (at < limit && (text.charCodeAt(at) === SPACE || text.charCodeAt(at) === TAB)) at += 1;
  return at;
}

/** A tab counts as two. */
function widthOf(text: string, start: number, end: number): number {
  let width = 0;
  for (let at = start; at < end; at += 1) width += text.charCodeAt(at) === TAB ? 2 : 1;
  return width;
}

/** The indentation of the line that a position is on. */
export function indentAt(module: Module, position: number): number {
  const start = module.lineStarts[lineAt(module, position)]!;
  if (isInsideLiteral(module, start)) return 0;
  return widthOf(module.text, start, endOfMargin(module.text, start, module.text.length));
}

export function snip(module: Module, { start, end }: Span, edits: Edit[], base: number): Snippet {
  return { kind: "snippet", module, start, end, edits: inOrder(edits), base };
}

/** Writes a snippet out, mapped to the token. Its further lines start from `indent`. */
export function paste(writer: Writer, snippet: Snippet, indent: number): void {
  const { module, start, end, edits } = snippet;
  const { text, lineStarts } = module;
  let at = start;
  const firstChange = edits.length > 0 ? edits[0]!.start : end;
  while (at < firstChange && text.charCodeAt(at) === SPACE) at += 1;
  // What followed a removed statement on its line moves up to the margin.
  if (at > start && !writer.isAtMargin) writer.write(text.slice(start, at));

  let line = lineAt(module, at);
  for (const edit of edits) {
    line = copyLines(writer, snippet, line, at, edit.start, indent);
    at = Math.max(at, edit.start);
    const source = edit.side === "closes" ? undefined : module;
    writer.writeFor(edit.text, source, line, at - lineStarts[line]!);
    at = Math.max(at, edit.end);
    while (line + 1 < lineStarts.length && lineStarts[line + 1]! <= at) line += 1;
  }
  copyLines(writer, snippet, line, at, end, indent);
}

/** Copies the source from `at`, which is on `line`, up to `end`. Returns the line that `end` is on. */
function copyLines(
  writer: Writer,
  { module, base }: Snippet,
  line: number,
  at: number,
  end: number,
  indent: number,
): number {
  const { text, lineStarts } = module;
  while (line + 1 < lineStarts.length && lineStarts[line + 1]! <= end) {
    const lineStart = lineStarts[line + 1]!;
    writer.copy(module, line, at, lineStart - 1);
    line += 1;
    at = lineStart;
    if (isInsideLiteral(module, at)) writer.breakLineExactly();
    else {
      at = endOfMargin(text, lineStart, end);
      writer.breakLine(indent + Math.max(0, widthOf(text, lineStart, at) - base));
    }
  }
  writer.copy(module, line, at, end);
  return line;
}
