// The types of the syntax tree, and the questions about one node that every stage asks.
import type * as t from "@babel/types";

type Noise =
  "start" | "end" | "loc" | "range" | "leadingComments" | "innerComments" | "trailingComments";
type Linked<T> = T extends t.Node
  ? { [Key in keyof T as Exclude<Key, Noise>]: Linked<T[Key]> } & Placed
  : T extends (infer Item)[]
    ? Linked<Item>[]
    : T;

interface Placed extends Span {
  parent: Node;
}

/** A Babel node once scope analysis has given it its parent. */
export type Node = Linked<t.Node>;
export type NodeOf<Type extends t.Node["type"]> = Linked<Extract<t.Node, { type: Type }>>;
export type FunctionNode = Linked<t.Function>;
export type Call = NodeOf<"CallExpression" | "OptionalCallExpression">;
export type Member = NodeOf<"MemberExpression" | "OptionalMemberExpression">;
export type Literal = string | number | boolean | null | undefined;

export interface Span {
  start: number;
  end: number;
}

const FUNCTIONS = new Set([
  "FunctionDeclaration",
  "FunctionExpression",
  "ArrowFunctionExpression",
  "ObjectMethod",
  "ClassMethod",
  "ClassPrivateMethod",
]);
const LOOPS = new Set([
  "ForStatement",
  "ForInStatement",
  "ForOfStatement",
  "WhileStatement",
  "DoWhileStatement",
]);
const TYPE_DECLARATIONS = new Set([
  "TSTypeAliasDeclaration",
  "TSInterfaceDeclaration",
  "TSDeclareFunction",
  "TSDeclareMethod",
  "TSIndexSignature",
]);
const NOT_CODE = new Set([
  "parent",
  "loc",
  "extra",
  "typeAnnotation",
  "returnType",
  "typeParameters",
  "typeArguments",
  "superTypeParameters",
  "superTypeArguments",
  "implements",
]);

export const isFunction = (node: Node): node is FunctionNode => FUNCTIONS.has(node.type);
export const isLoop = (node: Node): boolean => LOOPS.has(node.type);
export const isCall = (node: Node): node is Call =>
  node.type === "CallExpression" || node.type === "OptionalCallExpression";
export const isMember = (node: Node): node is Member =>
  node.type === "MemberExpression" || node.type === "OptionalMemberExpression";
export const isTypeOnly = (node: Node): boolean =>
  TYPE_DECLARATIONS.has(node.type) || ("declare" in node && node.declare === true);
/** `import type`, `export type`, or one name so marked. */
export const isAboutTypes = (node: Node): boolean =>
  ("importKind" in node && node.importKind === "type") ||
  ("exportKind" in node && node.exportKind === "type");
export const contains = (outer: Span, inner: Span): boolean =>
  outer.start <= inner.start && inner.end <= outer.end;

/** Parentheses, type assertions, and the `(0, f)` that compilers write. */
function wrappedBy(node: Node): Node | undefined {
  switch (node.type) {
    case "ParenthesizedExpression":
    case "TSAsExpression":
    case "TSSatisfiesExpression":
    case "TSNonNullExpression":
    case "TSTypeAssertion":
    case "TSInstantiationExpression":
      return node.expression;
    case "SequenceExpression":
      return node.expressions.length === 2 && node.expressions[0]!.type === "NumericLiteral"
        ? node.expressions[1]
        : undefined;
    default:
      return undefined;
  }
}

export function unwrap(node: Node): Node {
  const inner = wrappedBy(node);
  return inner ? unwrap(inner) : node;
}

/** The node together with the wrappers around it. */
export function wrapped(node: Node): Node {
  return node.parent && wrappedBy(node.parent) === node ? wrapped(node.parent) : node;
}

function leadingChildOf(node: Node): Node | undefined {
  if (isCall(node)) return node.callee;
  if (isMember(node)) return node.object;
  switch (node.type) {
    case "AssignmentExpression":
    case "BinaryExpression":
    case "LogicalExpression":
      return node.left;
    case "ConditionalExpression":
      return node.test;
    case "SequenceExpression":
      return node.expressions[0];
    case "TaggedTemplateExpression":
      return node.tag;
    case "UpdateExpression":
      return node.argument;
    default:
      return wrappedBy(node);
  }
}

/** The innermost node that an expression starts with: the `rows` of `rows.at(0) + 1`. */
export function firstOperandOf(node: Node): Node {
  const child = leadingChildOf(node);
  return child?.start === node.start ? firstOperandOf(child) : node;
}

/** The child nodes that are code, not types. */
export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const key in node) {
    const value = (node as unknown as Record<string, Node | (Node | null)[] | null>)[key];
    if (typeof value !== "object" || value === null || NOT_CODE.has(key)) continue;
    if (Array.isArray(value)) {
      // The hole in `[, b]` is null.
      for (const item of value) if (item) children.push(item);
    } else if (value.type) children.push(value);
  }
  return children;
}

export function innermostAt(root: Node, position: number): Node {
  const child = childrenOf(root).find(({ start, end }) => start <= position && position < end);
  return child ? innermostAt(child, position) : root;
}

