// An example's values: which definitions count, and what reads what.
import { contains } from "../../compiler/parse/ast.js";
import type { ExamplePlan } from "../../compiler/plan/plan.js";
import {
  piecesOf,
  piecesOfAll,
  readsPrevious,
  type PlannedValue,
} from "../../compiler/plan/values.js";
import type { Definition, Piece, Value } from "../../compiler/spec/tree.js";
import { valuesUsedBy } from "../pieces.js";
import { conditionOfAnchor } from "./conditions.js";
import { storageOf, type Lowered } from "./lowered.js";
import { sourceOf } from "./sources.js";
import type { DeclaredView, DefinitionView, Standing, ValueView } from "./types.js";

/** The condition of an override. A declaration needs none, as nothing can read it where it was not reached. */
export function conditionOfOverride({ isOverride, anchor }: Definition): string | undefined {
  return isOverride ? conditionOfAnchor(anchor) : undefined;
}

export function declaredView(definition: Definition): DeclaredView {
  const note = conditionOfOverride(definition);
  return { kind: definition.label, ...sourceOf(definition.anchor), ...(note && { note }) };
}

function standingOf(definition: Definition, { needed }: PlannedValue): Standing {
  if (!needed.includes(definition)) return "overridden";
  const next = needed[needed.indexOf(definition) + 1];
  if (!next) return "wins";
  return readsPrevious(next) ? "built on" : "fallback";
}

const readBy = (pieces: Piece[]): Value[] => pieces.flatMap(valuesUsedBy);

export class Values {
  private readonly lowered: Lowered;
  private readonly planned: ExamplePlan;
  private readonly onces: Value[];
  /** In the order of the views, which refer to each other by index. */
  private readonly all: Value[];

  constructor(lowered: Lowered, planned: ExamplePlan) {
    this.lowered = lowered;
    this.planned = planned;
    const { example, steps, values } = planned;
    const hooks = steps.flatMap(({ hook }) => hook.piece ?? []);
    const oncesIn = (pieces: Piece[]): Value[] =>
      readBy(pieces).filter(({ kind }) => kind === "once");
    const onces = new Set(oncesIn([example.body!, ...hooks, ...piecesOfAll(values)]));
    for (const once of onces) for (const next of oncesIn(this.piecesOfOnce(once))) onces.add(next);
    this.onces = [...onces];
    this.all = [...onces, ...values.map(({ value }) => value)];
  }

  views(): ValueView[] {
    return [
      ...this.onces.map((value) => this.onceView(value)),
      ...this.planned.values.map((each) => this.view(each)),
    ];
  }

  /** The indexes of the values that some code reads, itself or through helper functions. */
  indexesReadBy(pieces: Piece[]): number[] {
    return this.indexesOf(readBy(pieces));
  }

  private indexesOf(values: Value[]): number[] {
    return [...new Set(values)].map((value) => this.all.indexOf(value)).filter((at) => at >= 0);
  }

  private piecesOfOnce({ node, copy }: Value): Piece[] {
    return this.lowered.spec.pieces.filter(
      (piece) => piece.copy.parent === copy && contains(node, piece.copy.root),
    );
  }

  private onceView(value: Value): ValueView {
    const reads = this.indexesReadBy(this.piecesOfOnce(value));
    const wins: DefinitionView = { kind: "once", ...sourceOf(value), standing: "wins", reads };
    return { name: value.name, wins, overrides: [] };
  }

  private view(planned: PlannedValue): ValueView {
    const { value, definitions } = planned;
    const [wins, ...overrides] = definitions
      .map((definition) => this.definitionView(definition, standingOf(definition, planned)))
      .reverse();
    const storage = storageOf(this.lowered, this.planned.example, value);
    return { name: value.name, wins: wins!, overrides, ...(storage && { storage }) };
  }

  private definitionView(definition: Definition, standing: Standing): DefinitionView {
    const { init, value } = definition;
    const read = [...readBy(piecesOf(definition)), ...("of" in init ? [init.of] : [])];
    const others = standing === "overridden" ? [] : read.filter((each) => each !== value);
    return { ...declaredView(definition), standing, reads: this.indexesOf(others) };
  }
}
