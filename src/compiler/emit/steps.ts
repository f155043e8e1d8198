// Prints one step: its heading, its conditions and its code.
import { gather } from "../lists.js";
import type { Call, Condition, FlatStep, Splice, Storage } from "../lower/form.js";
import type { Literal } from "../parse/ast.js";
import { textOf } from "../parse/module.js";
import type { Group, Hook, Origin } from "../spec/tree.js";
import { arrow, block, call, object, type Doc } from "../text/doc.js";
import { label, onBehalfOf, type Emitter } from "./emitter.js";
import { freshStatement } from "./fresh.js";
import { commentsOn, once, writeCall, writeSplice } from "./pieces.js";
import { field, literal, ownMetaFields } from "./titles.js";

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

// when: { db: true }
function filterField(name: "when" | "unless", known: Map<string, Literal> | undefined): Doc[] {
  if (!known) return [];
  const fields = [...known].map(([key, value]) => field(key, literal(value)));
  return [field(name, object(fields))];
}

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
  const { isComputed, when, unless } = filter!;
  const options = isComputed
    ? `${links.linkOf(anchor)}.options`
    : object([...filterField("when", when), ...filterField("unless", unless)]);
  const matches = helpers.use("matches");
  const groupsMeta = group ? [object(ownMetaFields(emitter, group))] : [];
  return call(matches, options, `${subject}.meta`, ...groupsMeta);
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

/** The comment that names a step, mapped to where the step was written. */
export function labelFor(emitter: Emitter, kind: string, origin: Origin): Doc[] {
  return label(emitter, kind, origin).map((text) => onBehalfOf(origin, text));
}

/** The comments above a hook's code: ours, and then the user's. */
export function headingOf(emitter: Emitter, hook: Hook): Doc[] {
  const { name, anchor, makes } = hook;
  return emitter.memo("heading", hook, () => {
    if (makes) return labelFor(emitter, `eager ${makes.name}`, anchor);
    return [...labelFor(emitter, name, anchor), ...commentsOn(emitter, anchor)];
  });
}

function runSpliced(
  emitter: Emitter,
  { guard }: FlatStep,
  splice: Splice,
  stage: Stage,
  made: Doc[][],
): Doc[] {
  const { subject, storage } = stage;
  const { piece, setsClock, calling } = splice;
  const print = (): Doc[] => writeSplice(emitter, splice, storage, made);
  // Declarations among the statements belong to one test, so that text cannot be shared.
  const docs = made.length > 1 ? print() : once(emitter, "splice", piece, storage, print);
  if (guard !== "none") {
    const isOneLine =
      docs.length === 1 && !textOf(piece.copy.module, piece.copy.root).includes("\n");
    return [tried(stage, isOneLine ? ["{ ", docs, " }"] : block(docs))];
  }
  const group = setsClock ? emitter.groups.get(calling.group)?.variable : undefined;
  if (!group) return docs;
  return [`${emitter.helpers.use("useTimeoutOf")}(${subject}, ${group});`, ...docs];
}

function runCalled(
  emitter: Emitter,
  { owner, guard, isAsync }: FlatStep,
  run: Call,
  { subject, storage }: Stage,
): Doc {
  const { helpers } = emitter;
  const { keepsResult } = run.calling;
  const called = writeCall(emitter, run, storage);
  const kept = keepsResult ? call(helpers.use("keepCleanUp"), subject, ["await ", called]) : called;
  const work = run.how === "passed" ? called : arrow("", kept, keepsResult);
  const timeout = "anchor" in owner ? timeoutOf(emitter, owner) : undefined;
  const timed = timeout && call(helpers.use("withTimeout"), subject, timeout, work);
  if (guard === "function") {
    const guarded = call(helpers.use("evenIfFailed"), subject, timed ? arrow("", timed) : work);
    return statement(guarded, isAsync);
  }
  if (timed) return statement(timed, isAsync);
  // A result that is kept has been awaited already.
  return statement(kept, isAsync && !keepsResult);
}

/** A step's own code. `made` are the declarations to put before each of its statements. */
export function writeRun(emitter: Emitter, step: FlatStep, stage: Stage, made: Doc[][]): Doc[] {
  const { run } = step;
  const { storage } = stage;
  switch (run.kind) {
    case "fresh":
      return once(emitter, "fresh", run.piece, storage, () =>
        freshStatement(emitter, run.piece, storage!),
      );
    case "settle":
      return run.awaited.map(({ name }) => `await ${name}.settle();`);
    case "splice":
      return runSpliced(emitter, step, run, stage, made);
    case "call":
      return [runCalled(emitter, step, run, stage)];
  }
}
