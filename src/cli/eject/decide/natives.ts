// Which hooks stay the runner's own: those that read no value, where the runner would run them in the same order.
import { callOf, parametersOf } from "../../../compiler/parse/ast.js";
import { passedTo } from "../../../compiler/parse/calls.js";
import type { Layer, Step } from "../../../compiler/plan/orders.js";
import type { ExamplePlan, Plan } from "../../../compiler/plan/plan.js";
import { chainOf } from "../../../compiler/spec/copy.js";
import type { Example, Group, Hook, Origin } from "../../../compiler/spec/tree.js";
import type { Runner } from "../runners.js";
import { valuesOf } from "./slots.js";

export interface Natives {
  /** The groups in which each hook is registered: its own, or those that its filter picks. */
  groups: Map<Hook, Group[]>;
  /** The after hooks whose failure must not keep a later one from running. */
  soft: Set<Hook>;
}

export const PHASES = ["around", "before", "after"] as const;
type Phase = (typeof PHASES)[number];

export const phaseOf = ({ kind }: Hook): Phase => (kind === "justBefore" ? "before" : kind);

/** The examples under a group that have a body. */
export function examplesIn(group: Group): Example[] {
  return group.children.flatMap((child) => {
    if (child.type === "group") return examplesIn(child);
    return child.body ? [child] : [];
  });
}

/** The code in a group's own body that leads to a declaration. */
function inBodyOf(group: Group, origin: Origin): Origin | undefined {
  const { copy } = origin;
  if (copy === group.site.copy) return origin;
  const outer = copy.callee ?? (copy.parent && { node: copy.root, copy: copy.parent });
  return outer && inBodyOf(group, outer);
}

/** Where a group starts to declare its examples. */
export function firstChildAt(group: Group): number {
  const [first] = group.children;
  return (first && inBodyOf(group, first.declaration!)?.node.start) ?? Infinity;
}

/** The hooks of the setup modules count as the file's own. */
function hooksOf({ spec }: Plan, group: Group): Hook[] {
  if (group.declaration) return group.hooks;
  return [...spec.setups, spec.entry].flatMap(({ root }) => root.hooks);
}

/** Of some hooks in the order in which they must be registered, how many can stay where they are written. */
export function countInPlace(
  plan: Plan,
  runner: Runner,
  group: Group,
  wanted: (Hook | undefined)[],
): number {
  const own = hooksOf(plan, group);
  const indexes = wanted.map((hook) => (hook ? own.indexOf(hook) : -1));
  const isInOrder = (index: number): boolean => indexes[index]! > (indexes[index - 1] ?? -1);
  const isAbove = (hook: Hook): boolean =>
    (inBodyOf(group, hook.anchor)?.node.start ?? 0) < firstChildAt(group);
  if (!runner.needsHooksFirst && wanted.every((_, index) => isInOrder(index))) return wanted.length;
  const first = wanted.findIndex((hook, index) => !isInOrder(index) || !isAbove(hook!));
  return first < 0 ? wanted.length : first;
}

export const isMovable = ({ anchor }: Hook): boolean => !anchor.isConditional && !anchor.loop;

/** Whether an around hook can be seen to wait for `run`, or hands it to code that it waits for. */
export function waitsForRun({ piece }: Hook): boolean {
  const { fn, copy } = piece!;
  if (!fn) return true;
  const [parameter] = parametersOf(fn.node);
  const uses = parameter && copy.module.declarations.get(parameter)?.references;
  if (uses?.length !== 1) return false;
  const run = uses[0]!.node;
  const call = callOf(run) ?? passedTo(run);
  return call !== undefined && call.parent.type !== "ExpressionStatement";
}

/** Whether a hook of specflat's own takes the example. */
export function takesExample({ piece, kind, dialect }: Hook): boolean {
  const parameters = piece?.written ? parametersOf(piece.written) : [];
  return dialect.isOwn === true && parameters.length > (kind === "around" ? 1 : 0);
}

export function isConcurrent({ example, parent }: ExamplePlan): boolean {
  return [example, ...parent.chain].some(({ declaration }) => declaration?.fixed.has("concurrent"));
}

/** Whether a test can leave its disposals to the runner. */
export function disposesByRunner(runner: Runner, planned: ExamplePlan): boolean {
  return runner.hasOnFinished === true && !isConcurrent(planned);
}

function layersOf(layer: Layer): Layer[] {
  return [layer, ...(layer.around ? layersOf(layer.around.inside) : [])];
}

/** Starts from every hook that reads no value, and takes away those that the runner would run out of order. */
class Chooser {
  readonly groups = new Map<Hook, Group[]>();
  private readonly plan: Plan;
  private readonly runner: Runner;

  constructor(plan: Plan, runner: Runner) {
    this.plan = plan;
    this.runner = runner;
    const hooks = [...plan.groups.keys()].flatMap((group) => group.hooks);
    for (const hook of hooks.filter((each) => this.isCandidate(each))) {
      const { group } = hook.anchor;
      const own = group.declaration ? group : plan.spec.entry.root;
      const groups = hook.filter ? this.groupsRunning(hook, own) : [own];
      const reachesOtherFiles =
        runner.spreadsRootHooks && groups?.some((each) => !each.declaration);
      if (groups && !reachesOtherFiles) this.groups.set(hook, groups);
    }
  }

