// Prints a lowered layer: setup, an around hook or the body, and teardown.
import { gather } from "../lists.js";
import { runCallIn } from "../lower/arounds.js";
import type {
  Condition,
  FlatAround,
  FlatLayer,
  FlatStep,
  Item,
  Storage,
  Stretch,
} from "../lower/form.js";
import type { Literal } from "../parse/ast.js";
import { usesImplicit } from "../parse/scope.js";
import { textOf } from "../parse/module.js";
import type { Group, Hook, Piece } from "../spec/tree.js";
import { array, arrow, block, call, hang, object, quote, repeated, type Doc } from "../text/doc.js";
import { label, local, onBehalfOf, type Emitter } from "./emitter.js";
import { freshStatement } from "./fresh.js";
import {
  callbackOf,
  commentsOn,
  contextOf,
  once,
  subjectFor,
  writeCall,
  writeSplice,
} from "./pieces.js";
import { render } from "./render.js";
import { field, literal, ownMetaOf } from "./titles.js";
import { declare, writePlaced } from "./values.js";

/** Whose steps are being printed: a test's, with its storage, or a group's. */
export interface Stage {
  subject: string;
  storage?: Storage;
  group?: Group;
  /** The test only lists its steps, for the slots of its runner. */
  isListed?: boolean;
}

const statement = (doc: Doc, isAwaited: boolean): Doc => [isAwaited ? "await " : "", doc, ";"];
const tried = ({ subject }: Stage, statements: Doc): Doc => [
  "try ",
  statements,
  ` catch (error) { ${subject}.fail(error); }`,
];

function writeCondition(
  emitter: Emitter,
  { anchor, filter }: Hook,
  condition: Condition,
  { subject, group }: Stage,
): Doc {
  const { links, helpers } = emitter;
  if (condition === "turn")
    return `${links.linkOf(anchor)}.is === ${anchor.loop!.anchors.indexOf(anchor)}`;
  if (condition === "reached") return links.linkOf(anchor);
  const keys = (name: "when" | "unless", known?: Map<string, Literal>): Doc[] =>
    known
      ? [field(name, object([...known].map(([key, value]) => field(key, literal(value)))))]
      : [];
  const options = filter!.isComputed
    ? `${links.linkOf(anchor)}.options`
    : object([...keys("when", filter!.when), ...keys("unless", filter!.unless)]);
  return call(
    helpers.use("matches"),
    options,
    `${subject}.meta`,
    ...(group ? [object(ownMetaOf(emitter, group).map(([, doc]) => doc))] : []),
  );
}

function writeConditions(
  emitter: Emitter,
  hook: Hook,
  conditions: Condition[],
  stage: Stage,
): Doc[] {
  return gather(conditions, (condition, index) => [
    index > 0 ? " && " : "",
    writeCondition(emitter, hook, condition, stage),
  ]);
}

function timeoutOf({ links }: Emitter, { timeout, anchor }: Hook): string | undefined {
  if (timeout !== "computed") return timeout?.toString();
  return `${links.linkOf(anchor)}.${anchor.options ? "options?.timeout" : "timeout"}`;
}

function headingOf(emitter: Emitter, hook: Hook): Doc[] {
  const { name, anchor, makes } = hook;
  return emitter.memo("heading", hook, () => [
    ...label(emitter, makes ? `eager ${makes.name}` : name, anchor).map((text) =>
      onBehalfOf(anchor, text),
    ),
    ...(makes ? [] : commentsOn(emitter, anchor)),
  ]);
}

