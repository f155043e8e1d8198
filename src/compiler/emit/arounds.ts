// Prints an around hook: around what it encloses, or as a call that is handed that.
import { gather } from "../lists.js";
import { runCallIn } from "../lower/arounds.js";
import type { FlatAround } from "../lower/form.js";
import type { Piece } from "../spec/tree.js";
import { array, arrow, call, hang, object, quote, type Doc } from "../text/doc.js";
import { local, onBehalfOf, type Emitter } from "./emitter.js";
import { callbackOf, contextOf, subjectFor } from "./pieces.js";
import { render } from "./render.js";
import { headingOf, statement, timeoutOf, writeConditions, type Stage } from "./steps.js";
import { field } from "./titles.js";

type AroundStep = FlatAround["steps"][number];

/** The hook's callback. One that takes a context after `run` is wrapped, to be given that. */
function callbackFor(emitter: Emitter, { hook, getsContext }: AroundStep, stage: Stage): Doc {
  const { piece, dialect, scope } = hook;
  const callback = callbackOf(emitter, piece!, stage.storage);
  if (!getsContext) return callback;
  const run = local(emitter, "proceed");
  const subject = scope === "example" ? scope : "group";
  const context = subjectFor(emitter, { dialect, subject });
  return arrow(run, call(`${stage.subject}.call`, callback, array([run, context])));
}

// (run) => transaction(() => run()) becomes (run) => transaction(() => run(() => { … }))
function woven(emitter: Emitter, piece: Piece, { storage }: Stage, enclosed: Doc): Doc {
  const at = runCallIn(piece)!.end - 1;
  const insertions = [{ start: at, end: at, doc: hang(enclosed) }];
  return render(emitter, contextOf(piece, storage), piece.copy.root, { insertions });
}

// async (run) => { await run(); } becomes async (example) => { await runInside(example, () => { … }); }
function plain(emitter: Emitter, piece: Piece, { subject, storage }: Stage, enclosed: Doc): Doc {
  const parameter = piece.fn!.node.params[0]!;
  const { start, end } = runCallIn(piece)!;
  const insertions = [
    { start: parameter.start, end: parameter.end, doc: subject },
    { start, end, doc: call(emitter.helpers.use("runInside"), subject, hang(enclosed)) },
  ];
  return render(emitter, contextOf(piece, storage), piece.copy.root, { insertions });
}

// isReached && { hook: (run) => …, limit: 50 }
function entryFor(emitter: Emitter, step: AroundStep, stage: Stage): Doc {
  const { hook, conditions } = step;
  const timeout = timeoutOf(emitter, hook);
  const fields = [field("hook", callbackFor(emitter, step, stage))];
  if (timeout) fields.push(field("limit", timeout));
  if (conditions.length === 0) return object(fields);
  return [writeConditions(emitter, hook, conditions, stage), " && ", object(fields)];
}

/** The list of the hooks that may run. Hooks in a loop are listed once for each turn. */
function listOf(emitter: Emitter, steps: AroundStep[], stage: Stage): Doc {
  const { links } = emitter;
  const { anchor } = steps[0]!.hook;
  const entries = array(steps.map((step) => entryFor(emitter, step, stage)));
  if (!anchor.loop) return entries;
  return call(`${links.variableOf(anchor.loop)}.flatMap`, arrow(links.linkOf(anchor), entries));
}

/** The call of the helper that runs the hook. */
function aroundCall(
  emitter: Emitter,
  { steps, form }: FlatAround,
  stage: Stage,
  enclosed: Doc,
): Doc {
  const { helpers } = emitter;
  const { subject } = stage;
  const step = steps[0]!;
  const { hook } = step;
  const timeout = timeoutOf(emitter, hook);
  if (form === "plain") {
    const work = plain(emitter, hook.piece!, stage, enclosed);
    return call(helpers.use("unlessFailed"), subject, work);
  }
  const name = quote(hook.name);
  if (form === "listed")
    return call(helpers.use("aroundHooks"), subject, name, listOf(emitter, steps, stage), enclosed);

  const helper = helpers.use(timeout ? "timedAroundHook" : "aroundHook");
  if (form === "woven")
    return call(helper, subject, name, woven(emitter, hook.piece!, stage, enclosed));
  const args = [callbackFor(emitter, step, stage), enclosed];
  if (timeout) args.push(timeout);
  return call(helper, subject, name, ...args);
}

function withHeadings(emitter: Emitter, { steps }: FlatAround, code: Doc): Doc[] {
  const docs = gather(steps, ({ hook }) => headingOf(emitter, hook));
  docs.push(onBehalfOf(steps[0]!.hook.anchor, code));
  return docs;
}

/** `enclosed` is the function that holds what the hook encloses. */
export function writeAround(
  emitter: Emitter,
  around: FlatAround,
  stage: Stage,
  enclosed: Doc,
): Doc[] {
  const called = aroundCall(emitter, around, stage, enclosed);
  return withHeadings(emitter, around, statement(called, true));
}

/** In a test that only lists its steps, the runtime hands the hook what it encloses. */
export function writeListedAround(emitter: Emitter, around: FlatAround, stage: Stage): Doc[] {
  const inside = local(emitter, "inside");
  const work = arrow(inside, aroundCall(emitter, around, stage, inside));
  return withHeadings(emitter, around, statement(call(`${stage.subject}.around`, work), false));
}
