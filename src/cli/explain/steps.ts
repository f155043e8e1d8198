// What runs for one example, in order, and how sure each step is.
import type { Layer, Step } from "../../compiler/plan/orders.js";
import type { ExamplePlan } from "../../compiler/plan/plan.js";
import { piecesOf, reach } from "../../compiler/plan/values.js";
import type { Definition, Example, Group, Hook, Piece, Value } from "../../compiler/spec/tree.js";
import { conditionOfAnchor, loopHead } from "./conditions.js";
import {
  awaitedBy,
  eagerConstants,
  hooksOfExample,
  hooksOfGroup,
  type Lowered,
} from "./lowered.js";
import { sourceOf } from "./sources.js";
import type { StepView } from "./types.js";
import { conditionOfOverride, type Values } from "./values.js";
import { fixturesOnTheWay, type MadeFixture } from "./fixtures.js";
import { kindOf } from "../../compiler/plan/leads.js";

/** A phrase that says why a step may not run, such as "if `isSlow`". */
type Doubt = string | false | undefined;

function certainty(...doubts: Doubt[]): Pick<StepView, "certain" | "note"> {
  const note = [...new Set(doubts)].filter(Boolean).join(", ");
  return note ? { certain: false, note } : { certain: true };
}

function doubtsOf({ hook: { anchor }, isFiltered }: Step): Doubt[] {
  return [
    anchor.loop && `once for each turn of ${loopHead(anchor.loop)}`,
    conditionOfAnchor(anchor),
    isFiltered && "if its filter matches at run time",
  ];
}

function fixtureView(made: MadeFixture, scope: StepView["scope"]): StepView {
  return {
    kind: "fixture",
    role: "setup",
    scope,
    ...sourceOf(made.anchor),
    value: made.name,
    ...certainty(
      made.definition && conditionOfOverride(made.definition),
      !made.isCertain && "unless it has been made or set by then",
    ),
    ...(made.statement && { before: sourceOf(made.statement) }),
    mentions: made.names.map(sourceOf),
  };
}

function disposalView({ anchor, value }: Definition): StepView {
  return {
    kind: "dispose",
    role: "teardown",
    scope: "example",
    ...sourceOf(anchor),
    value: value.name,
    ...certainty("if it was made, newest first"),
  };
}

/** Follows one example in running order, since what an `eager` does depends on what ran before it. */
class Timeline {
  private readonly lowered: Lowered;
  private readonly planned: ExamplePlan;
  private readonly values: Values;
  private readonly fixtures: MadeFixture[];
  /** The code that may have run so far. */
  private readonly earlier: Piece[] = [];
  /** The eager definitions that have surely been made or set so far. */
  private readonly made = new Set<Definition>();
  /** The values that an earlier step may have made. */
  private readonly awaited: Value[] = [];

  constructor(lowered: Lowered, planned: ExamplePlan, values: Values) {
    this.lowered = lowered;
    this.planned = planned;
    this.values = values;
    this.fixtures = fixturesOnTheWay(lowered.plan, planned);
  }

  steps(): StepView[] {
    // Suite hooks are lowered with their setup module, and not with this one.
    const suites = [...this.lowered.plan.suites.values()].map(({ layer }) => layer);
    const inGroups = this.planned.parent.chain.reduceRight(
      (core, group) => this.inGroup(group, core),
      this.ownSteps(),
    );
    return suites.reduceRight((core, layer) => this.inLayer(layer, () => core), inGroups);
  }

  private inGroup(group: Group, core: StepView[]): StepView[] {
    return this.inLayer(hooksOfGroup(this.lowered, group), () => core);
  }

  private ownSteps(): StepView[] {
    const { lowered } = this;
    const { example, values } = this.planned;
    const disposed = values.flatMap(({ needed }) => needed.filter(({ dispose }) => dispose));
    return [
      ...eagerConstants(lowered, example).map((definition) => this.eagerView(definition, [])),
      ...this.inLayer(hooksOfExample(lowered, example), () => this.body()),
      ...disposed.toReversed().map(disposalView),
    ];
  }

  /** `core` is called when the steps before it have been followed. */
  private inLayer({ setup, around, teardown }: Layer, core: () => StepView[]): StepView[] {
    const steps = setup.flatMap((step) =>
      step.hook.makes ? this.eager(step) : this.hook(step, "setup"),
    );
    if (around) {
      steps.push(...this.hook(around.step, "around"));
      steps.at(-1)!.steps = this.inLayer(around.inside, core);
    } else {
      steps.push(...core());
    }
    return [...steps, ...teardown.flatMap((step) => this.hook(step, "teardown"))];
  }

