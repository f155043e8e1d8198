// What is left of the body of a group or of an expanded function: bare statements, a block, or a called function.
import { contains, unwrap, within, type FunctionNode, type Node } from "../parse/ast.js";
import { mayHaveEffects } from "../parse/flow.js";
import { isAnonymous } from "../parse/functions.js";
import type { Reference } from "../parse/scope.js";
import { isStrictAt } from "../spec/copy.js";
import type { Closure, Invocation } from "../spec/tree.js";
import { hasDirectives, needsItself } from "./calls.js";
import type { FlatModule } from "./form.js";

function statementsNeedFunction({ copy, droppedReturn }: Invocation): boolean {
  const fn = copy.root as FunctionNode;
  const scope = copy.module.scopes.get(fn)!;
  const { returns, hoists, hasLabels } = scope.body;
  if (hoists || hasLabels || needsItself(copy.module, fn)) return true;
  const setsMode = hasDirectives(fn) || (scope.isStrict && !isStrictAt(copy.host));
  return setsMode || returns.some((each) => each !== droppedReturn);
}

function argumentsNeedFunction({ copy, caller, parameters, args, receiver }: Invocation): boolean {
  const { bindings } = copy.module.scopes.get(copy.root)!;
  // In a block, an argument would see the function's own variables.
  const isCaptured = ({ name, binding }: Reference, argument: Node): boolean =>
    bindings.has(name) &&
    !copy.erased.has(bindings.get(name)!) &&
    !(binding && contains(argument, binding.scope.node));
  const isPlain = (argument: Node): boolean => {
    if (argument.type === "SpreadElement") return false;
    // A `const` would give an anonymous function its name.
    if (isAnonymous(argument) && !caller.rewrites.has(unwrap(argument))) return false;
    return !within(caller.module.references, argument).some((each) => isCaptured(each, argument));
  };
  // A call evaluates every argument before it unpacks the first.
  const firstPattern = parameters.findIndex(({ type }) => type !== "Identifier");
  const unpacksEarly = firstPattern >= 0 && args.slice(firstPattern + 1).some(mayHaveEffects);
  const isOneToOne =
    args.length <= parameters.length &&
    parameters.every(({ type }) => type !== "RestElement" && type !== "AssignmentPattern");
  const canBeDeclared = isOneToOne && !unpacksEarly && args.every(isPlain);
  return receiver !== undefined || !canBeDeclared;
}

/** Whether a block would change the meaning of a function's statements or of its arguments. */
export const needsFunction = (invocation: Invocation): boolean =>
  statementsNeedFunction(invocation) || argumentsNeedFunction(invocation);

/** A function that needs no macro of specflat's still works when it is called, from a helper or a file that is not compiled. */
export function keepsOriginal(
  { spec, plan, target }: Pick<FlatModule, "spec" | "plan" | "target">,
  { node, copy, declares, title, isArgument, isCalledLate }: Closure,
): boolean {
  if (title || isArgument) return false;
  if (declares !== "specs" || isCalledLate) return true;
  const needsCompiler = (reference: Reference): boolean => {
    const meaning = spec.useAt(reference, copy)?.meaning;
    if (meaning?.type !== "macro") return meaning?.type === "value";
    return meaning.dialect.isOwn === true || meaning.isOpen === true;
  };
  const isHelperModule =
    plan.groups.size === 1 && !spec.entry.isSetup && target.runner !== undefined;
  return isHelperModule && !within(copy.module.references, node).some(needsCompiler);
}
