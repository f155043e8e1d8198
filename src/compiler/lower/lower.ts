// Runs the passes that turn a plan into flat tests.
import { memoiser } from "../lists.js";
import { usesImplicit } from "../parse/scope.js";
import type { Plan } from "../plan/plan.js";
import { exportsAnything } from "../resolve/exports.js";
import type { ModuleGraph } from "../resolve/graph.js";
import type { Example, Group, Piece, Spec } from "../spec/tree.js";
import type { Target } from "../targets/target.js";
import type { FlatGroup, FlatModule, FlatTest } from "./form.js";
import { isOutOfOrder, lowerGroup, lowerHooks, needsEveryGroup } from "./groups.js";
import { Links } from "./links.js";
import type { Lowerer } from "./lowerer.js";
import { Names } from "./names.js";
import { nativeOf } from "./native.js";
import { needsOf } from "./needs.js";
import { settleLinks } from "./settle-links.js";
import { Sites } from "./sites.js";
import { refuseStandIns } from "./stand-ins.js";
import { lowerTest } from "./tests.js";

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

/** Whether anything in a file has to be rewritten. */
function needsCompiling(spec: Spec): boolean {
  const { module, copy, isSetup } = spec.entry;
  if (isSetup || copy.rewrites.size > 0) return true;
  if (!spec.hasReaders) return false;
  return module.references.some((each) => spec.useAt(each, copy)?.meaning.type === "value");
}

/** Whether other modules may inline from the entry. */
function isSharedModule({ entry: { module, root, isSetup } }: Spec): boolean {
  const hasOnlyValues = root.children.length === 0 && root.definitions.length > 0;
  return isSetup || exportsAnything(module) || hasOnlyValues;
}

// describe(…).timeout(50), describe("A", function () { this.timeout(50); })
function maySetTimeout({ settings, body, site }: Group): boolean {
  return settings.length > 0 || (body !== undefined && usesImplicit(site.scope, "this"));
}

function followsAsyncWork({ hasReaders, pieces, values }: Spec): boolean {
  if (hasReaders || pieces.some(readsOnceLate)) return true;
  return values.some(({ isReadLater, kind }) => isReadLater && kind !== "fresh");
}

/** Returns nothing for a file that has nothing to do with specs. */
export function lower(
  plan: Plan,
  graph: ModuleGraph,
  target: Target,
  { usesVariables = true, isReordered = false }: LowerOptions = {},
): Lowered | undefined {
  const { spec } = plan;
  if (!needsCompiling(spec)) return undefined;

  const names = new Names(plan);
  const links = new Links(spec, names);
  const isShared = isSharedModule(spec);
  const hasSuiteSettings = [...plan.groups.keys()].some(maySetTimeout);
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
  const groups = new Map<Group, FlatGroup>();
  for (const planned of plan.groups.values())
    groups.set(planned.group, lowerGroup(lowerer, planned, isEveryGroupLive));
  const tests = new Map<Example, FlatTest>();
  for (const planned of plan.examples.values())
    tests.set(planned.example, lowerTest(lowerer, planned));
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
    followsAsyncWork: followsAsyncWork(spec),
    groups,
    tests,
    suite: spec.entry.isSetup ? lowerHooks(lowerer, plan.suites.get(spec.entry)!) : undefined,
  };
}

/** A `once` that reads another after an `await` must still be disposed of first. */
function readsOnceLate({ runsIn, anchor, fn, uses }: Piece): boolean {
  const isOfOnce = runsIn === "group" && !anchor;
  return isOfOnce && fn?.node.async === true && uses.values.size > 0;
}