  private body(): StepView[] {
    const { example } = this.planned;
    return this.withFixtures(example, {
      kind: example.declaration.macro.name,
      role: "body",
      scope: "example",
      ...sourceOf(example.declaration),
      certain: true,
      reads: this.values.indexesReadBy([example.body!]),
    });
  }

  private hook(step: Step, role: StepView["role"]): StepView[] {
    const { name, scope, anchor, piece, opens } = step.hook;
    if (opens) return this.fixturesOf(step.hook).map((made) => fixtureView(made, scope));
    const pieces = piece ? [piece] : [];
    this.earlier.push(...pieces);
    return this.withFixtures(step.hook, {
      kind: name,
      role,
      scope,
      ...sourceOf(anchor),
      ...certainty(...doubtsOf(step)),
      reads: this.values.indexesReadBy(pieces),
    });
  }

  /** The hook of an `eager` makes whichever definition wins, and only if nothing has made the value yet. */
  private eager(step: Step): StepView[] {
    const { hook } = step;
    const value = hook.makes!;
    // Taking a pattern apart is part of the step before.
    if (value.definition!.init.form === "pattern") return [];
    const fixtures = this.fixturesOf(hook).map((made) => fixtureView(made, hook.scope));
    const all = this.planned.parent.inForce.get(value);
    if (kindOf(all.at(-1)!, all) === "fixture") return fixtures;
    const doubts = doubtsOf(step);
    const awaited = awaitedBy(this.lowered, this.planned.example, hook);
    const isReachedEarlier = this.mayHaveReached(value);
    const views: StepView[] = [];
    for (const innermost of awaited.filter((each) => !this.made.has(each))) {
      const candidates = this.candidatesFor(innermost, hook);
      for (const [index, definition] of candidates.entries()) {
        if (this.made.has(definition)) continue;
        const view = this.eagerView(definition, [
          ...doubts,
          index > 0 && "otherwise",
          conditionOfOverride(definition),
          isReachedEarlier && "unless an earlier step has made or set it",
        ]);
        const isInOwnPlace = definition.anchor === hook.anchor;
        views.push(isInOwnPlace ? view : { ...view, inPlaceOf: sourceOf(hook.anchor) });
      }
      if (!doubts.some(Boolean)) this.made.add(innermost);
    }
    this.awaited.push(value);
    this.earlier.push(...awaited.flatMap(piecesOf));
    return [...fixtures, ...views];
  }

  /** A definition, and those that take its place if its condition fails. Where a hook runs, its own condition has held. */
  private candidatesFor(innermost: Definition, hook: Hook): Definition[] {
    const { needed } = this.planned.values.find(({ value }) => value === innermost.value)!;
    const outwards = needed.slice(0, needed.indexOf(innermost) + 1).reverse();
    const sure = outwards.findIndex(
      (definition) => definition.anchor === hook.anchor || !conditionOfOverride(definition),
    );
    return sure < 0 ? outwards : outwards.slice(0, sure + 1);
  }

  private mayHaveReached(value: Value): boolean {
    if (value.escapes && this.earlier.length > 0) return true;
    const reached = reach(this.planned.parent.inForce, this.earlier, this.awaited);
    return reached.some((each) => each.value === value);
  }

  private eagerView(definition: Definition, doubts: Doubt[]): StepView {
    return {
      kind: "eager",
      role: "setup",
      scope: "example",
      ...sourceOf(definition.anchor),
      value: definition.value.name,
      ...certainty(...doubts),
    };
  }

  private fixturesOf(owner: Hook | Example): MadeFixture[] {
    return this.fixtures.filter((made) => made.owner === owner);
  }

  /** The fixtures that a step starts with come before it, and the others are part of it. */
  private withFixtures(owner: Hook | Example, step: StepView): StepView[] {
    const fixtures = this.fixturesOf(owner);
    const viewOf = (made: MadeFixture): StepView => {
      const view = fixtureView(made, step.scope);
      return { ...view, ...certainty(step.note, view.note) };
    };
    const midway = fixtures.filter(({ isAtStart }) => !isAtStart).map(viewOf);
    return [
      ...fixtures.filter(({ isAtStart }) => isAtStart).map(viewOf),
      midway.length > 0 ? { ...step, fixtures: midway } : step,
    ];
  }
}

export function stepViews(lowered: Lowered, planned: ExamplePlan, values: Values): StepView[] {
  return new Timeline(lowered, planned, values).steps();
}
