// node:assert, the one library whose habits the compiler relies on.
import { entryOf } from "../lists.js";
import {
  isCall,
  isMember,
  isWritten,
  keyOf,
  memberOn,
  stringOf,
  unwrap,
  type Node,
} from "./ast.js";
import { isRequire } from "./calls.js";
import { derive, referenceAt, type Module } from "./module.js";
import type { Binding, Reference } from "./scope.js";
import { specifiersIn } from "./specifiers.js";

const NODE_ASSERT = /^(node:)?assert(\/strict)?$/;
/** Node documents these as over when they return. `strict` and `default` are the module's function again. */
const SYNCHRONOUS_MEMBERS = new Set([
  "default",
  "strict",
  "ok",
  "fail",
  "equal",
  "notEqual",
  "strictEqual",
  "notStrictEqual",
  "deepEqual",
  "notDeepEqual",
  "deepStrictEqual",
  "notDeepStrictEqual",
  "partialDeepStrictEqual",
  "match",
  "doesNotMatch",
  "throws",
  "doesNotThrow",
  "ifError",
]);

/** Whether a member is assigned through a variable, as in `assert.equal = mine`. */
function replacesMember({ node }: Reference): boolean {
  const member = memberOn(node);
  return member !== undefined && isWritten(member);
}

const newAnswers = (): Map<Binding, boolean> => new Map();

/** Whether a variable holds node:assert, or a synchronous function of it, for as long as the module runs. */
function holdsAssert(binding: Binding, module: Module): boolean {
  const { identifier, isReassigned, references } = binding;
  if (!identifier || isReassigned || !declaresAssert(identifier.parent, module)) return false;
  return entryOf(derive(module, newAnswers), binding, () => !references.some(replacesMember));
}

function declaresAssert(declaration: Node, module: Module): boolean {
  // const assert = require("node:assert")
  if (declaration.type === "VariableDeclarator") {
    const { init } = declaration;
    return init != null && isCall(init) && isSynchronousAssert(init, module);
  }
  // import assert, { equal } from "node:assert"
  const { parent } = declaration;
  if (parent.type !== "ImportDeclaration" || !NODE_ASSERT.test(parent.source.value)) return false;
  if (declaration.type !== "ImportSpecifier") return true;
  const { imported } = declaration;
  return imported.type === "Identifier" && SYNCHRONOUS_MEMBERS.has(imported.name);
}

/** `assert`, `assert.strict.equal`, or `equal` as imported by name. */
export function isSynchronousAssert(expression: Node, module: Module): boolean {
  const node = unwrap(expression);
  if (isMember(node))
    return SYNCHRONOUS_MEMBERS.has(keyOf(node) ?? "") && isSynchronousAssert(node.object, module);
  if (isCall(node)) return isRequire(node) && NODE_ASSERT.test(stringOf(node.arguments[0]) ?? "");
  const binding = node.type === "Identifier" ? referenceAt(module, node)?.binding : undefined;
  return binding !== undefined && holdsAssert(binding, module);
}

/** Whether an expression is an assertion that is over when it returns. Any other library's matcher may be asynchronous, whatever its name. */
export function assertsAtOnce(expression: Node, module: Module): boolean {
  const node = unwrap(expression);
  return node.type === "CallExpression" && isSynchronousAssert(node.callee, module);
}

export const importsNodeAssert = (module: Module): boolean =>
  specifiersIn(module).some((specifier) => NODE_ASSERT.test(stringOf(specifier) ?? ""));
