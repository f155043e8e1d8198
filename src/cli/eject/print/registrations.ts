// The calls of the runner's hooks that one group makes, and where each stands.
import { statementsOf } from "../../../compiler/lower/reads.js";
import { isCall, isFunction, unwrap, wrapped, type Call } from "../../../compiler/parse/ast.js";
import { mayHaveEffects } from "../../../compiler/parse/syntax.js";
import type { Layer, Step } from "../../../compiler/plan/orders.js";
import type { GroupPlan } from "../../../compiler/plan/plan.js";
import { piecesOfAll } from "../../../compiler/plan/values.js";
import { allMentionsIn, chainOf, noUses, pieceCopy } from "../../../compiler/spec/copy.js";
import type { Anchor, Group, Hook, Mention, Piece, Value } from "../../../compiler/spec/tree.js";
import {
  countInPlace,
  examplesIn,
  isMovable,
  registeredIn,
  waitsForRun,
} from "../decide/natives.js";
import { refuse } from "../refusal.js";
import { helper } from "./code.js";
import type { Context, Ejection } from "./context.js";
import { printCallback, printEachHook, register } from "./hooks.js";
import { variableOf } from "./names.js";
import { arrow, joined, plain, printUntyped, type Code } from "./pieces.js";
import { lines, takeComments } from "./text.js";
import { printDisposal, printMaking } from "./values.js";

/** `hook` is absent for one of our own making. */
interface Registration {
  hook?: Hook | undefined;
  text: string;
}

export interface Registrations {
  inPlace: Map<Anchor, string>;
  /** The others, which stand above the group's first example. */
  moved: string[];
}

const groupOf = ({ node, copy }: Value): Group | undefined => {
  const rewrite = copy.rewrites.get(node);
  return rewrite?.kind === "once" ? rewrite.group : undefined;
};

/** The top level of every module counts as the file's own. */
const levelOf = ({ spec }: Ejection, group: Group): Group =>
  group.declaration ? group : spec.entry.root;

/** The variable that collects the disposals of a group's `once` values. */
export function cleanupOf(ejection: Ejection, group: Group): string {
  return ejection.variables.ours(levelOf(ejection, group), "cleanup");
}

export function disposesOfOnces(ejection: Ejection, group: Group): boolean {
  return ejection.spec.values.some((value) => {
    const owner = groupOf(value);
    return owner && levelOf(ejection, owner) === group && (value.node as Call).arguments.length > 1;
  });
}

/** The piece that an argument of `fixture.once` is. A function that is given by name has none of its own. */
function pieceOf({ spec }: Ejection, value: Value, index: number): Piece | undefined {
  const argument = (value.node as Call).arguments[index];
  if (!argument) return undefined;
  const node = unwrap(argument);
  if (isFunction(node))
    return spec.pieces.find(({ copy }) => copy.root === node && copy.parent === value.copy);
  if (mayHaveEffects(node)) refuse({ node, copy: value.copy }, "Write this function in place.");
  return {
    copy: pieceCopy(node, value.copy),
    form: "expression",
    fn: undefined,
    written: undefined,
    runsIn: "group",
    noun: "a fixture",
    anchor: undefined,
    definition: undefined,
    overrides: [],
    uses: noUses(),
  };
}

class GroupHooks {
  private readonly ejection: Ejection;
  private readonly group: Group;
  private readonly context: Context;
  private readonly arounds: Registration[] = [];
  private readonly befores: Registration[] = [];
  /** Each holds only its function, since several may end up in one hook. */
  private readonly afters: Registration[] = [];
  private readonly declarations: string[] = [];
  private readonly made = new Set<Value>();

  constructor(group: Group, context: Context) {
    this.ejection = context.ejection;
    this.group = group;
    this.context = context;
  }

  private register(name: string, callback: string, hook?: Hook): string {
    return register(this.ejection, this.group, name, callback, hook);
  }

  /** Makes the group's fixtures that some mentions lead to, each after those that it leads to. */
  private makeFixtures(
    mentions: Mention[],
    isWanted: (value: Value) => boolean = () => true,
  ): Code {
    const { ejection } = this;
    const parts: Code[] = [];
    const seen = new Set<Value>();
    const visit = (mentioned: Value): void => {
      const value = mentioned.partOf ?? mentioned;
      if (value.kind !== "once" || seen.has(value) || this.made.has(value)) return;
      seen.add(value);
      for (const inner of value.mentions ?? []) visit(inner.value);
      if (!value.isFixture || levelOf(ejection, groupOf(value)!) !== this.group || !isWanted(value))
        return;
      if (value.anchor?.isConditional) refuse(value, "This fixture is declared under a condition.");
      this.made.add(value);
      parts.push(this.printFixture(value));
    };
    for (const { value } of mentions) visit(value);
    return joined(parts);
  }

