// The definitions that one example can get to, and how they depend on each other.
import { isConstant, expressionOf } from "../../../compiler/lower/constants.js";
import { mayBeAsync } from "../../../compiler/lower/awaits.js";
import { literalOf, unwrap, within, type Node } from "../../../compiler/parse/ast.js";
import type { ExamplePlan } from "../../../compiler/plan/plan.js";
import { overrideAround, piecesOf, readsPrevious } from "../../../compiler/plan/values.js";
import { allMentionsIn } from "../../../compiler/spec/copy.js";
import type { Definition, Mention, Piece, Spec, Value } from "../../../compiler/spec/tree.js";

/** A plain variable, a `memo`, or an `asyncMemo`, which is loaded before it is read. */
export type Form = "plain" | "memo" | "async";

/** One definition, in one example. */
export interface Slot {
  definition: Definition;
  value: Value;
  previous: Slot | undefined;
  isWinner: boolean;
  isEager: boolean;
  isFixture: boolean;
  /** What its definition gives has to be awaited. */
  isAwaited: boolean;
  isWritten: boolean;
  isRead: boolean;
  /** Absent until the test has a variable for it. */
  form?: Form;
  /** It is a name in this pattern, whose own variable it uses. */
  partOf?: Slot;
}

/** A slot that some code leads to, and whether it does so outside any callback. */
export interface Lead {
  slot: Slot;
  isDirect: boolean;
}

export const isPerExample = ({ kind }: Value): boolean => kind === "lazy" || kind === "eager";

/** The values of the example that a piece names, or reaches through a helper. */
export function valuesOf({ uses }: Piece): Value[] {
  const behind = uses.behind.flatMap((values) => [...values]);
  return [...new Set([...uses.values, ...behind])].filter(({ kind }) => kind !== "once");
}

export class Slots {
  readonly all: Slot[] = [];
  private readonly spec: Spec;
  private readonly winners = new Map<Value, Slot>();
  private readonly byDefinition = new Map<Definition, Slot>();

  constructor(spec: Spec, { values, example, steps }: ExamplePlan) {
    this.spec = spec;
    for (const { value, definitions, needed } of values) {
      let previous: Slot | undefined;
      for (const definition of needed) {
        const upToHere = definitions.slice(0, definitions.indexOf(definition) + 1);
        const isEager = upToHere.some((each) => each.isEager || each.isPartOfEager);
        const isFixture = upToHere.some((each) => each.isFixture);
        const mayWait = mayBeAsync(definition) && !definition.isPartOfFixture;
        const slot: Slot = {
          definition,
          value,
          previous,
          isWinner: definition === needed.at(-1),
          isEager,
          isFixture,
          isAwaited: (isEager || isFixture) && mayWait,
          isWritten: value.isAssignedOutside === true,
          isRead: false,
        };
        this.all.push(slot);
        this.byDefinition.set(definition, slot);
        this.winners.set(value, slot);
        previous = slot;
      }
    }
    for (const slot of this.all) slot.isAwaited &&= !this.namesSettled(slot);
    const pieces = [
      example.body!,
      ...steps.flatMap(({ hook }) => hook.piece ?? []),
      ...this.all.flatMap(({ definition }) => piecesOf(definition)),
    ];
    for (const piece of pieces)
      for (const { value, isWrite } of piece.uses.reads)
        if (isWrite) this.named(value, piece)!.isWritten = true;
  }

  /** `fixture(() => user)` gives what has been awaited already. */
  private namesSettled({ definition }: Slot): boolean {
    const whole = expressionOf(definition);
    const read = whole?.piece.uses.reads.find(({ node }) => node === unwrap(whole.node));
    const other = read && this.named(read.value, whole!.piece);
    return other?.isFixture === true;
  }

  /** Inside an override, the value's own name means the definition before it. */
  private named(value: Value, from: Piece | undefined): Slot | undefined {
    const override = overrideAround(from, value);
    if (override) return this.byDefinition.get(override)?.previous ?? this.winners.get(value);
    const own = from?.definition;
    const isDisposed = own?.value === value && from === own.dispose;
    return isDisposed ? this.byDefinition.get(own) : this.winners.get(value);
  }

  /** What a name reads. A parameter that is only given another value needs no variable. */
  of(value: Value, from?: Piece): Slot | undefined {
    const slot = this.named(value, from);
    const target = slot && this.handedOnBy(slot);
    const isSteady = target !== undefined && !slot!.isWritten && !target.isWritten;
    return isSteady && !value.escapes ? target : slot;
  }

  private handedOnBy({ definition: { label, init } }: Slot): Slot | undefined {
    if (label !== "argument" || init.form !== "expression") return undefined;
    const { piece } = init;
    const read = piece.uses.reads.find(({ node }) => node === unwrap(piece.copy.root));
    return read && this.of(read.value, piece);
  }

  /** What some part of a piece may read or assign. */
  usedBy(piece: Piece, part: Node = piece.copy.root): Slot[] {
    const named = within(piece.uses.reads, part).map(({ value }) => this.of(value, piece));
    const hasHelpers = piece.uses.behind.length > 0;
    const reached = hasHelpers ? this.spec.valuesIn({ node: part, copy: piece.copy }) : [];
    const isBehind = (value: Value): boolean => piece.uses.behind.some((all) => all.has(value));
    const behind = [...reached].filter(isBehind).map((value) => this.of(value));
    return [...new Set([...named, ...behind])].filter((slot) => slot !== undefined);
  }

