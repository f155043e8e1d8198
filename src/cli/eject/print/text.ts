// Small pieces of text, and the marks that `finish/tidy.ts` takes out again.
import { firstFrom, siblingsOf, type Node, type Span } from "../../../compiler/parse/ast.js";
import { textOf, type Module } from "../../../compiler/parse/module.js";
import type { Origin } from "../../../compiler/spec/tree.js";
import type { Ejection } from "./context.js";

/** A statement that is gone. Its comments stay. */
export const ERASED = "\uE000";
/** A statement that has moved, with its comments. */
export const MOVED = "\uE001";
/** `OPEN names NAMED statement CLOSE` is a statement that goes if nothing else uses the names that it declares. */
export const OPEN = "\uE002";
export const NAMED = "\uE003";
export const CLOSE = "\uE004";
/** The characters of all marks, which the user's code must not hold. */
export const RESERVED = /[\uE000-\uE006ǂ]/;

export const ifUsed = (names: string[], text: string): string =>
  `${OPEN}${names.join(" ")}${NAMED}${text}${CLOSE}`;

export const isOptional = (text: string): boolean =>
  text.startsWith(OPEN) && text.indexOf(CLOSE) === text.length - 1;

/** Whether some code is only white space and statements that have gone. */
export const isBlank = (text: string): boolean =>
  text.replaceAll(ERASED, "").replaceAll(MOVED, "").trim() === "";

export const lines = (parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join("\n");

export const paragraphs = (parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join("\n\n");

/** With an empty line after it, unless a brace follows. */
export const spaced = (code: string): string => `${code}\n\n${ERASED}`;

export const block = (code: string): string => (code ? `{\n${code}\n}` : "{}");

export const asyncIf = (isAsync: boolean | undefined): string => (isAsync ? "async " : "");

/** `(a) => { … }` or `function (a) { … }`, whichever the user's function was. */
export function functionLike(
  model: Node,
  isAsync: boolean | undefined,
  parameters: string,
  statements: string,
): string {
  const head =
    model.type === "ArrowFunctionExpression" ? `(${parameters}) =>` : `function (${parameters})`;
  return `${asyncIf(isAsync)}${head} ${block(statements)}`;
}

const BINDS_TIGHTLY =
  /^(Identifier|\w+Literal|(\w*Call|\w*Member|New|Array|Object|Parenthesized)Expression)$/;

/** The text of an expression, in parentheses if `await`, `!` or `.name` would split it. */
export const asOperand = (node: Node, text: string): string =>
  BINDS_TIGHTLY.test(node.type) ? text : `(${text})`;

/** An expression as a statement, in parentheses if it would start a block or a declaration. */
export const asStatement = (text: string): string =>
  /^(\{|(async )?function\b|class\b)/.test(text) ? `(${text});` : `${text};`;

/** A statement with the comments just above it, and the one at the end of its line. */
export function extentOf({ comments, text }: Module, statement: Span): Span {
  let { start, end } = statement;
  for (let index = firstFrom(comments, start) - 1; index >= 0; index -= 1) {
    const comment = comments[index]!;
    const lineBefore = text.slice(text.lastIndexOf("\n", comment.start) + 1, comment.start);
    const isAttached = /^[ \t]*\r?\n?[ \t]*$/.test(text.slice(comment.end, start));
    if (!isAttached || lineBefore.trim() !== "") break;
    start = comment.start;
  }
  const next = comments[firstFrom(comments, end)];
  if (next && /^[ \t]*$/.test(text.slice(end, next.start))) end = next.end;
  return { start, end };
}

function statementAround(node: Node): Node {
  const isAtTop = !node.parent?.parent;
  return isAtTop || siblingsOf(node)?.includes(node) ? node : statementAround(node.parent);
}

/** The comments of a statement that has moved. Only its first copy gets them. */
export function takeComments({ commented }: Ejection, { node, copy: { module } }: Origin): string {
  const statement = statementAround(node);
  if (commented.has(statement)) return "";
  commented.add(statement);
  const { start, end } = extentOf(module, statement);
  const above = textOf(module, { start, end: statement.start });
  const after = textOf(module, { start: statement.end, end });
  return lines([above.trim(), after.trim()]);
}
