// The defaults of a shared function's parameters, which may read values too.
import { childrenOf, isFunction, literalOf, unwrap, type Node } from "../parse/ast.js";
import type { Copy } from "../spec/tree.js";
import { isPassedByName } from "./by-name.js";
import type { Collector } from "./collector.js";

const NEVER_UNDEFINED = new Set([
  "ObjectExpression",
  "ArrayExpression",
  "TemplateLiteral",
  "NewExpression",
  "ClassExpression",
  "BinaryExpression",
]);

function isDefined(argument: Node): boolean {
  const node = unwrap(argument);
  return literalOf(node) !== undefined || isFunction(node) || NEVER_UNDEFINED.has(node.type);
}

/** Whether a pattern has a default, at any depth, that reads a value. */
export function hasLateDefault(collector: Collector, pattern: Node, copy: Copy): boolean {
  if (pattern.type === "Identifier") return false;
  if (pattern.type === "ObjectProperty") return hasLateDefault(collector, pattern.value, copy);
  if (pattern.type !== "AssignmentPattern")
    return childrenOf(pattern).some((part) => hasLateDefault(collector, part, copy));
  const isDropped = copy.rewrites.has(unwrap(pattern.right));
  if (!isDropped && isPassedByName(collector, pattern.right, copy)) return true;
  return hasLateDefault(collector, pattern.left, copy);
}

/** Takes out a default that reads a value, where the argument shows that it is never used. */
export function dropUnusedDefault(
  collector: Collector,
  pattern: Node,
  argument: Node | undefined,
  copy: Copy,
): void {
  if (pattern.type !== "AssignmentPattern" || !argument || !isDefined(argument)) return;
  if (isPassedByName(collector, pattern.right, copy))
    copy.rewrites.set(unwrap(pattern.right), { kind: "text", text: "undefined" });
}
