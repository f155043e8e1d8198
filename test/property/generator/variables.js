// Writes the items that declare or override a variable. Each gives its `model` and its `text`, or nothing.
import { PROMISES } from "./places.js";
import { isAssignable, isOfGroup, isSettable, rankOf } from "./scope.js";

const AWAITED = new Set(["eager", "fixture", "fixture.once"]);

const promiseOf = ({ promise, isAsync }) => promise ?? (isAsync ? "async" : undefined);

/** The variable that an item declares. It is in sight of its whole group, before the item is written. */
export function variableOf(raw, isFresh, writer) {
  const { type, name, kind } = raw;
  if (type === "counter" && raw.isMember && !isFresh) return { type, name, text: `${name}.n` };
  if (type !== "value") return { type, name, isFresh };
  return {
    type,
    name,
    kind,
    isPromise: writer.code.isWide && !AWAITED.has(kind) && Boolean(promiseOf(raw.code)),
    // As in plain JavaScript, a group cannot use what a pattern or a call gives further down.
    isAhead: Boolean(raw.form),
    isHidden: kind === "fixture.once" && raw.mention !== "example",
  };
}

/** What a definition of `variable` may read. Its own name is left to the caller. */
function inputsOf(variable, scope, hasCycles = false) {
  const isPlain = ({ type }) => type === "constant" || type === "counter";
  return scope.where((each) => hasCycles || isPlain(each) || rankOf(each) < rankOf(variable));
}

/** The event of an override, in which the value's own name stands for the definition before. */
function overridingEvent(raw, scope, variable, { code, hasCycles }, canAwait = false) {
  const inputs = inputsOf(variable, scope.readableFrom("value"), hasCycles);
  const others = inputs.where((each) => each !== variable);
  const mayReadItself = raw.kind !== "factory";
  // The manual does not say how early an eager's previous definition is made, so it is read first.
  if (variable.kind === "eager") {
    const reads = code.reads(raw.code.reads, others, canAwait);
    if (mayReadItself && raw.code.style < 2) reads.unshift(code.read(variable));
    return code.event(code.nextId(), reads, raw.code);
  }
  const readable = mayReadItself ? others.with([variable]) : others;
  return code.event(code.nextId(), code.reads(raw.code.reads, readable, canAwait), raw.code);
}

const DISPOSALS = {
  logs: (made) => `log("dispose", ${made})`,
  waits: (made) => PROMISES.call(`log("dispose", ${made})`),
  fails: (made) => `boom("dispose", ${made})`,
};

/** How a pattern's whole is built around a string, and where in it the string is. */
const PATTERNS = {
  member: { pattern: (name) => `{ p: ${name} }`, wrap: (text) => `({ p: ${text} })`, part: ".p" },
  default: {
    pattern: (name) => `{ p: ${name} = "never" }`,
    wrap: (text) => `({ p: ${text} })`,
    part: ".p",
  },
  element: { pattern: (name) => `[${name}]`, wrap: (text) => `[${text}]`, part: "[0]" },
  getter: { pattern: (name) => `{ p: ${name} }`, wrap: (text) => `watched(${text})`, part: ".raw" },
};

const FACTORIES = {
  factory: (name, factory, call) => [
    `function ${factory}() { return ${call} }`,
    `let ${name} = ${factory}()`,
  ],
  "arrow factory": (name, factory, call) => [
    `const ${factory} = () => ${call}`,
    `let ${name} = ${factory}()`,
  ],
  "object factory": (name, factory, call) => [
    `const ${factory} = () => ({ p: ${call} })`,
    `let { p: ${name} } = ${factory}()`,
  ],
};

function value(raw, scope, writer, variable) {
  const { code } = writer;
  const { name, kind, isPromise } = variable;
  variable.isAhead = false;
  const promise = isPromise || AWAITED.has(kind) ? promiseOf(raw.code) : undefined;
  const reader = { once: "once", "fixture.once": "group" }[kind] ?? "value";
  const hasCycles = writer.hasCycles && !isOfGroup(variable);
  const inputs = inputsOf(variable, scope.readableFrom(reader), hasCycles);
  const reads = code.reads(raw.code.reads, inputs, promise === "async");
  const event = code.event(code.nextId(), reads, raw.code);

  // The manual does not say when the names of a group's fixture are taken.
  const form = kind === "fixture.once" && raw.form === "getter" ? "member" : raw.form;
  const pattern = isPromise ? undefined : PATTERNS[form];
  const parts = [code.init(event, promise, pattern?.wrap)];
  if (raw.dispose) parts.push(`(made) => ${DISPOSALS[raw.dispose](`made${pattern?.part ?? ""}`)}`);
  const call = `${kind}${code.typed("<any>")}(${parts.join(", ")})`;

  const declared = pattern ? { type: "value", kind } : variable;
  const model = [{ type: "value", variable: declared, kind, event, promise, dispose: raw.dispose }];
  let lines = [`let ${pattern?.pattern(name) ?? name} = ${call}`];
  if (pattern) {
    // The pattern takes its part from the whole, even where the name is overridden or set.
    const part = { type: "value", kind };
    const isWatched = form === "getter";
    model.push({ type: "value", variable: part, kind, from: declared, isWatched });
    model.push({ type: "value", variable, kind, from: part });
  }
  if (FACTORIES[raw.form] && !scope.isFresh)
    lines = FACTORIES[raw.form](name, event.id.replace("n", "make"), call);

  if (kind === "fixture.once" && raw.mention !== "none") {
    const mention = mentionOf(variable, raw.mention === "skipped example", code);
    model.push(mention.model);
    lines.push(mention.text);
  }
  return { model, text: lines.join(`${code.end}\n`) };
}

