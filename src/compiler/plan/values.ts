import { problems } from "../diagnostics/catalogue.js";
import { Refusal } from "../diagnostics/diagnostic.js";
import { rangeOf } from "../parse/module.js";
import type { Definition, Group, Piece, Spec, Value } from "../spec/tree.js";
import { gather, pick } from "../lists.js";

/** A value as one example sees it. */
export interface PlannedValue {
  value: Value;
  /** Every definition in force, outermost first. The last one wins. */
  definitions: Definition[];
  /** The last few of those: the ones that the example can get to. */
  needed: Definition[];
}

/** The definitions in force in a group, by value. */
export type InForce = Map<Value, Definition[]>;

export function withDefinitions(outer: InForce, { definitions }: Group): InForce {
  if (definitions.length === 0) return outer;
  const inForce = new Map(outer);
  for (const definition of definitions) {
    const { value, isOverride } = definition;
    const earlier = inForce.get(value) ?? (value.definition ? [value.definition] : []);
    inForce.set(value, isOverride ? [...earlier, definition] : earlier);
  }
  return inForce;
}

export function piecesOf(definition: Definition): Piece[] {
  return definition.anchor.pieces.filter((piece) => piece.definition === definition);
}

/** The code that makes some values. */
export function piecesOfAll(values: PlannedValue[]): Piece[] {
  return gather(values, ({ needed }) => gather(needed, piecesOf));
}

/** Inside an override, the value's own name means the definition before it. */
export function readsPrevious(definition: Definition): boolean {
  return (
    definition.isOverride &&
    (definition.init.form === "update" ||
      piecesOf(definition).some(
        (piece) => piece !== definition.dispose && piece.uses.values.has(definition.value),
      ))
  );
}

/** The values that some pieces can reach, in the order of their declarations. */
export function reach(
  spec: Spec,
  inForce: InForce,
  pieces: Piece[],
  others: Value[],
): PlannedValue[] {
  const reached = new Set(others);
  const addUses = ({ uses }: Piece): void => {
    for (const value of uses.values) reached.add(value);
    for (const helper of uses.helpers) for (const value of spec.readBy(helper)) reached.add(value);
  };
  pieces.forEach(addUses);

  const planned = new Map<Value, PlannedValue>();
  for (const value of reached) {
    const definitions = inForce.get(value) ?? (value.definition ? [value.definition] : []);
    if (definitions.length === 0) {
      if (value.kind === "once" || value.kind === "fresh") continue;
      // Only an export can lead to a value past the body that declares it.
      throw new Refusal({
        ...problems.valueExportedFromGroup(),
        ...rangeOf(value.copy.module, value.node),
      });
    }
    let first = definitions.length - 1;
    while (
      first > 0 &&
      (definitions[first]!.anchor.isConditional || readsPrevious(definitions[first]!))
    )
      first -= 1;
    const needed = definitions.slice(first);
    planned.set(value, { value, definitions, needed });
    for (const definition of needed) {
      piecesOf(definition).forEach(addUses);
      if ("of" in definition.init) reached.add(definition.init.of);
    }
  }
  const ordered = new Set([...inForce.keys(), ...planned.keys()]);
  return pick([...ordered], (value) => planned.get(value));
}
