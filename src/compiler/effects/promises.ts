// Whether code may give a promise. Only syntax, and node:assert, can prove that it does not.
import { pick } from "../lists.js";
import { assertsAtOnce } from "../parse/assertions.js";
import { isPlainlySync, type FunctionNode, type Node } from "../parse/ast.js";
import type { Module } from "../parse/module.js";

/** The expressions that a function returns. */
export function resultsOf(fn: FunctionNode, { scopes }: Module): Node[] {
  if (fn.body.type !== "BlockStatement") return [fn.body];
  return pick(scopes.get(fn)!.body.returns, ({ argument }) => argument ?? undefined);
}

export function mayBePromise(expression: Node, module: Module): boolean {
  return !isPlainlySync(expression) && !assertsAtOnce(expression, module);
}

export function mayGivePromise(fn: FunctionNode, module: Module): boolean {
  return fn.async === true || resultsOf(fn, module).some((each) => mayBePromise(each, module));
}