/** The statements that a statement stands among, unless it is the lone body of an `if` or a loop. */
export function siblingsOf({ parent }: Node): Node[] | undefined {
  if (parent.type === "SwitchCase") return parent.consequent;
  return "body" in parent && Array.isArray(parent.body) ? parent.body : undefined;
}

/** The value of a literal. It is boxed, as it may be `null` or `false`. */
export function literalOf(expression: Node): { value: Literal } | undefined {
  const node = unwrap(expression);
  switch (node.type) {
    case "StringLiteral":
    case "NumericLiteral":
    case "BooleanLiteral":
      return { value: node.value };
    case "NullLiteral":
      return { value: null };
    // `text`
    case "TemplateLiteral":
      return node.expressions.length === 0 ? { value: node.quasis[0]!.value.cooked } : undefined;
    // -1
    case "UnaryExpression":
      if (node.operator !== "-" || node.argument.type !== "NumericLiteral") return undefined;
      return { value: -node.argument.value };
    default:
      return undefined;
  }
}

export function stringOf(node: Node | undefined): string | undefined {
  const value = node && literalOf(node)?.value;
  return typeof value === "string" ? value : undefined;
}

/** The key of a member or a property, when the source spells it out. */
export function keyOf(node: Node): string | undefined {
  const isProperty = node.type === "ObjectProperty" || node.type === "ObjectMethod";
  if (!isProperty && !isMember(node)) return undefined;
  const key = isProperty ? node.key : node.property;
  if (key.type === "Identifier" && !node.computed) return key.name;
  const literal = literalOf(key);
  return literal && String(literal.value);
}

/** An import or export name, which may be a string. */
export function nameOf(node: NodeOf<"Identifier" | "StringLiteral">): string {
  return node.type === "Identifier" ? node.name : node.value;
}

/** The call that has this node as its callee. */
export function callOf(node: Node): Call | undefined {
  const callee = wrapped(node);
  return isCall(callee.parent) && callee.parent.callee === callee ? callee.parent : undefined;
}

/** The member expression that has this node as its object. */
export function memberOn(node: Node): Member | undefined {
  const object = wrapped(node);
  return isMember(object.parent) && object.parent.object === object ? object.parent : undefined;
}

/** Whether an identifier or a member is assigned to, directly or in a pattern. */
export function isWritten(target: Node): boolean {
  const node = wrapped(target);
  const { parent } = node;
  switch (parent.type) {
    case "AssignmentExpression":
    case "AssignmentPattern":
    case "ForInStatement":
    case "ForOfStatement":
      return parent.left === node;
    case "ObjectProperty":
      return parent.value === node && parent.parent.type === "ObjectPattern";
    case "UpdateExpression":
    case "ArrayPattern":
    case "RestElement":
      return true;
    default:
      return false;
  }
}

/** The identifiers that a pattern binds. */
export function boundBy(pattern: Node | null): NodeOf<"Identifier">[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern];
    case "ObjectPattern":
      return pattern.properties.flatMap((property) =>
        boundBy(property.type === "RestElement" ? property : property.value),
      );
    case "ArrayPattern":
      return pattern.elements.flatMap(boundBy);
    case "AssignmentPattern":
      return boundBy(pattern.left);
    case "RestElement":
      return boundBy(pattern.argument);
    case "TSParameterProperty":
      return boundBy(pattern.parameter);
    default:
      return [];
  }
}

/** A function's parameters, without TypeScript's `this`. */
export function parametersOf({ params }: FunctionNode): Node[] {
  return params[0]?.type === "Identifier" && params[0].name === "this" ? params.slice(1) : params;
}

/** The `: User` of `user: User`, or of a pattern. */
export function annotationOf(pattern: Node): Span | undefined {
  return ("typeAnnotation" in pattern && pattern.typeAnnotation) || undefined;
}

const NEVER_THENABLE = new Set([
  "ArrayExpression",
  "BinaryExpression",
  "UnaryExpression",
  "UpdateExpression",
  "FunctionExpression",
  "ArrowFunctionExpression",
  "ClassExpression",
]);
const ARITHMETIC_ASSIGNMENTS = new Set(["+=", "-=", "*=", "/=", "%="]);

/** A spread, a computed key or a prototype may give an object a `then` too. */
function mayGiveThen(property: Node): boolean {
  const key = keyOf(property);
  return key === undefined || key === "then" || key === "__proto__";
}

/** Whether an expression can be seen not to give a promise. */
export function isPlainlySync(expression: Node): boolean {
  const node = unwrap(expression);
  if (node.type === "AssignmentExpression")
    return node.operator === "="
      ? isPlainlySync(node.right)
      : ARITHMETIC_ASSIGNMENTS.has(node.operator);
  if (node.type === "ObjectExpression") return !node.properties.some(mayGiveThen);
  return NEVER_THENABLE.has(node.type) || node.type.endsWith("Literal");
}

/** The index of the first item that starts at or after a position. */
export function firstFrom(items: readonly { start: number }[], position: number): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle]!.start < position) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The items, sorted by start, that start in a span. */
export function within<Item extends { start: number }>(items: readonly Item[], span: Span): Item[] {
  return items.length === 0
    ? []
    : items.slice(firstFrom(items, span.start), firstFrom(items, span.end));
}
