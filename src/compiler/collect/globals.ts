// `if (global.describe) describe(…)` would declare nothing where there is no runner.
import { problems } from "../diagnostics/catalogue.js";
import {
  callOf,
  isFunction,
  keyOf,
  memberOn,
  stringOf,
  unwrap,
  wrapped,
  type Node,
} from "../parse/ast.js";
import { referenceAt, type Module } from "../parse/module.js";
import type { Binding } from "../parse/scope.js";
import type { Collector } from "./collector.js";
import { assignedTo } from "../resolve/exports.js";
import { macroNamed } from "../resolve/macros.js";
import type { Copy } from "../spec/tree.js";

/** Refuses a name that stands for the global object, if one of the runner's words is looked up on it. */
export function checkGlobalObject(collector: Collector, name: Node, copy: Copy): void {
  const { dialect, target } = collector.options;
  if (!dialect || target.runner) return;
  for (const [key, node] of lookUpsOn(name)) {
    const role = key === undefined ? undefined : macroNamed(dialect, key)?.word.role;
    if (role && role !== "helper" && mayBeGlobalObject(name, copy.module, new Set()))
      collector.report(problems.runnerGlobal(key!), { node, copy });
  }
}

function lookUpsOn(object: Node): [key: string | undefined, at: Node][] {
  const member = memberOn(object);
  const { parent } = wrapped(object);
  if (member) return assignedTo(member) ? [] : [[keyOf(member), member]];
  if (parent.type === "BinaryExpression" && parent.operator === "in")
    return [[stringOf(parent.left), parent]];
  return parent.type === "VariableDeclarator" && parent.id.type === "ObjectPattern"
    ? parent.id.properties.map((property) => [keyOf(property), property])
    : [];
}

function mayBeGlobalObject(
  expression: Node | null | undefined,
  module: Module,
  seen: Set<Binding>,
): boolean {
  const node = expression && unwrap(expression);
  const some = (...nodes: (Node | null | undefined)[]): boolean =>
    nodes.some((each) => mayBeGlobalObject(each, module, seen));
  if (node?.type === "ConditionalExpression") return some(node.consequent, node.alternate);
  if (node?.type === "LogicalExpression") return some(node.left, node.right);
  const reference = node && referenceAt(module, node);
  if (!reference?.binding) return /^(global|globalThis|window|self)$/.test(reference?.name ?? "");
  const { identifier } = reference.binding;
  if (!identifier || seen.has(reference.binding)) return false;
  seen.add(reference.binding);
  const { parent } = identifier;
  if (isFunction(parent))
    return some(callOf(parent)?.arguments[(parent.params as Node[]).indexOf(identifier)]);
  return parent.type === "VariableDeclarator" && some(parent.init);
}

/** With no dialect, a runner's `describe` is an unknown function, and the errors that follow from that do not say so. */
export function suggestDialect(collector: Collector, copy: Copy): void {
  const word = copy.module.references.find(
    ({ name, binding, node }) =>
      !binding && /^(describe|context|suite)$/.test(name) && callOf(node),
  );
  if (word) collector.report(problems.needsDialect(word.name), { node: word.node, copy });
}
