// Writes out a layer of the plan: setup, an around hook or the body, and teardown.
import type { Group, Hook, Piece } from "../spec/tree.js";
import { gather } from "../lists.js";
import { callOf as callAround, contains, parametersOf, type Literal } from "../parse/ast.js";
import { textOf } from "../parse/module.js";
import { reversesAfters, type Layer, type Step } from "../plan/orders.js";
import type { PlannedValue } from "../plan/values.js";
import { array, arrow, block, call, hang, object, quote, repeated, type Doc } from "./doc.js";
import { label, local, memo, type Emitter } from "./emitter.js";
import { freshStatement } from "./fresh.js";
import {
  callbackOf,
  callOf,
  canSplice,
  commentsOn,
  contextOf,
  isCallableAsIs,
  isSync,
  needsBlock,
  returnsSomething,
  splice,
  type Calling,
  type Statements,
} from "./pieces.js";
import { render } from "./render.js";
import { field, literal, ownMetaOf } from "./titles.js";
import { settle } from "./values.js";

/** The test or the group whose steps are being written. */
export interface Stage {
  subject: string;
  /** Set for a group's hooks. */
  group?: Group;
  values: PlannedValue[];
  /** Set for a test, as is `body`. */
  parent?: Group;
  body?(): Statements;
  /** Whether the runtime must be told where the body begins. */
  marksBody: boolean;
  /** Whether clean-ups may be registered while it runs. */
  mayDefer: boolean;
  /** Whether a name is needed by anything inside the around hooks. */
  needs(name: string): boolean;
}

const NOTHING: Statements = { docs: [], isAsync: false };

function sequence(parts: Statements[]): Statements {
  const all: Statements = { docs: [], isAsync: false, endsFunction: false };
  for (const { docs, isAsync, endsFunction } of parts) {
    all.endsFunction ||= endsFunction;
    for (const doc of docs) all.docs.push(doc);
    all.isAsync ||= isAsync;
  }
  return all;
}

export const closure = ({ docs, isAsync }: Statements, parameters = ""): Doc => arrow(parameters, block(docs), isAsync);
const awaited = (doc: Doc, isAsync = true): Statements => ({ docs: [[isAsync ? "await " : "", doc, ";"]], isAsync });

const inCommon = ({ docs, isAsync }: Statements): Statements => ({ docs: repeated(docs), isAsync });

/** `enclosure` tells of the around hook that the layer is in. One that may not apply does not stop it after a failure. */
export function writeLayer(emitter: Emitter, layer: Layer, stage: Stage, enclosure?: "certain" | "uncertain"): Statements {
  const { helpers } = emitter;
  const { subject } = stage;
  const { around } = layer;
  const body = around ? undefined : stage.body;
  // Neighbours share a layer. Its setup differs only by the definitions that its eager values wait for.
  const setup = layer.setup.some(({ hook }) => hook.makes)
    ? writeSetup(emitter, layer, stage)
    : memo(emitter, stage.marksBody ? "marked setup" : "setup", layer, () => inCommon(writeSetup(emitter, layer, stage)));
  const start = body ? sequence([setup, body()]) : setup;

  const middle = around
    ? aroundStep(emitter, layer, stage)
    : stage.group
      ? awaited(call(helpers.member(subject, "examples")))
      : NOTHING;
  const teardown = memo(emitter, stage.marksBody ? "marked teardown" : "teardown", layer, () =>
    inCommon(
      sequence(
        inLoops(emitter, layer.teardown, reversesAfters(emitter.plan.order), (step) => teardownStep(emitter, step, stage)),
      ),
    ),
  );
  const deferred = stage.mayDefer && enclosure && !around ? awaited(call(helpers.member(subject, "runDeferred"))) : NOTHING;
  const rest = middle === NOTHING && deferred === NOTHING ? teardown : sequence([middle, teardown, deferred]);
  if (start.docs.length === 0) return rest;
  // With nothing to run after a failure, the steps need no `attempt` of their own.
  if (rest.docs.length === 0 && enclosure !== "uncertain" && !(stage.marksBody && layer.setup.length > 0)) return start;
  const isTried = mayTry(emitter, stage) && enclosure !== "uncertain" && !start.isAsync && !start.endsFunction;
  return sequence([
    isTried ? tried(stage, block(start.docs)) : awaited(call(helpers.member(subject, "attempt"), closure(start)), start.isAsync),
    rest,
  ]);
}

