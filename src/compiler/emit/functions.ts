// What is left of a function that declares specs, where it was written.
import { keepsOriginal } from "../lower/bodies.js";
import { contains, type FunctionNode, type Node, type NodeOf } from "../parse/ast.js";
import { usesImplicit, type Binding } from "../parse/scope.js";
import type { Closure, Copy } from "../spec/tree.js";
import { arrow, block, call, object, tallObject, type Code, type Doc } from "../text/doc.js";
import { digestOf, local, type Emitter } from "./emitter.js";
import { writeFields } from "./links.js";
import { render } from "./render.js";
import { field } from "./titles.js";

/** Whether nothing in the output needs the variable that holds a function. */
export function isForgotten(emitter: Emitter, binding: Binding | undefined): boolean {
  return binding !== undefined && !emitter.isShared && !emitter.mentioned.has(binding);
}

/** Whether a function has no title, or one whose evaluation can be left out. */
export const hasPlainTitle = ({ title }: Closure): boolean =>
  !title || title.type === "StringLiteral";

/** The function as an expression, even if it was written as a method. */
function asExpression(emitter: Emitter, copy: Copy, node: FunctionNode): Doc {
  if (node.type !== "ObjectMethod") return render(emitter, { copy }, node, { except: node });
  const start = copy.module.text.indexOf("(", node.key.end);
  return [
    node.async ? "async " : "",
    node.generator ? "function* " : "function ",
    render(emitter, { copy }, { start, end: node.end }),
  ];
}

// { [name]() {} } becomes { [name]: function () {} }
function keyOfMethod(emitter: Emitter, copy: Copy, method: NodeOf<"ObjectMethod">): Doc {
  const key = render(emitter, { copy }, method.key);
  return method.computed ? ["[", key, "]: "] : [key, ": "];
}

/** The original, with the `this` that its stub was called on. */
function withItsThis({ node, copy }: Closure, original: Doc): Doc {
  const usesThis =
    node.type !== "ArrowFunctionExpression" && usesImplicit(copy.module.scopes.get(node)!, "this");
  return usesThis ? ["(", original, ").bind(this)"] : original;
}

/** A function that hands the copies of a closure their link, and passes any other call on to the original. */
function stubOf(emitter: Emitter, closure: Closure, at: Node, original: Doc | undefined): Doc {
  const { links, helpers, spec, isShared } = emitter;
  const { node, title } = closure;
  const args = local(emitter, "args");
  const inlined = helpers.use("inlined");
  const digest = isShared ? digestOf(emitter, spec.entry.module) : "undefined";
  const link = tallObject(writeFields(emitter, links.ofClosures.get(closure)));
  const fallback = original ? [withItsThis(closure, original)] : [];
  const answer = call(inlined, args, digest, link, ...fallback);

  const isArrow =
    node.type === "ArrowFunctionExpression" || !contains(at, node) || title !== undefined;
  if (isArrow) return arrow(`...${args}`, answer);
  const name = declaredBy(at)?.name ?? "";
  return [`function ${name}(...${args}) `, block([["return ", answer, ";"]])];
}

const declaredBy = (node: Node): NodeOf<"Identifier"> | null | undefined =>
  node.type === "FunctionDeclaration" ? node.id : undefined;

/** Leaves the function as it was, a stub, or nothing. That is decided once it is known what its copies need. */
export function writeFunction(emitter: Emitter, closure: Closure, at: Node): () => Code {
  const { node, copy } = closure;
  const original = keepsOriginal(emitter, closure) ? asExpression(emitter, copy, node) : undefined;
  const title = hasPlainTitle(closure) ? undefined : render(emitter, { copy }, closure.title!);
  const name = declaredBy(at);
  const key = at.type === "ObjectMethod" ? keyOfMethod(emitter, copy, at) : "";
  const isStatement = at.type === "FunctionDeclaration" && !at.parent.type.startsWith("Export");
  const inItsPlace = (doc: Doc): Code =>
    isStatement ? { statements: [doc] } : { expression: [key, doc] };

  return () => {
    const mayBeAskedForLink = emitter.isShared || emitter.links.ofClosures.has(closure);
    if (original && !mayBeAskedForLink) return inItsPlace(original);
    if (name && !original && isForgotten(emitter, copy.module.declarations.get(name))) return {};
    if (closure.isArgument && isForgotten(emitter, closure.holder))
      return { expression: "undefined" };
    const stub = stubOf(emitter, closure, at, original);
    if (!title) return inItsPlace(stub);
    return inItsPlace(call("globalThis.Object.assign", stub, object([field("title", title)])));
  };
}