function writeRun(
  emitter: Emitter,
  { owner, run, guard, isAsync }: FlatStep,
  stage: Stage,
  made: Doc[][],
): Doc[] {
  const { helpers } = emitter;
  const { subject, storage } = stage;
  if (run.kind === "fresh")
    return once(emitter, "fresh", run.piece, storage, () =>
      freshStatement(emitter, run.piece, storage!),
    );
  if (run.kind === "settle") return run.awaited.map(({ name }) => `await ${name}.settle();`);
  if (run.kind === "splice") {
    const print = (): Doc[] => writeSplice(emitter, run, storage, made);
    const docs = made.length > 1 ? print() : once(emitter, "splice", run.piece, storage, print);
    const group = run.setsClock ? emitter.groups.get(run.calling.group)?.variable : undefined;
    if (guard === "none")
      return group ? [`${helpers.use("useTimeoutOf")}(${subject}, ${group});`, ...docs] : docs;
    const isOneLine =
      docs.length === 1 && !textOf(run.piece.copy.module, run.piece.copy.root).includes("\n");
    return [tried(stage, isOneLine ? ["{ ", docs, " }"] : block(docs))];
  }
  const { keepsResult } = run.calling;
  const called = writeCall(emitter, run, storage);
  const kept = keepsResult ? call(helpers.use("keepCleanUp"), subject, ["await ", called]) : called;
  const work = run.how === "passed" ? called : arrow("", kept, keepsResult);
  const timeout = "anchor" in owner ? timeoutOf(emitter, owner) : undefined;
  const timed =
    timeout === undefined ? undefined : call(helpers.use("withTimeout"), subject, timeout, work);
  if (guard === "function")
    return [
      statement(
        call(helpers.use("evenIfFailed"), subject, timed ? arrow("", timed) : work),
        isAsync,
      ),
    ];
  return [statement(timed ?? kept, isAsync && (timed !== undefined || !keepsResult))];
}

/** The slot's id, if the runner calls a hook itself, with its own arguments. */
function runnersSlotOf({ native }: Emitter, hook: Hook): number | undefined {
  return hook.dialect === native!.dialect ? native!.slots.get(hook) : undefined;
}

function listInSlot(emitter: Emitter, id: number, piece: Piece, { subject, storage }: Stage): Doc {
  const callback = callbackOf(emitter, piece, storage);
  // A callback that is itself a value is read only when its turn comes.
  const isValue = piece.form === "expression" && piece.uses.values.size > 0;
  const work = isValue ? arrow("...args", ["(0, ", callback, ")(...args)"]) : callback;
  const usesThis =
    !piece.fn || usesImplicit(piece.fn.scope) || piece.copy.module.dynamicScopes.length > 0;
  const method = usesThis ? "inSlotWithThis" : "inSlot";
  return statement(call(`${subject}.${method}`, String(id), work), false);
}

function listStep(emitter: Emitter, step: FlatStep, stage: Stage): Doc {
  const { owner, run } = step;
  const hook = "anchor" in owner ? owner : undefined;
  const isRunnersBody = !hook && run.kind === "call" && !run.calling.dialect.isOwn;
  const id = hook ? runnersSlotOf(emitter, hook) : undefined;
  if (run.kind === "call" && (isRunnersBody || id !== undefined))
    return listInSlot(emitter, id ?? 0, run.piece, stage);

  const isPassed = run.kind === "call" && run.how === "passed";
  const work =
    isPassed && hook?.timeout === undefined && !run.calling.keepsResult
      ? writeCall(emitter, run, stage.storage)
      : arrow("", block(writeRun(emitter, awaitedCall(step), stage, [])), true);
  const slot = hook && emitter.native!.slots.get(hook);
  const setUp = hook?.kind === "after" ? "cleanUp" : "setUp";
  const method = `${stage.subject}.${hook ? setUp : "body"}`;
  return statement(call(method, work, ...(slot ? [String(slot)] : [])), false);
}

function awaitedCall(step: FlatStep): FlatStep {
  const { run } = step;
  const how = run.kind === "call" && run.how === "passed" ? { how: "by helper" as const } : {};
  return { ...step, run: { ...run, ...how }, guard: "none", isAsync: true };
}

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