/** Steps that cannot wait need no more than a `try`, unless the runtime has to know where each begins or whose code it is. */
const mayTry = ({ spec }: Emitter, { marksBody, group }: Stage): boolean => !marksBody && !group && !spec.hasReaders;

function tried({ subject }: Stage, statements: Doc): Statements {
  return { docs: [["try ", statements, ` catch (error) { ${subject}.fail(error); }`]], isAsync: false };
}

function writeSetup(emitter: Emitter, { setup, around }: Layer, stage: Stage): Statements {
  const { helpers, spec } = emitter;
  const isBeforeBody = !around && stage.body !== undefined;
  const signal = (member: string, isAsync = false): Statements => awaited(call(helpers.member(stage.subject, member)), isAsync);
  const all = inLoops(emitter, setup, false, (step) => setupStep(emitter, step, stage));
  // Mocha lets the event loop turn only as it goes from one group's hooks to the next group's.
  const goesStraightOn = (index: number): boolean =>
    spec.dialect!.name === "mocha" &&
    setup.every(({ hook }) => !hook.anchor.loop) &&
    setup[index]!.hook.anchor.group === (setup[index + 1]?.hook.anchor.group ?? stage.parent);
  const parts = gather(all, (step, index) => {
    const isFollowed = index + 1 < all.length || (isBeforeBody && (spec.dialect || !stage.marksBody));
    if (!isFollowed) return [step];
    if (spec.dialect) return [step, goesStraightOn(index) ? signal("nextHookAtOnce") : signal("nextHook", true)];
    return step.isAsync ? [step, signal("checkpoint")] : [step];
  });
  return sequence(isBeforeBody && stage.marksBody ? [...parts, signal("beginBody")] : parts);
}

/** Hooks that were declared in a loop run once for each time that they were reached. */
function inLoops(emitter: Emitter, steps: Step[], isReversed: boolean, write: (step: Step) => Statements): Statements[] {
  const written: Statements[] = [];
  for (let index = 0; index < steps.length;) {
    const { anchor } = steps[index]!.hook;
    const { loop } = anchor;
    const run: Statements[] = [];
    do run.push(write(steps[index++]!));
    while (loop && steps[index]?.hook.anchor.loop === loop);
    if (!loop) written.push(...run);
    else {
      const { docs, isAsync } = sequence(run);
      const list = emitter.links.variableOf(loop);
      const check =
        isAsync && steps[0]!.hook.kind !== "after"
          ? [`${emitter.helpers.member(subjectOf(emitter, steps[0]!.hook), "checkpoint")}();`]
          : [];
      const spaced = check.length > 0 ? run.flatMap((each) => [...each.docs, ...(each.isAsync ? check : [])]) : docs;
      written.push({
        docs: [
          [`for (const ${emitter.links.linkOf(anchor)} of ${isReversed ? `[...${list}].reverse()` : list}) `, block(spaced)],
        ],
        isAsync,
      });
    }
  }
  return written;
}

const subjectOf = ({ subjects }: Emitter, { scope }: Hook): string => (scope === "example" ? subjects.example : subjects.group);

function callingOf({ dialect, anchor, kind, piece }: Hook, { subject }: Stage): Calling {
  return {
    dialect,
    subject,
    group: anchor.group,
    returnsCleanUp: dialect.name === "vitest" && kind === "before" && returnsSomething(piece!),
  };
}

/** What must hold at run time for a hook to run. */
function conditionOf(emitter: Emitter, { hook, isFiltered }: Step, { subject, group }: Stage): Doc | undefined {
  const { links, helpers } = emitter;
  const { anchor, filter } = hook;
  const tests: Doc[] = [];
  if (anchor.loop && anchor.loop.anchors.length > 1)
    tests.push(`${links.linkOf(anchor)}.is === ${anchor.loop.anchors.indexOf(anchor)}`);
  if (!anchor.loop && anchor.isConditional) tests.push(links.linkOf(anchor));
  if (isFiltered) {
    const keys = (name: "when" | "unless", known?: Map<string, Literal>): Doc[] =>
      known ? [field(name, object([...known].map(([key, value]) => field(key, literal(value)))))] : [];
    const options = filter!.isComputed
      ? `${links.linkOf(anchor)}.options`
      : object([...keys("when", filter!.when), ...keys("unless", filter!.unless)]);
    tests.push(
      call(
        helpers.use("matches"),
        options,
        `${subject}.meta`,
        ...(group ? [object(ownMetaOf(emitter, group).map(([, doc]) => doc))] : []),
      ),
    );
  }
  return tests.length > 0 ? tests.flatMap((test, index) => (index > 0 ? [" && ", test] : [test])) : undefined;
}

