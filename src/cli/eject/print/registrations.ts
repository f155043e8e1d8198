// The calls of the runner's hooks that one group makes, and where each stands.
import { statementsOf } from "../../../compiler/lower/reads.js";
import { isCall, type Node } from "../../../compiler/parse/ast.js";
import type { Layer, Step } from "../../../compiler/plan/orders.js";
import type { Anchor, Group, Hook, Origin, Piece, Value } from "../../../compiler/spec/tree.js";
import {
  countInPlace,
  examplesIn,
  isMovable,
  PHASES,
  registeredIn,
  waitsForRun,
} from "../decide/natives.js";
import { mentionsAt, statementsIn } from "../questions.js";
import { refuse } from "../refusal.js";
import type { Context, Ejection } from "./context.js";
import { cleanupOf, disposesOfOnces, GroupFixtures, mentionsInside } from "./group-fixtures.js";
import { printCallback, printEachHook, register } from "./hooks.js";
import { arrow, hasCode } from "./pieces.js";
import { lines, takeComments } from "./text.js";
import { helper, printRunAll } from "./words.js";

/** A call of one of the runner's hooks. `hook` is absent if the spec has none for it. */
interface Registration {
  hook?: Hook | undefined;
  text: string;
}

/** A function of a group's teardown. Several may end up in one of the runner's hooks. */
interface Teardown {
  hook?: Hook | undefined;
  callback: string;
}

export interface Registrations {
  /** The calls that stand where their hooks are written. */
  inPlace: Map<Anchor, string>;
  /** The others, which stand above the group's first example. */
  moved: string[];
}

/** Whether an around hook has `await run()` as a statement, by itself or in a `try`. */
function canCutAtRun({ fn, copy }: Piece): boolean {
  const parameter = fn?.node.params[0];
  const run = parameter && copy.module.declarations.get(parameter)?.references[0]?.node;
  const awaitsRun = (statement: Node): boolean => {
    if (statement.type === "TryStatement") return statement.block.body.some(awaitsRun);
    if (statement.type !== "ExpressionStatement") return false;
    const { expression } = statement;
    if (expression.type !== "AwaitExpression") return false;
    return isCall(expression.argument) && expression.argument.callee === run;
  };
  return fn !== undefined && statementsIn(fn.node).some(awaitsRun);
}

/** Whether a step of teardown needs no hook of the runner's to itself. */
const mayShareHook = ({ hook }: Teardown): boolean =>
  !hook || (hook.dialect.isOwn === true && isMovable(hook) && hook.timeout === undefined);

/** The `aroundAll`, `beforeAll` and `afterAll` of one group. */
class GroupHooks {
  /** Statements that the hooks need above them. */
  readonly declarations: string[] = [];
  private readonly ejection: Ejection;
  private readonly group: Group;
  private readonly context: Context;
  private readonly fixtures: GroupFixtures;
  private readonly arounds: Registration[] = [];
  private readonly befores: Registration[] = [];
  /** From the outside in, and so last to first. */
  private readonly teardown: Teardown[] = [];

  constructor(group: Group, context: Context) {
    this.ejection = context.ejection;
    this.group = group;
    this.context = context;
    this.fixtures = new GroupFixtures(group, context);
  }

  private register(name: string, callback: string, hook?: Hook): string {
    return register(this.ejection, this.group, name, callback, hook);
  }

  /** Adds a `beforeAll` for the fixtures that no hook has made so far. */
  private addFixtures(isWanted?: (value: Value) => boolean): void {
    const code = this.fixtures.make(mentionsInside(this.ejection, this.group), isWanted);
    if (code.text)
      this.befores.push({ text: this.register(this.ejection.runner.beforeAll, arrow(code)) });
  }

  private callbackOf({ hook, isFiltered }: Step): string {
    const piece = hook.piece!;
    if (isFiltered) refuse(hook.anchor, "Whether this hook applies is known only at run time.");
    const inside = statementsOf(piece).map((_, index) =>
      this.fixtures.make(mentionsAt(piece, index)),
    );
    if (!isMovable(hook) && hasCode(inside))
      refuse(hook.anchor, "Whether this hook makes a fixture depends on a condition.");
    return printCallback(hook, this.group, this.context, inside);
  }

  private addAround(step: Step): void {
    const { ejection } = this;
    const { runner } = ejection;
    const { hook } = step;
    if (!waitsForRun(hook))
      refuse(hook.anchor, "This hook cannot be seen to call `run` once, and wait for it.");
    // The runner's `aroundAll` encloses all other hooks of its group.
    const isOutermost = this.befores.length === 0 && this.teardown.length === 0;
    const callback = this.callbackOf(step);
    if (runner.hasArounds && isOutermost) {
      this.arounds.push({ hook, text: this.register("aroundAll", callback, hook) });
      return;
    }
    if (!canCutAtRun(hook.piece!) || !isMovable(hook))
      refuse(
        hook.anchor,
        `${runner.title} has no hook that encloses a group here, and this one cannot be cut in two at \`await run()\`.`,
      );
    const name = ejection.variables.ours(hook, "scope", hook.anchor);
    const comments = takeComments(ejection, hook.anchor);
    const halves = `const ${name} = ${helper(ejection, "cutAtRun")}(${callback});`;
    this.declarations.push(lines([comments, halves]));
    this.befores.push({ text: this.register(runner.beforeAll, `${name}.enter`, hook) });
    this.teardown.push({ callback: `${name}.leave` });
  }

