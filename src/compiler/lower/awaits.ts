// Awaited or not: only what can be seen to give no promise is left unawaited.
import { pick } from "../lists.js";
import { assertsAtOnce } from "../parse/assertions.js";
import { isPlainlySync, type Node } from "../parse/ast.js";
import { awaitsIn } from "../parse/syntax.js";
import type { Definition, Piece, Value } from "../spec/tree.js";
import type { FlatStep } from "./form.js";

function resultsOf({ node: { body }, scope }: NonNullable<Piece["fn"]>): Node[] {
  return body.type === "BlockStatement"
    ? pick(scope.body.returns, ({ argument }) => argument ?? undefined)
    : [body];
}

const givesNoPromise = (node: Node, { copy }: Piece): boolean =>
  isPlainlySync(node) || assertsAtOnce(node, copy.module);

export function isSync(piece: Piece): boolean {
  const { fn } = piece;
  return (
    fn !== undefined &&
    !fn.node.async &&
    resultsOf(fn).every((result) => givesNoPromise(result, piece))
  );
}

export const returnsSomething = ({ fn }: Piece): boolean => !fn || resultsOf(fn).length > 0;

/** For a function whose one result is its last word. */
export function awaitsResult(piece: Piece): boolean {
  const result = resultsOf(piece.fn!).at(-1);
  return (
    result !== undefined && result.type !== "AwaitExpression" && !givesNoPromise(result, piece)
  );
}

export function mayBeAsync({ init }: Definition): boolean {
  return init.form === "call"
    ? !isSync(init.piece)
    : init.form !== "expression" || !isPlainlySync(init.piece.copy.root);
}

/** A pattern on a `lazy` would take nothing from a promise, and say nothing. */
export function mayUnpackPromise({ definition }: Value): boolean {
  return (
    definition!.label === "lazy" && definition!.init.form === "call" && mayBeAsync(definition!)
  );
}

/** Whether a test has to wait for a step. */
export function waitsFor(run: FlatStep["run"]): boolean {
  switch (run.kind) {
    case "settle":
      return true;
    case "fresh":
      return awaitsIn(run.piece.copy.root);
    case "call":
      return !run.calling.dialect.isOwn || !isSync(run.piece);
    case "splice": {
      const { node, scope } = run.piece.fn!;
      return (
        scope.body.awaits ||
        (run.isLast && node.body.type === "BlockStatement" ? !isSync(run.piece) : run.awaitsResult)
      );
    }
  }
}
