// When a function runs, seen from the code that writes it or names it.
import {
  callOf,
  contains,
  isCall,
  isFunction,
  memberOn,
  parametersOf,
  wrapped,
  type Call,
  type FunctionNode,
  type Node,
} from "../parse/ast.js";
import { callsAtOnce } from "../parse/calls.js";
import { isInspected } from "../parse/results.js";
import type { Reference } from "../parse/scope.js";
import { hasSpread, isCallOrApply, withoutDefault } from "../parse/shapes.js";
import type { Copy, Origin } from "../spec/tree.js";
import type { Callees } from "./callees.js";

/**
 * `now` is before that code is over, if a condition allows. `unknown` is whenever code that the compiler cannot see chooses to.
 * `later` is only once something else calls it.
 */
export type Timing = "now" | "unknown" | "later";

const RANKS: Record<Timing, number> = { now: 2, unknown: 1, later: 0 };

export const isSooner = (a: Timing, b: Timing): boolean => RANKS[a] > RANKS[b];

/** The timing of two ways to the same code. */
export const sooner = (a: Timing, b: Timing): Timing => (isSooner(a, b) ? a : b);

/** The timing of one step after another. */
export const inTurn = (a: Timing, b: Timing): Timing => (isSooner(a, b) ? b : a);

const HOLDERS = new Set([
  "ObjectProperty",
  "ObjectExpression",
  "ArrayExpression",
  "ClassProperty",
  "ClassBody",
  "ClassExpression",
  "ConditionalExpression",
  "LogicalExpression",
]);

/** The outermost literal or choice that a function is written in, or else the function. */
export function holderOf(fn: Node): Node {
  let holder = wrapped(fn);
  while (HOLDERS.has(holder.parent.type)) holder = wrapped(holder.parent);
  return holder;
}

/** The functions, class fields and static blocks inside `root` that a name stands in, innermost first. */
export function bodiesAround({ scope: innermost }: Reference, root: Node): Node[] {
  const bodies: Node[] = [];
  let { scope } = innermost.body;
  while (scope.parent && scope.node !== root && contains(root, scope.node)) {
    bodies.push(scope.node);
    scope = scope.parent.body.scope;
  }
  return bodies;
}

// helper(), helper.call(this)
function isCalledHere(node: Node): boolean {
  const member = memberOn(node);
  return callOf(member && isCallOrApply(member) ? member : node) !== undefined;
}

export class Timings {
  private readonly callees: Callees;
  private readonly inProgress = new Set<Node>();

  constructor(callees: Callees) {
    this.callees = callees;
  }

  /** For a function, a class field or a static block, where it is written. */
  ofBody(body: Node, copy: Copy): Timing {
    if (isFunction(body)) return this.ofFunctionAt(body, copy);
    const isInstanceField = "static" in body && !body.static;
    return isInstanceField ? "later" : "now";
  }

  /** For the function that an expression gives. */
  ofFunctionAt(expression: Node, copy: Copy): Timing {
    if (isCalledHere(expression)) return "now";
    const holder = holderOf(expression);
    const { parent } = holder;
    if (parent.type === "NewExpression") return parent.callee === holder ? "later" : "unknown";
    if (!isCall(parent) || parent.callee === holder) return "later";
    return holder === wrapped(expression) ? this.ofArgument(parent, holder, copy) : "unknown";
  }

  // when(isAdmin, () => …), rows.forEach(() => …)
  private ofArgument(call: Call, argument: Node, copy: Copy): Timing {
    const index = (call.arguments as Node[]).indexOf(argument);
    const callees = this.callees.functionsIn(call.callee, copy);
    if (callees.length === 0) return callsAtOnce(call) ? "now" : "unknown";
    if (hasSpread(call.arguments)) return "unknown";
    return callees.map((callee) => this.ofParameter(callee, index)).reduce(sooner);
  }

  // const when = (flag, work) => { if (flag) work(); }
  private ofParameter({ node, copy }: Origin, index: number): Timing {
    const parameter = parametersOf(node as FunctionNode)[index];
    const name = parameter && withoutDefault(parameter);
    const binding = name && copy.module.declarations.get(name);
    if (!name || !binding || this.inProgress.has(name)) return "unknown";
    this.inProgress.add(name);
    let soonest: Timing = "later";
    for (const reference of binding.references) {
      if (isInspected(reference.node)) continue;
      // What is stored or returned may be called by anyone.
      const own = sooner(this.ofFunctionAt(reference.node, copy), "unknown");
      const bodies = bodiesAround(reference, node).map((body) => this.ofBody(body, copy));
      soonest = sooner(soonest, bodies.reduce(inTurn, own));
    }
    this.inProgress.delete(name);
    return soonest;
  }
}