  private printFixture(value: Value): Code {
    const { ejection, context } = this;
    const { parent } = wrapped(value.node);
    const pattern =
      parent.type === "VariableDeclarator" && parent.id.type !== "Identifier"
        ? parent.id
        : undefined;
    const dispose = pieceOf(ejection, value, 1);
    const name = pattern ? ejection.variables.ours(value, "made") : variableOf(ejection, value);
    const target = pattern && printUntyped(pattern, { ...context, copy: value.copy });
    const assign = (text: string): string => {
      if (!target) return `${name} = ${text};`;
      return dispose
        ? `const ${name} = ${text};\n(${target} = ${name});`
        : `(${target} = ${text});`;
    };
    const code = printMaking(pieceOf(ejection, value, 0)!, context, true, assign);
    const defer = `${cleanupOf(ejection, this.group)}.defer`;
    return dispose ? joined([code, plain(printDisposal(dispose, context, name, defer))]) : code;
  }

  /** What the examples and the hooks inside the group mention. Skipped examples mention nothing. */
  private mentionsInside(): Mention[] {
    const { plan } = this.ejection;
    const tests = examplesIn(this.group).map((example) => plan.examples.get(example)!);
    const running = tests.filter(({ isSkipped }) => !isSkipped);
    const groups = new Set(running.flatMap(({ example }) => chainOf(example.group)));
    const hookPieces = (steps: Step[]): Piece[] => steps.flatMap(({ hook }) => hook.piece ?? []);
    const pieces = [
      ...running.flatMap(({ example, steps, values }) => [
        ...hookPieces(steps),
        example.body!,
        ...piecesOfAll(values),
      ]),
      ...[...groups].flatMap((group) => hookPieces(plan.groups.get(group)!.steps)),
    ];
    return pieces.flatMap(allMentionsIn);
  }

  private addFixtures(isWanted?: (value: Value) => boolean): void {
    const code = this.makeFixtures(this.mentionsInside(), isWanted);
    if (code.text)
      this.befores.push({ text: this.register(this.ejection.runner.beforeAll, arrow(code)) });
  }

  private callbackOf({ hook, isFiltered }: Step): string {
    const piece = hook.piece!;
    if (isFiltered) refuse(hook.anchor, "Whether this hook applies is known only at run time.");
    const { entry, statements = [] } = piece.mentions ?? {};
    const inside = statementsOf(piece).map((_, index) =>
      this.makeFixtures([
        ...(index === 0 ? (entry?.mentions ?? []) : []),
        ...(statements[index]?.mentions ?? []),
      ]),
    );
    if (!isMovable(hook) && inside.some(({ text }) => text))
      refuse(hook.anchor, "Whether this hook makes a fixture depends on a condition.");
    return printCallback(hook, this.group, this.context, inside);
  }

  private addAround(step: Step): Registration | undefined {
    const { ejection } = this;
    const { runner } = ejection;
    const { hook } = step;
    if (!waitsForRun(hook))
      refuse(hook.anchor, "This hook cannot be seen to call `run` once, and wait for it.");
    const isOutermost = this.befores.length === 0 && this.afters.length === 0;
    const callback = this.callbackOf(step);
    if (runner.hasArounds && isOutermost) {
      this.arounds.push({ hook, text: this.register("aroundAll", callback, hook) });
      return undefined;
    }
    const isPlain =
      hook.piece!.fn &&
      statementsOf(hook.piece!).some((statement) => this.awaitsRun(statement, hook));
    if (!isPlain || !isMovable(hook))
      refuse(
        hook.anchor,
        `${runner.title} has no hook that encloses a group here, and this one cannot be cut in two at \`await run()\`.`,
      );
    const name = ejection.variables.ours(hook, "scope", hook.anchor);
    this.declarations.push(
      lines([
        takeComments(ejection, hook.anchor),
        `const ${name} = ${helper(ejection, "cutAtRun")}(${callback});`,
      ]),
    );
    this.befores.push({ text: this.register(runner.beforeAll, `${name}.enter`, hook) });
    return { text: `${name}.leave` };
  }

  /** `await run()`, by itself or in a `try`. */
  private awaitsRun(statement: Piece["copy"]["root"], hook: Hook): boolean {
    if (statement.type === "TryStatement")
      return statement.block.body.some((each) => this.awaitsRun(each, hook));
    const awaiting = statement.type === "ExpressionStatement" ? statement.expression : undefined;
    const call = awaiting?.type === "AwaitExpression" ? awaiting.argument : undefined;
    const { fn, copy } = hook.piece!;
    const run = copy.module.declarations.get(fn!.node.params[0]!);
    return call !== undefined && isCall(call) && run?.references[0]?.node === call.callee;
  }

  /** `afters` is filled from the outside in, and so last to first. */
  private addLayers([layer, ...rest]: Layer[]): void {
    const { ejection } = this;
    const { runner } = ejection;
    if (!layer) return this.addFixtures();
    const isWritten = ({ hook }: Step): boolean => hook.opens === undefined;
    for (const step of layer.setup.filter(isWritten))
      this.befores.push({
        hook: step.hook,
        text: this.register(runner.beforeAll, this.callbackOf(step), step.hook),
      });
    const teardown = layer.teardown
      .toReversed()
      .map((step) => ({ step, hook: step.hook, text: "" }));
    this.afters.push(...teardown);
    const leaving = layer.around && this.addAround(layer.around.step);
    if (leaving) this.afters.push(leaving);
    this.addLayers(layer.around ? [layer.around.inside, ...rest] : rest);
    for (const each of teardown) each.text = this.callbackOf(each.step);
  }

