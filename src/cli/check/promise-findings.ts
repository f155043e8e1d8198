// Promises that nobody waits for.
import { problems } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { pick } from "../../compiler/lists.js";
import { isCall, isFunction, keyOf, unwrap, within, type Node } from "../../compiler/parse/ast.js";
import { someOutsideFunctions } from "../../compiler/parse/flow.js";
import type { Reference } from "../../compiler/parse/scope.js";
import type { Plan } from "../../compiler/plan/plan.js";
import type { Copy, Definition, Hook, Value } from "../../compiler/spec/tree.js";
import { definitionsIn, finding, hooksIn } from "./findings.js";
import { needsResult } from "./results.js";
import { definesPromise, isPromise, mayBePromise, type Types } from "./types.js";

/** In a runner's dialect, a hook that takes `done` says itself when it has finished. */
function takesDone({ dialect, piece }: Hook): boolean {
  const { root } = piece!.copy;
  return isFunction(root) && root.params.length > (dialect.calling.doneAfter ?? Infinity);
}

/** The call that a statement consists of. One that handles its own failure is taken to run in the background on purpose. */
function unhandledCallOf(statement: Node): Node | undefined {
  const call = statement.type === "ExpressionStatement" ? unwrap(statement.expression) : undefined;
  if (!call || !isCall(call)) return undefined;
  const method = keyOf(unwrap(call.callee));
  const isHandled = method === "catch" || (method === "then" && call.arguments.length > 1);
  return isHandled ? undefined : call;
}

// beforeEach(() => { db.clear(); })
export function droppedPromises(plan: Plan, types: Types): Diagnostic[] {
  const found: Diagnostic[] = [];
  for (const hook of hooksIn(plan)) {
    const { copy } = hook.piece ?? {};
    if (!copy || !isFunction(copy.root) || takesDone(hook)) continue;
    someOutsideFunctions(copy.root.body, (node) => {
      const call = unhandledCallOf(node);
      if (call && isPromise(types.typeAt(copy.module, call)))
        found.push(finding(problems.droppedPromise(hook.name), { node: call, copy }));
      // The search goes on to the end.
      return false;
    });
  }
  return found;
}

/** The lazy values that are a promise under each of their definitions. */
function promisedValues(plan: Plan, types: Types): Set<Value> {
  const definitions = definitionsIn(plan);
  const givesPromise = (definition: Definition): boolean =>
    !definition.isEager && !definition.isFixture && definesPromise(definition, types);
  const isPromised = (value: Value): boolean => {
    if (!value.definition || !givesPromise(value.definition)) return false;
    return definitions.filter((each) => each.value === value).every(givesPromise);
  };
  return new Set(plan.spec.values.filter(isPromised));
}

// const user = lazy(async () => …); it("…", () => user.name);
export function missingAwaits(plan: Plan, types: Types): Diagnostic[] {
  const { spec } = plan;
  const promised = promisedValues(plan, types);
  const overrides = new Set(definitionsIn(plan).map(({ anchor }) => anchor.node));
  // What an example assigns may be no promise.
  const isAssignedInExample = ({ isWrite, node }: Reference): boolean =>
    isWrite && !overrides.has(node.parent);

  function findingAt(reference: Reference, copy: Copy): Diagnostic | undefined {
    const use = spec.useAt(reference, copy);
    if (use?.meaning.type !== "value" || !promised.has(use.meaning)) return undefined;
    if (reference.binding?.references.some(isAssignedInExample)) return undefined;
    const { node, meaning } = use;
    const isMisused = needsResult(node, (other) => mayBePromise(types.typeAt(copy.module, other)));
    return isMisused ? finding(problems.missingAwait(meaning.name), { node, copy }) : undefined;
  }

  const pieces = spec.pieces.filter(({ uses }) =>
    [...uses.values].some((value) => promised.has(value)),
  );
  return pieces.flatMap(({ copy }) =>
    pick(within(copy.module.references, copy.root), (reference) => findingAt(reference, copy)),
  );
}
