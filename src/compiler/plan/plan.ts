// Settles, for each example and each group, which hooks run in what order and which definitions win.
import { problems } from "../diagnostics/catalogue.js";
import { Refusal, type Diagnostic } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import { gather, memoiser, pick } from "../lists.js";
import type { Order } from "../option-names.js";
import { diagnosticAt } from "../spec/copy.js";
import type { Declaration, Example, Group, Hook, Spec, Uses } from "../spec/tree.js";
import { checkExample, checkGroup, type Report } from "./checks.js";
import { checkFixtures, checkGroupFixtures } from "./early-fixtures.js";
import { COMPUTED, lookUpMeta, NO_META, withMeta, type KnownMeta } from "./filters.js";
import type { ExamplePlan, GroupPlan, Plan } from "./form.js";
import { withOpening } from "./group-fixtures.js";
import { InForce } from "./in-force.js";
import { HookList, surround, type Surroundings } from "./surroundings.js";
import { UnseenValues } from "./unseen.js";
import { reach, type PlannedValue } from "./values.js";

export type { ExamplePlan, GroupPlan, Plan, Surroundings };

export interface PlanOptions {
  /** An example that has a body is planned as if nothing skipped it. */
  plansSkipped?: boolean;
  /** All others are skipped. */
  only?: Set<Example>;
}

const isOfExample = ({ scope }: Hook): boolean => scope === "example";
const isOfGroup = ({ scope }: Hook): boolean => scope === "group";
const isOfSuite = ({ scope }: Hook): boolean => scope === "suite";
const isInherited = (hook: Hook): boolean => isOfGroup(hook) && hook.filter?.hasWhen === true;

class Planner {
  readonly examples = new Map<Example, ExamplePlan>();
  readonly groups = new Map<Group, GroupPlan>();
  private readonly spec: Spec;
  private readonly order: Order;
  private readonly report: Report;
  private readonly options: PlanOptions;
  private readonly unseen: UnseenValues;
  /** The steps that make the top-level `eager` values of other modules. */
  private readonly importedEagers: Hook[];
  private readonly memo = memoiser();
  private stepCount = 0;
  /** Neighbours are often alike, and then share one list of values. */
  private previous: ExamplePlan | undefined;

  constructor(spec: Spec, order: Order, report: Report, options: PlanOptions) {
    this.spec = spec;
    this.order = order;
    this.report = report;
    this.options = options;
    this.unseen = new UnseenValues(spec);
    this.importedEagers = gather(spec.libraries, ({ root }) =>
      root.hooks.filter(({ makes }) => makes),
    );
  }

  planGroup(group: Group, parent: GroupPlan | undefined, outer: InForce): GroupPlan {
    const { spec, order, report } = this;
    const { declaration } = group;
    const chain = [...(parent?.chain ?? []), group];
    const meta = withMeta(parent?.meta ?? NO_META, declaration);
    const lists = chain.map((owner) => this.groupHooksOf(owner, group));
    const hooks = surround([lists], order, meta, withMeta(NO_META, declaration));
    const planned: GroupPlan = {
      group,
      parent,
      chain,
      meta,
      inForce: outer.inside(group),
      isSkipped: (parent?.isSkipped ?? false) || hasSkipModifier(declaration),
      isEntered: false,
      ...withOpening(spec, group, hooks),
    };
    this.groups.set(group, planned);
    checkGroup(spec, group, order, report);
    if (spec.hasFixtures) checkGroupFixtures(planned, report);
    this.planChildren(planned);
    return planned;
  }

  private planChildren(parent: GroupPlan): void {
    const { group, chain, inForce } = parent;
    const levels = chain.map((owner) => [this.exampleHooksOf(owner, inForce)]);
    const isLookedAt = (key: string): boolean => levels.some(([list]) => list!.keys.has(key));
    const byMeta = new Map<string, Surroundings>();
    for (const child of group.children) {
      if (child.type === "group") {
        this.planGroup(child, parent, inForce);
        continue;
      }
      const meta = withMeta(parent.meta, child.declaration);
      const key = signatureOf(meta, isLookedAt);
      if (!byMeta.has(key)) byMeta.set(key, surround(levels, this.order, meta));
      this.planExample(child, parent, meta, byMeta.get(key)!, levels);
    }
  }

  private planExample(
    example: Example,
    parent: GroupPlan,
    meta: KnownMeta,
    surroundings: Surroundings,
    levels: HookList[][],
  ): void {
    const { spec, order, report } = this;
    const isSkipped = parent.isSkipped || this.skips(example, meta);
    if (!example.body || (isSkipped && !this.options.plansSkipped)) {
      const nothing = surround([], order, meta);
      this.examples.set(example, { example, parent, isSkipped, values: [], ...nothing });
      return;
    }
    markEntered(parent);

    const values = this.valuesFor(example, parent, surroundings);
    const hooks = this.withImportedEagers(levels, values, parent, meta) ?? surroundings;
    const planned = { example, parent, isSkipped, values, ...hooks };
    this.previous = planned;
    this.examples.set(example, planned);
    checkExample(planned, report);
    if (spec.hasFixtures) checkFixtures(planned, report);

    this.stepCount += planned.steps.length + values.length;
    if (this.stepCount > LIMITS.steps) {
      const problem = problems.tooLarge("inlined hooks and values in a file", LIMITS.steps);
      throw new Refusal(diagnosticAt(problem, example.declaration));
    }
  }

