// Prints a lowered layer: setup, an around hook or the body, and teardown.
import { entryOf, gather } from "../lists.js";
import type { FlatAround, FlatLayer, FlatStep, Item, Storage, Stretch } from "../lower/form.js";
import type { Hook } from "../spec/tree.js";
import { arrow, block, call, repeated, type Doc } from "../text/doc.js";
import { writeAround } from "./arounds.js";
import { onBehalfOf, type Emitter } from "./emitter.js";
import { listAround, listStep } from "./listed.js";
import {
  headingOf,
  labelFor,
  statement,
  tried,
  writeConditions,
  writeRun,
  type Stage,
} from "./steps.js";
import { declare, writePlaced } from "./values.js";

/** A step's code, under its conditions, and in a block if its variables must stay its own. */
function enclosed(emitter: Emitter, step: FlatStep, stage: Stage, docs: Doc[]): Doc[] {
  const { owner, run, conditions, guard } = step;
  if ("anchor" in owner && conditions.length > 0)
    return [["if (", writeConditions(emitter, owner, conditions, stage), ") ", block(docs)]];
  const isBlock = run.kind === "splice" && run.isBlock && guard === "none";
  return isBlock ? [block(docs)] : docs;
}

/** The declarations to put before each statement of a step. */
function placedIn(emitter: Emitter, { owner }: FlatStep, { storage }: Stage): Doc[][] {
  const placed = storage?.placed.get("anchor" in owner ? owner : "body");
  return placed?.map((all) => writePlaced(emitter, all, storage!)) ?? [];
}

/** A step: what is declared before it, its heading and its code. */
function writeStep(emitter: Emitter, step: FlatStep, stage: Stage): Doc[] {
  const { owner, run } = step;
  const made = placedIn(emitter, step, stage);
  const before = made[0] ?? [];
  const eager = run.kind === "settle" ? run.awaited.at(-1)! : undefined;
  if (eager?.as === "eager variable") return before.concat(declare(emitter, eager, stage.storage!));

  const code = stage.isListed
    ? [listStep(emitter, step, stage)]
    : writeRun(emitter, step, stage, made);
  const isHook = "anchor" in owner;
  if (isHook && code.length === 0) return [];
  const origin = isHook ? owner.anchor : owner.declaration;
  const heading = isHook
    ? headingOf(emitter, owner)
    : labelFor(emitter, owner.declaration.macro.name, origin);
  const statements = enclosed(emitter, step, stage, code).map((doc) => onBehalfOf(origin, doc));
  return before.concat(heading, statements);
}

// for (const turn of turns) { … }
function writeLoop(emitter: Emitter, item: Item & { kind: "loop" }, stage: Stage): Doc {
  const { links } = emitter;
  const list = links.variableOf(item.loop);
  const firstHook = (item.items[0] as FlatStep).owner as Hook;
  const turn = links.linkOf(firstHook.anchor);
  const turns = item.isReversed ? `[...${list}].reverse()` : list;
  return [`for (const ${turn} of ${turns}) `, block(writeItems(emitter, item.items, stage))];
}

function writeItem(emitter: Emitter, item: Item, stage: Stage): Doc[] {
  if (item.kind === "step") return writeStep(emitter, item, stage);
  if (item.kind === "loop") return [writeLoop(emitter, item, stage)];
  return [statement(call(emitter.helpers.use(item.does), stage.subject), item.isAsync)];
}

const writeItems = (emitter: Emitter, items: Item[], stage: Stage): Doc[] =>
  gather(items, (item) => writeItem(emitter, item, stage));

/** Tests that have a stretch and their storage in common share its text. */
function writeStretch(emitter: Emitter, stretch: Stretch, stage: Stage): Doc[] {
  if (stretch.items.length === 0) return [];
  const printed = emitter.memo("stretch", stretch, () => new Map<Storage | undefined, Doc[]>());
  return entryOf(printed, stage.storage, () => repeated(writeItems(emitter, stretch.items, stage)));
}

/** The setup and the body, under the guard that lets teardown follow their failure. */
function writeGuarded(emitter: Emitter, { setup, body, guard }: FlatLayer, stage: Stage): Doc[] {
  const start = writeStretch(emitter, setup, stage).concat(
    body ? writeStep(emitter, body, stage) : [],
  );
  if (guard === "none") return start;
  if (guard === "try") return [tried(stage, block(start))];
  const isAsync = setup.isAsync || body?.isAsync === true;
  const work = arrow("", block(start), isAsync);
  return [statement(call(emitter.helpers.use("unlessFailed"), stage.subject, work), isAsync)];
}

function writeEnclosure(emitter: Emitter, around: FlatAround, stage: Stage): Doc[] {
  const { inside } = around;
  if (stage.isListed)
    return [...listAround(emitter, around, stage), ...writeLayer(emitter, inside, stage)];
  return writeAround(emitter, around, stage, layerFunction(emitter, inside, stage));
}

const awaitHelper = ({ helpers }: Emitter, name: string, { subject }: Stage): Doc[] => [
  `await ${helpers.use(name)}(${subject});`,
];

export function writeLayer(emitter: Emitter, layer: FlatLayer, stage: Stage): Doc[] {
  const { around, runsExamples, isEnclosed, teardown, runsCleanUps } = layer;
  const examples = isEnclosed ? "runExamplesHere" : "runExamples";
  return writeGuarded(emitter, layer, stage).concat(
    around ? writeEnclosure(emitter, around, stage) : [],
    runsExamples ? awaitHelper(emitter, examples, stage) : [],
    writeStretch(emitter, teardown, stage),
    runsCleanUps ? awaitHelper(emitter, "runDeferred", stage) : [],
  );
}

export function layerFunction(
  emitter: Emitter,
  layer: FlatLayer,
  stage: Stage,
  parameters = "",
): Doc {
  return arrow(parameters, block(writeLayer(emitter, layer, stage)), layer.isAsync);
}