/** An example beside a `fixture.once`, which settles whether its group makes it. */
function mentionOf(variable, isSkipped, code) {
  const title = code.nextId();
  const event = code.event(title, [code.read(variable)]);
  return {
    model: { type: "example", title, isSkipped, statements: [{ type: "event", event }] },
    text: `it${isSkipped ? ".skip" : ""}("${title}", () => ${event.text})`,
  };
}

function override(raw, scope, writer) {
  const { code } = writer;
  const variable = scope.choose(raw.target, (each) => isAssignable(each) && !each.isAhead);
  if (!variable || (scope.isFresh && raw.kind === "factory")) return undefined;
  const isSyncLazy = variable.kind === "lazy" && !variable.isPromise;
  const changesKind = AWAITED.has(raw.kind) && raw.kind !== variable.kind;
  const kind = changesKind && !isSyncLazy ? "lazy" : raw.kind;

  let promise;
  if (variable.isPromise) promise = raw.code.promise ?? "async";
  else if (code.isWide && (!isSyncLazy || kind === "fixture")) promise = promiseOf(raw.code);
  if (kind === "plain" && promise === "async") promise = "call";

  const event = overridingEvent({ ...raw, kind }, scope, variable, writer, promise === "async");
  const init = code.init(event, promise);
  const factory = event.id.replace("n", "make");
  const right = { plain: init.replace("() => ", ""), factory: `${factory}()` }[kind];
  const lines = [
    ...(kind === "factory" ? [`function ${factory}() { return lazy(${init}) }`] : []),
    `${conditionText(raw.condition)}${variable.name} = ${right ?? `${kind}(${init})`}`,
  ];
  const times = raw.condition === false ? 0 : 1;
  return {
    model: { type: "override", variable, kind, event, promise, times },
    text: lines.join("\n"),
  };
}

const conditionText = (condition) => (condition === undefined ? "" : `if (${condition}) `);

/** A pattern that overrides two values from one right side. */
function pair(raw, scope, { code }) {
  const isTarget = (each) => isSettable(each) && each.kind === "lazy" && !each.isAhead;
  const variables = raw.targets.map((pick) => scope.choose(pick, isTarget));
  const [first, second] = variables;
  if (first === second) return undefined;
  const lower = rankOf(first) < rankOf(second) ? first : second;
  const inputs = inputsOf(lower, scope.readableFrom("value")).with(variables);
  const event = code.event(code.nextId(), code.reads(raw.code.reads, inputs), raw.code);
  return {
    model: { type: "pair", variables, event },
    text: `;[${first.name}, ${second.name}] = Array(2).fill(${event.string})`,
  };
}

const parameterOf = (name) => ({ type: "parameter", name });

function helper(raw, scope, { code }, variable) {
  const inputs = inputsOf(variable, scope.isFresh ? scope : scope.readableFrom("value"));
  const parameter = parameterOf("given");
  const reads = [...code.reads(raw.code.reads, inputs), code.read(parameter)];
  const event = code.event(code.nextId(), reads, raw.code);
  return {
    model: { type: "helper", variable, parameter, event },
    text: `function ${variable.name}(given${code.typed(": string")}) { return ${event.text} }`,
  };
}

/** A function that may call an earlier one of its kind, and then assigns to a value. */
function setter(raw, scope, writer, variable) {
  const { code } = writer;
  const parameter = parameterOf("given");
  const callee = scope.choose(raw.code.calls, (each) => each.isWritten);
  const target = scope.choose(raw.target, (each) => isSettable(each) && !each.isAhead);
  const lines = callee ? [`${callee.name}(given)`] : [];
  let event;
  if (target) {
    const { id, reads } = overridingEvent(raw, scope, target, { code });
    event = code.event(id, [...reads, code.read(parameter)], raw.code);
    lines.push(`${target.name} = ${event.string}`);
  }
  variable.isWritten = true;
  return {
    model: { type: "setter", variable, parameter, callee, target, event },
    text: `function ${variable.name}(given${code.typed(": string")}) { ${lines.join("; ")} }`,
  };
}

/** A group calls a setter. One that is written in a fresh group exists only while an example runs. */
function call(raw, scope, { code }) {
  const setter = scope.choose(raw.target, (each) => each.isWritten && !each.isFresh);
  const argument = code.nextId("k");
  return (
    setter && { model: { type: "call", setter, argument }, text: `${setter.name}("${argument}")` }
  );
}

function constant(_, scope, { code }, variable) {
  const id = code.nextId("k");
  return {
    model: { type: "constant", variable, id },
    text: `const ${variable.name} = ${scope.isFresh ? `log("${id}")` : `"${id}"`}`,
  };
}

function counter(_, __, ___, variable) {
  const { name, text } = variable;
  return {
    model: { type: "counter", variable },
    text: text ? `const ${name} = { n: 0 }` : `let ${name} = 0`,
  };
}

export const DECLARATIONS = { value, helper, setter, constant, counter };
export const OVERRIDES = { override, pair, call };
