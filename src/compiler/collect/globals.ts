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
import { unpackedParts } from "../parse/shapes.js";
import { assignedTo } from "../resolve/exports.js";
import { GLOBAL_OBJECT } from "../resolve/guests.js";
import { declaringRoleOf } from "../resolve/macros.js";
import type { Copy } from "../spec/tree.js";
import type { Collector } from "./collector.js";

/** Refuses a name that stands for the global object, if one of the runner's words is looked up on it. */
export function checkGlobalObject(collector: Collector, name: Node, copy: Copy): void {
  const { dialect, target } = collector.options;
  if (!dialect || target.runner) return;
  for (const [key, node] of lookUpsOn(name)) {
    if (key === undefined || !declaringRoleOf(dialect, key)) continue;
    if (mayBeGlobalObject(name, copy.module, new Set()))
      collector.report(problems.runnerGlobal(key), { node, copy });
  }
}

// global.describe, "describe" in global, const { describe } = global
function lookUpsOn(object: Node): [key: string | undefined, at: Node][] {
  const member = memberOn(object);
  const { parent } = wrapped(object);
  if (member) return assignedTo(member) ? [] : [[keyOf(member), member]];
  if (parent.type === "BinaryExpression" && parent.operator === "in")
    return [[stringOf(parent.left), parent]];
  return (unpackedParts(parent) ?? []).map((property) => [keyOf(property), property]);
}

function mayBeGlobalObject(
  expression: Node | null | undefined,
  module: Module,
  seen: Set<Binding>,
): boolean {
  if (!expression) return false;
  const node = unwrap(expression);
  const mayBe = (other: Node | null | undefined): boolean => mayBeGlobalObject(other, module, seen);
  if (node.type === "ConditionalExpression") return mayBe(node.consequent) || mayBe(node.alternate);
  if (node.type === "LogicalExpression") return mayBe(node.left) || mayBe(node.right);
  const reference = referenceAt(module, node);
  if (!reference) return false;
  const { name, binding } = reference;
  if (!binding) return GLOBAL_OBJECT.test(name);
  if (!binding.identifier || seen.has(binding)) return false;
  seen.add(binding);
  const { parent } = binding.identifier;
  // const root = globalThis
  if (parent.type === "VariableDeclarator") return mayBe(parent.init);
  if (!isFunction(parent)) return false;
  // (function (root) { … })(globalThis)
  const index = (parent.params as Node[]).indexOf(binding.identifier);
  return mayBe(callOf(parent)?.arguments[index]);
}

/** With no dialect, a runner's `describe` is an unknown function, and the errors that follow from that do not say so. */
export function suggestDialect(collector: Collector, copy: Copy): void {
  const word = copy.module.references.find(
    ({ name, binding, node }) =>
      !binding && /^(describe|context|suite)$/.test(name) && callOf(node),
  );
  if (word) collector.report(problems.needsDialect(word.name), { node: word.node, copy });
}
