// Woven or passed: an around hook is written around the steps that it encloses, where none of their names would be captured.
import { callOf, contains, parametersOf, type Call } from "../parse/ast.js";
import { usesImplicit } from "../parse/scope.js";
import type { Step } from "../plan/orders.js";
import { usesOfFirstParameter } from "../spec/copy.js";
import type { Hook, Piece } from "../spec/tree.js";
import type { FlatAround } from "./form.js";
import type { Lowerer, Setting } from "./lowerer.js";
import { conditionsOf } from "./steps.js";

/** The one call of an around hook's `run`, if that is all that the hook does with it. */
export function runCallIn(piece: Piece): Call | undefined {
  const uses = usesOfFirstParameter(piece);
  const run = uses.length === 1 ? callOf(uses[0]!.node) : undefined;
  return run?.arguments.length === 0 ? run : undefined;
}

/** Whether the steps could stand in the place of `run()`: in the same mode, and with none of their names hidden by the hook's. */
function canWeave({ sites, names }: Lowerer, piece: Piece, setting: Setting): boolean {
  if (!runCallIn(piece)) return false;
  const { root } = piece.copy;
  const innermost = usesOfFirstParameter(piece)[0]!.scope;
  const hosts = sites.hostsOf(piece.copy);
  // The site that stands for other modules has no scope.
  if (hosts.some(({ scope }) => scope && scope.isStrict !== innermost.isStrict)) return false;
  for (let scope = innermost; scope.parent && contains(root, scope.node); scope = scope.parent) {
    const hasOwnThis = scope.node.type !== "ArrowFunctionExpression" && scope.body.scope === scope;
    const declared = [...scope.bindings.keys(), ...(hasOwnThis ? ["this", "arguments"] : [])];
    if (declared.some((name) => name !== names.subjects[setting.subject] && setting.needs(name)))
      return false;
  }
  return true;
}

/** Whether `await run()` is a statement of the hook's own body that nothing can pass over. */
function awaitsRunOnce(piece: Piece): boolean {
  const { node, scope } = piece.fn!;
  const awaited = runCallIn(piece)!.parent;
  const statement = awaited.parent;
  const isOwnStatement = statement.type === "ExpressionStatement" && statement.parent === node.body;
  const isReached = scope.body.returns.every(({ start }) => start > statement.start);
  const takesOnlyRun = node.params.length === 1 && !usesImplicit(scope);
  const isAwaitedStatement = awaited.type === "AwaitExpression" && isOwnStatement;
  return isAwaitedStatement && isReached && takesOnlyRun;
}

/** Whether a hook may take the runner's context, which follows `run`. */
const getsContext = ({ dialect, piece }: Hook): boolean =>
  dialect.calling.context !== undefined && (!piece!.fn || parametersOf(piece!.fn.node).length > 1);

export function aroundOf(
  lowerer: Lowerer,
  all: Step[],
  setting: Setting,
): Omit<FlatAround, "inside"> {
  const steps = all.map((step) => ({
    hook: step.hook,
    conditions: conditionsOf(step),
    getsContext: getsContext(step.hook),
  }));
  const { hook, conditions, getsContext: needsHelper } = steps[0]!;
  if (hook.anchor.loop || conditions.length > 0) return { steps, form: "listed" };
  const isPassed = hook.timeout !== undefined || needsHelper || setting.isListed;
  if (isPassed || !canWeave(lowerer, hook.piece!, setting)) return { steps, form: "passed" };
  return { steps, form: awaitsRunOnce(hook.piece!) ? "plain" : "woven" };
}
