import { usesImplicit } from "../parse/scope.js";
import type { Plan } from "../plan/plan.js";
import { exportsAnything } from "../resolve/exports.js";
import type { ModuleGraph } from "../resolve/graph.js";
import type { Piece } from "../spec/tree.js";
import type { Target } from "../targets/target.js";
import type { FlatModule } from "./form.js";
import { isOutOfOrder, lowerGroup, lowerHooks, needsEveryGroup } from "./groups.js";
import { Links } from "./links.js";
import type { Lowerer } from "./lowerer.js";
import { memoiser } from "../lists.js";
import { Names } from "./names.js";
import { nativeOf } from "./native.js";
import { refuseStandIns } from "./stand-ins.js";
import { needsOf } from "./needs.js";
import { lowerTest } from "./tests.js";
import { Sites } from "./sites.js";
import { settleLinks } from "./settle-links.js";

export interface Lowered extends FlatModule {
  /** How each name is reached from where its code has moved to. */
  links: Links;
  sites: Sites;
}

export interface LowerOptions {
  /** False keeps every value in a cell. The tests compare the two. */
  usesVariables?: boolean | undefined;
  /** The hooks run in another order than their runner's own. */
  isReordered?: boolean;
}

/** Gives nothing for a file that has nothing to do with specs. */
export function lower(
  plan: Plan,
  graph: ModuleGraph,
  target: Target,
  { usesVariables = true, isReordered = false }: LowerOptions = {},
): Lowered | undefined {
  const { spec } = plan;
  const { module, copy, root, isSetup } = spec.entry;
  const readsValues =
    spec.hasReaders &&
    module.references.some((reference) => spec.useAt(reference, copy)?.meaning.type === "value");
  if (copy.rewrites.size === 0 && !isSetup && !readsValues) return undefined;

  const names = new Names(plan);
  const links = new Links(spec, names);
  const isShared =
    isSetup ||
    exportsAnything(module) ||
    (root.children.length === 0 && root.definitions.length > 0);
  const hasSuiteSettings = [...plan.groups.keys()].some(
    ({ settings, body, site }) => settings.length > 0 || (body && usesImplicit(site.scope, "this")),
  );
  const native = nativeOf(plan, target, isReordered);
  refuseStandIns(plan, native);
  const sites = new Sites(plan, native, isShared);
  const lowerer: Lowerer = {
    spec,
    plan,
    target,
    native,
    names,
    links,
    sites,
    isShared,
    hasSuiteSettings,
    usesVariables,
    memo: memoiser(),
  };
  settleLinks(lowerer, graph.files);

  const sortsExamples = !target.runner && isOutOfOrder(plan);
  const isEveryGroupLive = sortsExamples || (!native && needsEveryGroup(plan));
  return {
    spec,
    plan,
    target,
    names,
    links,
    sites,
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
