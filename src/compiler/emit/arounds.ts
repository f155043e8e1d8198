// Prints an around hook: around what it encloses, or as a call that is handed that.
import { gather } from "../lists.js";
import { runCallIn } from "../lower/arounds.js";
import type { FlatAround } from "../lower/form.js";
import { array, arrow, call, hang, object, quote, type Doc } from "../text/doc.js";
import { local, onBehalfOf, type Emitter } from "./emitter.js";
import { callbackOf, contextOf, subjectFor } from "./pieces.js";
import { render } from "./render.js";
import { field } from "./titles.js";
import { headingOf, statement, timeoutOf, writeConditions, type Stage } from "./steps.js";

/** `enclosed` is the function that holds what the hook encloses. A listed hook is handed that, as the parameter of this name. */
export function writeAround(
  emitter: Emitter,
  { steps, form }: FlatAround,
  stage: Stage,
  enclosed: Doc,
): Doc[] {
  const { helpers, links } = emitter;
  const { subject, storage } = stage;
  const { hook } = steps[0]!;
  const { loop } = hook.anchor;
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
  const helper = form === "listed" ? "aroundHooks" : single;
  const called =
    form === "plain"
      ? plain()
      : call(helpers.use(helper), subject, quote(hook.name), ...{ woven, listed, passed }[form]());
  const code = stage.isListed
    ? statement(call(`${subject}.around`, arrow(enclosed as string, called)), false)
    : statement(called, true);
  return [...gather(steps, (step) => headingOf(emitter, step.hook)), onBehalfOf(hook.anchor, code)];
}
