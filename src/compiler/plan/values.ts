// Which values an example can reach, and which of their definitions it needs.
import { problems } from "../diagnostics/catalogue.js";
import { Refusal } from "../diagnostics/diagnostic.js";
import { gather } from "../lists.js";
import { diagnosticAt } from "../spec/copy.js";
import type { Definition, Piece, Value } from "../spec/tree.js";
import type { InForce } from "./in-force.js";

/** A value as one example sees it. */
export interface PlannedValue {
  value: Value;
  /** Every definition in force, outermost first. The last one wins. */
  definitions: Definition[];
  /** The last few of those: the ones that the example can get to. */
  needed: Definition[];
}

export function piecesOf(definition: Definition): Piece[] {
  return definition.anchor.pieces.filter((piece) => piece.definition === definition);
}

/** The code that makes some values. */
export function piecesOfAll(values: PlannedValue[]): Piece[] {
  return gather(values, ({ needed }) => gather(needed, piecesOf));
}

/** Inside an override, the value's own name means the definition before it. */
export function readsPrevious({ isOverride, init, rightSide, value }: Definition): boolean {
  if (!isOverride) return false;
  return init.form === "update" || rightSide.some(({ uses }) => uses.values.has(value));
}

/** The override on whose right side a piece stands, if that is one of this value. */
export function overrideAround(piece: Piece | undefined, value: Value): Definition | undefined {
  return piece?.overrides.find((override) => override.value === value);
}

/** The first of the definitions that the one at `index` may fall back on or build on. */
function firstNeeded(definitions: Definition[], index: number): number {
  let first = index;
  const needsEarlier = (each: Definition): boolean =>
    each.anchor.isConditional || readsPrevious(each);
  while (first > 0 && needsEarlier(definitions[first]!)) first -= 1;
  return first;
}

/** The values that some pieces can reach, together with `others`, in the order of their declarations. */
export function reach(inForce: InForce, pieces: Piece[], others: Value[]): PlannedValue[] {
  const planned = new Map<Value, PlannedValue>();
  const queue = [...pieces];

  /** Adds the definitions that a name needs. On the right side of an `override`, the name means the definition before that. */
  function add(value: Value, override?: Definition): void {
    if (value.kind === "once" || value.kind === "fresh") return;
    const definitions = inForce.get(value);
    if (definitions.length === 0) {
      // Only an export can lead to a value past the body that declares it.
      throw new Refusal(diagnosticAt(problems.valueExportedFromGroup(), value));
    }
    const entry = planned.get(value) ?? { value, definitions, needed: [] };
    planned.set(value, entry);
    const meant = override ? definitions.lastIndexOf(override) - 1 : definitions.length - 1;
    // The definitions from `end` on are needed already.
    const end = definitions.length - entry.needed.length;
    if (meant >= end) return;
    const added = definitions.slice(firstNeeded(definitions, Math.max(meant, 0)), end);
    entry.needed = [...added, ...entry.needed];
    for (const definition of added) {
      queue.push(...piecesOf(definition));
      if ("of" in definition.init) add(definition.init.of);
    }
  }

  for (const value of others) add(value);
  const seen = new Set<Set<Value>>();
  for (const piece of queue) {
    for (const value of piece.uses.values) add(value, overrideAround(piece, value));
    for (const values of piece.uses.behind) {
      if (seen.has(values)) continue;
      seen.add(values);
      for (const value of values) add(value);
    }
  }
  const rankOf = ({ value }: PlannedValue): number =>
    inForce.rankOf(value) ?? Number.MAX_SAFE_INTEGER;
  return [...planned.values()].sort((a, b) => rankOf(a) - rankOf(b));
}
