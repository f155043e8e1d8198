import type { Module } from "../parse/module.js";

/** Output that has not been laid out yet. A string holds no line break, unless it is `NEWLINE`. */
export type Doc = string | Doc[] | Snippet | Nested | Later | typeof ERASED | typeof GAP;

export const NEWLINE = "\n";
/** Stands for a removed statement, and takes its line with it. */
export const ERASED = { kind: "erased" } as const;
/** An empty line before what follows, if that starts a line. */
export const GAP = { kind: "gap" } as const;

/** A stretch of source that has been edited and mapped once, and can be pasted any number of times. */
export interface Snippet {
  kind: "snippet";
  /** Absent for text that maps to nothing. */
  module: Module | undefined;
  lines: SnippetLine[];
}

export interface SnippetLine {
  /** Relative to the snippet's first line. Absent inside a literal, where no space may be added. */
  indent: number | undefined;
  text: string;
  /** Its mappings as triples: column in `text`, line in the source, column in the source. */
  segments: number[];
  /** The mappings after the first, encoded. They are relative to each other, so every copy can share them. */
  encoded?: string;
}

/** `indent` goes one level deeper. `hang` starts further lines where the current one starts. */
export interface Nested {
  kind: "indent" | "hang";
  doc: Doc;
}

/** Output that depends on what the rest of the module turns out to need. */
export interface Later {
  kind: "later";
  doc: Doc | undefined;
}

export const indent = (doc: Doc): Doc => ({ kind: "indent", doc });
export const hang = (doc: Doc): Doc => ({ kind: "hang", doc });

export function join(docs: Doc[], separator: Doc): Doc[] {
  const joined: Doc[] = [];
  for (const doc of docs) joined.push(...(joined.length > 0 ? [separator, doc] : [doc]));
  return joined;
}

export const lines = (docs: Doc[]): Doc => join(docs, NEWLINE);
export const commas = (docs: Doc[]): Doc => join(docs, ", ");
export const block = (statements: Doc[]): Doc => (statements.length === 0 ? "{}" : ["{", indent([NEWLINE, lines(statements)]), NEWLINE, "}"]);
export const call = (callee: Doc, ...args: Doc[]): Doc => [callee, "(", commas(args), ")"];
export const object = (fields: Doc[]): Doc => (fields.length === 0 ? "{}" : ["{ ", commas(fields), " }"]);
export const array = (items: Doc[]): Doc => ["[", commas(items), "]"];
export const arrow = (parameters: string, body: Doc, isAsync = false): Doc => [`${isAsync ? "async " : ""}(${parameters}) => `, body];

/** An object with a line for each field. */
export function tallObject(fields: Doc[]): Doc {
  return fields.length <= 1 ? object(fields) : block(fields.map((field) => [field, ","]));
}

/** Text as a string literal, which is safe in a comment too. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(/[\u2028\u2029]/g, (separator) => `\\u${separator.charCodeAt(0).toString(16)}`);
}

export function key(name: string): string {
  return /^[a-z_$][\w$]*$/i.test(name) ? name : quote(name);
}

/** Text of several lines that is written as it is. */
export function raw(text: string): Doc {
  return { kind: "snippet", module: undefined, lines: [{ indent: 0, text, segments: [] }] };
}

/** What takes the place of a call: some statements, and then perhaps an expression. */
export interface Code {
  statements?: Doc[];
  expression?: Doc | undefined;
}

export function statementsOf({ statements = [], expression }: Code): Doc[] {
  return expression === undefined ? statements : [...statements, [expression, ";"]];
}
