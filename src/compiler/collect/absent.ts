// A shared function may call a callback that its caller has left out, as in `setUp?.(db)`. Nothing then reads the arguments.
import {
  isFunction,
  isMember,
  isWritten,
  keyOf,
  literalOf,
  memberOn,
  parametersOf,
  unwrap,
  type Call,
  type FunctionNode,
  type Node,
} from "../parse/ast.js";
import { referenceAt } from "../parse/module.js";
import { usesImplicit } from "../parse/scope.js";
import { hasSpread, isCallOrApply, mayHaveKey } from "../parse/shapes.js";
import { ownerOf } from "../spec/copy.js";
import type { Copy, Meaning, Origin } from "../spec/tree.js";

/** The expression that something was given, where the compiler can tell. */
type Given = Origin | "absent" | undefined;

// options.setUp, where the caller gave `{ setUp() {} }` or `{}`
function memberOf(object: Given, key: string | undefined): Given {
  if (object === "absent" || !object || key === undefined) return undefined;
  const { node, copy } = object;
  if (node.type !== "ObjectExpression") return undefined;
  const last = node.properties.findLast((part) => mayHaveKey(part, key));
  if (!last) return key in Object.prototype ? undefined : "absent";
  if (keyOf(last) === undefined) return undefined;
  if (last.type === "ObjectProperty") return givenAt(last.value, copy);
  return last.type === "ObjectMethod" && last.kind === "method" ? { node: last, copy } : undefined;
}

/** What a part of a parameter is given, through patterns and defaults. */
function givenToPart(part: Node, copy: Copy): Given {
  const { parent } = part;
  if (parent.type === "ObjectProperty")
    return memberOf(givenToPart(parent.parent, copy), keyOf(parent));
  if (parent.type === "AssignmentPattern") {
    const given = givenToPart(parent, copy);
    return given === "absent" ? givenAt(parent.right, copy) : given;
  }
  const isPositional = isFunction(parent) && part.type !== "RestElement" && !copy.takesRows;
  const args = isPositional ? copy.flows.get(part) : undefined;
  if (!args || args.length > 1) return undefined;
  return args[0] ? givenAt(args[0].node, args[0].copy) : "absent";
}

function givenAt(expression: Node, from: Copy): Given {
  const node = unwrap(expression);
  if (isFunction(node) || literalOf(node) || node.type === "ObjectExpression")
    return { node, copy: from };
  if (isMember(node)) {
    const object = givenAt(node.object, from);
    return object === "absent" ? object : memberOf(object, keyOf(node));
  }
  const reference = referenceAt(from.module, node);
  const binding = reference?.binding;
  if (!binding) return reference?.name === "undefined" ? "absent" : undefined;
  if (binding.kind !== "parameter" || binding.isReassigned) return undefined;
  const isChanged = binding.references.some(({ node: name }) => isWritten(memberOn(name) ?? name));
  return isChanged ? undefined : givenToPart(binding.identifier!, ownerOf(binding, from));
}

function readsParameter(fn: FunctionNode, { module }: Copy, index: number): boolean {
  if (usesImplicit(module.scopes.get(fn)!, "arguments")) return true;
  const parameters = parametersOf(fn);
  const parameter = parameters[index] ?? parameters.find(({ type }) => type === "RestElement");
  if (!parameter) return false;
  // A pattern, a default or a rest has no single binding, and counts as read.
  const binding = module.declarations.get(parameter);
  return !binding || binding.references.length > 0;
}

/** Whether a call can be seen to make no use of one of its arguments. */
export function ignoresArgument(
  { node: call, copy }: Origin & { node: Call },
  meaning: Meaning | undefined,
  index: number,
): boolean {
  if (hasSpread(call.arguments)) return false;
  const callee = meaning?.type === "closure" ? meaning : givenAt(call.callee, copy);
  if (callee === "absent" || (callee && literalOf(callee.node))) return true;
  if (!callee || !isFunction(callee.node)) return false;
  // In `helper.call(this, a)`, the arguments are not in their own places.
  return !isCallOrApply(unwrap(call.callee)) && !readsParameter(callee.node, callee.copy, index);
}
