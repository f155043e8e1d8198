// Diagnostics as text for a terminal.
import { relative } from "node:path";
import { readTextLeniently } from "../parse/decode.js";
import { withSlashes } from "../paths.js";
import type { Diagnostic, Range } from "./diagnostic.js";

import picocolors from "picocolors";
export type Colours = ReturnType<typeof picocolors.createColors>;

export interface FormatOptions {
  colour?: boolean;
  /** Gives a file's text for the code frame. The default reads it from disk. */
  readFile?(file: string): string | undefined;
}

const WIDEST_LINE = 160;

let displayFolder: string | undefined;

/** Keeps paths relative to the current folder, wherever the process goes afterwards. */
export function pinDisplayFolder(): void {
  displayFolder = process.cwd();
}

export function displayPath(file: string): string {
  return withSlashes(relative(displayFolder ?? process.cwd(), file)) || ".";
}

/** Control characters in a user's text would drive the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

/** The line of a range, with the range underlined. */
export function codeFrame(range: Range, text: string | undefined, colours: Colours): string {
  const whole = text?.split(/\r\n?|\n/, range.line)[range.line - 1];
  if (whole === undefined) return "";
  // Of a very long line, only the part around the range is shown.
  const from = whole.length > WIDEST_LINE ? Math.max(0, range.column - WIDEST_LINE / 2) : 0;
  const line = whole.slice(from, from + WIDEST_LINE);
  const start = range.column - 1 - from;
  const end =
    range.endLine === range.line ? Math.min(range.endColumn - 1 - from, line.length) : line.length;
  const gutter = String(range.line);
  const margin = line.slice(0, start).replace(/[^\t]/g, " ");
  const underline = colours.red("^".repeat(Math.max(1, end - start)));
  const numbered = colours.dim(`${gutter} |`);
  const blank = colours.dim(`${" ".repeat(gutter.length)} |`);
  return `  ${numbered} ${printable(line)}\n  ${blank} ${margin}${underline}\n`;
}

/** A diagnostic with its code frame, its second location and its fix. */
export function formatDiagnostic(
  diagnostic: Diagnostic,
  { colour = false, readFile = readTextLeniently }: FormatOptions = {},
): string {
  const colours = picocolors.createColors(colour);
  const place = ({ file, line, column }: Range): string =>
    colours.cyan(`${displayPath(file)}:${line}:${column}`);
  const frame = (range: Range): string => codeFrame(range, readFile(range.file), colours);
  const { severity, code, message, fix, related } = diagnostic;
  const paint = severity === "error" ? colours.red : colours.yellow;
  const label = paint(`${severity} ${code}`);
  const first = `${place(diagnostic)}: ${label}: ${printable(message)}\n${frame(diagnostic)}`;
  const second = related ? `  ${place(related)}: ${related.message}\n${frame(related)}` : "";
  return `${first}${second}  ${colours.green("fix:")} ${printable(fix)}\n`;
}