  private skips(example: Example, meta: KnownMeta): boolean {
    if (!example.body || this.options.only?.has(example) === false) return true;
    const skip = lookUpMeta(meta, "skip");
    return hasSkipModifier(example.declaration) || (skip !== COMPUTED && Boolean(skip));
  }

  private valuesFor(example: Example, parent: GroupPlan, { steps }: Surroundings): PlannedValue[] {
    const { previous } = this;
    if (previous?.steps === steps && areAlike(previous.example, example)) return previous.values;
    const pieces = [example.body!, ...pick(steps, ({ hook }) => hook.piece)];
    const eagers = pick(steps, ({ hook }) => hook.makes);
    return reach(parent.inForce, pieces, [...eagers, ...this.unseen.of(example, parent)]);
  }

  /** Another module's `eager` is made after the setup modules' hooks, and before the file's. Returns nothing if the example has none. */
  private withImportedEagers(
    levels: HookList[][],
    values: PlannedValue[],
    { inForce }: GroupPlan,
    meta: KnownMeta,
  ): Surroundings | undefined {
    if (this.importedEagers.length === 0) return undefined;
    const imported = this.importedEagers.filter(
      (hook) => !isIdle(hook, inForce) && values.some(({ value }) => value === hook.makes),
    );
    if (imported.length === 0) return undefined;
    const all = levels.toSpliced(this.spec.setups.length, 0, [new HookList(imported)]);
    return surround(all, this.order, meta);
  }

  /** A group runs its own group hooks, and those of outer groups that have a `when`. */
  private groupHooksOf(owner: Group, group: Group): HookList {
    return owner === group
      ? this.listOf("own", owner, isOfGroup)
      : this.listOf("inherited", owner, isInherited);
  }

  private exampleHooksOf(owner: Group, inForce: InForce): HookList {
    const list = this.listOf("each", owner, isOfExample);
    const mayBeIdle = this.memo("idle", owner, () => list.all.some((hook) => hook.isForOverrides));
    return mayBeIdle ? new HookList(list.all.filter((hook) => !isIdle(hook, inForce))) : list;
  }

  private listOf(name: string, group: Group, test: (hook: Hook) => boolean): HookList {
    return this.memo(name, group, () => new HookList(group.hooks.filter(test)));
  }
}

export function plan(
  spec: Spec,
  order: Order,
  diagnostics: Diagnostic[],
  options: PlanOptions = {},
): Plan {
  const report: Report = (problem, at) => {
    diagnostics.push(diagnosticAt(problem, at));
  };
  const planner = new Planner(spec, order, report, options);
  // The setup modules count as groups around the file, and the definitions of its imports as in force around those.
  const imports = spec.libraries.reduce((outer, { root }) => outer.inside(root), new InForce());
  let parent: GroupPlan | undefined;
  for (const { root } of [...spec.setups, spec.entry])
    parent = planner.planGroup(root, parent, parent?.inForce ?? imports);

  const suites: Plan["suites"] = new Map();
  for (const unit of spec.entry.isSetup ? [spec.entry] : spec.setups) {
    const hooks = new HookList(unit.root.hooks.filter(isOfSuite));
    suites.set(unit, surround([[hooks]], order, NO_META));
  }
  return { spec, order, examples: planner.examples, groups: planner.groups, suites };
}

function markEntered(group: GroupPlan | undefined): void {
  if (!group || group.isEntered) return;
  group.isEntered = true;
  markEntered(group.parent);
}

/** Whether two examples with the same hooks reach the same values. */
function areAlike(a: Example, b: Example): boolean {
  return a.declaration.loop === b.declaration.loop && usesTheSame(a.body!.uses, b.body!.uses);
}

/** The step of a name in a pattern has nothing to do unless that name is overridden. */
function isIdle({ isForOverrides, makes }: Hook, inForce: InForce): boolean {
  return isForOverrides === true && inForce.get(makes!).length === 1;
}

/** Examples whose metadata differs only where no filter looks have the same hooks. */
function signatureOf({ keys, isOpen }: KnownMeta, isLookedAt: (key: string) => boolean): string {
  if (keys.size === 0 && !isOpen) return "";
  const relevant = [...keys].filter(([key]) => isLookedAt(key));
  const known = relevant.map(([key, value]) => (value === COMPUTED ? [key] : [key, value]));
  return JSON.stringify([isOpen, known]);
}

function usesTheSame(a: Uses, b: Uses): boolean {
  for (const value of a.values) if (!b.values.has(value)) return false;
  if (a.values.size !== b.values.size || a.behind.length !== b.behind.length) return false;
  return a.behind.every((values, index) => values === b.behind[index]);
}

function hasSkipModifier(declaration: Declaration | undefined): boolean {
  if (!declaration) return false;
  const { fixed, macro } = declaration;
  return fixed.has("skip") || (fixed.has("todo") && !macro.dialect.scheduling.runsTodos);
}
