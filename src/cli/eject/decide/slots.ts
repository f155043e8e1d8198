// The definitions that one example can get to, and how they depend on each other.
import { isConstant, expressionOf } from "../../../compiler/lower/constants.js";
import { mayBeAsync } from "../../../compiler/lower/awaits.js";
import { literalOf, unwrap, within, type Node } from "../../../compiler/parse/ast.js";
import type { ExamplePlan } from "../../../compiler/plan/plan.js";
import { overrideAround, piecesOf, readsPrevious } from "../../../compiler/plan/values.js";
import { allMentionsIn } from "../../../compiler/spec/copy.js";
import type { Definition, Mention, Piece, Read, Spec, Value } from "../../../compiler/spec/tree.js";
import { valuesUsedBy } from "../../pieces.js";
import { reachable } from "../questions.js";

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

/** `if (isAdmin) role = "admin"` */
export const isConditionalOverride = ({ definition, previous }: Slot): boolean =>
  definition.anchor.isConditional && previous !== undefined;

/** The read of a value that an expression is, if it is nothing more. */
const readAt = (piece: Piece, expression: Node): Read | undefined =>
  piece.uses.reads.find(({ node }) => node === unwrap(expression));

export const isPerExample = ({ kind }: Value): boolean => kind === "lazy" || kind === "eager";

/** The values of the example that a piece names, or reaches through a helper. */
export function valuesOf(piece: Piece): Value[] {
  return [...new Set(valuesUsedBy(piece))].filter(({ kind }) => kind !== "once");
}

/** The slots of one value, from its first definition that is needed to the one that wins. */
function slotsOf({ value, definitions, needed }: ExamplePlan["values"][number]): Slot[] {
  const slots: Slot[] = [];
  for (const definition of needed) {
    // An override of an eager or a fixture is one too.
    const upToHere = definitions.slice(0, definitions.indexOf(definition) + 1);
    const isEager = upToHere.some((each) => each.isEager || each.isPartOfEager);
    const isFixture = upToHere.some((each) => each.isFixture);
    const mayWait = mayBeAsync(definition) && !definition.isPartOfFixture;
    slots.push({
      definition,
      value,
      previous: slots.at(-1),
      isWinner: definition === needed.at(-1),
      isEager,
      isFixture,
      isAwaited: (isEager || isFixture) && mayWait,
      isWritten: value.isAssignedOutside === true,
      isRead: false,
    });
  }
  return slots;
}

export class Slots {
  readonly all: Slot[];
  private readonly spec: Spec;
  private readonly winners = new Map<Value, Slot>();
  private readonly byDefinition = new Map<Definition, Slot>();

