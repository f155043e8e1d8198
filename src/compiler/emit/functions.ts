// What is left of a function that declares specs, where it was written.
import type { Closure, Copy } from "../spec/tree.js";
import { contains, type FunctionNode, type Node, type NodeOf } from "../parse/ast.js";
import { usesImplicit, type Binding } from "../parse/scope.js";
import { arrow, block, call, object, tallObject, type Code, type Doc } from "../text/doc.js";
import { keepsOriginal } from "../lower/bodies.js";
import { writeFields } from "./links.js";
import { digestOf, local, type Emitter } from "./emitter.js";
import { render } from "./render.js";
import { field } from "./titles.js";

/** Whether nothing in the output needs the variable that holds a function. */
export function isForgotten(emitter: Emitter, binding: Binding | undefined): boolean {
  return binding !== undefined && !emitter.isShared && !emitter.mentioned.has(binding);
}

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

export function writeFunction(emitter: Emitter, closure: Closure, at: Node): () => Code {
  const { links, helpers } = emitter;
  const { node, copy, title } = closure;
  const original = keepsOriginal(emitter, closure) ? asExpression(emitter, copy, node) : undefined;
  const computedTitle =
    title && title.type !== "StringLiteral" ? render(emitter, { copy }, title) : undefined;
  const name = at.type === "FunctionDeclaration" ? at.id : undefined;
  const method = at.type === "ObjectMethod" ? keyOfMethod(emitter, copy, at) : "";
  const isStatement = at.type === "FunctionDeclaration" && !at.parent.type.startsWith("Export");
  const as = (doc: Doc): Code =>
    isStatement ? { statements: [doc] } : { expression: [method, doc] };

  return () => {
    const fields = links.ofClosures.get(closure);
    if (original && !fields && !emitter.isShared) return as(original);
    if (name && !original && isForgotten(emitter, copy.module.declarations.get(name))) return {};
    if (closure.isArgument && isForgotten(emitter, closure.holder))
      return { expression: "undefined" };
    const args = local(emitter, "args");
    const bound =
      original &&
      node.type !== "ArrowFunctionExpression" &&
      usesImplicit(copy.module.scopes.get(node)!, "this")
        ? ["(", original, ").bind(this)"]
        : original;
    const answer = call(
      helpers.use("inlined"),
      args,
      emitter.isShared ? digestOf(emitter, emitter.spec.entry.module) : "undefined",
      tallObject(writeFields(emitter, fields)),
      ...(bound ? [bound] : []),
    );
    const isArrow =
      node.type === "ArrowFunctionExpression" || !contains(at, node) || title !== undefined;
    const stub = isArrow
      ? arrow(`...${args}`, answer)
      : [`function ${name?.name ?? ""}(...${args}) `, block([["return ", answer, ";"]])];
    return as(
      computedTitle
        ? call("globalThis.Object.assign", stub, object([field("title", computedTitle)]))
        : stub,
    );
  };
}
