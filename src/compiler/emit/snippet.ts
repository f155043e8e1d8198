import { firstFrom, type Span } from "../parse/ast.js";
import { lineAt, type Module } from "../parse/module.js";
import type { Snippet, SnippetLine } from "./doc.js";
import { nextSegment } from "./vlq.js";

/** A small change to the user's text. None adds a line. At one position, what closes comes before what opens. */
export interface Edit extends Span {
  text: string;
  side: "closes" | "opens" | "replaces";
}

export const opening = (at: number, text: string): Edit => ({ start: at, end: at, text, side: "opens" });
export const closing = (at: number, text: string): Edit => ({ start: at, end: at, text, side: "closes" });
export const replacing = (start: number, end: number, text: string): Edit => ({ start, end, text, side: "replaces" });

const SIDES = { closes: 0, opens: 1, replaces: 2 };
const [TAB, LINE_FEED, SPACE] = [9, 10, 32];

/** Wrappers are listed outermost first, so they open in that order and close in the reverse. */
function inOrder(edits: Edit[]): Edit[] {
  if (edits.every((edit, index) => index === 0 || edits[index - 1]!.start < edit.start)) return edits;
  const closers = edits.filter(({ side }) => side === "closes").reverse();
  const isEnding = ({ text }: Edit): number => Number(text === ";");
  return [...closers, ...edits.filter(({ side }) => side !== "closes")].sort(
    (a, b) => a.start - b.start || SIDES[a.side] - SIDES[b.side] || isEnding(a) - isEnding(b),
  );
}

function isWordCharacter(code: number): boolean {
  return (
    (code >= 97 && code <= 122) ||
    (code >= 65 && code <= 90) ||
    (code >= 48 && code <= 57) ||
    code === 95 ||
    code === 36 ||
    code > 127
  );
}

function isInsideLiteral({ verbatim }: Module, position: number): boolean {
  return verbatim.length > 0 && position <= (verbatim[firstFrom(verbatim, position) - 1]?.end ?? -1);
}

/** The indentation of the line that a position is on, a tab counting as two. */
export function indentAt(module: Module, position: number): number {
  const start = module.lineStarts[lineAt(module, position)]!;
  let width = 0;
  for (let at = start, code; (code = module.text.charCodeAt(at)) === SPACE || code === TAB; at += 1)
    width += code === TAB ? 2 : 1;
  return isInsideLiteral(module, start) ? 0 : width;
}

const newLine = (indent: number | undefined): SnippetLine => ({
  indent,
  gap: 0,
  text: "",
  first: undefined,
  last: undefined,
  rest: "",
});

function mapToken(line: SnippetLine, column: number, sourceLine: number, sourceColumn: number): void {
  const { last } = line;
  if (!last) {
    line.first = { column, sourceLine, sourceColumn };
    line.last = { column, sourceLine, sourceColumn };
  } else if (column > last.column) {
    line.rest += nextSegment(column - last.column, sourceLine - last.sourceLine, sourceColumn - last.sourceColumn);
    last.column = column;
    last.sourceLine = sourceLine;
    last.sourceColumn = sourceColumn;
  }
}

/** Cuts a span out of its module, edited, mapped to the token, and with `base` columns of indentation taken off. */
export function snip(module: Module, { start, end }: Span, edits: Edit[], base: number, wantsMap: boolean): Snippet {
  const { text } = module;
  let line = newLine(0);
  const lines = [line];
  let row = lineAt(module, start);
  let rowStart = module.lineStarts[row]!;
  let at = start;

  function copyUpTo(stop: number): void {
    let from = at;
    for (let isInWord = false; at < stop; at += 1) {
      const code = text.charCodeAt(at);
      if (code === LINE_FEED) {
        line.text += text.slice(from, at);
        row += 1;
        rowStart = from = at + 1;
        let width = 0;
        const isVerbatim = isInsideLiteral(module, from);
        for (let next; !isVerbatim && from < stop && ((next = text.charCodeAt(from)) === SPACE || next === TAB); from += 1)
          width += next === TAB ? 2 : 1;
        lines.push((line = newLine(isVerbatim ? undefined : Math.max(0, width - base))));
        at = from - 1;
        isInWord = false;
      } else if (wantsMap) {
        const isWord = isWordCharacter(code);
        if (code > SPACE && !(isWord && isInWord)) mapToken(line, line.text.length + at - from, row, at - rowStart);
        isInWord = isWord;
      }
    }
    line.text += text.slice(from, stop);
  }

  const ordered = inOrder(edits);
  for (; at < (ordered[0]?.start ?? end) && text.charCodeAt(at) === SPACE; at += 1) line.gap += 1;
  for (const edit of ordered) {
    copyUpTo(edit.start);
    if (wantsMap && edit.side !== "closes" && edit.text !== "") mapToken(line, line.text.length, row, at - rowStart);
    line.text += edit.text;
    at = Math.max(at, edit.end);
    for (; row + 1 < module.lineStarts.length && module.lineStarts[row + 1]! <= at; row += 1)
      rowStart = module.lineStarts[row + 1]!;
  }
  copyUpTo(end);
  return { kind: "snippet", module, lines };
}

/** Generated text that stands for something in the source. */
export function mapped(text: string, module: Module, position: number): Snippet {
  const row = lineAt(module, position);
  const line = newLine(0);
  line.text = text;
  mapToken(line, 0, row, position - module.lineStarts[row]!);
  return { kind: "snippet", module, lines: [line] };
}
