// node:assert, the one library whose habits the compiler relies on.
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
import { derive, referenceAt, type Module } from "./module.js";
import { specifiersIn } from "./specifiers.js";
import { isRequire } from "./syntax.js";
import type { Binding } from "./scope.js";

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

/** The variables through which a member is assigned, as in `assert.equal = mine`. */
function withReplacedMembers({ references }: Module): Set<Binding | undefined> {
  const writes = references.filter(({ node }) => {
    const member = memberOn(node);
    return member !== undefined && isWritten(member);
  });
  return new Set(writes.map(({ binding }) => binding));
}

/** `assert`, `assert.strict.equal`, or `equal` as imported by name. */
export function isSynchronousAssert(expression: Node, module: Module): boolean {
  const node = unwrap(expression);
  if (isMember(node))
    return SYNCHRONOUS_MEMBERS.has(keyOf(node) ?? "") && isSynchronousAssert(node.object, module);
  if (isCall(node)) return isRequire(node) && NODE_ASSERT.test(stringOf(node.arguments[0]) ?? "");
  const binding = node.type === "Identifier" ? referenceAt(module, node)?.binding : undefined;
  if (!binding?.identifier || binding.isReassigned) return false;
  if (derive(module, withReplacedMembers).has(binding)) return false;
  const declaration = binding.identifier.parent;
  if (declaration.type === "VariableDeclarator")
    return (
      declaration.init != null &&
      isCall(declaration.init) &&
      isSynchronousAssert(declaration.init, module)
    );
  if (
    declaration.parent.type !== "ImportDeclaration" ||
    !NODE_ASSERT.test(declaration.parent.source.value)
  )
    return false;
  if (declaration.type !== "ImportSpecifier") return true;
  return (
    declaration.imported.type === "Identifier" && SYNCHRONOUS_MEMBERS.has(declaration.imported.name)
  );
}

/** Whether an expression is an assertion that is over when it returns. Any other library's matcher may be asynchronous, whatever its name. */
export function assertsAtOnce(expression: Node, module: Module): boolean {
  const node = unwrap(expression);
  return node.type === "CallExpression" && isSynchronousAssert(node.callee, module);
}

export const importsNodeAssert = (module: Module): boolean =>
  specifiersIn(module).some((specifier) => NODE_ASSERT.test(stringOf(specifier) ?? ""));