  /** Adds some layers, each inside the one before. */
  private addLayers([layer, ...inner]: Layer[]): void {
    if (!layer) return this.addFixtures();
    const { beforeAll } = this.ejection.runner;
    for (const step of layer.setup.filter(({ hook }) => !hook.opens)) {
      const { hook } = step;
      this.befores.push({ hook, text: this.register(beforeAll, this.callbackOf(step), hook) });
    }
    const afters = layer.teardown
      .toReversed()
      .map((step) => ({ step, hook: step.hook, callback: "" }));
    this.teardown.push(...afters);
    if (layer.around) this.addAround(layer.around.step);
    this.addLayers(layer.around ? [layer.around.inside, ...inner] : inner);
    // Teardown is printed last, so that it makes only the fixtures that nothing before it has made.
    for (const after of afters) after.callback = this.callbackOf(after.step);
  }

  /** The top level of the file also takes the hooks of the suite and of the setup modules. */
  private layers(): Layer[] {
    const { plan, spec, isOnlySpec } = this.ejection;
    const planned = plan.groups.get(this.group)!;
    if (this.group.declaration) return [planned.layer];
    const suites = spec.setups.map((unit) => plan.suites.get(unit)!);
    const suiteStep = suites.flatMap(({ steps }) => steps).find(({ hook }) => !hook.opens);
    if (suiteStep && !isOnlySpec)
      refuse(
        suiteStep.hook.anchor,
        "This hook runs once for several specs, which only the runner's configuration can say.",
      );
    const roots = planned.chain.map((group) => plan.groups.get(group)!);
    return [...suites, ...roots].map(({ layer }) => layer);
  }

  /** Some runners treat a hook outside any group in a way of their own. */
  private checkTopLevel(): void {
    const { ejection, group, befores } = this;
    const { runner } = ejection;
    const placeOf = (hook: Hook | undefined): Origin =>
      hook?.anchor ?? examplesIn(group)[0]!.declaration;
    const [first] = [...this.arounds, ...befores, ...this.teardown];
    if (runner.spreadsRootHooks && (first || disposesOfOnces(ejection, group)))
      refuse(
        placeOf(first?.hook),
        `${runner.title} would run the group hooks of this file's top level for all files.`,
      );
    if (runner.startsRootHooksAtOnce && befores[1])
      refuse(
        placeOf(befores[1].hook),
        `${runner.title} would not run the setup of this file's top level in turn. Put it in a group.`,
      );
  }

  /** The group's `once` values are disposed of after everything else, and so outside any `aroundAll`. */
  private addDisposal(): void {
    const { ejection } = this;
    const callback = `${cleanupOf(ejection, this.group)}.run`;
    if (this.arounds.length === 0) {
      this.teardown.unshift({ callback });
      return;
    }
    const run = ejection.variables.ours(ejection, "run");
    const around = `(${run}) => ${helper(ejection, "runAll")}(${run}, ${callback})`;
    this.arounds.unshift({ text: this.register("aroundAll", around) });
  }

  /** Where a failure would end the runner's teardown, one hook runs all of it. */
  private afters(): Registration[] {
    const { ejection } = this;
    const { runner } = ejection;
    const steps = this.teardown.toReversed();
    if (runner.stopsAtFailedAfter && steps.length > 1 && steps.every(mayShareHook)) {
      const callbacks = steps.map(({ hook, callback }) =>
        lines([hook && takeComments(ejection, hook.anchor), callback]),
      );
      return [
        { text: this.register(runner.afterAll, `() => ${printRunAll(ejection, callbacks)}`) },
      ];
    }
    const calls = steps.map(({ hook, callback }) => ({
      hook,
      text: this.register(runner.afterAll, callback, hook),
    }));
    return runner.reversesAfters ? calls.reverse() : calls;
  }

  /** The calls for each kind of hook, in the order in which the runner must get them. */
  lists(): Registration[][] {
    const { ejection, group } = this;
    const isTopLevel = !group.declaration;
    if (isTopLevel) this.addFixtures((value) => ejection.spec.setups.includes(value.copy.unit));
    this.addLayers(this.layers());
    if (isTopLevel) this.checkTopLevel();
    if (disposesOfOnces(ejection, group)) this.addDisposal();
    return [this.arounds, this.befores, this.afters()];
  }
}

/** Refuses a hook whose place in the runner's order cannot be set: one that would have to move and cannot, or an `afterAll` in a loop. */
function checkOrder({ runner }: Ejection, hook: Hook, moves: boolean): void {
  const isAfterAllInLoop = hook.anchor.loop && hook.kind === "after" && hook.scope === "group";
  if (isAfterAllInLoop || (moves && !isMovable(hook)))
    refuse(hook.anchor, `${runner.title} would run this hook in another order.`);
}

export function registrationsOf(group: Group, context: Context): Registrations {
  const { ejection } = context;
  const { plan, runner, natives, named } = ejection;
  if (examplesIn(group).length === 0) return { inPlace: new Map(), moved: [] };
  const groupHooks = new GroupHooks(group, context);
  const lists = groupHooks.lists();
  for (const phase of PHASES) {
    const hooks = registeredIn(plan, runner, natives.groups, group, phase);
    lists.push(hooks.map((hook) => ({ hook, text: printEachHook(hook, group, context) })));
  }

  const inPlace = new Map<Anchor, string>();
  const moved = [...groupHooks.declarations];
  for (const list of lists) {
    const hooks = list.map(({ hook }) => hook);
    const staying = countInPlace(plan, runner, group, hooks);
    for (const [index, { hook, text }] of list.entries()) {
      const moves = index >= staying;
      if (hook) checkOrder(ejection, hook, moves);
      // The comments of a named hook stay with its function.
      const takesComments = moves && hook && !named.has(hook);
      if (moves) moved.push(lines([takesComments && takeComments(ejection, hook.anchor), text]));
      else inPlace.set(hook!.anchor, text);
    }
  }
  return { inPlace, moved };
}