function timeoutOf({ links }: Emitter, { timeout, anchor }: Hook): string | undefined {
  if (timeout !== "computed") return timeout?.toString();
  return `${links.linkOf(anchor)}.${anchor.options ? "options?.timeout" : "timeout"}`;
}

const headingOf = (emitter: Emitter, { name, anchor, makes }: Hook): Doc[] =>
  makes ? [label(emitter, `eager ${makes.name}`, anchor)] : [label(emitter, name, anchor), ...commentsOn(anchor)];

function guarded(emitter: Emitter, step: Step, stage: Stage, { docs, isAsync }: Statements, hasBlock = false): Statements {
  if (docs.length === 0) return NOTHING;
  const condition = conditionOf(emitter, step, stage);
  const heading = memo(emitter, "heading", step.hook, () => headingOf(emitter, step.hook));
  return {
    docs: [...heading, ...(condition ? [["if (", condition, ") ", block(docs)]] : hasBlock ? [block(docs)] : docs)],
    isAsync,
  };
}

function setupStep(emitter: Emitter, step: Step, stage: Stage): Statements {
  const { hook } = step;
  const { makes, piece } = hook;
  if (makes)
    return guarded(emitter, step, stage, {
      docs: settle(
        emitter,
        stage.values.find(({ value }) => value === makes)!,
      ),
      isAsync: true,
    });
  const { statements, hasBlock } = memo(emitter, "setup step", hook, () => {
    if (hook.declares) return { statements: freshStatement(emitter, piece!), hasBlock: false };
    const calling = callingOf(hook, stage);
    const timeout = timeoutOf(emitter, hook);
    if (timeout === undefined && canSplice(emitter, piece!, calling, false))
      return { statements: splice(emitter, piece!, calling, false), hasBlock: needsBlock(piece!, calling) };
    const called = callOf(emitter, piece!, calling);
    const kept = calling.returnsCleanUp ? call(emitter.helpers.member(stage.subject, "defer"), ["await ", called]) : undefined;
    if (timeout !== undefined)
      return {
        statements: awaited(
          call(emitter.helpers.member(stage.subject, "timed"), timeout, arrow("", kept ?? called, kept !== undefined)),
        ),
        hasBlock: false,
      };
    return {
      statements: kept ? { docs: [[kept, ";"]], isAsync: true } : awaited(called, !endsAtOnce(piece!, calling)),
      hasBlock: false,
    };
  });
  return guarded(emitter, step, stage, statements, hasBlock);
}

export const endsAtOnce = (piece: Piece, { dialect }: Calling): boolean => dialect.isOwn === true && isSync(piece);

/** An after hook that may wait is a function of its own in any case, so it is passed on as it was written. */
function teardownStep(emitter: Emitter, step: Step, stage: Stage): Statements {
  const { hook } = step;
  const statements = memo(emitter, stage.marksBody ? "marked teardown step" : "teardown step", hook, () => {
    const { helpers, spec } = emitter;
    const piece = hook.piece!;
    const calling = callingOf(hook, stage);
    const timeout = timeoutOf(emitter, hook);
    if (mayTry(emitter, stage) && timeout === undefined && isSync(piece) && canSplice(emitter, piece, calling, false)) {
      const { docs } = splice(emitter, piece, calling, false);
      const isOneLine = docs.length === 1 && !textOf(piece.copy.module, piece.copy.root).includes("\n");
      return tried(stage, isOneLine ? ["{ ", docs, " }"] : block(docs));
    }
    const work = isCallableAsIs(emitter, piece, calling)
      ? callbackOf(emitter, piece, stage.subject)
      : arrow("", callOf(emitter, piece, calling));
    const timed = timeout === undefined ? work : arrow("", call(helpers.member(stage.subject, "timed"), timeout, work));
    return awaited(
      call(helpers.member(stage.subject, "cleanUp"), timed),
      spec.dialect !== undefined || timeout !== undefined || !isSync(piece),
    );
  });
  return guarded(emitter, step, stage, statements);
}

