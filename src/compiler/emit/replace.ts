// Puts other text in the place of a name, without changing what the code around it means.
import {
  callOf,
  contains,
  memberOn,
  siblingsOf,
  wrapped,
  type Node,
  type Span,
} from "../parse/ast.js";
import { isAnonymous } from "../parse/functions.js";
import type { Copy } from "../spec/tree.js";
import { key, type Edit } from "../text/doc.js";
import { closing, opening, replacing } from "../text/snippet.js";

/** Writes `text` for a name, in whatever position the name stands within the span that is being rendered. */
export function replace(
  edits: Edit[],
  node: Node,
  text: string,
  { module }: Copy,
  span: Span,
): void {
  const name = node.type === "Identifier" ? node.name : module.text.slice(node.start, node.end);
  if (text === name) return;
  const end =
    node.type === "Identifier" && node.typeAnnotation ? node.start + node.name.length : node.end;

  // A shorthand's value may be rendered by itself, as an argument that is left to each example.
  if (span !== node && isShorthand(node)) {
    edits.push(replacing(node.start, end, `${shorthandKey(name)}: ${text}`));
    return;
  }
  const becomesMember = text.includes(".") && node.type !== "Import";
  if (becomesMember && isCallee(node) && contains(span, wrapped(node).parent)) {
    // A plain call has no `this`. A stack trace points at the parenthesis, so that must map to the name too.
    const opens = module.text[node.end] === "(" ? "(" : "";
    edits.push(replacing(node.start, node.end + opens.length, `(0, ${text})${opens}`));
    endStatementBefore(edits, node, module.text);
    return;
  }
  // `new` would take the first parentheses in the text for its own arguments.
  const needsParentheses = text.includes("(") && isConstructed(node);
  edits.push(replacing(node.start, end, needsParentheses ? `(${text})` : text));

  const source = assignedTo(node);
  if (source && node.type === "Identifier" && isAnonymous(source)) {
    // A function takes its name from the variable that it is assigned to.
    edits.push(
      opening(source.start, `{ ${key(node.name)}: `),
      closing(source.end, ` }.${node.name}`),
    );
  }
}

// { user }, or { user = guest } in a pattern
function isShorthand(name: Node): boolean {
  const { parent } = wrapped(name);
  const property =
    parent.type === "AssignmentPattern" && parent.left === name ? parent.parent : parent;
  return property.type === "ObjectProperty" && property.shorthand && property.start === name.start;
}

/** The `x` of `name = x`, or of `let name = x`. */
function assignedTo(name: Node): Node | null | undefined {
  const outer = wrapped(name);
  const { parent } = outer;
  if (parent.type === "AssignmentExpression" && parent.left === outer) return parent.right;
  return parent.type === "VariableDeclarator" && parent.id === name ? parent.init : undefined;
}

/** Spelt out, the key `__proto__` would set the prototype. */
const shorthandKey = (name: string): string => (name === "__proto__" ? '["__proto__"]' : name);

function isCallee(node: Node): boolean {
  const { parent } = wrapped(node);
  return (
    callOf(node) !== undefined ||
    (parent.type === "TaggedTemplateExpression" && parent.tag === wrapped(node))
  );
}

function isConstructed(node: Node): boolean {
  const member = memberOn(node);
  return member
    ? isConstructed(member)
    : node.parent.type === "NewExpression" && node.parent.callee === node;
}

/** A statement that comes to start with a bracket would continue one that has no semicolon. */
export function endStatementBefore(edits: Edit[], first: Node, text: string): void {
  let statement = first;
  while (statement.parent.start === first.start && !siblingsOf(statement)?.includes(statement))
    statement = statement.parent;
  const siblings = statement.start === first.start ? siblingsOf(statement) : undefined;
  const previous = siblings?.[siblings.indexOf(statement) - 1];
  if (previous && lacksSemicolon(previous, text)) edits.push(closing(previous.end, ";"));
}

const ENDED_BY_BRACE = new Set<Node["type"]>([
  "BlockStatement",
  "TryStatement",
  "SwitchStatement",
  "FunctionDeclaration",
  "ClassDeclaration",
  "TSInterfaceDeclaration",
  "TSEnumDeclaration",
  "TSModuleDeclaration",
]);

/** The statement that another ends with, such as the body of a loop. */
function lastPartOf(statement: Node): Node | null | undefined {
  switch (statement.type) {
    case "IfStatement":
      return statement.alternate ?? statement.consequent;
    case "ForStatement":
    case "ForInStatement":
    case "ForOfStatement":
    case "WhileStatement":
    case "LabeledStatement":
    case "WithStatement":
      return statement.body;
    default:
      return "declaration" in statement ? statement.declaration : undefined;
  }
}

/** Whether a statement is ended only by the line break after it. */
export function lacksSemicolon(statement: Node, text: string): boolean {
  if (text[statement.end - 1] === ";") return false;
  const last = lastPartOf(statement);
  return last ? lacksSemicolon(last, text) : !ENDED_BY_BRACE.has(statement.type);
}
