// Promises that nobody waits for.
import { someOutsideFunctions } from "../../compiler/parse/syntax.js";
import type { Definition, Hook, Value } from "../../compiler/spec/tree.js";
import { problems } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { isCall, isFunction, keyOf, unwrap, within, type Node } from "../../compiler/parse/ast.js";
import type { Plan } from "../../compiler/plan/plan.js";
import { finding } from "./findings.js";
import { needsResult } from "./results.js";
import { isPromise, mayBePromise, type Types } from "./types.js";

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

export function droppedPromises({ groups }: Plan, types: Types): Diagnostic[] {
  const found: Diagnostic[] = [];
  for (const hook of [...groups.keys()].flatMap(({ hooks }) => hooks)) {
    const { copy } = hook.piece ?? {};
    if (!copy || !isFunction(copy.root) || takesDone(hook)) continue;
    someOutsideFunctions(copy.root.body, (node) => {
      const call = unhandledCallOf(node);
      if (call && isPromise(types.typeAt(copy.module, call)))
        found.push(finding(problems.droppedPromise(hook.name), { node: call, copy }));
      return false;
    });
  }
  return found;
}

function givesPromise({ init, isEager, isFixture }: Definition, types: Types): boolean {
  if (isEager || isFixture || (init.form !== "call" && init.form !== "expression")) return false;
  const { root, module } = init.piece.copy;
  const type = types.typeAt(module, root);
  return isPromise(
    init.form === "expression" ? type : type?.getCallSignatures()[0]?.getReturnType(),
  );
}

export function missingAwaits({ spec, groups }: Plan, types: Types): Diagnostic[] {
  const definitions = [...groups.keys()].flatMap((group) => group.definitions);
  const isAsync = (value: Value): boolean =>
    value.definition !== undefined &&
    [value.definition, ...definitions.filter((each) => each.value === value)].every((each) =>
      givesPromise(each, types),
    );
  const isAssignedInExample = ({ isWrite, node }: { isWrite: boolean; node: Node }): boolean =>
    isWrite && !definitions.some(({ anchor }) => anchor.node === node.parent);
  const asynchronous = new Set(spec.values.filter(isAsync));

  return spec.pieces
    .filter(({ uses }) => [...uses.values].some((value) => asynchronous.has(value)))
    .flatMap(({ copy }) =>
      within(copy.module.references, copy.root).flatMap((reference) => {
        const { node, meaning } = spec.useAt(reference, copy) ?? {};
        if (!node || meaning?.type !== "value" || !asynchronous.has(meaning)) return [];
        if (reference.binding?.references.some(isAssignedInExample)) return [];
        const isMisused = needsResult(node, (other) =>
          mayBePromise(types.typeAt(copy.module, other)),
        );
        return isMisused ? [finding(problems.missingAwait(meaning.name), { node, copy })] : [];
      }),
    );
}
