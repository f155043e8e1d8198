// Prints a lowered layer: setup, an around hook or the body, and teardown.
import { gather } from "../lists.js";
import type { FlatAround, FlatLayer, FlatStep, Item, Storage, Stretch } from "../lower/form.js";
import type { Hook } from "../spec/tree.js";
import { arrow, block, call, repeated, type Doc } from "../text/doc.js";
import { label, onBehalfOf, type Emitter } from "./emitter.js";
import { declare, writePlaced } from "./values.js";
import { headingOf, statement, tried, writeConditions, writeRun, type Stage } from "./steps.js";
import { writeAround } from "./arounds.js";
import { listAround, listStep } from "./listed.js";

function writeStep(emitter: Emitter, step: FlatStep, stage: Stage): Doc[] {
  const { owner, run, conditions, guard } = step;
  const { storage } = stage;
  const hook = "anchor" in owner ? owner : undefined;
  const placed = storage?.placed.get(hook ?? "body") ?? [];
  const made = placed.map((all) => writePlaced(emitter, all, storage!));
  const [before = []] = made;
  const eager = run.kind === "settle" ? run.awaited.at(-1)! : undefined;
  if (eager?.as === "eager variable") return [...before, ...declare(emitter, eager, storage!)];

  const docs = stage.isListed
    ? [listStep(emitter, step, stage)]
    : writeRun(emitter, step, stage, made);
  const origin = "anchor" in owner ? owner.anchor : owner.declaration;
  if (hook && docs.length === 0) return [];
  const heading =
    "anchor" in owner
      ? headingOf(emitter, owner)
      : label(emitter, owner.declaration.macro.name, origin).map((text) =>
          onBehalfOf(origin, text),
        );
  const isBlock = run.kind === "splice" && run.isBlock && guard === "none";
  const unconditional = isBlock ? [block(docs)] : docs;
  const code =
    conditions.length > 0
      ? [["if (", writeConditions(emitter, hook!, conditions, stage), ") ", block(docs)]]
      : unconditional;
  return [...before, ...heading, ...code.map((doc) => onBehalfOf(origin, doc))];
}

function writeItem(emitter: Emitter, item: Item, stage: Stage): Doc[] {
  if (item.kind === "step") return writeStep(emitter, item, stage);
  if (item.kind === "pause")
    return [statement(call(emitter.helpers.use(item.does), stage.subject), item.isAsync)];
  const { links } = emitter;
  const list = links.variableOf(item.loop);
  const turn = links.linkOf(((item.items[0] as FlatStep).owner as Hook).anchor);
  return [
    [
      `for (const ${turn} of ${item.isReversed ? `[...${list}].reverse()` : list}) `,
      block(gather(item.items, (each) => writeItem(emitter, each, stage))),
    ],
  ];
}

/** Tests that have a stretch and their storage in common share its text. */
function writeStretch(emitter: Emitter, stretch: Stretch, stage: Stage): Doc[] {
  if (stretch.items.length === 0) return [];
  const printed = emitter.memo("stretch", stretch, () => new Map<Storage | undefined, Doc[]>());
  if (!printed.has(stage.storage))
    printed.set(
      stage.storage,
      repeated(gather(stretch.items, (item) => writeItem(emitter, item, stage))),
    );
  return printed.get(stage.storage)!;
}

function writeGuarded(emitter: Emitter, { setup, body, guard }: FlatLayer, stage: Stage): Doc[] {
  const start = [
    ...writeStretch(emitter, setup, stage),
    ...(body ? writeStep(emitter, body, stage) : []),
  ];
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

export function writeLayer(emitter: Emitter, layer: FlatLayer, stage: Stage): Doc[] {
  const { around, runsExamples, isEnclosed, teardown, runsCleanUps } = layer;
  const examples = isEnclosed ? "runExamplesHere" : "runExamples";
  const awaited = (helper: string): Doc =>
    `await ${emitter.helpers.use(helper)}(${stage.subject});`;
  return [
    ...writeGuarded(emitter, layer, stage),
    ...(around ? writeEnclosure(emitter, around, stage) : []),
    ...(runsExamples ? [awaited(examples)] : []),
    ...writeStretch(emitter, teardown, stage),
    ...(runsCleanUps ? [awaited("runDeferred")] : []),
  ];
}

export function layerFunction(
  emitter: Emitter,
  layer: FlatLayer,
  stage: Stage,
  parameters = "",
): Doc {
  return arrow(parameters, block(writeLayer(emitter, layer, stage)), layer.isAsync);
}