  /** What its definition builds on without naming it. */
  sourcesOf({ definition, previous }: Slot): Slot[] {
    const { init, anchor } = definition;
    const usesPrevious = init.form === "update" || anchor.isConditional;
    const sources = [usesPrevious ? previous : undefined, "of" in init && this.of(init.of)];
    return sources.filter((slot): slot is Slot => Boolean(slot));
  }

  /** What making or disposing of it may get to. */
  needsOf(slot: Slot): Slot[] {
    const used = piecesOf(slot.definition).flatMap((piece) => {
      const all = this.usedBy(piece);
      return piece === slot.definition.dispose ? all.filter((other) => other !== slot) : all;
    });
    return [...this.sourcesOf(slot), ...used];
  }

  reaches(from: Slot, target: Slot): boolean {
    const reached = new Set(this.needsOf(from));
    for (const slot of reached) for (const next of this.needsOf(slot)) reached.add(next);
    return reached.has(target);
  }

  /** Whether making it would read it again. */
  needsItself(start: Slot): boolean {
    const readsOf = ({ definition }: Slot): Slot[] =>
      piecesOf(definition)
        .filter((piece) => piece !== definition.dispose)
        .flatMap((piece) =>
          piece.uses.reads.flatMap((read) => (read.isDirect && this.of(read.value, piece)) || []),
        );
    const next = (slot: Slot): Slot[] => [...this.sourcesOf(slot), ...readsOf(slot)];
    const reached = new Set(next(start));
    for (const slot of reached) for (const other of next(slot)) reached.add(other);
    return reached.has(start);
  }

  leadsOf(mentions: Mention[], piece: Piece): Lead[] {
    return mentions.flatMap(({ value, isDirect, names }) => {
      const slot = this.of(value, names.length === 1 ? piece : undefined);
      return slot ? [{ slot, isDirect }] : [];
    });
  }

  /** The first fixtures on each way from some leads, in the order of mention. */
  fixturesAmong(leads: Lead[], seen = new Set<Slot>()): Lead[] {
    return leads.flatMap(({ slot, isDirect }) => {
      if (slot.isFixture) return [{ slot, isDirect }];
      if (seen.has(slot) || slot.form === "plain") return [];
      seen.add(slot);
      const further = this.fixturesAmong(this.leadsFrom(slot), seen);
      return further.map((lead) => ({ ...lead, isDirect: isDirect && lead.isDirect }));
    });
  }

  leadsFrom(slot: Slot): Lead[] {
    const own = piecesOf(slot.definition).flatMap((piece) =>
      this.leadsOf(allMentionsIn(piece), piece),
    );
    return [...this.sourcesOf(slot).map((source) => ({ slot: source, isDirect: true })), ...own];
  }

  /** What is awaited before it is made, and the fixtures that lead back to it and so come after it. */
  waitsOf(slot: Slot): { before: Slot[]; after: Slot[] } {
    const built = readsPrevious(slot.definition) ? [slot.previous!] : [];
    const before = new Set([...built, ...this.sourcesOf(slot)].filter((each) => each?.isEager));
    const after = new Set<Slot>();
    for (const lead of this.fixturesAmong(this.leadsFrom(slot))) {
      if (lead.slot === slot) continue;
      const yields = !lead.isDirect && this.reaches(lead.slot, slot);
      (yields ? after : before).add(lead.slot);
    }
    return { before: [...before], after: [...after].filter((each) => !before.has(each)) };
  }

  /** Whether its own code cannot throw, has no effect, and gives the same whenever it runs. */
  isPure(slot: Slot): boolean {
    const { definition, isAwaited } = slot;
    if (isAwaited || definition.dispose || definition.anchor.isConditional) return false;
    const whole = expressionOf(definition);
    if (!whole) return false;
    return isConstant(definition, this.spec) || this.isPureExpression(whole.node, whole.piece);
  }

  /** Text and numbers that are put together from other such values, and literals that hold them. */
  private isPureExpression(expression: Node, piece: Piece): boolean {
    const node = unwrap(expression);
    const isPure = (part: Node | null): boolean => !!part && this.isPureExpression(part, piece);
    if (node.type === "ArrayExpression") return node.elements.every(isPure);
    if (node.type === "ObjectExpression")
      return node.properties.every(
        (each) => each.type === "ObjectProperty" && !each.computed && isPure(each.value),
      );
    return piece.uses.reads.some((read) => read.node === node) || this.isPrimitive(node, piece);
  }

  private isPrimitive(expression: Node, piece: Piece): boolean {
    const node = unwrap(expression);
    const isPrimitive = (part: Node): boolean => this.isPrimitive(part, piece);
    if (literalOf(node)) return true;
    if (node.type === "TemplateLiteral") return node.expressions.every(isPrimitive);
    if (node.type === "BinaryExpression")
      return !node.operator.startsWith("in") && isPrimitive(node.left) && isPrimitive(node.right);
    const read = piece.uses.reads.find((each) => each.node === node);
    const slot = read && this.of(read.value, piece);
    const whole = slot && !this.needsItself(slot) ? expressionOf(slot.definition) : undefined;
    return whole !== undefined && this.isPrimitive(whole.node, whole.piece);
  }
}
