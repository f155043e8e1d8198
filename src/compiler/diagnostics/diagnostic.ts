import type { Problem } from "./catalogue.js";

/** Lines and columns count from 1. The end is the position after the last character. */
export interface Range {
  file: string;
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
}

export interface Diagnostic extends Problem, Range {
  related?: Range & { message: string };
}

/** Ends a compilation that cannot go on. */
export class Refusal extends Error {
  readonly diagnostic: Diagnostic;

  constructor(diagnostic: Diagnostic) {
    super(diagnostic.message);
    this.diagnostic = diagnostic;
  }
}

export function pointAt(file: string, line = 1, column = 1): Range {
  return { file, line, column, endLine: line, endColumn: column + 1 };
}

export const isError = ({ severity }: Diagnostic): boolean => severity === "error";

/** Sorted by place. Code that is expanded twice reports its problems once. */
export function tidy(diagnostics: Diagnostic[]): Diagnostic[] {
  const unique = new Map<string, Diagnostic>();
  for (const diagnostic of diagnostics) {
    const { file, line, column, code, message } = diagnostic;
    unique.set([file, line, column, code, message].join(":"), diagnostic);
  }
  return [...unique.values()].sort(byPlace);
}

function byPlace(a: Diagnostic, b: Diagnostic): number {
  if (a.file !== b.file) return a.file < b.file ? -1 : 1;
  return a.line - b.line || a.column - b.column;
}
