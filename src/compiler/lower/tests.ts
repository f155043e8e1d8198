// One example, taken through the passes.
import { gather } from "../lists.js";
import { keyOf, memberOn, parametersOf, type Node } from "../parse/ast.js";
import { usesImplicit } from "../parse/scope.js";
import type { ExamplePlan } from "../plan/plan.js";
import { piecesOfAll } from "../plan/values.js";
import type { Piece } from "../spec/tree.js";
import { returnsSomething, waitsFor } from "./awaits.js";
import { called, spliced } from "./calls.js";
import type { Calling, FlatTest, Item, Splice } from "./form.js";
import { lowerLayer } from "./layers.js";
import type { Lowerer } from "./lowerer.js";
import { NO_VALUES, storageOf } from "./storage.js";

/** Whether it could call `example.pending()`. `index` is the parameter that gets the example. */
function mayCallPending({ fn, copy }: Piece, index: number): boolean {
  if (!fn || usesImplicit(fn.scope, "arguments")) return true;
  const parameter = parametersOf(fn.node)[index];
  const isOther = (node: Node | undefined): boolean =>
    node !== undefined && ![undefined, "pending"].includes(keyOf(node));
  if (parameter?.type === "ObjectPattern") return !parameter.properties.every(isOther);
  return (
    parameter !== undefined &&
    !copy.module.declarations
      .get(parameter)
      ?.references.every(({ node }) => isOther(memberOn(node)))
  );
}

/** Only the body's own failure is an expected one. */
function mayExpectFailure(
  lowerer: Lowerer,
  { example: { declaration, body }, steps }: ExamplePlan,
): boolean {
  const { fixed, computed, macro, table } = declaration;
  const byHooks = lowerer.memo("may call pending", steps, () =>
    steps.some(
      ({ hook }) =>
        hook.piece &&
        !hook.declares &&
        hook.kind !== "after" &&
        mayCallPending(hook.piece, hook.kind === "around" ? 1 : 0),
    ),
  );
  return (
    byHooks ||
    fixed.has("pending") ||
    computed.length > 0 ||
    macro.isOpen === true ||
    (!table && mayCallPending(body!, 0))
  );
}

const takesSubject = ({ piece, calling, setsClock }: Splice): boolean =>
  setsClock || calling.keepsResult || piece.fn!.node.params.length > 0;

export function lowerTest(lowerer: Lowerer, planned: ExamplePlan): FlatTest {
  const { spec, names, native, target } = lowerer;
  const { example, steps, values, layer, isSkipped } = planned;
  if (isSkipped) return { form: "skipped" };
  const { declaration, group } = example;
  const { dialect } = declaration.macro;
  const piece = example.body!;
  const calling: Calling = {
    dialect,
    subject: "example",
    group,
    row: declaration.table && declaration,
    keepsResult: false,
  };

  const fresh = lowerer.memo("fresh", steps, () =>
    gather(steps, ({ hook }) => hook.declares ?? []),
  );
  const isNeededAround = (name: string): boolean =>
    fresh.some((value) => names.of(value) === name) ||
    steps.some(({ hook }) => hook.piece?.uses.names.has(name)) ||
    values.some(({ value }) => names.of(value) === name) ||
    piecesOfAll(values).some(({ uses }) => uses.names.has(name));
  const splice = native
    ? undefined
    : spliced(lowerer, piece, calling, { hides: (declared) => declared.some(isNeededAround) });
  if (native?.isBare && !declaration.table)
    return { form: "as written", storage: NO_VALUES, body: called(lowerer, piece, calling, true) };
  if (!native && steps.length === 0 && values.length === 0) {
    const body = called(
      lowerer,
      piece,
      calling,
      piece.form === "function" && !piece.uses.calls?.size,
    );
    if (body.how === "passed" || !splice)
      return { form: body.how === "passed" ? "as written" : "called", storage: NO_VALUES, body };
  }

  const run = splice ?? called(lowerer, piece, calling, native !== undefined);
  const storage = storageOf(lowerer, planned, run);
  const takesCleanUps = (): boolean =>
    dialect.calling.returnsCleanUps ||
    steps.some(({ hook }) => hook.piece && returnsSomething(hook.piece));
  const flat = lowerLayer(lowerer, layer, {
    subject: "example",
    parent: group,
    body: {
      kind: "step",
      owner: example,
      run,
      conditions: [],
      guard: "none",
      isAsync: waitsFor(run),
    },
    storage,
    isListed: native !== undefined,
    endsBody: !native && target.runner?.judgesBodyAlone === true,
    marksBody:
      !native &&
      steps.length > 0 &&
      (spec.dialect !== undefined || mayExpectFailure(lowerer, planned)),
    mayCleanUp: !native && spec.dialect?.calling.returnsCleanUps === true && takesCleanUps(),
    needs: (name) => piece.uses.names.has(name) || isNeededAround(name),
  });
  const isSelfContained = (each: Item): boolean =>
    each.kind === "step" &&
    each.conditions.length === 0 &&
    (each.run.kind === "splice" ? !takesSubject(each.run) : each.run.kind === "settle");
  const isBare =
    !spec.hasReaders &&
    flat.guard === "none" &&
    !flat.around &&
    storage.all.every(
      ({ as, isLocal, definition }) => (as !== "cell" || isLocal) && !definition.dispose,
    );
  const needsNothing =
    isBare &&
    isSelfContained(flat.body!) &&
    lowerer.memo("self-contained", flat.setup, () => flat.setup.items.every(isSelfContained));
  return {
    form: "steps",
    storage,
    fresh,
    layer: flat,
    usesSubject: native !== undefined || !needsNothing,
  };
}
