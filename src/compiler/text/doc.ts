import type { Span } from "../parse/ast.js";
import type { Module } from "../parse/module.js";

/** Output that has not been laid out yet. A string holds no line break, unless it is `NEWLINE` or nothing mapped follows it. */
export type Doc =
  string | Doc[] | Snippet | Mapped | For | Nested | Repeated | Later | typeof ERASED | typeof GAP;

export const NEWLINE = "\n";
/** Stands for a removed statement, and takes its line with it. */
export const ERASED = { kind: "erased" } as const;
/** An empty line before what follows, if that starts a line. */
export const GAP = { kind: "gap" } as const;

/** A small change to the user's text. None adds a line. At one position, what closes comes before what opens. */
export interface Edit extends Span {
  text: string;
  side: "closes" | "opens" | "replaces";
}

/** A stretch of source, edited, and with `base` columns of indentation taken off. */
export interface Snippet extends Span {
  kind: "snippet";
  module: Module;
  edits: Edit[];
  base: number;
}

/** Generated text that stands for something in the source. */
export interface Mapped {
  kind: "mapped";
  text: string;
  module: Module;
  position: number;
}

/** Generated code, all of which stands for one place in the source. With no module, it stands for none. */
export interface For {
  kind: "for";
  doc: Doc;
  module: Module | undefined;
  position: number;
}

/** Whole lines that many tests have in common, and that are laid out only once. */
export interface Repeated {
  kind: "repeated";
  doc: Doc;
}

/** `block` puts statements in braces, a line each. `hang` starts further lines where the current one starts. */
export type Nested = { kind: "block"; doc: Doc[] } | { kind: "hang"; doc: Doc };

/** Output that depends on what the rest of the module turns out to need. */
export interface Later {
  kind: "later";
  doc: Doc | undefined;
}

export const mapped = (text: string, module: Module, position: number): Doc => ({
  kind: "mapped",
  text,
  module,
  position,
});
export const standingFor = (doc: Doc, module?: Module, position = 0): Doc => ({
  kind: "for",
  doc,
  module,
  position,
});
export const hang = (doc: Doc): Doc => ({ kind: "hang", doc });

function join(docs: Doc[], separator: Doc): Doc[] {
  const joined: Doc[] = [];
  for (const doc of docs) {
    if (joined.length > 0) joined.push(separator);
    joined.push(doc);
  }
  return joined;
}

/** A list with commas. Plain text is joined at once, which leaves the printer less to do. */
function enclose(open: string, items: Doc[], close: string): Doc {
  const parts: Doc[] = [];
  let text = open;
  for (let index = 0; index < items.length; index += 1) {
    const item = items[index]!;
    if (index > 0) text += ", ";
    if (typeof item === "string") text += item;
    else {
      parts.push(text, item);
      text = "";
    }
  }
  if (parts.length === 0) return text + close;
  parts.push(text + close);
  return parts;
}

export const lines = (docs: Doc[]): Doc => join(docs, NEWLINE);
export const repeated = (statements: Doc[]): Doc[] =>
  statements.length > 0 ? [{ kind: "repeated", doc: lines(statements) }] : [];
export const commas = (docs: Doc[]): Doc => enclose("", docs, "");
export const block = (statements: Doc[]): Doc =>
  statements.length === 0 ? "{}" : { kind: "block", doc: statements };
export const call = (callee: Doc, ...args: Doc[]): Doc =>
  typeof callee === "string" ? enclose(`${callee}(`, args, ")") : [callee, enclose("(", args, ")")];
export const object = (fields: Doc[]): Doc =>
  fields.length === 0 ? "{}" : enclose("{ ", fields, " }");
export const array = (items: Doc[]): Doc => enclose("[", items, "]");
export const arrow = (parameters: string, body: Doc, isAsync = false): Doc => [
  `${isAsync ? "async " : ""}(${parameters}) => `,
  body,
];

export const constant = (name: string, value: Doc): Doc => [`const ${name} = `, value, ";"];

/** `let a, b;`, or no statement if there are no names. */
export const letEach = (names: string[]): Doc[] =>
  names.length > 0 ? [`let ${names.join(", ")};`] : [];

/** An object with a line for each field. */
export function tallObject(fields: Doc[]): Doc {
  return fields.length <= 1 ? object(fields) : block(fields.map((field) => [field, ","]));
}

/** Printable ASCII, but for the double quote and the backslash. */
const NEEDS_NO_ESCAPE = /^[ !#-[\]-~]*$/;

/** Text as a string literal, which is safe in a comment too. */
export function quote(text: string): string {
  if (NEEDS_NO_ESCAPE.test(text)) return `"${text}"`;
  return JSON.stringify(text).replace(
    /[\u2028\u2029]/g,
    (separator) => `\\u${separator.charCodeAt(0).toString(16)}`,
  );
}

export function key(name: string): string {
  return /^[a-z_$][\w$]*$/i.test(name) ? name : quote(name);
}

/** What takes the place of a call: some statements, and then perhaps an expression. */
export interface Code {
  statements?: Doc[];
  expression?: Doc | undefined;
}

export function statementsOf({ statements = [], expression }: Code): Doc[] {
  return expression === undefined ? statements : [...statements, [expression, ";"]];
}
