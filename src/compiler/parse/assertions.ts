// Assertion libraries, whose members are taken to be stable and whose habits are known.
import { isCall, isMember, keyOf, stringOf, unwrap, type Node } from "./ast.js";
import { referenceAt, type Module } from "./module.js";
import { isRequire } from "./syntax.js";

const LIBRARY = /^((node:)?assert(\/strict)?|chai|expect|vitest|@jest\/globals)$/;
const OF_RUNNERS = /^(expect|assert)$/;
/** Members that lead on to an assertion, and make none themselves. */
const LINKING_WORD = /^(to|be|been|is|that|and|has|have|with|not|deep|strict|soft)$/;
const GIVES_NO_PROMISE =
  /^(ok|eql|equals?|(not)?(deep)?(strict)?equal|match|doesNotMatch|throws?|doesNotThrow|include|to(Be\w*|(Strict)?Equal|Contain\w*|Have(Length|Property|BeenCalled\w*)|Match(Object)?|Throw(Error)?))$/i;

/** The package that a variable was imported or required from. */
function sourceOf(identifier: Node): string | undefined {
  let declaration = identifier.parent;
  while (/Specifier$|^Object(Property|Pattern)$/.test(declaration.type)) declaration = declaration.parent;
  if (declaration.type === "ImportDeclaration") return declaration.source.value;
  let init = declaration.type === "VariableDeclarator" && declaration.init && unwrap(declaration.init);
  while (init && isMember(init)) init = unwrap(init.object);
  return init && isCall(init) && isRequire(init) ? stringOf(init.arguments[0]) : undefined;
}

/** `assert` or `expect`, under whatever name. */
export function isAssertionName(node: Node, module: Module): boolean {
  const reference = node.type === "Identifier" ? referenceAt(module, node) : undefined;
  if (!reference?.binding) return reference !== undefined && OF_RUNNERS.test(reference.name);
  const { identifier, isReassigned, name } = reference.binding;
  const source = identifier && !isReassigned ? sourceOf(identifier) : undefined;
  return source !== undefined && LIBRARY.test(source) && (source.includes("assert") || OF_RUNNERS.test(name) || name === "chai");
}

/** For the callee of `assert.equal(…)` or `expect(x).not.toBe(…)`: the arguments that it holds itself. For any other, nothing. */
export function assertionCallee(callee: Node, module: Module): Node[] | undefined {
  let node = unwrap(callee);
  for (let isLast = true; node.type === "MemberExpression"; isLast = false) {
    const key = keyOf(node);
    if (key === undefined || !(isLast || LINKING_WORD.test(key) || OF_RUNNERS.test(key))) return undefined;
    node = unwrap(node.object);
  }
  if (node.type !== "CallExpression") return isAssertionName(node, module) ? [] : undefined;
  const inner = unwrap(node.callee);
  const isExpect = inner.type === "Identifier" && inner.name === "expect" && isAssertionName(inner, module);
  return isExpect && node !== unwrap(callee) ? node.arguments : undefined;
}

/** Whether an expression is an assertion that is over when it returns. */
export function assertsAtOnce(expression: Node, module: Module): boolean {
  const node = unwrap(expression);
  if (node.type !== "CallExpression" || !assertionCallee(node.callee, module)) return false;
  const callee = unwrap(node.callee);
  return callee.type === "Identifier" ? callee.name === "assert" : GIVES_NO_PROMISE.test(keyOf(callee)!);
}
