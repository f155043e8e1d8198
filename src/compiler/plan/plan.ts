import type {
  Declaration,
  Example,
  Group,
  Hook,
  Loop,
  Origin,
  Piece,
  Spec,
  Unit,
  Uses,
  Value,
} from "../spec/tree.js";
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { Refusal, type Diagnostic } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import { gather, pick } from "../lists.js";
import type { Order } from "../options.js";
import { keyOf, memberOn, parametersOf, within } from "../parse/ast.js";
import { isEvaluatedBy } from "../parse/syntax.js";
import { rangeOf } from "../parse/module.js";
import { applyFilter, COMPUTED, lookUpMeta, NO_META, withMeta, type KnownMeta } from "./filters.js";
import { arrange, interleavesArounds, stepsIn, type Layer, type Step } from "./orders.js";
import { reach, withDefinitions, type InForce, type PlannedValue } from "./values.js";

export interface LeftOut {
  hook: Hook;
  reason: string;
}

/** The hooks around an example or a group. Neighbours that run the same hooks share one. */
export interface Surroundings {
  layer: Layer;
  steps: Step[];
  leftOut: LeftOut[];
}

export interface ExamplePlan extends Surroundings {
  example: Example;
  parent: GroupPlan;
  isSkipped: boolean;
  values: PlannedValue[];
}

export interface GroupPlan extends Surroundings {
  group: Group;
  parent: GroupPlan | undefined;
  /** Outermost first, starting with the setup modules and ending with this group. */
  chain: Group[];
  meta: KnownMeta;
  inForce: InForce;
  isSkipped: boolean;
  /** Whether an example in it may run. */
  isEntered: boolean;
}

