import { problems } from "../diagnostics/catalogue.js";
import { Refusal, type Diagnostic } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import { gather, memoiser, pick } from "../lists.js";
import type { Order } from "../option-names.js";
import { rangeOf } from "../parse/module.js";
import type { Declaration, Example, Group, Hook, Spec, Uses } from "../spec/tree.js";
import { checkExample, checkGroup, type Report } from "./checks.js";
import { COMPUTED, lookUpMeta, NO_META, withMeta, type KnownMeta } from "./filters.js";
import type { ExamplePlan, GroupPlan, Plan } from "./form.js";
import { InForce } from "./in-force.js";
import { HookList, surround, type Surroundings } from "./surroundings.js";
import { UnseenValues } from "./unseen.js";
import { reach, type PlannedValue } from "./values.js";
import { checkFixtures, checkGroupFixtures } from "./early-fixtures.js";
import { withOpening } from "./group-fixtures.js";

export type { ExamplePlan, GroupPlan, Plan, Surroundings };

export interface PlanOptions {
  /** An example that has a body is planned as if nothing skipped it. */
  plansSkipped?: boolean;
  /** All others are skipped. */
  only?: Set<Example>;
}

/** Settles, for each example and each group, which hooks run in what order and which definitions win. */
export function plan(
  spec: Spec,
  order: Order,
  diagnostics: Diagnostic[],
  { plansSkipped, only }: PlanOptions = {},
): Plan {
  const examples = new Map<Example, ExamplePlan>();
  const groups = new Map<Group, GroupPlan>();
  const report: Report = (problem, { node, copy }) => {
    diagnostics.push({ ...problem, ...rangeOf(copy.module, node) });
  };
  const memo = memoiser();
  const unseen = new UnseenValues(spec);
  const libraries = spec.libraries.map(({ root }) => root);
  const importedEagers = gather(libraries, ({ hooks }) => hooks.filter(({ makes }) => makes));
  let stepCount = 0;
  /** Neighbours are often alike, and then share one list of values. */
  let previous: ExamplePlan | undefined;

  function listOf(name: string, group: Group, test: (hook: Hook) => boolean): HookList {
    return memo(name, group, () => new HookList(group.hooks.filter(test)));
  }

  /** A group runs its own group hooks, and those of outer groups that have a `when`. */
  function groupHooksOf(owner: Group, group: Group): HookList {
    if (owner === group) return listOf("own", owner, ({ scope }) => scope === "group");
    return listOf(
      "inherited",
      owner,
      ({ scope, filter }) => scope === "group" && !!filter?.hasWhen,
    );
  }

  function exampleHooksOf(owner: Group, inForce: InForce): HookList[] {
    const list = listOf("each", owner, ({ scope }) => scope === "example");
    const mayBeIdle = memo("idle", owner, () => list.all.some((hook) => hook.isForOverrides));
    return [mayBeIdle ? new HookList(list.all.filter((hook) => !isIdle(hook, inForce))) : list];
  }

  function planGroup(group: Group, parent: GroupPlan | undefined, outer: InForce): GroupPlan {
    const { declaration } = group;
    const chain = [...(parent?.chain ?? []), group];
    const meta = withMeta(parent?.meta ?? NO_META, declaration);
    const lists = chain.map((owner) => groupHooksOf(owner, group));
    const planned: GroupPlan = {
      group,
      parent,
      chain,
      meta,
      inForce: outer.inside(group),
      isSkipped: (parent?.isSkipped ?? false) || hasSkipModifier(declaration),
      isEntered: false,
      ...withOpening(spec, group, surround([lists], order, meta, withMeta(NO_META, declaration))),
    };
    groups.set(group, planned);
    checkGroup(spec, group, order, report);
    if (spec.hasFixtures) checkGroupFixtures(planned, report);

    const levels = chain.map((owner) => exampleHooksOf(owner, planned.inForce));
    const lookedAt = (key: string): boolean => levels.some(([list]) => list!.keys.has(key));
    const byMeta = new Map<string, Surroundings>();
    for (const child of group.children) {
      if (child.type === "group") {
        planGroup(child, planned, planned.inForce);
        continue;
      }
      const own = withMeta(meta, child.declaration);
      const key = signatureOf(own, lookedAt);
      if (!byMeta.has(key)) byMeta.set(key, surround(levels, order, own));
      planExample(child, planned, own, byMeta.get(key)!, levels);
    }
    return planned;
  }

  function planExample(
    example: Example,
    parent: GroupPlan,
    meta: KnownMeta,
    surroundings: Surroundings,
    levels: HookList[][],
  ): void {
    const { declaration, body } = example;
    const skip = lookUpMeta(meta, "skip");
    const isMarked = hasSkipModifier(declaration) || (skip !== COMPUTED && Boolean(skip));
    const isSkipped = parent.isSkipped || !body || isMarked || only?.has(example) === false;
    if (!body || (isSkipped && !plansSkipped)) {
      const nothing = surround([], order, meta);
      examples.set(example, { example, parent, isSkipped, values: [], ...nothing });
      return;
    }
    for (let outer: GroupPlan | undefined = parent; outer && !outer.isEntered; outer = outer.parent)
      outer.isEntered = true;

    const values = valuesFor(example, parent, surroundings);
    const imported = importedEagers.filter(
      (hook) => !isIdle(hook, parent.inForce) && values.some(({ value }) => value === hook.makes),
    );
    const withImported = (): Surroundings =>
      surround(levels.toSpliced(spec.setups.length, 0, [new HookList(imported)]), order, meta);
    const hooks = imported.length > 0 ? withImported() : surroundings;
    const planned = { example, parent, isSkipped, values, ...hooks };
    previous = planned;
    examples.set(example, planned);
    checkExample(planned, report);
    if (spec.hasFixtures) checkFixtures(planned, report);

    stepCount += planned.steps.length + values.length;
    if (stepCount > LIMITS.steps) {
      throw new Refusal({
        ...problems.tooLarge("inlined hooks and values in a file", LIMITS.steps),
        ...rangeOf(declaration.copy.module, declaration.node),
      });
    }
  }

  function valuesFor(example: Example, parent: GroupPlan, { steps }: Surroundings): PlannedValue[] {
    const isAlike =
      previous?.steps === steps &&
      previous.example.declaration.loop === example.declaration.loop &&
      usesTheSame(previous.example.body!.uses, example.body!.uses);
    if (isAlike) return previous!.values;
    const pieces = [example.body!, ...pick(steps, ({ hook }) => hook.piece)];
    const eagers = pick(steps, ({ hook }) => hook.makes);
    return reach(parent.inForce, pieces, [...eagers, ...unseen.of(example, parent)]);
  }

  const imports = libraries.reduce((outer, library) => outer.inside(library), new InForce());
  let parent: GroupPlan | undefined;
  for (const { root } of [...spec.setups, spec.entry])
    parent = planGroup(root, parent, parent?.inForce ?? imports);

  const suites: Plan["suites"] = new Map();
  for (const unit of spec.entry.isSetup ? [spec.entry] : spec.setups) {
    const hooks = listOf("suite", unit.root, ({ scope }) => scope === "suite");
    suites.set(unit, surround([[hooks]], order, NO_META));
  }
  return { spec, order, examples, groups, suites };
}

/** The step of a name in a pattern has nothing to do unless that name is overridden. */
function isIdle({ isForOverrides, makes }: Hook, inForce: InForce): boolean {
  return isForOverrides === true && inForce.get(makes!).length === 1;
}

/** Examples whose metadata differs only where no filter looks have the same hooks. */
function signatureOf({ keys, isOpen }: KnownMeta, lookedAt: (key: string) => boolean): string {
  if (keys.size === 0 && !isOpen) return "";
  const relevant = [...keys].filter(([key]) => lookedAt(key));
  const known = relevant.map(([key, value]) => (value === COMPUTED ? [key] : [key, value]));
  return JSON.stringify([isOpen, known]);
}

function usesTheSame(a: Uses, b: Uses): boolean {
  for (const value of a.values) if (!b.values.has(value)) return false;
  if (a.values.size !== b.values.size || a.behind.length !== b.behind.length) return false;
  return a.behind.every((values, index) => values === b.behind[index]);
}

function hasSkipModifier(declaration: Declaration | undefined): boolean {
  return (
    declaration !== undefined &&
    (declaration.fixed.has("skip") ||
      (declaration.fixed.has("todo") && !declaration.macro.dialect.scheduling.runsTodos))
  );
}
