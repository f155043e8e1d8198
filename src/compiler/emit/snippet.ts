import type * as magic from "magic-string";
import { lazyRequire } from "../lazy-require.js";
import { firstFrom, type Span } from "../parse/ast.js";
import { lineAt, type Module } from "../parse/module.js";
import type { Snippet, SnippetLine } from "./doc.js";

/** A small change to the user's text. None adds or removes a line. */
export type Edit = (Span & { text: string }) | { at: number; opens: string } | { at: number; closes: string };

export const loadMagicString = lazyRequire<typeof magic>("magic-string");

export function applyEdits(module: Module, { start, end }: Span, edits: Edit[]): magic.MagicString {
  const text = new (loadMagicString().MagicString)(module.text.slice(start, end));
  for (const edit of edits) {
    if ("opens" in edit) text.appendRight(edit.at - start, edit.opens);
    else if ("closes" in edit) text.prependLeft(edit.at - start, edit.closes);
    else if (edit.text === "") text.remove(edit.start - start, edit.end - start);
    else text.update(edit.start - start, edit.end - start, edit.text);
  }
  return text;
}

function widthOf(text: string, length: number): number {
  let width = length;
  for (let index = 0; index < length; index += 1) if (text[index] === "\t") width += 1;
  return width;
}

function leadingSpace(text: string, from = 0): number {
  let end = from;
  while (text[end] === " " || text[end] === "\t") end += 1;
  return end - from;
}

function isInsideLiteral({ verbatim }: Module, position: number): boolean {
  return position <= (verbatim[firstFrom(verbatim, position) - 1]?.end ?? -1);
}

/** The indentation of the line that a position is on, a tab counting as two. */
export function indentAt(module: Module, position: number): number {
  const { start } = module.lines[lineAt(module, position)]!;
  const length = leadingSpace(module.text, start);
  return isInsideLiteral(module, start) ? 0 : widthOf(module.text.slice(start, start + length), length);
}

/** Cuts a span out of its module, edited and with `base` columns of indentation taken off. */
export function snip(module: Module, span: Span, edits: Edit[], base: number): Snippet {
  const edited = applyEdits(module, span, edits);
  const { mappings } = edited.generateDecodedMap({ hires: "boundary" });
  const firstLine = lineAt(module, span.start);
  const firstColumn = span.start - module.lines[firstLine]!.start;

  const lines = edited.toString().split("\n").map((text, index): SnippetLine => {
    const isVerbatim = index > 0 && isInsideLiteral(module, module.lines[firstLine + index]!.start);
    const margin = index === 0 || isVerbatim ? 0 : leadingSpace(text);
    const segments: number[] = [];
    for (const [column, , line, sourceColumn] of (mappings[index] ?? []) as number[][]) {
      if (column! >= margin && text[column!] !== " ") segments.push(column! - margin, firstLine + line!, sourceColumn! + (line === 0 ? firstColumn : 0));
    }
    return { indent: isVerbatim ? undefined : Math.max(0, widthOf(text, margin) - base), text: text.slice(margin), segments };
  });
  return { kind: "snippet", module, lines };
}

/** Generated text that stands for something in the source. */
export function mapped(text: string, module: Module, position: number): Snippet {
  const line = lineAt(module, position);
  return { kind: "snippet", module, lines: [{ indent: 0, text, segments: [0, line, position - module.lines[line]!.start] }] };
}
