// Writes the body of a group: its examples, hooks, inner groups and calls of shared examples.
import { CodeWriter } from "./code.js";
import { isOfGroup } from "./scope.js";
import { DECLARATIONS, OVERRIDES, variableOf } from "./variables.js";

const ROWS = ["r1", "r2"];
const TABLE = JSON.stringify(ROWS.map((row) => [row]));

const metaText = (meta) => {
  if (!meta) return "";
  return `{ db: ${meta.isComputed ? `Boolean(${meta.db})` : meta.db} }, `;
};

/** The modifier and the metadata with which an example of each mode is written. */
const MODES = {
  skip: { modifier: ".skip" },
  pending: { modifier: ".pending" },
  each: { modifier: `.each(${TABLE})` },
  retry: { options: "{ retry: 1 }, " },
  hangs: { options: "{ timeout: 10 }, " },
  computed: { options: "{ skip: yes }, " },
};

function example(raw, scope, { code, isAtOnce }) {
  const { mode } = raw;
  const { modifier = "", options } = MODES[mode] ?? {};
  const title = code.nextId();
  const hangs = mode === "hangs" && !isAtOnce;
  const row = mode === "each" ? { type: "parameter", name: "row" } : undefined;
  const choices = {
    ...raw.code,
    hangs,
    leaks: isAtOnce || hangs ? undefined : raw.leaks,
    releases: raw.releases && !isAtOnce,
  };
  const { statements, text } = code.callback(title, choices, scope, {
    parameter: row?.name,
    extra: row,
    hasExample: !row && !hangs,
    canAssign: true,
  });
  const isWrapped = raw.wrapper !== undefined && !scope.isFresh && !mode && !raw.meta;
  const fullTitle = row ? `${title} %s` : title;
  const opening = isWrapped
    ? `check${raw.wrapper}("${title}", 0, `
    : `it${modifier}("${fullTitle}", ${options ?? metaText(raw.meta)}`;
  const model = {
    type: "example",
    title,
    statements,
    mode,
    isSkipped: mode === "skip" || mode === "computed",
    db: options ? undefined : raw.meta?.db,
    ...(row && { row, rows: ROWS }),
  };
  return { model, text: `${opening}${text})` };
}

/** What an around hook does after its statements. */
function aroundLines(id, misuse) {
  const calls = { never: 0, twice: 2 }[misuse] ?? 1;
  return [
    ...Array(calls).fill("await run()"),
    `${misuse === "late" ? "boom" : "log"}("${id}.end")`,
  ];
}

/** Repeats a call, or puts it under a condition. */
function underControl(call, { times, condition, code }) {
  if (times !== undefined) return `for (let turn = 0; turn < ${times}; turn++) ${call}`;
  if (condition === undefined) return call;
  const forms = [`{ [${condition}][0] &&= (${call}, 1) }`, `${condition} && ${call}`];
  return forms[code.style] ?? `if (${condition}) { ${call} }`;
}

function hook(raw, scope, { code }) {
  const { hook, filter } = raw;
  const id = code.nextId();
  const isAround = hook.startsWith("around");
  const isPerExample = hook.endsWith("Each");
  const misuse = isAround ? raw.misuse : undefined;
  const perExample = isAround ? "around" : "example";
  const readable = scope.readableFrom(isPerExample ? perExample : "group");
  const { statements, text } = code.callback(id, raw.code, readable, {
    ...(isAround && { parameter: "run", rest: aroundLines(id, misuse) }),
    hasExample: hook === "beforeEach" || hook === "justBeforeEach",
    canAssign: isPerExample,
  });
  const options = filter ? `{ ${filter.key}: { db: ${filter.db} } }, ` : "";
  const times = raw.times ?? (raw.condition === false ? 0 : 1);
  return {
    model: { type: "hook", hook, id, statements, misuse, filter, times },
    text: underControl(`${hook}(${options}${text})`, raw),
  };
}

/** A plain statement of a fresh group, which runs as a `beforeEach` does. */
function statement(raw, scope, { code }) {
  if (!scope.isFresh) return undefined;
  const event = code.event(code.nextId(), code.reads(raw.code.reads, scope), {
    fails: raw.code.fails,
  });
  return {
    model: { type: "hook", hook: "beforeEach", statements: [{ type: "event", event }] },
    text: event.text,
  };
}

