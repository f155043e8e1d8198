// Questions about how code runs: whether it pauses, changes something, jumps, or may be passed over.
import { childrenOf, isFunction, isLoop, siblingsOf, type Node } from "./ast.js";
import { isRequire } from "./calls.js";

/** Searches a node and what is in it, but not the functions in it. */
export function someOutsideFunctions(node: Node, test: (node: Node) => boolean): boolean {
  return (
    test(node) ||
    (!isFunction(node) && childrenOf(node).some((child) => someOutsideFunctions(child, test)))
  );
}

const isPause = (node: Node): boolean =>
  node.type === "AwaitExpression" ||
  node.type === "YieldExpression" ||
  (node.type === "ForOfStatement" && node.await);

export const awaitsIn = (node: Node): boolean => someOutsideFunctions(node, isPause);

const WITH_EFFECTS = new Set([
  "CallExpression",
  "OptionalCallExpression",
  "NewExpression",
  "AssignmentExpression",
  "UpdateExpression",
  "TaggedTemplateExpression",
  "AwaitExpression",
]);

const hasEffect = (node: Node): boolean => WITH_EFFECTS.has(node.type) && !isRequire(node);

/** Whether evaluating an expression could change something. */
export const mayHaveEffects = (node: Node): boolean => someOutsideFunctions(node, hasEffect);

/** Where a `break` or a `continue` can go without leaving some statement. */
interface Targets {
  labels: string[];
  takesBreak: boolean;
  takesContinue: boolean;
}

const NO_TARGETS: Targets = { labels: [], takesBreak: false, takesContinue: false };

/** Whether a statement can jump past the ones that follow it. */
export function mayExit(node: Node, targets = NO_TARGETS): boolean {
  if (node.type === "ReturnStatement") return true;
  if (node.type === "BreakStatement" || node.type === "ContinueStatement") {
    if (node.label) return !targets.labels.includes(node.label.name);
    return node.type === "BreakStatement" ? !targets.takesBreak : !targets.takesContinue;
  }
  const holdsStatements =
    node.type.endsWith("Statement") || node.type === "SwitchCase" || node.type === "CatchClause";
  if (!holdsStatements || node.type === "ExpressionStatement") return false;
  const inner: Targets = {
    labels:
      node.type === "LabeledStatement" ? [...targets.labels, node.label.name] : targets.labels,
    takesBreak: targets.takesBreak || isLoop(node) || node.type === "SwitchStatement",
    takesContinue: targets.takesContinue || isLoop(node),
  };
  return childrenOf(node).some((child) => mayExit(child, inner));
}

/** Whether a function may be called without a node of it being reached. */
const BRANCHES = new Set([
  "IfStatement",
  "ConditionalExpression",
  "LogicalExpression",
  "SwitchStatement",
  "SwitchCase",
]);

/** Whether a function may be called without a node of it being reached. */
export function isUnderCondition(node: Node, fn: Node): boolean {
  if (node === fn) return false;
  const followsExit = siblingsOf(node)?.some(
    (earlier) => earlier.end <= node.start && mayExit(earlier),
  );
  return followsExit || BRANCHES.has(node.parent.type) || isUnderCondition(node.parent, fn);
}