export interface Plan {
  spec: Spec;
  order: Order;
  examples: Map<Example, ExamplePlan>;
  groups: Map<Group, GroupPlan>;
  /** The suite hooks of each setup module, outermost first. */
  suites: Map<Unit, Surroundings>;
}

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
  const report = (problem: Problem, { node, copy }: Origin): unknown =>
    diagnostics.push({ ...problem, ...rangeOf(copy.module, node) });
  let stepCount = 0;
  /** Neighbours are often alike, and then share one list of values. */
  let previous: ExamplePlan | undefined;

  function surround(levels: Hook[][], meta: KnownMeta, own = meta): Surroundings {
    const leftOut: LeftOut[] = [];
    const choose = (hook: Hook): Step[] => {
      const verdict = applyFilter(hook.filter, meta, own);
      if (!verdict.runs) leftOut.push({ hook, reason: verdict.reason });
      return verdict.runs ? [{ hook, isFiltered: verdict.isFiltered }] : [];
    };
    const layer = arrange(
      levels.map((hooks) => gather(hooks, choose)),
      order,
    );
    return { layer, steps: stepsIn(layer), leftOut };
  }

  function planGroup(
    group: Group,
    parent: GroupPlan | undefined,
    outerInForce: InForce,
  ): GroupPlan {
    const { declaration } = group;
    const chain = [...(parent?.chain ?? []), group];
    const meta = withMeta(parent?.meta ?? NO_META, declaration);
    const isOwn = ({ scope, filter, anchor }: Hook): boolean =>
      scope === "group" && (anchor.group === group || filter?.hasWhen === true);
    const hooks = surround(
      [gather(chain, (each) => each.hooks.filter(isOwn))],
      meta,
      withMeta(NO_META, declaration),
    );
    const isSkipped = (parent?.isSkipped ?? false) || hasSkipModifier(declaration);
    const planned: GroupPlan = {
      group,
      parent,
      chain,
      meta,
      inForce: withDefinitions(outerInForce, group),
      isSkipped,
      isEntered: false,
      ...hooks,
    };
    groups.set(group, planned);
    checkLoops(group);
    checkFreshInArounds(group);

    const levels = chain.map((each) => each.hooks.filter(({ scope }) => scope === "example"));
    let shared: Surroundings | undefined;
    for (const child of group.children) {
      if (child.type === "group") planGroup(child, planned, planned.inForce);
      else {
        const own = withMeta(meta, child.declaration);
        planExample(
          child,
          planned,
          own,
          own === meta ? (shared ??= surround(levels, meta)) : surround(levels, own),
          levels,
        );
      }
    }
    return planned;
  }

  function planExample(
    example: Example,
    parent: GroupPlan,
    meta: KnownMeta,
    surroundings: Surroundings,
    levels: Hook[][],
  ): void {
    const { declaration, body } = example;
    const skip = lookUpMeta(meta, "skip");
    const isMarked = hasSkipModifier(declaration) || (skip !== COMPUTED && Boolean(skip));
    const isSkipped = parent.isSkipped || !body || isMarked || only?.has(example) === false;
    if (!body || (isSkipped && !plansSkipped))
      return void examples.set(example, {
        example,
        parent,
        isSkipped,
        values: [],
        ...surround([], meta),
      });
    for (let outer: GroupPlan | undefined = parent; outer && !outer.isEntered; outer = outer.parent)
      outer.isEntered = true;

    const isAlike =
      previous?.steps === surroundings.steps &&
      previous.example.declaration.loop === declaration.loop &&
      usesTheSame(previous.example.body!.uses, body.uses);
    const values = isAlike ? previous!.values : valuesFor(example, parent, surroundings);
    const imported = importedEagers.filter(({ makes }) =>
      values.some(({ value }) => value === makes),
    );
    const { layer, steps, leftOut } =
      imported.length > 0
        ? surround(levels.toSpliced(spec.setups.length, 0, imported), meta)
        : surroundings;
    const planned = (previous = { example, parent, isSkipped, values, layer, steps, leftOut });
    examples.set(example, planned);
    checkValuesInLoops(planned);
    const { dialect } = declaration.macro;
    if (dialect.calling.subtests && steps.length > 0) checkSubtests(body, dialect.calling.subtests);
    if (declaration.macro.hasFixtures)
      checkFixtures([
        body,
        ...pick(steps, ({ hook }) => (hook.dialect === dialect ? hook.piece : undefined)),
      ]);
    if ((stepCount += planned.steps.length + values.length) > LIMITS.steps) {
      throw new Refusal({
        ...problems.tooLarge("inlined hooks and values in a file", LIMITS.steps),
        ...rangeOf(declaration.copy.module, declaration.node),
      });
    }
  }

  function valuesFor(example: Example, parent: GroupPlan, { steps }: Surroundings): PlannedValue[] {
    const pieces = [example.body!, ...pick(steps, ({ hook }) => hook.piece)];
    return reach(spec, parent.inForce, pieces, [
      ...pick(steps, ({ hook }) => hook.makes),
      ...alwaysReached(parent),
      ...reachedInTurn(parent, example),
    ]);
  }

  const ambient = new Map<InForce, Value[]>();

  /** The values that an example may reach through code that the compiler does not follow. */
  function alwaysReached({ inForce }: GroupPlan): Value[] {
    if (!ambient.has(inForce)) {
      const isReached = ([value, definitions]: [Value, unknown[]]): boolean => {
        // A value of another module brings its own definition, for callbacks that need it.
        if (value.copy.unit === spec.entry)
          return Boolean(value.escapes) && !value.definition?.anchor.loop;
        return (
          definitions.length > 1 ||
          Boolean(value.definition?.isEager && (value.isImported || value.escapes))
        );
      };
      ambient.set(
        inForce,
        [...inForce].filter(isReached).map(([value]) => value),
      );
    }
    return [...ambient.get(inForce)!];
  }

  /** The same, among the values that are made in the example's own turns of the loops around it. */
  function reachedInTurn({ chain }: GroupPlan, example: Example): Value[] {
    const turns = pick(
      [...chain.map(({ declaration }) => declaration), example.declaration],
      (declaration) => declaration?.loop,
    );
    const definitions = turns.length > 0 ? gather(chain, (group) => group.definitions) : [];
    return pick(definitions, ({ value, anchor, isOverride }) =>
      value.escapes && !isOverride && turns.includes(anchor.loop!) ? value : undefined,
    );
  }

  /** Where around hooks come first, one would see a fresh variable before its statement has run. */
  function checkFreshInArounds({ hooks }: Group): void {
    for (const { piece } of interleavesArounds(order)
      ? []
      : hooks.filter(({ kind, scope }) => kind === "around" && scope === "example")) {
      const { copy, fn } = piece!;
      const [run] = fn ? parametersOf(fn.node) : [];
      const start = run && copy.module.declarations.get(run)?.references[0]?.start;
      for (const reference of copy.isFresh
        ? within(copy.module.references, { start: copy.root.start, end: start ?? copy.root.end })
        : []) {
        const meaning = spec.useAt(reference, copy)?.meaning;
        if (
          meaning?.type === "value" &&
          meaning.kind === "fresh" &&
          isEvaluatedBy(reference, copy.root, true)
        )
          report(problems.freshInAround(meaning.name), { node: reference.node, copy });
      }
    }
  }

  // test("a", (t) => t.test("b", …))
  function checkSubtests({ fn, copy }: Piece, key: string): void {
    const [context] = fn ? parametersOf(fn.node) : [];
    for (const { node } of (context && copy.module.declarations.get(context)?.references) ?? []) {
      const member = memberOn(node);
      if (member && keyOf(member) === key) report(problems.subtestHooks(), { node: member, copy });
    }
  }

  /** Vitest tells from a function's parameters which fixtures it wants. */
  function checkFixtures(pieces: Piece[]): void {
    for (const { written, copy } of pieces)
      if (!written) report(problems.unclearFixtures(), { node: copy.root, copy });
  }

  function checkLoops({ hooks }: Group): void {
    for (const { kind, scope, anchor } of interleavesArounds(order) ? hooks : []) {
      const isMixed =
        anchor.loop &&
        hooks.some(
          (other) =>
            other.anchor.loop === anchor.loop && other.scope === scope && other.kind !== "around",
        );
      if (kind === "around" && isMixed) report(problems.aroundInLoop(order), anchor);
    }
  }

  /** A value in a loop is one variable for each turn, so only what is declared in the same turn can use it. */
  function checkValuesInLoops({ example, parent, values, steps }: ExamplePlan): void {
    if (!values.some(({ value }) => value.definition?.anchor.loop)) return;
    const loops = new Set<Loop | undefined>([
      example.declaration.loop,
      ...parent.chain.map((group) => group.declaration?.loop),
    ]);
    const forEveryTurn = reach(
      spec,
      parent.inForce,
      steps.flatMap(({ hook }) => (hook.anchor.loop && hook.piece) || []),
      [],
    );
    for (const { value } of values) {
      const anchor = value.definition?.anchor;
      const isShared =
        forEveryTurn.some((each) => each.value === value) &&
        steps.some(({ hook }) => hook.anchor.loop === anchor?.loop);
      if (anchor?.loop && (isShared || !loops.has(anchor.loop)))
        report(problems.valueInLoop(value.name), anchor);
    }
  }

  const libraries = spec.libraries.map(({ root }) => root);
  const importedEagers = libraries.flatMap(({ hooks }) => hooks.filter(({ makes }) => makes));
  let parent: GroupPlan | undefined;
  for (const { root } of [...spec.setups, spec.entry])
    parent = planGroup(
      root,
      parent,
      parent?.inForce ?? libraries.reduce(withDefinitions, new Map()),
    );
  const setups = spec.entry.isSetup ? [spec.entry] : spec.setups;
  const suites = new Map(
    setups.map((unit) => [
      unit,
      surround([unit.root.hooks.filter(({ scope }) => scope === "suite")], NO_META),
    ]),
  );
  return { spec, order, examples, groups, suites };
}

function usesTheSame(a: Uses, b: Uses): boolean {
  for (const value of a.values) if (!b.values.has(value)) return false;
  return (
    a.values.size === b.values.size &&
    a.helpers.length === b.helpers.length &&
    a.helpers.every((helper) => b.helpers.includes(helper))
  );
}

function hasSkipModifier(declaration: Declaration | undefined): boolean {
  return (
    declaration !== undefined &&
    (declaration.fixed.has("skip") ||
      (declaration.fixed.has("todo") && !declaration.macro.dialect.scheduling.runsTodos))
  );
}
