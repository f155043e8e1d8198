// Small questions about a spec, which both `decide` and `print` ask.
import { isCall, isFunction, type Node } from "../../compiler/parse/ast.js";
import type { Declaration, Mention, Piece, Value } from "../../compiler/spec/tree.js";

/** The statements of a module or a function. An arrow that is only an expression has none. */
export function statementsIn(root: Node): Node[] {
  const body = isFunction(root) ? root.body : root;
  return body.type === "Program" || body.type === "BlockStatement" ? body.body : [];
}

/** `once(connect, (db) => db.close())` */
export const hasDisposal = ({ node }: Value): boolean => isCall(node) && node.arguments.length > 1;

/** Whether the function of a group or an example gets the runner's own arguments, or a row of a table. */
export const runnerGivesArguments = ({ macro, table }: Declaration): boolean =>
  !macro.dialect.isOwn || table !== undefined;

/** What one statement of a piece mentions. The parameters count towards the first. */
export function mentionsAt({ mentions }: Piece, index: number): Mention[] {
  if (!mentions) return [];
  const own = mentions.statements[index]?.mentions ?? [];
  return index === 0 ? [...mentions.entry.mentions, ...own] : own;
}

/** All that can be got to from some items in any number of steps, and those items. */
export function reachable<Item>(start: Item[], nextOf: (item: Item) => Item[]): Set<Item> {
  const reached = new Set(start);
  for (const item of reached) for (const next of nextOf(item)) reached.add(next);
  return reached;
}
