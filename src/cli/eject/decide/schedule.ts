// Follows one test in running order, and decides where each of its values gets a variable.
// A value is made on the spot only where nothing could tell that it is not lazy.
import { readsIn, statementsOf } from "../../../compiler/lower/reads.js";
import { parametersOf } from "../../../compiler/parse/ast.js";
import { namesItself } from "../../../compiler/parse/functions.js";
import { usesImplicit } from "../../../compiler/parse/scope.js";
import type { Layer, Step } from "../../../compiler/plan/orders.js";
import type { ExamplePlan } from "../../../compiler/plan/plan.js";
import { piecesOf } from "../../../compiler/plan/values.js";
import type { Hook, Piece, Spec, Value } from "../../../compiler/spec/tree.js";
import { mentionsAt } from "../questions.js";
import { refuse } from "../refusal.js";
import { isConditionalOverride, Slots, type Slot } from "./slots.js";

/** `declare` gives a slot its variable, which makes it if it is plain. `load` makes one that is not. */
export interface Action {
  kind: "declare" | "load";
  slot: Slot;
}

/** A hook or a body, with what has to happen ahead of it and ahead of each of its statements. */
export interface Run {
  hook: Hook | undefined;
  piece: Piece | undefined;
  ahead: Action[];
  inside: Action[][];
}

/** A layer of the plan, without the hooks that are left to the runner. */
export interface Stage {
  teardown: Run[];
  setup: Run[];
  inner: { around: Run; stage: Stage } | { body: Run };
}

export interface Schedule {
  planned: ExamplePlan;
  slots: Slots;
  /** The constants, and the values that code outside the test may read at any time. */
  top: Action[];
  stage: Stage;
}

/** Whether a function's statements mean the same in another function. With `isLast`, nothing follows them there. */
export function canSplice({ fn, copy }: Piece, isLast: boolean): boolean {
  if (!fn || fn.node.generator || namesItself(copy.module, fn.node)) return false;
  if (usesImplicit(fn.scope)) return false;
  const { body } = fn.node;
  if (body.type !== "BlockStatement") return true;
  if (body.directives.length > 0) return false;
  const disposes = body.body.some(
    (each) => each.type === "VariableDeclaration" && each.kind.endsWith("using"),
  );
  const runsToItsEnd = fn.scope.body.returns.every((each) => each === body.body.at(-1));
  return isLast || (runsToItsEnd && !disposes && !fn.scope.declaresTypes);
}

/** Whether a piece gets to its first statement with nothing else evaluated. */
function startsPlainly({ form, fn, uses }: Piece): boolean {
  if (!fn) return form === "expression" || form === "statement";
  const readsInParameters = uses.reads.some(({ start }) => start < fn.node.body.start);
  const hasDefault = parametersOf(fn.node).some(({ type }) => type === "AssignmentPattern");
  return !fn.node.generator && !readsInParameters && !hasDefault;
}

class Scheduler {
  readonly slots: Slots;
  readonly top: Action[] = [];
  private readonly spec: Spec;
  private readonly alwaysLazy: Set<Value>;
  /** The slots that are sure to have been made by now, or are being made. */
  private readonly made = new Set<Slot>();

  constructor(spec: Spec, planned: ExamplePlan, alwaysLazy: Set<Value>) {
    this.spec = spec;
    this.alwaysLazy = alwaysLazy;
    this.slots = new Slots(spec, planned);
    for (const slot of this.slots.all) this.check(slot);
    const shared = this.slots.all.filter((slot) => slot.isWinner && slot.value.escapes);
    for (const slot of shared.filter(({ isFixture }) => !isFixture)) this.declare(slot, this.top);
  }