function aroundStep(emitter: Emitter, layer: Layer, stage: Stage): Statements {
  const { helpers, links } = emitter;
  const { subject } = stage;
  const steps = [layer.around!.step];
  const [{ hook }] = steps as [Step];
  const { loop } = hook.anchor;
  let { inside } = layer.around!;
  for (; loop && inside.around?.step.hook.anchor.loop === loop; inside = inside.around.inside) steps.push(inside.around.step);

  const isCertain = !loop && !conditionOf(emitter, steps[0]!, stage);
  const enclosed = closure(writeLayer(emitter, inside, stage, isCertain ? "certain" : "uncertain"));
  const around = (member: string, ...args: Doc[]): Statements => ({
    docs: [
      ...steps.flatMap((step) => headingOf(emitter, step.hook)),
      ["await ", call(helpers.member(subject, member), quote(hook.name), ...args), ";"],
    ],
    isAsync: true,
  });

  if (isCertain) {
    const timeout = timeoutOf(emitter, hook);
    const spliced = timeout || wantsContext(hook) ? undefined : withEnclosed(emitter, hook.piece!, enclosed, stage);
    return spliced
      ? around("around", spliced)
      : around("around", aroundHookOf(emitter, hook, stage), enclosed, ...(timeout ? [timeout] : []));
  }
  const entries = steps.map((step) => {
    const [condition, timeout] = [conditionOf(emitter, step, stage), timeoutOf(emitter, step.hook)];
    return [
      condition ? [condition, " && "] : "",
      object([field("hook", aroundHookOf(emitter, step.hook, stage)), ...(timeout ? [field("limit", timeout)] : [])]),
    ];
  });
  return around(
    "aroundAny",
    loop ? call(`${links.variableOf(loop)}.flatMap`, arrow(links.linkOf(hook.anchor), array(entries))) : array(entries),
    enclosed,
  );
}

function wantsContext({ dialect, piece }: Hook): boolean {
  const fn = piece!.fn;
  return dialect.name === "vitest" && (!fn || parametersOf(fn.node).length > 1);
}

function aroundHookOf(emitter: Emitter, hook: Hook, { subject }: Stage): Doc {
  const callback = callbackOf(emitter, hook.piece!, subject);
  if (!wantsContext(hook)) return callback;
  const run = local(emitter, "proceed");
  return arrow(
    run,
    call(emitter.helpers.member(subject, "call"), callback, array([run, call(emitter.helpers.use("vitestContext"), subject)])),
  );
}

/** The hook with what it encloses written into its one call of `run`, so that the test reads in running order. */
function withEnclosed(emitter: Emitter, piece: Piece, enclosed: Doc, stage: Stage): Doc | undefined {
  const { fn } = piece;
  const { module, root } = piece.copy;
  const [parameter] = fn ? parametersOf(fn.node) : [];
  const [reference, ...others] = (parameter && module.declarations.get(parameter)?.references) ?? [];
  const run = reference && others.length === 0 ? callAround(reference.node) : undefined;
  if (
    !run ||
    run.arguments.length > 0 ||
    emitter.links.hostsOf(piece.copy).some(({ scope }) => scope && scope.isStrict !== reference!.scope.isStrict)
  )
    return undefined;
  for (let { scope } = reference!; scope.parent && contains(root, scope.node); scope = scope.parent) {
    const hidesThis =
      scope.node.type !== "ArrowFunctionExpression" &&
      scope.body.scope === scope &&
      (stage.needs("this") || stage.needs("arguments"));
    if (hidesThis || [...scope.bindings.keys()].some((name) => name !== stage.subject && stage.needs(name))) return undefined;
  }
  return render(emitter, contextOf(piece), root, { insertions: [{ start: run.end - 1, end: run.end - 1, doc: hang(enclosed) }] });
}
