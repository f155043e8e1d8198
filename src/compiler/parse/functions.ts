// Questions about functions: their names, their parameters, and what ties them to sloppy mode.
import {
  callOf,
  isFunction,
  unwrap,
  within,
  wrapped,
  type FunctionNode,
  type Node,
  type NodeOf,
} from "./ast.js";
import { derive, scriptOnlyNodes, type Module } from "./module.js";
import type { Reference } from "./scope.js";

export function functionAround({ parent }: Node): Node | undefined {
  return !parent || isFunction(parent) ? parent : functionAround(parent);
}

/** The name that a function gets from `function name() {}` or from `const name = …`. */
export function declaredNameOf(fn: Node): Node | undefined {
  if (fn.type === "FunctionDeclaration") return fn.id ?? undefined;
  const { parent } = wrapped(fn);
  return parent.type === "VariableDeclarator" ? parent.id : undefined;
}

export function isAnonymous(expression: Node): boolean {
  const node = unwrap(expression);
  return (
    node.type === "ArrowFunctionExpression" ||
    ((node.type === "FunctionExpression" || node.type === "ClassExpression") && !node.id)
  );
}

/** Whether a function expression mentions the name that it gives itself. */
export function namesItself(
  module: Module,
  fn: FunctionNode,
): fn is FunctionNode & { id: NodeOf<"Identifier"> } {
  return (
    fn.type === "FunctionExpression" &&
    Boolean(fn.id) &&
    module.declarations.get(fn.id!)!.references.length > 0
  );
}

/** Whether `const` cannot stand in for the parameters: one is named `let`, or a default uses an outer name that the body hides. */
export function needsRealParameters(module: Module, fn: FunctionNode): boolean {
  const { bindings } = module.scopes.get(fn)!;
  if (bindings.has("let")) return true;
  const isHidden = ({ name, binding }: Reference): boolean =>
    bindings.has(name) && bindings.get(name) !== binding;
  return fn.params.some(
    (parameter) =>
      parameter.type !== "Identifier" && within(module.references, parameter).some(isHidden),
  );
}

/** Only a sloppy `function` may give two parameters one name. */
export function repeatedParameter(
  { declarations }: Module,
  { params }: FunctionNode,
): Node | undefined {
  return params.find(
    (parameter) => (declarations.get(parameter)?.identifier ?? parameter) !== parameter,
  );
}

/** Whether a function is called as `name()`, where sloppy mode gives it the global object as `this`. */
function isCalledPlainly(module: Module, fn: Node): boolean {
  const name = declaredNameOf(fn);
  const references = (name && module.declarations.get(name)?.references) ?? [];
  return callOf(fn) !== undefined || references.some(({ node }) => callOf(node));
}

/** The first thing in some code that strict mode would change: its syntax, an implicit global, or `this` in a plain call. */
export function sloppyOnlyIn(module: Module, root: Node): Node | undefined {
  const [scriptOnly] = within(derive(module, scriptOnlyNodes), root);
  if (scriptOnly) return scriptOnly;
  const needsSloppyMode = ({ name, binding, scope, isWrite }: Reference): boolean => {
    if (scope.isStrict) return false;
    if (!binding) return isWrite;
    const isOfInnerFunction = binding.scope !== module.top && binding.scope.node !== root;
    return name === "this" && isOfInnerFunction && isCalledPlainly(module, binding.scope.node);
  };
  return within(module.references, root).find(needsSloppyMode)?.node;
}