  private check(slot: Slot): void {
    const { slots } = this;
    const { definition, value } = slot;
    const { anchor, dispose } = definition;
    if (slots.needsItself(slot)) refuse(anchor, `\`${value.name}\` may depend on itself.`);
    if (isConditionalOverride(slot)) {
      const mayWait = [slot, slot.previous!].some((each) => each.isEager || each.isFixture);
      if (dispose || mayWait)
        refuse(anchor, "An override under a condition may not be awaited or disposed of.");
    }
    if (slot.isWritten && !slot.isFixture && slots.leadsToFixtures(slot))
      refuse(anchor, `Which fixtures are made depends on when \`${value.name}\` is set.`);
    const readsLate = piecesOf(definition).some(
      ({ fn, uses }) => fn?.scope.body.awaits || uses.reads.some(({ isDirect }) => !isDirect),
    );
    // A lazy value that is first read after this one is made is newer, and so is disposed of first.
    const mayBeNewer = (other: Slot): boolean =>
      other !== slot && !other.isFixture && !other.isEager && slots.reaches(slot, other);
    const disposables = slots.all.filter((each) => each.definition.dispose);
    if (dispose && readsLate && disposables.some(mayBeNewer))
      refuse(anchor, "The order of disposal depends on what this value reads once it is made.");
  }

  private mayBePlain(slot: Slot): boolean {
    if (slot.form || this.alwaysLazy.has(slot.value)) return false;
    const { isWritten, isFixture, definition } = slot;
    return !(isWritten && (isFixture || definition.dispose !== undefined));
  }

  /** Gives a constant its variable at the top of the test. Returns whether the slot is a constant. */
  private declareConstant(slot: Slot): boolean {
    const { slots } = this;
    if (slot.form) return this.top.some((action) => action.slot === slot) && slot.form === "plain";
    if (!this.mayBePlain(slot) || !slots.isPure(slot) || slots.reaches(slot, slot)) return false;
    const needs = slots.needsOf(slot);
    if (!needs.every((other) => !other.isWritten && this.declareConstant(other))) return false;
    for (const other of needs) other.isRead = true;
    this.settle(slot, this.top);
    return true;
  }

  /** A name in a pattern that has been taken apart has its variable already. Returns whether the slot is such a name. */
  private takePart(slot: Slot): boolean {
    const { init } = slot.definition;
    const source = init.form === "member" ? this.slots.of(init.of) : undefined;
    if (source?.form !== "plain" || source.definition.init.form !== "pattern") return false;
    const needsOwnVariable = slot.isWritten || slot.isAwaited || slot.value.escapes;
    if (needsOwnVariable || slot.definition.anchor.isConditional || !this.mayBePlain(slot))
      return false;
    slot.form = "plain";
    slot.partOf = source;
    this.made.add(slot);
    return true;
  }

  private settle(slot: Slot, into: Action[]): void {
    slot.form = "plain";
    this.made.add(slot);
    into.push({ kind: "declare", slot });
  }

  /** Gives a variable to a slot that may be read from here on, and to all that it needs. */
  private declare(slot: Slot, into: Action[]): void {
    slot.isRead = true;
    if (slot.form || this.declareConstant(slot) || this.takePart(slot)) return;
    const waits = slot.isEager && this.slots.waitsOf(slot).before.some((each) => each.isAwaited);
    slot.form = slot.isAwaited || slot.isFixture || waits ? "async" : "memo";
    for (const other of this.slots.needsOf(slot)) this.declare(other, into);
    into.push({ kind: "declare", slot });
  }

  /** Makes a slot on the spot, after the slots that it is sure to read first. */
  private make(slot: Slot, into: Action[]): void {
    const { slots } = this;
    const { init } = slot.definition;
    const piece = "piece" in init ? init.piece : undefined;
    slot.form = "plain";
    if (!isConditionalOverride(slot)) {
      const leading = piece && startsPlainly(piece) ? this.leadingIn(piece, 0) : [];
      this.makeLeading([...slots.sourcesOf(slot), ...leading], into);
    }
    for (const other of slots.needsOf(slot)) this.declare(other, into);
    this.settle(slot, into);
  }

