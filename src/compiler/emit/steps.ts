// Prints one step: its heading, its conditions and its code.
import { gather } from "../lists.js";
import type { Condition, FlatStep, Storage } from "../lower/form.js";
import type { Literal } from "../parse/ast.js";
import { textOf } from "../parse/module.js";
import type { Group, Hook } from "../spec/tree.js";
import { arrow, block, call, object, type Doc } from "../text/doc.js";
import { label, onBehalfOf, type Emitter } from "./emitter.js";
import { freshStatement } from "./fresh.js";
import { commentsOn, once, writeCall, writeSplice } from "./pieces.js";
import { field, literal, ownMetaOf } from "./titles.js";

/** Whose steps are being printed: a test's, with its storage, or a group's. */
export interface Stage {
  subject: string;
  storage?: Storage;
  group?: Group;
  /** The test only lists its steps, for the slots of its runner. */
  isListed?: boolean;
}

export const statement = (doc: Doc, isAwaited: boolean): Doc => [
  isAwaited ? "await " : "",
  doc,
  ";",
];
export const tried = ({ subject }: Stage, statements: Doc): Doc => [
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

export function writeConditions(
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

export function timeoutOf({ links }: Emitter, { timeout, anchor }: Hook): string | undefined {
  if (timeout !== "computed") return timeout?.toString();
  return `${links.linkOf(anchor)}.${anchor.options ? "options?.timeout" : "timeout"}`;
}

export function headingOf(emitter: Emitter, hook: Hook): Doc[] {
  const { name, anchor, makes } = hook;
  return emitter.memo("heading", hook, () => [
    ...label(emitter, makes ? `eager ${makes.name}` : name, anchor).map((text) =>
      onBehalfOf(anchor, text),
    ),
    ...(makes ? [] : commentsOn(emitter, anchor)),
  ]);
}

export function writeRun(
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
