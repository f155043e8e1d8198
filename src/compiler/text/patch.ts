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
  const linesUpTo = (end: number): string[] => source.slice(from.at, end).split("\n");
  const nextLine = (): void => {
    from.line += 1;
    from.column = 0;
  };
  const copyUpTo = (end: number): void => {
    for (const [index, text] of linesUpTo(end).entries()) {
      if (index > 0) {
        nextLine();
        code += "\n";
        column = 0;
        mappings.breakLines(1);
      }
      mappings.mapTokens(column, 0, from.line, from.column, text);
      write(text);
      from.column += text.length;
    }
    from.at = end;
  };
  const skipUpTo = (end: number): void => {
    for (const [index, text] of linesUpTo(end).entries()) {
      if (index > 0) nextLine();
      from.column += text.length;
    }
    from.at = end;
  };

  for (const { start, end, text } of patches) {
    copyUpTo(start);
    if (text) mappings.map(column, 0, from.line, from.column);
    write(text);
    skipUpTo(end);
  }
  copyUpTo(source.length);
  return { code, mappings: mappings.toString() };
}

/** Pads each patch with spaces, so that nothing else moves and no map is needed. */
export function patchedInPlace(source: string, patches: Patch[]): string {
  let code = "";
  let at = 0;
  for (const { start, end, text } of patches) {
    const padding = source.slice(start + text.length, end).replace(/[^\n]/g, " ");
    code += source.slice(at, start) + text + padding;
    at = end;
  }
  return code + source.slice(at);
}
