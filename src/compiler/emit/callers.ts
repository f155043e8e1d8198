// A helper function that reads values later, after an await or in a callback, must know which example called it.
import { contains, isFunction, type FunctionNode, type Node } from "../parse/ast.js";
import { calledName, passedTo } from "../parse/calls.js";
import { awaitsIn } from "../parse/flow.js";
import type { Reference } from "../parse/scope.js";
import type { Copy } from "../spec/tree.js";
import type { Edit } from "../text/doc.js";
import { closing, opening } from "../text/snippet.js";
import { local, type Emitter } from "./emitter.js";

/** The outermost function around a reference, if the reference may be evaluated after that function has returned. */
export function helperAround(
  { scope, start }: Reference,
  { root }: Copy,
): FunctionNode | undefined {
  const functions: FunctionNode[] = [];
  let each = scope.body.scope;
  while (each.parent && each.node !== root && contains(root, each.node)) {
    if (isFunction(each.node)) functions.push(each.node);
    each = each.parent.body.scope;
  }
  const outermost = functions.at(-1);
  if (!outermost || start < outermost.body.start) return undefined;
  // A mock's factory is hoisted above all that we declare, and no example calls it.
  const call = passedTo(outermost);
  if (call && calledName(call) === "mock") return undefined;
  const runsLater = functions.length > 1 || outermost.async || outermost.generator;
  return runsLater ? outermost : undefined;
}

// async function add() { … } becomes async function add() { const caller = whoCalls(); … }
export function noteCaller(emitter: Emitter, { body }: FunctionNode, edits: Edit[]): void {
  const note = `const ${local(emitter, "caller")} = ${emitter.helpers.use("whoCalls")}();`;
  if (body.type !== "BlockStatement") {
    edits.unshift(opening(body.start, `{ ${note} return `), closing(body.end, "; }"));
    return;
  }
  const directive = body.directives.at(-1);
  if (directive) edits.unshift(closing(directive.end, `; ${note}`));
  else edits.unshift(closing(body.start + 1, ` ${note}`));
}

// add("s") becomes example.withValues(() => add("s"))
export function passCaller(
  emitter: Emitter,
  call: Node,
  from: "test" | "helper",
  edits: Edit[],
): void {
  const caller = from === "test" ? emitter.names.subjects.example : local(emitter, "caller");
  if (!awaitsIn(call)) {
    edits.push(opening(call.start, `${caller}.withValues(() => `), closing(call.end, ")"));
    return;
  }
  // add(await name) becomes withValuesOf(example, add)(await name)
  const callee = call.type === "CallExpression" ? call.callee : undefined;
  if (callee?.type !== "Identifier" || from !== "test") return;
  const withValuesOf = emitter.helpers.use("withValuesOf");
  edits.push(opening(callee.start, `${withValuesOf}(${caller}, `), closing(callee.end, ")"));
}
