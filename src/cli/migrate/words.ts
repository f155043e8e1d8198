// The names that the old libraries and the runners give meaning to.
import { ts, type Node } from "ts-morph";
import { callTaking, headNameOf, isFunction } from "./syntax.js";

export type Library = "bdd-lazy-var" | "given2";

/** Each word, and its forms for skipping and focusing: `it`, `xit`, `fit`. */
const withPrefixes = (...words: string[]): Set<string> =>
  new Set(words.flatMap((word) => [word, `x${word}`, `f${word}`]));

export const GROUPS = withPrefixes("describe", "context", "suite");
export const EXAMPLES = withPrefixes("it", "its", "test", "specify");
export const HOOKS = new Set(
  ["before", "after"].flatMap((when) => [when, `${when}Each`, `${when}All`]),
);
export const IT = withPrefixes("it");
export const ITS = withPrefixes("its");
export const DEFINERS = new Set(["def", "subject", "given"]);
export const INCLUDERS = new Set(["itBehavesLike", "includeExamplesFor"]);
export const LIBRARY_WORDS = new Set([
  ...DEFINERS,
  ...INCLUDERS,
  ...ITS,
  "get",
  "is",
  "sharedExamplesFor",
]);

/** bdd-lazy-var makes a global `$user` for the value "user". */
export const isValueGlobal = (name: string): boolean => /^\$\w/.test(name);

/** "bdd-lazy-var/global" is of "bdd-lazy-var". */
export function libraryAt(specifier: string | undefined): Library | undefined {
  const name = specifier?.split("/")[0];
  return name === "bdd-lazy-var" || name === "given2" ? name : undefined;
}

/** `describe` for the callback in `describe.only("…", () => …)`. */
export const wordTaking = (fn: Node): string => (isFunction(fn) ? headNameOf(callTaking(fn)) : "");
export const isGroupBody = (node: Node): boolean => GROUPS.has(wordTaking(node));
export const takesLaterCode = (word: string): boolean => EXAMPLES.has(word) || HOOKS.has(word);

function suggestsLibrary(node: ts.Node): boolean {
  if (ts.isStringLiteralLike(node)) return libraryAt(node.text) !== undefined;
  if (ts.isIdentifier(node)) return isValueGlobal(node.text);
  const isWord = (head: ts.Node): boolean =>
    ts.isIdentifier(head) && head.text !== "is" && LIBRARY_WORDS.has(head.text);
  // get.user, is.expected
  if (ts.isPropertyAccessExpression(node)) {
    const { expression, name } = node;
    const isExpectation =
      ts.isIdentifier(expression) && expression.text === "is" && name.text === "expected";
    return isExpectation || isWord(expression) || suggestsLibrary(expression);
  }
  // def("user", …), get["user"]
  const isUse = ts.isCallExpression(node) || ts.isElementAccessExpression(node);
  if (isUse && isWord(node.expression)) return true;
  return ts.forEachChild(node, suggestsLibrary) ?? false;
}

/** A first look, which binds no names. Only the files that pass it are surveyed. */
export const mayUseLibrary = (path: string, text: string): boolean =>
  suggestsLibrary(ts.createSourceFile(path, text, ts.ScriptTarget.Latest));