  constructor(spec: Spec, { values, example, steps }: ExamplePlan) {
    this.spec = spec;
    this.all = values.flatMap(slotsOf);
    for (const slot of this.all) {
      this.byDefinition.set(slot.definition, slot);
      this.winners.set(slot.value, slot);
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
    const read = whole && readAt(whole.piece, whole.node);
    return read !== undefined && this.named(read.value, whole?.piece)?.isFixture === true;
  }

  /** Inside an override, the value's own name means the definition before it. */
  private named(value: Value, from: Piece | undefined): Slot | undefined {
    const override = overrideAround(from, value);
    if (override) return this.byDefinition.get(override)?.previous ?? this.winners.get(value);
    const own = from?.definition;
    const isDisposed = own?.value === value && from === own.dispose;
    return isDisposed ? this.byDefinition.get(own) : this.winners.get(value);
  }

  /** The slot that a name reads. In `aList(items)`, the parameter reads the slot of `items`, and needs no variable. */
  of(value: Value, from?: Piece): Slot | undefined {
    const slot = this.named(value, from);
    const target = slot && this.handedOnBy(slot);
    const isSteady = target !== undefined && !slot!.isWritten && !target.isWritten;
    return isSteady && !value.escapes ? target : slot;
  }

  private handedOnBy({ definition: { label, init } }: Slot): Slot | undefined {
    if (label !== "argument" || init.form !== "expression") return undefined;
    const { piece } = init;
    const read = readAt(piece, piece.copy.root);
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

  /** The slots that a definition builds on without naming them, as `count += 1` and a name in a pattern do. */
  sourcesOf({ definition, previous }: Slot): Slot[] {
    const { init, anchor } = definition;
    const usesPrevious = init.form === "update" || anchor.isConditional;
    const sources = [usesPrevious ? previous : undefined, "of" in init && this.of(init.of)];
    return sources.filter((slot): slot is Slot => Boolean(slot));
  }

  /** The slots that may be read while a slot is made or disposed of. */
  needsOf(slot: Slot): Slot[] {
    const used = piecesOf(slot.definition).flatMap((piece) => {
      const all = this.usedBy(piece);
      return piece === slot.definition.dispose ? all.filter((other) => other !== slot) : all;
    });
    return [...this.sourcesOf(slot), ...used];
  }

  reaches(from: Slot, target: Slot): boolean {
    const needsOf = (slot: Slot): Slot[] => this.needsOf(slot);
    return reachable(needsOf(from), needsOf).has(target);
  }

  /** Whether making a slot would read that slot again. Reads in callbacks do not count. */
  needsItself(start: Slot): boolean {
    const directReadsOf = (piece: Piece): Slot[] =>
      piece.uses.reads
        .filter(({ isDirect }) => isDirect)
        .flatMap(({ value }) => this.of(value, piece) ?? []);
    const nextOf = (slot: Slot): Slot[] => {
      const making = piecesOf(slot.definition).filter((piece) => piece !== slot.definition.dispose);
      return [...this.sourcesOf(slot), ...making.flatMap(directReadsOf)];
    };
    return reachable(nextOf(start), nextOf).has(start);
  }

  leadsToFixtures(slot: Slot): boolean {
    return this.fixturesAmong(this.leadsFrom(slot)).length > 0;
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

  /** The slots that are awaited before a slot is made, and the fixtures that lead back to it and so come after it. */
  waitsOf(slot: Slot): { before: Slot[]; after: Slot[] } {
    const { definition, previous } = slot;
    // An override makes the definition before it where it reads it, unless that takes an `await`.
    const buildsOnAwaited = previous && readsPrevious(definition) && this.takesAwait(previous);
    const sources = buildsOnAwaited ? [previous, ...this.sourcesOf(slot)] : this.sourcesOf(slot);
    const before = new Set(sources.filter(({ isEager }) => isEager));
    const after = new Set<Slot>();
    for (const lead of this.fixturesAmong(this.leadsFrom(slot))) {
      if (lead.slot === slot) continue;
      const yields = !lead.isDirect && this.reaches(lead.slot, slot);
      (yields ? after : before).add(lead.slot);
    }
    return { before: [...before], after: [...after].filter((each) => !before.has(each)) };
  }

  private takesAwait(slot: Slot): boolean {
    return (
      slot.isAwaited ||
      slot.isFixture ||
      this.waitsOf(slot).before.some((each) => this.takesAwait(each))
    );
  }

  /** Whether a definition's own code cannot throw, has no effect, and gives the same whenever it runs. */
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
    // [price, 2]
    if (node.type === "ArrayExpression") return node.elements.every(isPure);
    // { price, count: 2 }
    if (node.type === "ObjectExpression")
      return node.properties.every(
        (each) => each.type === "ObjectProperty" && !each.computed && isPure(each.value),
      );
    return readAt(piece, node) !== undefined || this.isPrimitive(node, piece);
  }

  private isPrimitive(expression: Node, piece: Piece): boolean {
    const node = unwrap(expression);
    const isPrimitive = (part: Node): boolean => this.isPrimitive(part, piece);
    if (literalOf(node)) return true;
    // `${count} items`
    if (node.type === "TemplateLiteral") return node.expressions.every(isPrimitive);
    // price * 2. On primitives, `in` and `instanceof` throw.
    if (node.type === "BinaryExpression") {
      const mayThrow = node.operator === "in" || node.operator === "instanceof";
      return !mayThrow && isPrimitive(node.left) && isPrimitive(node.right);
    }
    // price
    const read = readAt(piece, node);
    const slot = read && this.of(read.value, piece);
    const whole = slot && !this.needsItself(slot) ? expressionOf(slot.definition) : undefined;
    return whole !== undefined && this.isPrimitive(whole.node, whole.piece);
  }
}
