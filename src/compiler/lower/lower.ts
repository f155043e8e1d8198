import { usesImplicit } from "../parse/scope.js";
import type { ExamplePlan, Plan } from "../plan/plan.js";
import { piecesOfAll } from "../plan/values.js";
import { exportsAnything } from "../resolve/exports.js";
import type { ModuleGraph } from "../resolve/graph.js";
import type { Piece } from "../spec/tree.js";
import type { Target } from "../targets/target.js";
import type { FlatModule } from "./form.js";
import { isOutOfOrder, lowerGroup, lowerHooks, needsEveryGroup } from "./groups.js";
import { ELSEWHERE, Links } from "./links.js";
import type { Lowerer } from "./lowerer.js";
import { memoiser } from "../lists.js";
import { Names } from "./names.js";
import { nativeOf } from "./native.js";
import { needsOf } from "./needs.js";
import { lowerTest } from "./tests.js";

export interface Lowered extends FlatModule {
  /** How each name is reached from where its code has moved to. */
  links: Links;
}

/** Tells the links every site where each piece will stand. */
function placePieces({ spec, plan, links, isShared, native }: Lowerer): void {
  const { entry } = spec;
  let previous: ExamplePlan | undefined;
  for (const planned of plan.examples.values()) {
    const { example, steps, values, isSkipped } = planned;
    if (isSkipped) continue;
    if (example.body!.copy.closure) links.place(example.body!, example.site);
    if (
      previous?.steps === steps &&
      previous.values === values &&
      previous.example.site === example.site
    )
      continue;
    previous = planned;
    for (const { hook } of steps) if (hook.piece) links.place(hook.piece, example.site);
    for (const piece of piecesOfAll(values)) links.place(piece, example.site);
  }
  for (const { group, steps } of plan.groups.values())
    for (const { hook } of steps.filter((step) => !native?.inPlace.has(step.hook)))
      links.place(hook.piece!, group.declaration ? group.site : entry.root.site);
  for (const { hook } of plan.suites.get(entry)?.steps ?? [])
    links.place(hook.piece!, entry.root.site);
  for (const piece of isShared ? links.exportedPieces() : []) links.place(piece, ELSEWHERE);
}

/** Gives nothing for a file that has nothing to do with specs. */
export function lower(
  plan: Plan,
  graph: ModuleGraph,
  target: Target,
  { usesVariables = true, isReordered = false } = {},
): Lowered | undefined {
  const { spec } = plan;
  const { module, copy, root, isSetup } = spec.entry;
  const readsValues =
    spec.hasReaders &&
    module.references.some((reference) => spec.useAt(reference, copy)?.meaning.type === "value");
  if (copy.rewrites.size === 0 && !isSetup && !readsValues) return undefined;

  const names = new Names(plan);
  const links = new Links(spec, names, graph.files);
  const isShared =
    isSetup ||
    exportsAnything(module) ||
    (root.children.length === 0 && root.definitions.length > 0);
  const hasSuiteSettings = [...plan.groups.keys()].some(
    ({ settings, body, site }) => settings.length > 0 || (body && usesImplicit(site.scope, "this")),
  );
  const native = nativeOf(plan, target, isReordered);
  const lowerer: Lowerer = {
    spec,
    plan,
    target,
    native,
    names,
    links,
    isShared,
    hasSuiteSettings,
    usesVariables,
    memo: memoiser(),
  };
  placePieces(lowerer);

  const sortsExamples = !target.runner && isOutOfOrder(plan);
  const isEveryGroupLive = sortsExamples || (!native && needsEveryGroup(plan));
  return {
    spec,
    plan,
    target,
    names,
    links,
    isShared,
    sortsExamples,
    native,
    needs: needsOf(plan),
    followsAsyncWork:
      spec.hasReaders ||
      spec.pieces.some(readsOnceLate) ||
      spec.values.some(({ isReadLater, kind }) => isReadLater && kind !== "fresh"),
    groups: new Map(
      [...plan.groups].map(([group, planned]) => [
        group,
        lowerGroup(lowerer, planned, isEveryGroupLive),
      ]),
    ),
    tests: new Map(
      [...plan.examples].map(([example, planned]) => [example, lowerTest(lowerer, planned)]),
    ),
    suite: isSetup ? lowerHooks(lowerer, plan.suites.get(spec.entry)!) : undefined,
  };
}

/** A `once` that reads another after an `await` must still be disposed of first. */
function readsOnceLate({ runsIn, anchor, fn, uses }: Piece): boolean {
  return runsIn === "group" && !anchor && fn?.node.async === true && uses.values.size > 0;
}
