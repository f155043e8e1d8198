// Awaited or not: only what can be seen to give no promise is left unawaited.
import { mayBePromise, mayGivePromise, resultsOf } from "../effects/promises.js";
import { isPlainlySync } from "../parse/ast.js";
import { awaitsIn } from "../parse/flow.js";
import type { Definition, Piece, Value } from "../spec/tree.js";
import type { FlatStep } from "./form.js";

export function isSync({ fn, copy, waitsForFixtures }: Piece): boolean {
  return fn !== undefined && !waitsForFixtures && !mayGivePromise(fn.node, copy.module);
}

export function returnsSomething({ fn, copy }: Piece): boolean {
  return !fn || resultsOf(fn.node, copy.module).length > 0;
}

/** Whether the result of a spliced function, which only its last statement gives, has to be awaited. */
export function awaitsResult({ fn, copy: { module } }: Piece): boolean {
  const result = resultsOf(fn!.node, module).at(-1);
  return result !== undefined && result.type !== "AwaitExpression" && mayBePromise(result, module);
}

export function mayBeAsync({ init, isPartOfEager, isPartOfFixture }: Definition): boolean {
  if (init.form === "call") return !isSync(init.piece);
  if (init.form === "expression") return !isPlainlySync(init.piece.copy.root);
  // What a pattern takes is not awaited again.
  return init.form !== "pattern" && !isPartOfEager && !isPartOfFixture;
}

/** A pattern on a `lazy` would take nothing from a promise, and say nothing. */
export function mayUnpackPromise({ definition }: Value): boolean {
  if (definition?.label !== "lazy") return false;
  return definition.init.form === "call" && mayBeAsync(definition);
}

/** Whether a test has to wait for a step. */
export function waitsFor(run: FlatStep["run"]): boolean {
  if (run.kind === "settle" || run.piece.waitsForFixtures) return true;
  switch (run.kind) {
    case "fresh":
      return awaitsIn(run.piece.copy.root);
    case "call":
      return !run.calling.dialect.isOwn || !isSync(run.piece);
    case "splice": {
      const { node, scope } = run.piece.fn!;
      if (scope.body.awaits) return true;
      // The last step keeps its `return` statements, so any of them may give a promise.
      const keepsReturns = run.isLast && node.body.type === "BlockStatement";
      return keepsReturns ? !isSync(run.piece) : run.awaitsResult;
    }
  }
}
