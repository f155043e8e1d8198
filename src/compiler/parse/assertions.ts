// Assertion libraries, whose members are taken to be stable and whose habits are known.
import { isCall, isMember, keyOf, stringOf, unwrap, type Node } from "./ast.js";
import { referenceAt, type Module } from "./module.js";
import { isRequire } from "./syntax.js";

const LIBRARY = /^((node:)?assert(\/strict)?|chai|expect|vitest|@jest\/globals)$/;
const OF_RUNNERS = /^(expect|assert)$/;
/** Members that lead on to an assertion, and make none themselves. */
const LINKING_WORD = /^(to|be|been|is|that|and|has|have|with|not|deep|strict|soft)$/;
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

/** The package that a variable was imported or required from. */
function sourceOf(identifier: Node): string | undefined {
  let declaration = identifier.parent;
  while (/Specifier$|^Object(Property|Pattern)$/.test(declaration.type))
    declaration = declaration.parent;
  if (declaration.type === "ImportDeclaration") return declaration.source.value;
  let init =
    declaration.type === "VariableDeclarator" && declaration.init && unwrap(declaration.init);
  while (init && isMember(init)) init = unwrap(init.object);
  return init && isCall(init) && isRequire(init) ? stringOf(init.arguments[0]) : undefined;
}

/** `assert` or `expect`, under whatever name. */
export function isAssertionName(node: Node, module: Module): boolean {
  const reference = node.type === "Identifier" ? referenceAt(module, node) : undefined;
  if (!reference?.binding) return reference !== undefined && OF_RUNNERS.test(reference.name);
  const { identifier, isReassigned, name } = reference.binding;
  const source = identifier && !isReassigned ? sourceOf(identifier) : undefined;
  return (
    source !== undefined &&
    LIBRARY.test(source) &&
    (source.includes("assert") || OF_RUNNERS.test(name) || name === "chai")
  );
}

/** For the callee of `assert.equal(…)` or `expect(x).not.toBe(…)`: the arguments that it holds itself. For any other, nothing. */
export function assertionCallee(callee: Node, module: Module): Node[] | undefined {
  let node = unwrap(callee);
  for (let isLast = true; node.type === "MemberExpression"; isLast = false) {
    const key = keyOf(node);
    if (key === undefined || !(isLast || LINKING_WORD.test(key) || OF_RUNNERS.test(key)))
      return undefined;
    node = unwrap(node.object);
  }
  if (node.type !== "CallExpression") return isAssertionName(node, module) ? [] : undefined;
  const inner = unwrap(node.callee);
  const isExpect =
    inner.type === "Identifier" && inner.name === "expect" && isAssertionName(inner, module);
  return isExpect && node !== unwrap(callee) ? node.arguments : undefined;
}

/** `assert`, `assert.strict.equal`, or `equal` as imported by name. */
function isSynchronousAssert(expression: Node, module: Module): boolean {
  const node = unwrap(expression);
  if (isMember(node))
    return SYNCHRONOUS_MEMBERS.has(keyOf(node) ?? "") && isSynchronousAssert(node.object, module);
  if (isCall(node)) return isRequire(node) && NODE_ASSERT.test(stringOf(node.arguments[0]) ?? "");
  const binding = node.type === "Identifier" ? referenceAt(module, node)?.binding : undefined;
  if (!binding?.identifier || binding.isReassigned) return false;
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
