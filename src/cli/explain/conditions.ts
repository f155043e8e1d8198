// The conditions and loops that something is declared under, in words.
import { isLoop, siblingsOf, type Node, type NodeOf } from "../../compiler/parse/ast.js";
import { mayExit } from "../../compiler/parse/flow.js";
import type { Anchor, Copy, Group, Loop, Origin } from "../../compiler/spec/tree.js";
import { quoted, sourceOf } from "./sources.js";

/** What must hold for a node's parent to evaluate it. */
function guardOn({ node, copy }: Origin): string | undefined {
  const { parent } = node;
  const code = (part: Node): string => quoted(copy.module, part);
  switch (parent.type) {
    // if (a) …, a ? … : …
    case "IfStatement":
    case "ConditionalExpression":
      if (node === parent.test) return undefined;
      return `${node === parent.consequent ? "if" : "unless"} ${code(parent.test)}`;
    // a && …
    case "LogicalExpression":
      if (node === parent.left) return undefined;
      if (parent.operator === "??") return `if ${code(parent.left)} is null or undefined`;
      return `${parent.operator === "&&" ? "if" : "unless"} ${code(parent.left)}`;
    // a ??= …
    case "AssignmentExpression":
      return ["&&=", "||=", "??="].includes(parent.operator)
        ? `if the \`${parent.operator}\` of ${code(parent.left)} assigns`
        : undefined;
    // case "a": …
    case "SwitchCase":
      return `if its switch reaches ${parent.test ? `the case ${code(parent.test)}` : "the default"}`;
    // try { … } catch { … }
    case "TryStatement":
      return node === parent.handler
        ? "if its try block throws"
        : "unless its try block ends early";
    default:
      return undefined;
  }
}

/** The statements before a node that may jump past it. */
function exitsBefore({ node, copy }: Origin): string[] {
  return (siblingsOf(node) ?? [])
    .filter((sibling) => sibling.end <= node.start && mayExit(sibling))
    .map((exit) => `unless line ${sourceOf({ node: exit, copy }).line} jumps past it`);
}

/** Each node from an origin out to the body of its group, through the calls of shared functions. */
function* pathOutwards(origin: Origin, group: Group): Generator<Origin> {
  const top: Copy = group.site.copy;
  for (let at: Origin | undefined = origin; at; at = at.copy.callee) {
    const { copy } = at;
    for (let { node } = at; node !== copy.root && node.parent; node = node.parent)
      yield { node, copy };
    if (copy === top) return;
  }
}

/** For something that its group's body may pass over: "if `a`, unless `b`". */
export function conditionOf(origin: Origin, group: Group): string {
  const guards = [...pathOutwards(origin, group)]
    .reverse()
    .flatMap((each) => [guardOn(each) ?? [], exitsBefore(each)].flat());
  return guards.join(", ") || "if the code that declares it is reached";
}

export function conditionOfAnchor(anchor: Anchor): string | undefined {
  return anchor.isConditional ? conditionOf(anchor, anchor.group) : undefined;
}

/** The head of a loop, or what is called with a callback. */
export function loopHead({ node, copy }: Loop): string {
  if (node.type === "DoWhileStatement") return "its `do` loop";
  // rows.forEach(…)
  if ("callee" in node) return quoted(copy.module, node.callee);
  const end = isLoop(node) ? (node as NodeOf<"WhileStatement">).body.start : node.end;
  return quoted(copy.module, { start: node.start, end });
}