  /** The slots that a statement reads before it does anything else. */
  private leadingIn(piece: Piece, index: number): Slot[] {
    const leading = readsIn(piece, this.spec)[index]?.leading ?? [];
    return leading.map((value) => this.slots.of(value, piece)!);
  }

  /** Makes what some code reads first, for as long as that can be done ahead of it. */
  private makeLeading(leading: Slot[], into: Action[]): void {
    for (const slot of leading) {
      slot.isRead = true;
      const isThere = this.made.has(slot) || this.declareConstant(slot) || this.takePart(slot);
      if (!isThere) {
        if (!this.mayMakeAtFirstRead(slot)) return;
        this.makeOrTake(slot, into);
      }
      // A definition that comes next may be what assigns to it.
      if (slot.isWritten) return;
    }
  }

  private makeOrTake(slot: Slot, into: Action[]): void {
    const { init, anchor } = slot.definition;
    if (init.form === "member" && !anchor.isConditional)
      this.makeLeading(this.slots.sourcesOf(slot), into);
    if (!this.takePart(slot)) this.make(slot, into);
  }

  private mayMakeAtFirstRead(slot: Slot): boolean {
    const { init } = slot.definition;
    const isAsyncFunction = init.form === "call" && init.piece.fn?.node.async === true;
    if (slot.isEager || slot.isFixture || isAsyncFunction) return false;
    return this.mayBePlain(slot) && !this.slots.reaches(slot, slot);
  }

  /**
   * Makes an eager or a fixture. If the test is not sure to get here, the slot stays behind a memo, and `declarations`
   * is where that memo is declared.
   */
  private force(slot: Slot, into: Action[], declarations: Action[] | undefined): void {
    if (this.made.has(slot) || this.declareConstant(slot)) return;
    const { before, after } = this.slots.waitsOf(slot);
    const isCertain = declarations === undefined;
    const mayMakeHere = (): boolean => isCertain && this.mayBePlain(slot);
    if (isCertain) this.made.add(slot);
    if (isConditionalOverride(slot) && before.length > 0)
      refuse(slot.definition.anchor, "Which fixtures are made depends on a condition.");
    // The memo of a fixture loads what it needs itself.
    const needsOthersFirst = mayMakeHere() || (slot.isEager && !slot.isFixture);
    if (needsOthersFirst) for (const each of before) this.force(each, into, declarations);
    // One of those may have given this slot a memo.
    if (mayMakeHere()) this.makeOrTake(slot, into);
    else {
      this.declare(slot, declarations ?? into);
      if (slot.form !== "plain") into.push({ kind: "load", slot });
    }
    const isLoaded = (other: Slot): boolean =>
      into.some((action) => action.slot === other && action.kind === "load");
    for (const each of after) if (!isLoaded(each)) this.force(each, into, declarations);
  }

  private checkConditions(leads: Slot[]): void {
    const { slots } = this;
    for (const slot of slots.all.filter(isConditionalOverride)) {
      const isReached = leads.some((lead) => lead === slot || slots.reaches(lead, slot));
      if (isReached && slots.leadsToFixtures(slot))
        refuse(slot.definition.anchor, "Which fixtures are made depends on a condition.");
    }
  }

  /** The fixtures that have to be there before one statement of a piece. */
  private fixturesFor(piece: Piece, index: number): Set<Slot> {
    const leads = this.slots.leadsOf(mentionsAt(piece, index), piece);
    this.checkConditions(leads.map(({ slot }) => slot));
    return new Set(this.slots.fixturesAmong(leads).map(({ slot }) => slot));
  }

