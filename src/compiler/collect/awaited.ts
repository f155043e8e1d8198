// In node:test, `await test(…)` runs the test before what follows. Flat tests run only once the file has loaded.
import {
  isCall,
  isFunction,
  isLoop,
  siblingsOf,
  within,
  wrapped,
  type Call,
  type Node,
} from "../parse/ast.js";
import { isEvaluatedBy } from "../parse/calls.js";
import type { Module } from "../parse/module.js";
import type { Reference } from "../parse/scope.js";
import { withoutAwait } from "../parse/shapes.js";

/** Whether any code that comes after an awaited test could tell that it has not run. */
export function isAwaitedBeforeMore(
  call: Node,
  module: Module,
  declares: (call: Call) => boolean,
): boolean {
  /** Whether a statement does nothing but declare specs, perhaps in a loop or under a condition. */
  const onlyDeclares = (statement: Node | null | undefined, isNested: boolean): boolean => {
    if (!statement || isFunction(statement)) return true;
    const seesResults = within(module.references, statement).some(
      (each) => isSetByCallback(each) && isEvaluatedBy(each, statement, false),
    );
    if (seesResults) return false;
    if (statement.type === "BlockStatement")
      return statement.body.every((inner) => onlyDeclares(inner, true));
    if (statement.type === "IfStatement")
      return onlyDeclares(statement.consequent, true) && onlyDeclares(statement.alternate, true);
    if (isLoop(statement)) return onlyDeclares((statement as Node & { body: Node }).body, true);
    if (statement.type !== "ExpressionStatement")
      return isNested && /^(Variable|Continue|Break)/.test(statement.type);
    const node = withoutAwait(statement.expression);
    return isCall(node) && declares(node);
  };

  const awaited = wrapped(call).parent;
  if (awaited.type !== "AwaitExpression") return false;
  for (let node: Node = awaited; node.parent && !isFunction(node); node = node.parent) {
    const later = siblingsOf(node)?.filter(({ start }) => start > node.start) ?? [];
    if (!later.every((statement) => onlyDeclares(statement, false))) return true;
    // A loop's next turn comes after the test, and so does a `finally`.
    if (isLoop(node) && !onlyDeclares(node, true)) return true;
    if (node.type === "TryStatement" && node.finalizer) return true;
  }
  return false;
}

/** Whether another function assigns to a variable, as a test that leaves a result does. */
function isSetByCallback({ binding }: Reference): boolean {
  if (!binding) return false;
  return binding.references.some(
    ({ isWrite, scope }) => isWrite && scope.body !== binding.scope.body,
  );
}
