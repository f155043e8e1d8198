// The definitions that one test holds, what each needs, and which may still become variables.
import { gather, pick } from "../lists.js";
import { kindOf, Leads } from "../plan/leads.js";
import type { ExamplePlan } from "../plan/plan.js";
import { overrideAround, piecesOf, readsPrevious, type PlannedValue } from "../plan/values.js";
import type { Definition, Piece, Value } from "../spec/tree.js";
import { mayBeAsync } from "./awaits.js";
import type { Storage, Stored } from "./form.js";
import type { Names } from "./names.js";

/** What a value's name means in a piece. In an override of that value it is the definition before, and in a `dispose` what is being disposed of. */
export function storedFor(
  { winners, byDefinition }: Pick<Storage, "winners" | "byDefinition">,
  value: Value,
  from: Piece | undefined,
): Stored | undefined {
  const override = overrideAround(from, value);
  if (override) return byDefinition.get(override)?.previous ?? winners.get(value);
  const own = from?.definition;
  const isDisposed = own?.value === value && from === own.dispose;
  return isDisposed ? byDefinition.get(own) : winners.get(value);
}

/** An override also waits for the definition before it, if it reads that or may turn out to be that. */
function isAwaited({ isEager, definition, previous }: Stored): boolean {
  if (isEager && mayBeAsync(definition)) return true;
  const needsPrevious = definition.anchor.isConditional || readsPrevious(definition);
  return needsPrevious && previous !== undefined && isAwaited(previous);
}

export class Holdings {
  all: Stored[] = [];
  readonly winners = new Map<Value, Stored>();
  readonly byDefinition = new Map<Definition, Stored>();
  /** The definitions that may still become variables. */
  readonly open = new Set<Stored>();
  readonly leads: Leads;
  private readonly needs = new Map<Stored, Stored[]>();

  constructor(names: Names, { values, parent }: ExamplePlan) {
    this.leads = new Leads(parent.inForce);
    for (const planned of values) this.add(planned, names);
    for (const stored of this.all) if (stored.isEager) stored.awaitsFirst = this.awaitedBy(stored);
  }

  /** The definitions that making or disposing of one may get to. */
  needsOf(stored: Stored): Stored[] {
    const known = this.needs.get(stored);
    if (known) return known;
    const { definition, previous } = stored;
    const named = gather(piecesOf(definition), (piece) =>
      pick(piece.uses.reads, ({ value }) => storedFor(this, value, piece)),
    );
    const led = pick(this.leads.from(definition), (lead) => this.byDefinition.get(lead.definition));
    const needs = [...named, ...(previous ? [previous] : []), ...led];
    this.needs.set(stored, needs);
    return needs;
  }

  reaches(from: Stored[], target: Stored): boolean {
    const reached = new Set(from);
    for (const each of reached) for (const next of this.needsOf(each)) reached.add(next);
    return reached.has(target);
  }

  /** Keeps a definition in a cell. From here on it may or may not have been made, so all that it needs stays lazy too. */
  leaveLazy(first: Stored | undefined, why: string): void {
    if (!first || !this.open.has(first)) return;
    this.open.delete(first);
    first.why = why;
    const closed = [first];
    for (const stored of closed) {
      for (const other of this.needsOf(stored)) {
        if (!this.open.has(other)) continue;
        this.open.delete(other);
        other.why = `\`${stored.name}\` reads it, and stays lazy`;
        closed.push(other);
      }
    }
  }

  private add({ value, definitions, needed }: PlannedValue, names: Names): void {
    let previous: Stored | undefined;
    for (const [index, definition] of needed.entries()) {
      const depth = needed.length - index - 1;
      const kind = kindOf(definition, definitions);
      const stored: Stored = {
        definition,
        name: depth > 0 ? names.outer(value, depth) : names.of(value),
        previous,
        next: undefined,
        as: "cell",
        isEager: kind === "eager",
        isFixture: kind === "fixture",
        isShared: false,
        isWritten: false,
        isHoisted: false,
        awaitsFirst: [],
        leads: [],
        yields: [],
        disposesBefore: [],
      };
      if (previous) previous.next = stored;
      previous = stored;
      this.byDefinition.set(definition, stored);
      this.all.push(stored);
      this.open.add(stored);
    }
    this.winners.set(value, previous!);
  }

  /** The definition that an override builds on, and the eager value that a factory gave for it. */
  private awaitedBy({ definition, previous }: Stored): Stored[] {
    const { init } = definition;
    const isFromFactory = init.form === "member" && init.key === undefined;
    const sources = [
      readsPrevious(definition) ? previous : undefined,
      isFromFactory ? this.winners.get(init.of) : undefined,
    ];
    return sources.filter((each) => each !== undefined).filter(isAwaited);
  }
}
