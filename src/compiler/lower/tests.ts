// One example, taken through the passes.
import { gather } from "../lists.js";
import { memberOn, parametersOf, type Node } from "../parse/ast.js";
import { usesImplicit } from "../parse/scope.js";
import { mayHaveKey } from "../parse/shapes.js";
import type { Step } from "../plan/orders.js";
import type { ExamplePlan } from "../plan/plan.js";
import { piecesOfAll } from "../plan/values.js";
import { subjectIndexOf } from "../spec/copy.js";
import type { Piece, Value } from "../spec/tree.js";
import { returnsSomething, waitsFor } from "./awaits.js";
import { called, spliced } from "./calls.js";
import type { Calling, FlatLayer, FlatTest, Item, Splice, Storage, Stored } from "./form.js";
import { lowerLayer } from "./layers.js";
import type { Lowerer } from "./lowerer.js";
import { NO_VALUES, storageOf } from "./storage.js";

/** Whether a member or a property can be seen to have another key than `pending`. */
const isOtherMember = (node: Node | undefined): boolean =>
  node !== undefined && !mayHaveKey(node, "pending");

/** Whether a callback could call `example.pending()`. `index` is the parameter that gets the example. */
function mayCallPending({ fn, copy }: Piece, index: number): boolean {
  if (!fn || usesImplicit(fn.scope, "arguments")) return true;
  const parameter = parametersOf(fn.node)[index];
  if (!parameter) return false;
  if (parameter.type === "ObjectPattern") return !parameter.properties.every(isOtherMember);
  const binding = copy.module.declarations.get(parameter);
  return !binding || !binding.references.every(({ node }) => isOtherMember(memberOn(node)));
}

function mayMarkPending({ hook: { piece, declares, kind } }: Step): boolean {
  if (!piece || declares || kind === "after") return false;
  return mayCallPending(piece, subjectIndexOf(kind));
}

/** Whether an example may be pending. The runtime must then know where its body begins, since only the body's failure is expected. */
function mayExpectFailure(lowerer: Lowerer, { example, steps }: ExamplePlan): boolean {
  const { fixed, computed, macro, table } = example.declaration;
  if (fixed.has("pending") || computed.length > 0 || macro.isOpen) return true;
  if (lowerer.memo("may call pending", steps, () => steps.some(mayMarkPending))) return true;
  return !table && mayCallPending(example.body!, 0);
}

const takesSubject = ({ piece, calling, setsClock }: Splice): boolean =>
  setsClock || calling.keepsResult || piece.fn!.node.params.length > 0;

/** Whether a step does without the test's parameter. */
function isSelfContained(item: Item): boolean {
  if (item.kind !== "step" || item.conditions.length > 0) return false;
  return item.run.kind === "splice" ? !takesSubject(item.run) : item.run.kind === "settle";
}

/** A cell that is not local belongs to the example, and so does whatever is disposed of. */
const needsOwner = ({ as, isLocal, definition }: Stored): boolean =>
  (as === "cell" && !isLocal) || definition.dispose !== undefined;

/** Whether a test's function needs its parameter. */
function usesSubject(lowerer: Lowerer, layer: FlatLayer, storage: Storage): boolean {
  const { guard, around, body, setup } = layer;
  if (lowerer.native || lowerer.spec.hasReaders) return true;
  if (guard !== "none" || around || storage.all.some(needsOwner)) return true;
  if (!isSelfContained(body!)) return true;
  return !lowerer.memo("self-contained", setup, () => setup.items.every(isSelfContained));
}

/** Whether the hooks or the values of a test need a name. `fresh` are the variables of its fresh statements. */
function isNeededAround(
  { names }: Lowerer,
  { steps, values }: ExamplePlan,
  fresh: Value[],
  name: string,
): boolean {
  if (fresh.some((value) => names.of(value) === name)) return true;
  if (steps.some(({ hook }) => hook.piece?.uses.names.has(name))) return true;
  if (values.some(({ value }) => names.of(value) === name)) return true;
  return piecesOfAll(values).some(({ uses }) => uses.names.has(name));
}

/** Whether a test's setup hooks or its body may register clean-ups. */
function mayCleanUp({ spec, native }: Lowerer, { example, steps }: ExamplePlan): boolean {
  if (native || !spec.dialect?.calling.returnsCleanUps) return false;
  if (example.declaration.macro.dialect.calling.returnsCleanUps) return true;
  return steps.some(({ hook }) => hook.piece && returnsSomething(hook.piece));
}

function marksBody(lowerer: Lowerer, planned: ExamplePlan): boolean {
  if (lowerer.native || planned.steps.length === 0) return false;
  return lowerer.spec.dialect !== undefined || mayExpectFailure(lowerer, planned);
}

/** The test of an example with nothing around it, unless that is better written as steps. */
function loneBody(
  lowerer: Lowerer,
  { example, steps, values }: ExamplePlan,
  calling: Calling,
  canSplice: boolean,
): FlatTest | undefined {
  const { native } = lowerer;
  const piece = example.body!;
  if (native) {
    if (!native.isBare || example.declaration.table) return undefined;
    return { form: "as written", storage: NO_VALUES, body: called(lowerer, piece, calling, true) };
  }
  if (steps.length > 0 || values.length > 0) return undefined;
  const mayPass = piece.form === "function" && !piece.uses.calls?.size;
  const body = called(lowerer, piece, calling, mayPass);
  if (body.how === "passed") return { form: "as written", storage: NO_VALUES, body };
  return canSplice ? undefined : { form: "called", storage: NO_VALUES, body };
}

export function lowerTest(lowerer: Lowerer, planned: ExamplePlan): FlatTest {
  const { native, target } = lowerer;
  const { example, steps, isSkipped } = planned;
  if (isSkipped) return { form: "skipped" };
  const { declaration, group } = example;
  const piece = example.body!;
  const calling: Calling = {
    dialect: declaration.macro.dialect,
    subject: "example",
    group,
    row: declaration.table && declaration,
    keepsResult: false,
  };

  const fresh = lowerer.memo("fresh", steps, () =>
    gather(steps, ({ hook }) => hook.declares ?? []),
  );
  const isNeeded = (name: string): boolean => isNeededAround(lowerer, planned, fresh, name);
  const splice = native
    ? undefined
    : spliced(lowerer, piece, calling, { hides: (declared) => declared.some(isNeeded) });
  const lone = loneBody(lowerer, planned, calling, splice !== undefined);
  if (lone) return lone;

  const run = splice ?? called(lowerer, piece, calling, native !== undefined);
  const storage = storageOf(lowerer, planned, run);
  const layer = lowerLayer(lowerer, planned.layer, {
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
    marksBody: marksBody(lowerer, planned),
    mayCleanUp: mayCleanUp(lowerer, planned),
    needs: (name) => piece.uses.names.has(name) || isNeeded(name),
  });
  return {
    form: "steps",
    storage,
    fresh,
    layer,
    usesSubject: usesSubject(lowerer, layer, storage),
  };
}