function group(raw, scope, writer) {
  const { mode, times } = raw;
  const title = writer.code.nextId("g");
  // A row ranks below every name, so that anything may read it.
  const row = mode === "each" ? { type: "constant", name: "turnRow" } : undefined;
  const isFresh = raw.isFresh && !mode;
  const { model, text } = writer.body(raw.items, scope.with(row ? [row] : [], isFresh));

  const isWrapped = raw.wrapper !== undefined && !scope.isFresh && !isFresh && !raw.meta && !mode;
  const modifier = isFresh ? ".fresh" : (MODES[mode]?.modifier ?? "");
  const fullTitle = row ? `${title} %s` : title;
  const opening = isWrapped
    ? `within${raw.wrapper}("${title}", 0, `
    : `describe${modifier}("${fullTitle}", `;
  const head = raw.style === 1 ? `function (${row?.name ?? ""})` : `(${row?.name ?? ""}) =>`;
  const call = `${opening}${metaText(raw.meta)}${head} {\n${text}\n})`;
  const isForEach = times !== undefined && raw.style === 2;
  return {
    model: {
      type: "group",
      title,
      items: model,
      db: raw.meta?.db,
      times,
      isSkipped: mode === "skip",
      ...(row && { row, rows: ROWS }),
    },
    text: isForEach
      ? `Array(${times}).fill().forEach(() => ${call})`
      : underControl(call, { times }),
  };
}

/** Shared examples get a value, which is read in each example, and a tag, which is made at the call. */
function include(raw, scope, { code, shared, parameters }) {
  if (scope.isFresh) return undefined;
  const isPassable = (each) =>
    each.type === "value" && !isOfGroup(each) && !each.isAhead && !each.isPromise;
  const passed = scope.choose(raw.target, isPassable);
  const argument = { text: 'lazy(() => "given")' };
  if (passed && raw.isComputed) {
    argument.event = code.event(code.nextId(), [code.read(passed)]);
    argument.text = argument.event.text;
  } else if (passed) {
    argument.from = passed;
    argument.text = passed.name;
  }

  const tagId = parameters === "positional" ? undefined : code.nextId("k");
  const given = tagId ? `{ c: ${argument.text}, tag: log("${tagId}") }` : argument.text;
  const name = `shared${raw.which}`;
  const title = raw.hasGroup ? `behaves like s${raw.which}` : undefined;
  return {
    model: { type: "include", ...shared[raw.which], argument, tagId, title },
    text: raw.hasGroup ? `itBehavesLike(${name}, ${given})` : `${name}(${given})`,
  };
}

const WRITERS = { ...DECLARATIONS, ...OVERRIDES, example, hook, statement, group, include };

const outlivesExample = (raw) =>
  raw.type === "counter" || (raw.type === "value" && isOfGroup(raw)) || raw.hook?.endsWith("All");

export class BodyWriter {
  /** The shared examples that have been written so far. */
  shared = [];

  constructor(shape) {
    this.code = new CodeWriter(shape);
    this.isAtOnce = shape.isAtOnce;
    this.hasCycles = shape.hasCycles;
    this.parameters = shape.parameters;
  }

  /** `taken` holds the variables whose names this body cannot declare again. */
  body(choices, outer, taken = []) {
    const names = new Set(taken.map(({ name }) => name));
    const declared = new Map();
    const raws = choices.filter((raw) => {
      if (this.isAtOnce && outlivesExample(raw)) return false;
      if (raw.type === "helper" && outer.isFresh && !this.code.isWide) return false;
      if (!DECLARATIONS[raw.type]) return true;
      if (names.has(raw.name)) return false;
      names.add(raw.name);
      declared.set(raw, variableOf(raw, outer.isFresh, this));
      return true;
    });
    const scope = outer.with([...declared.values()]);
    const parts = raws.flatMap(
      (raw) => WRITERS[raw.type](raw, scope, this, declared.get(raw)) ?? [],
    );
    return {
      model: parts.flatMap(({ model }) => model),
      text: parts.map(({ text }) => text + this.code.end).join("\n"),
      variables: [...declared.values()],
    };
  }
}