  private layers(): Layer[] {
    const { plan, spec, isOnlySpec } = this.ejection;
    const planned: GroupPlan = plan.groups.get(this.group)!;
    if (this.group.declaration) return [planned.layer];
    const suites = spec.setups.map((unit) => plan.suites.get(unit)!);
    const [suiteStep] = suites.flatMap(({ steps }) => steps).filter(({ hook }) => !hook.opens);
    if (suiteStep && !isOnlySpec)
      refuse(
        suiteStep.hook.anchor,
        "This hook runs once for several specs, which only the runner's configuration can say.",
      );
    return [...suites, ...planned.chain.map((group) => plan.groups.get(group)!)].map(
      ({ layer }) => layer,
    );
  }

  /** The calls for each of the runner's group hooks, in the order in which it must get them. */
  lists(): { declarations: string[]; lists: Registration[][] } {
    const { ejection, group, arounds, befores, afters, declarations } = this;
    const { runner, spec } = ejection;
    if (!group.declaration) this.addFixtures((value) => spec.setups.includes(value.copy.unit));
    this.addLayers(this.layers());
    const [first] = [...arounds, ...befores, ...afters];
    const disposes = disposesOfOnces(ejection, group);
    if (runner.spreadsRootHooks && !group.declaration && (first || disposes))
      refuse(
        first?.hook?.anchor ?? examplesIn(group)[0]!.declaration,
        `${runner.title} would run the group hooks of this file's top level for all files.`,
      );

    if (runner.startsRootHooksAtOnce && !group.declaration && befores.length > 1)
      refuse(
        befores[1]!.hook?.anchor ?? examplesIn(group)[0]!.declaration,
        `${runner.title} would not run the setup of this file's top level in turn. Put it in a group.`,
      );

    const cleanUp = `${cleanupOf(ejection, group)}.run`;
    const run = ejection.variables.ours(ejection, "run");
    if (disposes && arounds.length > 0)
      arounds.unshift({
        text: this.register(
          "aroundAll",
          `(${run}) => ${helper(ejection, "runAll")}(${run}, ${cleanUp})`,
        ),
      });
    const ending = disposes && arounds.length === 0 ? [{ text: cleanUp }] : [];
    return {
      declarations,
      lists: [arounds, befores, this.closing([...ending, ...afters].reverse())],
    };
  }

  /** Takes teardown in running order. Where a failure would end it, one hook runs it all. */
  private closing(steps: Registration[]): Registration[] {
    const { ejection } = this;
    const { runner } = ejection;
    const mayJoin = steps.every(
      ({ hook }) => !hook || (hook.dialect.isOwn && isMovable(hook) && hook.timeout === undefined),
    );
    if (steps.length > 1 && runner.stopsAtFailedAfter && mayJoin) {
      const all = steps.map((each) =>
        lines([each.hook && takeComments(ejection, each.hook.anchor), each.text]),
      );
      return [
        {
          text: this.register(
            runner.afterAll,
            `() => ${helper(ejection, "runAll")}(\n${all.join(",\n")},\n)`,
          ),
        },
      ];
    }
    const calls = steps.map((each) => ({
      hook: each.hook,
      text: this.register(runner.afterAll, each.text, each.hook),
    }));
    return runner.reversesAfters ? calls.reverse() : calls;
  }
}

export function registrationsOf(group: Group, context: Context): Registrations {
  const { ejection } = context;
  const { plan, runner, natives } = ejection;
  if (examplesIn(group).length === 0) return { inPlace: new Map(), moved: [] };
  const { declarations, lists } = new GroupHooks(group, context).lists();
  const forExamples = (["around", "before", "after"] as const).map((phase) =>
    registeredIn(plan, runner, natives.groups, group, phase).map((hook) => ({
      hook,
      text: printEachHook(hook, group, context),
    })),
  );
  const result: Registrations = { inPlace: new Map(), moved: [...declarations] };
  for (const list of [...lists, ...forExamples]) {
    const count = countInPlace(
      plan,
      runner,
      group,
      list.map(({ hook }) => hook),
    );
    for (const [index, { hook, text }] of list.entries()) {
      const runsInTurns = hook?.anchor.loop && hook.kind === "after" && hook.scope === "group";
      if (hook && ((index >= count && !isMovable(hook)) || runsInTurns))
        refuse(hook.anchor, `${runner.title} would run this hook in another order.`);
      if (index < count) result.inPlace.set(hook!.anchor, text);
      else
        result.moved.push(
          lines([hook && !ejection.named.has(hook) && takeComments(ejection, hook.anchor), text]),
        );
    }
  }
  return result;
}