function writeAround(emitter: Emitter, { steps, form, inside }: FlatAround, stage: Stage): Doc[] {
  const { helpers, links } = emitter;
  const { subject, storage } = stage;
  const { hook } = steps[0]!;
  const { loop } = hook.anchor;
  const enclosed = stage.isListed
    ? local(emitter, "inside")
    : layerFunction(emitter, inside, stage);
  const callback = ({
    hook: { piece, dialect, scope },
    getsContext,
  }: FlatAround["steps"][number]): Doc => {
    const doc = callbackOf(emitter, piece!, storage);
    if (!getsContext) return doc;
    const run = local(emitter, "proceed");
    return arrow(
      run,
      call(
        `${subject}.call`,
        doc,
        array([
          run,
          subjectFor(emitter, { dialect, subject: scope === "example" ? scope : "group" }),
        ]),
      ),
    );
  };
  const woven = (): Doc[] => {
    const at = runCallIn(hook.piece!)!.end - 1;
    return [
      render(emitter, contextOf(hook.piece!, storage), hook.piece!.copy.root, {
        insertions: [{ start: at, end: at, doc: hang(enclosed) }],
      }),
    ];
  };
  const listed = (): Doc[] => {
    const entries = steps.map((step) => {
      const timeout = timeoutOf(emitter, step.hook);
      const entry = object([
        field("hook", callback(step)),
        ...(timeout ? [field("limit", timeout)] : []),
      ]);
      return step.conditions.length > 0
        ? [writeConditions(emitter, step.hook, step.conditions, stage), " && ", entry]
        : entry;
    });
    return [
      loop
        ? call(
            `${links.variableOf(loop)}.flatMap`,
            arrow(links.linkOf(hook.anchor), array(entries)),
          )
        : array(entries),
      enclosed,
    ];
  };
  const timeout = timeoutOf(emitter, hook);
  const passed = (): Doc[] => [callback(steps[0]!), enclosed, ...(timeout ? [timeout] : [])];
  const plain = (): Doc => {
    const { copy, fn } = hook.piece!;
    const [parameter] = fn!.node.params;
    const { start, end } = runCallIn(hook.piece!)!;
    const insertions = [
      { start: parameter!.start, end: parameter!.end, doc: subject },
      { start, end, doc: call(helpers.use("runInside"), subject, hang(enclosed)) },
    ];
    const work = render(emitter, contextOf(hook.piece!, storage), copy.root, { insertions });
    return call(helpers.use("unlessFailed"), subject, work);
  };
  const single = timeout ? "timedAroundHook" : "aroundHook";
  const called =
    form === "plain"
      ? plain()
      : call(
          helpers.use(form === "listed" ? "aroundHooks" : single),
          subject,
          quote(hook.name),
          ...{ woven, listed, passed }[form](),
        );
  const code = stage.isListed
    ? statement(call(`${subject}.around`, arrow(enclosed as string, called)), false)
    : statement(called, true);
  return [...gather(steps, (step) => headingOf(emitter, step.hook)), onBehalfOf(hook.anchor, code)];
}

/** The runner's own around hooks are listed as its other hooks are. */
function listAround(emitter: Emitter, around: FlatAround, stage: Stage): Doc[] {
  const { hook: first } = around.steps[0]!;
  const inside = writeLayer(emitter, around.inside, stage);
  if (runnersSlotOf(emitter, first) === undefined)
    return [...writeAround(emitter, around, stage), ...inside];
  const listed = gather(around.steps, ({ hook, conditions }) => {
    const doc = listInSlot(emitter, runnersSlotOf(emitter, hook)!, hook.piece!, stage);
    const condition = writeConditions(emitter, hook, conditions, stage);
    return [
      ...headingOf(emitter, hook),
      conditions.length > 0 ? ["if (", condition, ") ", doc] : doc,
    ];
  });
  const { loop } = first.anchor;
  if (!loop) return [...listed, ...inside];
  const { links } = emitter;
  return [
    [`for (const ${links.linkOf(first.anchor)} of ${links.variableOf(loop)}) `, block(listed)],
    ...inside,
  ];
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

export function writeLayer(emitter: Emitter, layer: FlatLayer, stage: Stage): Doc[] {
  const { around, runsExamples, isEnclosed, teardown, runsCleanUps } = layer;
  const awaited = (helper: string): Doc =>
    `await ${emitter.helpers.use(helper)}(${stage.subject});`;
  return [
    ...writeGuarded(emitter, layer, stage),
    ...(around ? (stage.isListed ? listAround : writeAround)(emitter, around, stage) : []),
    ...(runsExamples ? [awaited(isEnclosed ? "runExamplesHere" : "runExamples")] : []),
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
