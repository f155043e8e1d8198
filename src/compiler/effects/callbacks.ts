// Whether a callback that an example makes may outlast that example, and who may then call it.
import { isSynchronousAssert } from "../parse/assertions.js";
import {
  callOf,
  contains,
  isCall,
  isFunction,
  isMember,
  keyOf,
  unwrap,
  wrapped,
  type Node,
} from "../parse/ast.js";
import { callsAtOnce, isRequire, passedTo } from "../parse/calls.js";
import { referenceAt, type Module } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import { onlyInitOf, withoutMembers } from "../parse/shapes.js";
import type { Piece } from "../spec/tree.js";
import { bodiesAround, holderOf } from "./timing.js";

/** The callbacks of a piece that a name stands in. A piece that is itself a function, and is not run, is one of them. */
function callbacksAround(reference: Reference, { copy: { root }, form }: Piece): Node[] {
  const bodies = bodiesAround(reference, root);
  return form !== "function" && isFunction(root) ? [...bodies, root] : bodies;
}

export function isGlobal(node: Node, name: string, module: Module): boolean {
  const reference = referenceAt(module, unwrap(node));
  return reference?.name === name && !reference.binding;
}

/** Whether an expression can be seen to give one of the language's own arrays. */
export function isArray(expression: Node, module: Module, seen = new Set<Node>()): boolean {
  const node = unwrap(expression);
  if (node.type === "ArrayExpression") return true;
  if (node.type === "Identifier") {
    const init = onlyInitOf(referenceAt(module, node)?.binding);
    if (!init || seen.has(init)) return false;
    seen.add(init);
    return isArray(init, module, seen);
  }
  // Object.keys(table), Array.from(rows), rows.map(…)
  const callee = isCall(node) ? unwrap(node.callee) : undefined;
  if (!callee || !isMember(callee)) return false;
  const method = keyOf(callee) ?? "";
  if (isGlobal(callee.object, "Object", module))
    return ["keys", "values", "entries"].includes(method);
  if (isGlobal(callee.object, "Array", module)) return method === "from";
  return ["map", "filter", "flatMap"].includes(method) && isArray(callee.object, module, seen);
}

/** Only the language and node:assert are trusted to be done with a callback when they return. */
function isOverAtOnce(callback: Node, module: Module): boolean {
  const { parent } = wrapped(callback);
  if (callOf(callback)) return true;
  if (parent.type === "NewExpression") return isGlobal(parent.callee, "Promise", module);
  const call = passedTo(callback);
  if (!call) return false;
  const callee = unwrap(call.callee);
  if (isSynchronousAssert(callee, module)) return true;
  if (!isMember(callee) || !callsAtOnce(call)) return false;
  return isArray(callee.object, module) || isGlobal(callee.object, "Array", module);
}

/** Whether a name in a piece may be evaluated once its example is over. */
export function mayOutlastExample(reference: Reference, piece: Piece): boolean {
  const { module } = piece.copy;
  return callbacksAround(reference, piece).some((callback) => !isOverAtOnce(callback, module));
}

/** The variable that a callback is stored in, as in `handlers.save = …` or `bus.on("save", …)`. */
function keeperOf(callback: Node, module: Module): Binding | undefined {
  let holder = holderOf(callback);
  while (holder.parent.type === "NewExpression") holder = holderOf(holder.parent);
  const { parent } = holder;
  const call = passedTo(holder);
  let target: Node;
  if (call && isMember(unwrap(call.callee))) target = unwrap(call.callee);
  else if (parent.type === "AssignmentExpression") target = parent.left;
  else return undefined;
  return referenceAt(module, withoutMembers(target))?.binding;
}

// import bus from "./bus.js", const bus = require("./bus").bus
function holdsModule({ kind, identifier }: Binding): boolean {
  const declarator = identifier?.parent;
  let init = declarator?.type === "VariableDeclarator" ? declarator.init : undefined;
  while (init && isMember(init)) init = init.object;
  return kind === "import" || (init != null && isRequire(init));
}

/**
 * Whether a name stands in a callback that a variable of the groups keeps, so that any later example could call it.
 * Where a callback is kept in some other way, an example that lacks the value throws when it calls it.
 */
export function isKeptByGroup(reference: Reference, piece: Piece): boolean {
  const { root, module } = piece.copy;
  return callbacksAround(reference, piece).some((callback) => {
    const keeper = callback === root ? undefined : keeperOf(callback, module);
    if (!keeper || holdsModule(keeper)) return false;
    return keeper.scope === module.top || !contains(root, keeper.scope.node);
  });
}
