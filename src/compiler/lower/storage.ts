// Where the values of a test are kept. Neighbours whose bodies read alike share the answer.
import type { Step } from "../plan/orders.js";
import type { ExamplePlan } from "../plan/plan.js";
import type { Read, StatementMentions, Value } from "../spec/tree.js";
import type { Storage } from "./form.js";
import type { Lowerer } from "./lowerer.js";
import { analyseStrictness, hasPlainEntry, readsOf, type PieceRun } from "./strictness.js";

export { storedFor } from "./holdings.js";

export const NO_VALUES: Storage = {
  all: [],
  winners: new Map(),
  byDefinition: new Map(),
  placed: new Map(),
  awaited: new Map(),
};

/** Where all values are constants, every body that only reads them has this one shape. */
const CONSTANTS = "constants";

/** A key that holds all that `analyseStrictness` asks of a body. Two bodies with one key get the same storage. */
function shapeOf(lowerer: Lowerer, run: PieceRun): string {
  const { piece } = run;
  const { uses, fn, form, mentions, waitsForFixtures } = piece;
  if (uses.reads.length === 0 && !waitsForFixtures) return "";
  const name = (value: Value): string => lowerer.names.of(value);
  const read = ({ value, isWrite }: Read): string => name(value) + (isWrite ? "=" : "");
  const mentioned = (statement: StatementMentions): string[] =>
    statement.mentions.filter(({ value }) => value.definition).map(({ value }) => name(value));
  return JSON.stringify([
    run.kind,
    "isBlock" in run && run.isBlock,
    form,
    hasPlainEntry(piece),
    [...(fn?.scope.bindings.keys() ?? [])],
    uses.reads.map(read),
    readsOf(lowerer, piece).map(({ leading, all }) => [leading.map(name), all.length]),
    waitsForFixtures && [mentions!.entry, ...mentions!.statements].map(mentioned),
  ]);
}

/** For one list of values: the storage that each shape of body last got, and the steps that it was made for. */
const noShapes = (): Map<string, { steps: Step[]; storage: Storage }> => new Map();

export function storageOf(lowerer: Lowerer, planned: ExamplePlan, body: PieceRun): Storage {
  const { values, steps } = planned;
  if (values.length === 0) return NO_VALUES;
  const known = lowerer.memo("storages", values, noShapes);
  const isOnlyRead = body.piece.uses.reads.every(({ isWrite }) => !isWrite);
  const ofConstants = isOnlyRead ? known.get(CONSTANTS) : undefined;
  if (ofConstants?.steps === steps) return ofConstants.storage;
  const shape = shapeOf(lowerer, body);
  const ofShape = known.get(shape);
  if (ofShape?.steps === steps) return ofShape.storage;

  const storage = analyseStrictness(lowerer, planned, body);
  const isAllConstant = isOnlyRead && storage.all.every(({ as }) => as === "constant");
  known.set(isAllConstant ? CONSTANTS : shape, { steps, storage });
  return storage;
}