  /** `certain` is how many of the piece's statements are sure to run next, in the test's own scope. */
  private follow(piece: Piece, hook: Hook | undefined, certain: number): Run {
    const { slots } = this;
    const run: Run = { hook, piece, ahead: [], inside: [] };
    for (const [index, statement] of statementsOf(piece).entries()) {
      const isCertain = index < certain;
      run.inside[index] = [];
      const into = index === 0 && isCertain ? run.ahead : run.inside[index];
      for (const slot of this.fixturesFor(piece, index))
        this.force(slot, into, isCertain ? undefined : run.ahead);
      const isCalled = piece.form === "expression" || piece.form === "held";
      if (isCertain && !isCalled && (index > 0 || startsPlainly(piece)))
        this.makeLeading(this.leadingIn(piece, index), into);
      for (const slot of slots.usedBy(piece, statement))
        this.declare(slot, isCertain ? into : run.ahead);
    }
    for (const slot of slots.usedBy(piece)) this.declare(slot, run.ahead);
    return run;
  }

  private followStep({ hook, isFiltered }: Step, isSetup: boolean): Run {
    const { anchor, piece, makes, kind } = hook;
    if (isFiltered) refuse(anchor, "Whether this hook applies is known only at run time.");
    if (anchor.loop) refuse(anchor, "This hook is declared in a loop, and cannot stay a hook.");
    // const user = eager(…)
    if (makes) {
      const run: Run = { hook, piece, ahead: [], inside: [] };
      if (anchor.isConditional) refuse(anchor, "This eager value is declared under a condition.");
      this.force(this.slots.of(makes)!, run.ahead, undefined);
      return run;
    }
    if (!isSetup || anchor.isConditional) return this.follow(piece!, hook, 0);
    const isSpliced =
      piece!.form === "statement" || (kind !== "around" && canSplice(piece!, false));
    return this.follow(piece!, hook, isSpliced ? Infinity : 1);
  }

  /** `isOurs` tells the steps that stand in the test from those that are left to the runner. */
  followLayer(
    { setup, around, teardown }: Layer,
    body: Piece,
    isOurs: (step: Step) => boolean,
  ): Stage {
    // Teardown comes first, since it runs even if setup fails, and so needs its variables above that.
    const stage = {
      teardown: teardown.filter(isOurs).map((step) => this.followStep(step, false)),
      setup: setup.filter(isOurs).map((step) => this.followStep(step, true)),
    };
    if (!around)
      return { ...stage, inner: { body: this.follow(body, undefined, body.fn ? Infinity : 1) } };
    // No step of the test stands outside an around hook that is left to the runner.
    if (!isOurs(around.step)) return this.followLayer(around.inside, body, isOurs);
    const run = this.followStep(around.step, true);
    return {
      ...stage,
      inner: { around: run, stage: this.followLayer(around.inside, body, isOurs) },
    };
  }
}

/** Puts the constants first, as they were declared, but each after those that it names. */
function inSourceOrder(top: Action[], slots: Slots): Action[] {
  const constants = new Set<Slot>();
  const add = (slot: Slot): void => {
    for (const other of slots.needsOf(slot)) add(other);
    constants.add(slot);
  };
  const isConstant = (slot: Slot): boolean =>
    slot.form === "plain" && top.some((action) => action.slot === slot);
  slots.all.filter(isConstant).forEach(add);
  const declarations = [...constants].map((slot): Action => ({ kind: "declare", slot }));
  return [...declarations, ...top.filter(({ slot }) => !constants.has(slot))];
}

export function schedule(
  spec: Spec,
  planned: ExamplePlan,
  native: Set<Hook>,
  alwaysLazy: Set<Value>,
): Schedule {
  const scheduler = new Scheduler(spec, planned, alwaysLazy);
  const isOurs = ({ hook }: Step): boolean => !native.has(hook);
  const stage = scheduler.followLayer(planned.layer, planned.example.body!, isOurs);
  return {
    planned,
    slots: scheduler.slots,
    top: inSourceOrder(scheduler.top, scheduler.slots),
    stage,
  };
}

/** Every hook and the body. */
export function runsIn({ teardown, setup, inner }: Stage): Run[] {
  const rest = "body" in inner ? [inner.body] : [inner.around, ...runsIn(inner.stage)];
  return [...setup, ...rest, ...teardown];
}
