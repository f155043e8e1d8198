// What is left of the body of a group or of an expanded function: bare statements, a block, or a called function.
import { contains, unwrap, within, type FunctionNode, type Node } from "../parse/ast.js";
import { usesImplicit, type Reference } from "../parse/scope.js";
import { isAnonymous, mayHaveEffects, namesItself, needsRealParameters } from "../parse/syntax.js";
import { isStrictAt } from "../spec/copy.js";
import type { Closure, Invocation } from "../spec/tree.js";
import type { FlatModule } from "./form.js";

function statementsNeedFunction({ copy, droppedReturn }: Invocation): boolean {
  const fn = copy.root as FunctionNode;
  const scope = copy.module.scopes.get(fn)!;
  const { returns, hoists, hasLabels } = scope.body;
  const needsItself =
    namesItself(copy.module, fn) || needsRealParameters(copy.module, fn) || usesImplicit(scope);
  const setsMode =
    (fn.body.type === "BlockStatement" && fn.body.directives.length > 0) ||
    (scope.isStrict && !isStrictAt(copy.host));
  return (
    hoists || hasLabels || needsItself || setsMode || returns.some((each) => each !== droppedReturn)
  );
}

function argumentsNeedFunction({ copy, caller, parameters, args, receiver }: Invocation): boolean {
  const { bindings } = copy.module.scopes.get(copy.root)!;
  // In a block, an argument would see the function's own variables.
  const isCaptured = ({ name, binding }: Reference, argument: Node): boolean =>
    bindings.has(name) &&
    !copy.erased.has(bindings.get(name)!) &&
    !(binding && contains(argument, binding.scope.node));
  const isPlain = (argument: Node): boolean =>
    argument.type !== "SpreadElement" &&
    (!isAnonymous(argument) || caller.rewrites.has(unwrap(argument))) &&
    !within(caller.module.references, argument).some((reference) =>
      isCaptured(reference, argument),
    );
  // A call evaluates every argument before it unpacks the first.
  const firstPattern = parameters.findIndex(({ type }) => type !== "Identifier");
  const unpacksEarly = firstPattern >= 0 && args.slice(firstPattern + 1).some(mayHaveEffects);
  const isOneToOne =
    args.length <= parameters.length &&
    parameters.every(({ type }) => type !== "RestElement" && type !== "AssignmentPattern");
  return receiver !== undefined || unpacksEarly || !isOneToOne || !args.every(isPlain);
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
    return (
      meaning?.type === "value" ||
      (meaning?.type === "macro" && (meaning.dialect.isOwn === true || meaning.isOpen === true))
    );
  };
  const isHelperModule =
    plan.groups.size === 1 && !spec.entry.isSetup && target.runner !== undefined;
  return isHelperModule && !within(copy.module.references, node).some(needsCompiler);
}