  private isCandidate(hook: Hook): boolean {
    const { piece, scope, kind, name } = hook;
    if (scope !== "example" || !piece || name === "fresh" || takesExample(hook)) return false;
    if (kind === "around" && !(this.runner.hasArounds && waitsForRun(hook))) return false;
    return valuesOf(piece).length === 0;
  }

  /** The outermost groups in which every example runs a hook. Returns nothing if an example outside them runs it too. */
  private groupsRunning(hook: Hook, group: Group): Group[] | undefined {
    const stepIn = (example: Example): Step | undefined =>
      this.plan.examples.get(example)!.steps.find((step) => step.hook === hook);
    const steps = examplesIn(group).map(stepIn);
    if (steps.every((step) => !step)) return [];
    if (steps.every((step) => step && !step.isFiltered)) return [group];
    const inner = group.children.map((child) => {
      if (child.type === "group") return this.groupsRunning(hook, child);
      return stepIn(child) ? undefined : [];
    });
    return inner.every((each) => each !== undefined) ? inner.flat() : undefined;
  }

  private depthOf(hook: Hook, { example }: ExamplePlan): number {
    return chainOf(example.group).findIndex((group) => this.groups.get(hook)?.includes(group));
  }

  /** Keeps the hooks at the start of a list, for as long as they go from outer groups to inner ones. */
  private keepOutermost(steps: Step[], planned: ExamplePlan, limit = Infinity): void {
    let depth = 0;
    for (const [index, { hook }] of steps.entries()) {
      const own = this.depthOf(hook, planned);
      depth = own >= depth && index < limit ? own : Infinity;
      if (depth === Infinity) this.groups.delete(hook);
    }
  }

  /** The runner's hooks enclose the test. So if a hook moves into the test, all that it encloses must move too. */
  narrowBy(planned: ExamplePlan): void {
    const { runner, groups } = this;
    const layers = layersOf(planned.layer);
    const isNative = ({ hook }: Step): boolean => groups.has(hook);
    const disposes = planned.values.some(({ needed }) => needed.some(({ dispose }) => dispose));
    // Code outside the tests may read a shared value, which only the test itself assigns.
    const sharesValues = planned.values.some(({ value }) => value.escapes);

    // The runner's around hooks enclose all of its other hooks, so only the outermost can stay.
    const outside = layers.findIndex(({ setup, teardown }) => setup.length + teardown.length > 0);
    const arounds = layers.flatMap(({ around }) => around?.step ?? []);
    const mayEnclose = outside < 0 ? Infinity : outside;
    this.keepOutermost(arounds, planned, disposes || sharesValues ? 0 : mayEnclose);

    const [own, ...inner] = layers.slice(arounds.filter(isNative).length);
    for (const { setup, teardown } of inner)
      for (const { hook } of [...setup, ...teardown]) groups.delete(hook);

    // How many after hooks can stay.
    let afters = runner.stopsAtFailedAfter && !runner.hasOnFinished ? 1 : Infinity;
    if (disposes && !disposesByRunner(runner, planned)) afters = 0;
    this.keepOutermost(own!.teardown.toReversed(), planned, afters);
    // Teardown inside the test would not run if one of the runner's before hooks failed.
    const hasOwnTeardown = !own!.teardown.every(isNative);
    this.keepOutermost(own!.setup, planned, hasOwnTeardown || sharesValues ? 0 : Infinity);
  }

  /** A hook under a condition or in a loop has to be registered where it is written. */
  narrowByPlace(group: Group): void {
    const { plan, runner, groups } = this;
    const planReversesAfters = plan.order !== "jest" && plan.order !== "quick";
    const differsOnAfters = planReversesAfters !== Boolean(runner.reversesAfters);
    for (const phase of PHASES) {
      const wanted = registeredIn(plan, runner, groups, group, phase);
      const moved = wanted.slice(countInPlace(plan, runner, group, wanted));
      // The turns of a loop cannot be registered last to first.
      const isReversed = phase === "after" && differsOnAfters;
      for (const hook of wanted) {
        const isStuck = moved.includes(hook) ? !isMovable(hook) : isReversed && hook.anchor.loop;
        if (isStuck) groups.delete(hook);
      }
    }
  }
}

/** The hooks of one phase that a group registers, in the order in which it must. */
export function registeredIn(
  plan: Plan,
  runner: Runner,
  groups: Natives["groups"],
  group: Group,
  phase: Phase,
): Hook[] {
  const [example] = examplesIn(group);
  const steps = example ? plan.examples.get(example)!.steps : [];
  const hooks = steps
    .map(({ hook }) => hook)
    .filter((hook) => phaseOf(hook) === phase && groups.get(hook)?.includes(group));
  return phase === "after" && runner.reversesAfters ? hooks.reverse() : hooks;
}

export function chooseNatives(plan: Plan, runner: Runner): Natives {
  const chooser = new Chooser(plan, runner);
  const { groups } = chooser;
  const tests = [...plan.examples.values()].filter(({ example }) => example.body);
  let size;
  do {
    size = groups.size;
    for (const planned of tests) chooser.narrowBy(planned);
    for (const group of plan.groups.keys()) chooser.narrowByPlace(group);
  } while (groups.size < size);
  const followed = tests.flatMap(({ steps }) =>
    steps.filter(({ hook }) => hook.kind === "after" && groups.has(hook)).slice(0, -1),
  );
  const soft = followed.filter(({ hook }) => runner.stopsAtFailedAfter && hook.dialect.isOwn);
  return { groups, soft: new Set(soft.map(({ hook }) => hook)) };
}
