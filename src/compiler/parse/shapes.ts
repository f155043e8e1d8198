// Shapes of syntax that several analyses ask about.
import { isMember, keyOf, memberOn, unwrap, type Node, type NodeOf } from "./ast.js";
import type { Binding } from "./scope.js";

export type Property = NodeOf<"ObjectProperty">;

/** `helper.call` or `helper.apply`. */
export function isCallOrApply(node: Node): boolean {
  const key = isMember(node) ? keyOf(node) : undefined;
  return key === "call" || key === "apply";
}

const isSpread = (node: Node | null): boolean => node?.type === "SpreadElement";

/** With a spread among arguments or elements, their positions are unknown. */
export const hasSpread = (nodes: readonly (Node | null)[]): boolean => nodes.some(isSpread);

/** Whether a part of an object literal may give it a key. A spread or a computed key may give any. */
export function mayHaveKey(part: Node, key: string): boolean {
  const own = keyOf(part);
  return own === undefined || own === key;
}

const isPlainProperty = (part: Node): part is Property =>
  part.type === "ObjectProperty" && !mayHaveKey(part, "__proto__");

/** The properties of a literal or a pattern that has no spread, method or computed key. */
export function propertiesOf(expression: Node): Property[] | undefined {
  const node = unwrap(expression);
  if (node.type !== "ObjectExpression" && node.type !== "ObjectPattern") return undefined;
  const parts: Node[] = node.properties;
  return parts.every(isPlainProperty) ? parts : undefined;
}

/** The parts of the pattern in `const { a, b } = …`, if the node is such a declarator. */
export function unpackedParts(node: Node): Node[] | undefined {
  if (node.type !== "VariableDeclarator" || node.id.type !== "ObjectPattern") return undefined;
  return node.id.properties;
}

/** The `signedIn()` in `await signedIn()`. Any other expression is only unwrapped. */
export function withoutAwait(expression: Node): Node {
  const node = unwrap(expression);
  return node.type === "AwaitExpression" ? unwrap(node.argument) : node;
}

/** The `size` in `size = 1`, in a parameter list or a pattern. */
export const withoutDefault = (pattern: Node): Node =>
  pattern.type === "AssignmentPattern" ? pattern.left : pattern;

/** The whole of `box.size.width`, given `box`. */
export function withMembers(object: Node): Node {
  const member = memberOn(object);
  return member ? withMembers(member) : object;
}

/** The `box` in `box.size.width`. */
export function withoutMembers(node: Node): Node {
  return isMember(node) ? withoutMembers(unwrap(node.object)) : node;
}

/** The `rows` in `for (const row of rows)`, given the declarator of `row`. */
export function listLoopedBy({ parent: declaration }: Node): Node | undefined {
  const loop = declaration.parent;
  return loop?.type === "ForOfStatement" && loop.left === declaration ? loop.right : undefined;
}

/** What a variable is declared with, as in `const rows = […]`, if nothing else is ever assigned to it. */
export function onlyInitOf(binding: Binding | undefined): Node | undefined {
  const declarator = binding?.isReassigned ? undefined : binding?.identifier?.parent;
  return declarator?.type === "VariableDeclarator" ? (declarator.init ?? undefined) : undefined;
}
