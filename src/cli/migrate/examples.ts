// Rewrites shared examples, `its` and examples with no title.
import { Node, SyntaxKind, type CallExpression } from "ts-morph";
import type { Editor } from "./editor.js";
import type { Ties } from "./model.js";
import { chainOf, type Survey } from "./survey.js";
import { holds, isFunction, stringOf, tokensOf, Unsafe } from "./syntax.js";

type Shared = Survey["shared"][number];
type Include = Survey["includes"][number];

export function rewriteExamples(editor: Editor, ties: Ties): void {
  const { shared, includes, shorthands } = editor.survey;
  for (const each of shared) rewriteShared(editor, each);
  for (const each of includes) rewriteInclude(editor, each, ties);
  for (const { node, isIts } of shorthands) {
    if (isIts) rewriteIts(editor, node);
    else addTitle(editor, node);
  }
}

/** "aSortedList" gives "a sorted list". */
const humanise = (text: string): string =>
  text.replace(
    /([a-z])([A-Z])/g,
    (_, before: string, capital: string) => `${before} ${capital.toLowerCase()}`,
  );

const variableOf = (editor: Editor, { name, scope, node }: Shared): string =>
  editor.sharedNameOf(name, scope.parent && node);

// sharedExamplesFor("a list", () => …)
function rewriteShared(editor: Editor, shared: Shared): void {
  const { node } = shared;
  if (!Node.isExpressionStatement(node.getParent()))
    throw new Unsafe(node, "These shared examples are not defined in a statement of their own.");
  const opening = `const ${variableOf(editor, shared)} = ${editor.macro("sharedExamples")}`;
  editor.replace(node.getExpression(), opening);
}

/** The variable of the shared examples that a title means at some place, if that is certain. */
function variableFor(
  editor: Editor,
  title: string,
  { scope }: Include,
  ties: Ties,
): string | undefined {
  const scopes = chainOf(scope);
  const namesakes = editor.survey.shared.filter(({ name }) => name === title);
  // In a helper, the title means what it means to the caller.
  if (namesakes.length > 1 && scopes.some(({ isShared }) => isShared)) return undefined;
  const visible = scopes.flatMap((outer) => namesakes.filter((each) => each.scope === outer));
  const innermost = visible.at(-1);
  if (innermost) return variableOf(editor, innermost);
  const isImported = ties.takes.some(({ shared }) => shared.includes(title));
  return isImported ? editor.sharedNameOf(title) : undefined;
}

// itBehavesLike("a list", 3), includeExamplesFor("a list"), itBehavesLike(aList)
function rewriteInclude(editor: Editor, include: Include, ties: Ties): void {
  const { node, hasGroup } = include;
  const [first, second] = node.getArguments();
  const title = stringOf(first);
  const callee =
    title === undefined
      ? first?.asKind(SyntaxKind.Identifier)?.getText()
      : variableFor(editor, title, include, ties);
  if (!first || !callee)
    throw new Unsafe(node, "It is not clear from this file which shared examples these are.");
  if (title !== undefined && hasGroup) {
    editor.replace(node.getExpression(), editor.macro("itBehavesLike"));
    editor.replace(first, callee);
    return;
  }
  const groupTitle = editor.quoted(`behaves like ${humanise(callee)}`);
  const opening = hasGroup ? `describe(${groupTitle}, () => { ` : "";
  const argumentsStart = second?.getStart() ?? node.getEnd() - 1;
  editor.text.update(node.getStart(), argumentsStart, `${opening}${callee}(`);
  if (hasGroup) editor.text.appendLeft(node.getEnd(), `${editor.style.semicolon} })`);
}

/**
 * The title that bdd-lazy-var makes from the `is.expected` chains in a function. The library searches the function's
 * text, comments and all. So does this, since the example must keep its name.
 */
function titleFrom(fn: Node): string {
  const chains = fn.getText().match(/is\.expected\.(?:\s+(?=\.)|.)+/g) ?? [];
  const phrases = chains.map((chain) => {
    const words = chain
      .trim()
      .slice("is.expected.".length)
      .replace(/[\s.]+/g, " ");
    return humanise(words).replaceAll(" and ", ", ");
  });
  return phrases.length > 0 ? `is expected ${phrases.join(", ")}` : "";
}

// it(() => is.expected.to.equal(1))
function addTitle(editor: Editor, node: CallExpression): void {
  const fn = node.getArguments()[0]!;
  const title = titleFrom(fn);
  if (title) editor.text.appendLeft(fn.getStart(), `${editor.quoted(title)}, `);
}

// its("owner.name", () => is.expected.to.equal("Ann"))
function rewriteIts(editor: Editor, node: CallExpression): void {
  const args = node.getArguments();
  const fn = args.at(-1)!;
  if (stringOf(args[0]) === undefined || !isFunction(fn))
    throw new Unsafe(node, "its() needs a path and a function that are written in place.");
  const { semicolon } = editor.style;
  const inside = `${editor.lineBreakAt(node)}  `;
  const path = args[0]!.getText();
  const variable = editor.addedName("property");
  const read = `${propertyHelper(editor)}(${editor.nameOf("subject")}, ${path})`;
  const property = `${inside}const ${variable} = ${editor.macro("lazy")}(() => ${read})${semicolon}`;
  const isRead = editor.survey.reads.some(
    (each) => each.form === "expectation" && holds(fn, each.node),
  );

  const it = node.getExpression().getText().replace("its", "it");
  const title = args.length > 2 ? args[1]!.getText() : editor.quoted(titleFrom(fn) || "is correct");
  const opening = `describe(${path}, () => {${isRead ? property : ""}${inside}${it}(${title}, `;
  editor.text.update(node.getStart(), fn.getStart(), opening);
  indent(editor, fn);
  editor.text.appendLeft(node.getEnd(), `${semicolon}${editor.lineBreakAt(node)}})`);
}

/** Indents the later lines of a function, but not those that start inside a template, or inside what has been replaced. */
function indent(editor: Editor, fn: Node): void {
  const { reads, assignments } = editor.survey;
  const replaced = [...reads, ...assignments]
    .map(({ node }) => node)
    .filter((node) => holds(fn, node));
  const unbreakable = [...tokensOf(fn), ...replaced];
  for (const { index } of fn.getText().matchAll(/\n(?=[ \t]*\S)/g)) {
    const lineBreak = fn.getStart() + index;
    const isInside = unbreakable.some(
      (node) => node.getStart() <= lineBreak && lineBreak < node.getEnd(),
    );
    if (!isInside) editor.text.appendLeft(lineBreak + 1, "  ");
  }
}

/** `its` calls a method and reads anything else, and only the running test can tell which it has. */
function propertyHelper(editor: Editor): string {
  const name = editor.addedName("propertyOf");
  const [any, string] = editor.isTyped ? [": any", ": string"] : ["", ""];
  const step = `(typeof value[key] === ${editor.quoted("function")} ? value[key]() : value[key])`;
  const walk = `path.split(${editor.quoted(".")}).reduce((value, key) => ${step}, object)`;
  const helper = `const ${name} = (object${any}, path${string}) => ${walk}${editor.style.semicolon}`;
  if (!editor.helpers.includes(helper)) editor.helpers.push(helper);
  return name;
}
