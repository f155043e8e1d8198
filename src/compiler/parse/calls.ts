// Questions about calls: what they call, and when they run the functions that they are given.
import {
  callOf,
  contains,
  isCall,
  isMember,
  keyOf,
  unwrap,
  wrapped,
  type Call,
  type Node,
} from "./ast.js";
import type { Reference } from "./scope.js";

const CALLS_AT_ONCE = new Set([
  "forEach",
  "map",
  "flatMap",
  "filter",
  "every",
  "some",
  "reduce",
  "reduceRight",
  "find",
  "findIndex",
  "from",
]);

const STOPS_ON_RESULT = new Set(["every", "some", "find", "findIndex", "filter"]);

const CALLS_LATER = new Set([
  "then",
  "catch",
  "finally",
  "setTimeout",
  "setInterval",
  "setImmediate",
  "nextTick",
  "queueMicrotask",
]);

export function calledName({ callee }: Call): string {
  const node = unwrap(callee);
  return (node.type === "Identifier" ? node.name : keyOf(node)) ?? "";
}

export function isRequire(node: Node): boolean {
  return isCall(node) && node.callee.type === "Identifier" && node.callee.name === "require";
}

/** A method that calls its callback before it returns, as those of arrays do. */
export const callsAtOnce = (call: Call): boolean =>
  isMember(unwrap(call.callee)) && CALLS_AT_ONCE.has(calledName(call));

export const readsResults = (call: Call): boolean => STOPS_ON_RESULT.has(calledName(call));

export const callsLater = (call: Call): boolean => CALLS_LATER.has(calledName(call));

/** The call that a node is an argument of. */
export function passedTo(argument: Node): Call | undefined {
  const node = wrapped(argument);
  return isCall(node.parent) && node.parent.callee !== node ? node.parent : undefined;
}

/** A function that runs as part of the expression that it is written in. */
export function runsAtOnce(fn: Node): boolean {
  const call = passedTo(fn);
  return call ? callsAtOnce(call) : callOf(fn) !== undefined;
}

/** Whether a name is evaluated as soon as `root` is, or as soon as it is called if it is a function. */
export function isEvaluatedBy(reference: Reference, root: Node, entersRoot: boolean): boolean {
  let { scope } = reference.scope.body;
  while (scope.parent && contains(root, scope.node)) {
    const isEntered = scope.node === root ? entersRoot : runsAtOnce(scope.node);
    if (!isEntered) return false;
    scope = scope.parent.body.scope;
  }
  return true;
}
