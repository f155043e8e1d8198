// Changes to a whole file, which otherwise stays as it was written.
import type { Span } from "../parse/ast.js";
import { Mappings } from "./mappings.js";

/** `text` holds no line break. */
export interface Patch extends Span {
  text: string;
}

/** Applies patches that are in order and do not overlap, and maps the result back token by token. */
export function patched(source: string, patches: Patch[]): { code: string; mappings: string } {
  const mappings = new Mappings();
  const from = { at: 0, line: 0, column: 0 };
  let code = "";
  let column = 0;

  const write = (text: string): void => {
    code += text;
    column += text.length;
  };
  const advance = (end: number, copies: boolean): void => {
    for (const [index, text] of source.slice(from.at, end).split("\n").entries()) {
      if (index > 0) {
        from.line += 1;
        from.column = 0;
      }
      if (copies && index > 0) {
        code += "\n";
        column = 0;
        mappings.breakLines(1);
      }
      if (copies) {
        mappings.mapTokens(column, 0, from.line, from.column, text);
        write(text);
      }
      from.column += text.length;
    }
    from.at = end;
  };
  for (const { start, end, text } of patches) {
    advance(start, true);
    if (text) mappings.map(column, 0, from.line, from.column);
    write(text);
    advance(end, false);
  }
  advance(source.length, true);
  return { code, mappings: mappings.toString() };
}

/** Pads each patch with spaces, so that nothing else moves and no map is needed. */
export function patchedInPlace(source: string, patches: Patch[]): string {
  let code = "";
  let at = 0;
  for (const { start, end, text } of patches) {
    code +=
      source.slice(at, start) +
      text +
      source.slice(start + text.length, end).replace(/[^\n]/g, " ");
    at = end;
  }
  return code + source.slice(at);
}
