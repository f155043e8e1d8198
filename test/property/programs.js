// Random specs. Each comes as source files, and as a model in which every name has been resolved.
import fc from "fast-check";

/** Few, so that they collide with each other, with globals and with the names that the compiler likes. */
const NAMES = [
  "a",
  "b",
  "c",
  "example",
  "test",
  "group",
  "hook",
  "title",
  "Promise",
  "value",
  "aLink",
];
const MACROS =
  "describe, it, lazy, eager, once, beforeEach, justBeforeEach, afterEach, aroundEach, beforeAll, afterAll, aroundAll, sharedExamples, itBehavesLike";
export const HOOKS = {
  beforeEach: 3,
  afterEach: 3,
  aroundEach: 2,
  justBeforeEach: 1,
  beforeAll: 1,
  afterAll: 1,
  aroundAll: 1,
};

const sometimes = (odds) => fc.nat(odds - 1).map((roll) => roll === odds - 1);
const rarely = (arbitrary, odds = 4) =>
  fc.oneof({ weight: odds - 1, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });
const name = fc.constantFrom(...NAMES);

/** The places that a read may stand in. The compiler does not know what `yes`, `no` and `probe` hold. */
const READS = {
  plain: { text: (read) => read },
  "and, taken": { text: (read) => `(yes && ${read})` },
  "and, passed over": { text: (read) => `(no && ${read} || "-")`, isSkipped: true },
  "branch, taken": { text: (read) => `(yes ? ${read} : "-")` },
  "branch, passed over": { text: (read) => `(no ? ${read} : "-")`, isSkipped: true },
  "optional call": { text: (read) => `(probe.absent?.(${read}) ?? "-")`, isSkipped: true },
  "default, taken": { text: (read) => `((p = ${read}) => p)()` },
  "default, passed over": { text: (read) => `((p = ${read}) => p)("-")`, isSkipped: true },
  "callback, called": { text: (read) => `[0].map(() => ${read})[0]` },
  "callback, dropped": { text: (read) => `([].map(() => ${read}), "-")`, isSkipped: true },
  "in a getter": { text: (read) => `({ get p() { return ${read}; } }).p` },
  "after an effect": { text: (read) => `(log("effect"), ${read})`, after: "effect" },
  "after an element": { text: (read) => `[log("effect"), ${read}][1]`, after: "effect" },
  "after a property": { text: (read) => `({ e: log("effect"), r: ${read} }).r`, after: "effect" },
  "after a getter": { text: (read) => `[probe.getter, ${read}][1]`, after: "getter" },
  "after a conversion": { text: (read) => `\`\${probe}\${${read}}\``, after: "conversion" },
};
const how = fc.oneof(
  { weight: 3, arbitrary: fc.constant("plain") },
  { weight: 3, arbitrary: fc.constantFrom(...Object.keys(READS)) },
);
const readsOf = (name) => fc.array(fc.record({ name, how }), { maxLength: 3 });
const codeOf = (name) =>
  fc.record({
    reads: readsOf(name),
    first: rarely(
      fc.record({ reads: readsOf(name), how: fc.constantFrom("statement", "if", "if not", "try") }),
      3,
    ),
    isPure: sometimes(2),
    fails: sometimes(9),
    isAsync: sometimes(3),
    local: rarely(name),
    style: fc.nat(4),
    sets: rarely(name, 8),
  });
const code = codeOf(name);
const meta = rarely(fc.record({ db: fc.boolean(), isComputed: sometimes(3) }));
const wrapper = rarely(fc.nat(1), 4);
const item = (type, fields) => fc.record({ type: fc.constant(type), ...fields });
const weighted = (pairs) =>
  fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));

const value = item("value", {
  name,
  kind: fc.constantFrom("lazy", "lazy", "lazy", "eager", "once"),
  code,
  disposes: sometimes(4),
  form: rarely(
    fc.constantFrom("member", "default", "element", "factory", "arrow factory", "object factory"),
    3,
  ),
});

function items(depth, mayInclude) {
  const leaves = [
    [
      6,
      item("example", {
        code,
        meta,
        wrapper,
        mode: rarely(fc.constantFrom("skip", "pending", "retry", "hangs"), 4),
        leaks: rarely(readsOf(name), 5),
        releases: sometimes(3),
      }),
    ],
    [
      6,
      item("hook", {
        hook: weighted(Object.entries(HOOKS).map(([hook, weight]) => [weight, fc.constant(hook)])),
        code,
        misuse: rarely(fc.constantFrom("never", "twice", "late"), 6),
        filter: rarely(fc.record({ key: fc.constantFrom("when", "unless"), db: fc.boolean() })),
        condition: rarely(fc.boolean(), 5),
        times: rarely(fc.nat(2), 7),
      }),
    ],
    [2, item("constant", { name })],
    [6, value],
    [1, item("helper", { name, code })],
    [
      3,
      item("override", {
        name,
        kind: fc.constantFrom("plain", "lazy", "eager", "factory"),
        code,
        condition: rarely(fc.boolean()),
      }),
    ],
    ...(mayInclude
      ? [[2, item("include", { which: fc.nat(1), hasGroup: fc.boolean(), name })]]
      : []),
  ];
  const group =
    depth > 0
      ? [
          [
            4,
            item("group", {
              meta,
              times: rarely(fc.nat(2), 6),
              isFresh: sometimes(6),
              style: fc.nat(2),
              wrapper,
              items: items(depth - 1, mayInclude),
            }),
          ],
        ]
      : [];
  return fc.array(weighted([...leaves, ...group]), { minLength: 1, maxLength: 7, size: "max" });
}

/** A few lazy values that everything reads, and little that would keep them in cells. */
function denseItems() {
  const names = NAMES.slice(0, 5);
  const name = fc.constantFrom(...names);
  const code = codeOf(name);
  const earlier = (index) => codeOf(fc.constantFrom(...names.slice(0, index), "unknown"));
  const values = names.map((each, index) =>
    item("value", { name: fc.constant(each), kind: fc.constant("lazy"), code: earlier(index) }),
  );
  const uses = weighted([
    [6, item("example", { code })],
    [
      2,
      item("hook", {
        hook: fc.constantFrom("beforeEach", "beforeEach", "afterEach", "aroundEach"),
        code,
      }),
    ],
    [1, item("override", { name, kind: fc.constantFrom("plain", "lazy"), code })],
  ]);
  const group = item("group", { items: fc.array(uses, { minLength: 1, maxLength: 4 }) });
  return fc.tuple(...values, group, group, group);
}

export const programs = fc
  .record({
    order: fc.constantFrom("rspec", "jest", "source", "quick"),
    top: fc.oneof(items(2, true), denseItems()),
    shared: fc.tuple(items(1, false), items(0, false)),
    setup: rarely(items(0, false)),
    picks: rarely(fc.array(fc.nat(30), { maxLength: 8 }), 2),
    imported: fc.array(value, { maxLength: 2 }),
    hasSemicolons: fc.boolean(),
    // A global may be a getter, so only a read that follows bound names can be made early.
    usesGlobals: sometimes(5),
    // Examples that share nothing can run at once.
    isAtOnce: sometimes(5),
  })
  .map(elaborate);

function elaborate({
  order,
  top,
  shared,
  setup,
  imported,
  picks,
  hasSemicolons,
  usesGlobals,
  isAtOnce,
}) {
  let count = 0;
  const end = hasSemicolons ? ";" : "";
  const isPerExample = (variable) =>
    variable.type === "helper" ||
    variable.isFresh ||
    (variable.type === "value" && variable.kind !== "once");

  /** What some code does. `use` says where it runs, and so what it may read. */
  function action(raw, outer, use, isAround) {
    // An around hook may start before the statements of a fresh group.
    const scope = isAround
      ? Object.fromEntries(Object.entries(outer).filter(([, each]) => !each.isFresh))
      : outer;
    const local = use === "value" || use === "helper" ? undefined : raw.local;
    const isReadable = (variable) =>
      use === "example"
        ? true
        : use === "group"
          ? !isPerExample(variable)
          : use === "once"
            ? variable.type === "constant" && !variable.isFresh
            : variable.type !== "helper" && !variable.isFresh;
    const resolve = (list) =>
      list.flatMap(({ name, how }) =>
        name !== local && scope[name] && isReadable(scope[name])
          ? { variable: scope[name], how, ...READS[how] }
          : [],
      );
    const target = use === "example" && raw.sets !== local ? scope[raw.sets] : undefined;
    const isCallback = use === "example" || use === "group";
    return {
      id: `n${(count += 1)}`,
      reads: resolve(raw.reads),
      first: isCallback &&
        raw.first && { id: `n${count}.first`, how: raw.first.how, reads: resolve(raw.first.reads) },
      leaks: raw.leaks && { id: `n${count}.leak`, reads: resolve(raw.leaks) },
      isPure: !isCallback && raw.isPure && !raw.fails,
      fails: raw.fails,
      local,
      sets: isOverridable(target) ? target : undefined,
    };
  }
  const isOverridable = (variable) =>
    variable?.type === "value" && variable.kind !== "once" && !variable.isAsync;
  const spell = ({ variable, text }) =>
    text(variable.type === "helper" ? `${variable.name}()` : variable.name);
  const expression = ({ id, reads, fails, isPure }) =>
    isPure
      ? `\`${id}(${reads.map((read) => `\${${spell(read)}}`)})\``
      : `${fails ? "boom" : "log"}(${[JSON.stringify(id), ...reads.map(spell)].join(", ")})`;
  const result = (act) => (act.isPure ? expression(act) : `\`\${${expression(act)}}\``);
  const FIRST = {
    statement: (text) => text,
    if: (text) => `if (yes) ${text}`,
    "if not": (text) => `if (no) ${text}`,
    try: (text) => `try { ${text} } catch { log("caught") }`,
  };

  /** Each style is one that is inlined in another way. */
  function callback(act, { isAsync, style }, parameter = "", rest = []) {
    const statements = [
      ...(act.local ? [`${style === 1 ? "var" : "const"} ${act.local} = 0`] : []),
      ...(isAsync ? ["await null"] : []),
      ...(act.releases ? ["await release()"] : []),
      ...(act.hangs ? ["await gate()"] : []),
      ...(act.leaks ? [`gate().then(() => ${expression(act.leaks)}).catch(() => {})`] : []),
      ...(act.first ? [FIRST[act.first.how](expression(act.first))] : []),
      ...(act.sets ? [`${act.sets.name} = "set"`] : []),
      expression(act),
      ...rest,
    ];
    const prefix = isAsync || act.releases || act.hangs || rest.length > 0 ? "async " : "";
    const body = `{\n${[...statements, ...(style === 2 ? ["if (log) return", 'log("never")'] : [])].join(`${end}\n`)}${end}\n}`;
    if (style === 0 && statements.length === 1) return `(${parameter}) => ${statements[0]}`;
    return style === 3
      ? `${prefix}function (${parameter}) ${body}`
      : `${prefix}(${parameter}) => ${body}`;
  }
  const conditional = (condition, call, style) =>
    [`{ [${condition}][0] &&= (${call}, 1) }`, `${condition} && ${call}${end}`][style] ??
    `if (${condition}) { ${call}${end} }`;
  const metaText = (given) =>
    given ? `{ db: ${given.isComputed ? `Boolean(${given.db})` : given.db} }, ` : "";

  const isAsyncEager = ({ type, kind, code }) =>
    type === "value" && kind === "eager" && code.isAsync;

  function body(raws, outer, isFresh, parameters = []) {
    const scope = { ...outer };
    if (isAtOnce)
      raws = raws.filter(
        ({ type, kind, hook }) => !(type === "value" && kind === "once") && !hook?.endsWith("All"),
      );
    const declared = new Map();
    for (const raw of raws) {
      const isNew =
        ["constant", "value", "helper"].includes(raw.type) &&
        ![...declared.values(), ...parameters].some((each) => each.name === raw.name);
      if (isNew && !(isFresh && raw.type === "helper"))
        declared.set(
          raw,
          (scope[raw.name] = {
            type: raw.type,
            name: raw.name,
            kind: raw.kind,
            isAsync: isAsyncEager(raw),
            isAhead: Boolean(raw.form),
            isFresh: isFresh && raw.type === "constant",
          }),
        );
    }
    const parts = raws
      .map((raw) => ITEMS[raw.type](raw, scope, declared.get(raw), isFresh))
      .filter(Boolean);
    return {
      model: parts.flatMap(([model]) => model),
      text: parts.map(([, text]) => text).join("\n"),
      scope,
    };
  }

  const ITEMS = {
    constant(_, __, variable) {
      const text = `k${(count += 1)}`;
      return (
        variable && [
          { type: "constant", variable, text },
          `const ${variable.name} = ${variable.isFresh ? `log("${text}")` : `"${text}"`}${end}`,
        ]
      );
    },
    helper(raw, scope, variable) {
      const act = action(raw.code, scope, "helper");
      return (
        variable && [
          { type: "helper", variable, act },
          `function ${variable.name}() { return ${expression(act)}${end} }`,
        ]
      );
    },
    value(raw, scope, variable, isFresh) {
      if (!variable) return undefined;
      const { kind, disposes } = raw;
      const { name, isAsync } = variable;
      // As in plain JavaScript, a group cannot use what a pattern or a call gives further down.
      variable.isAhead = false;
      const form = isFresh && raw.form?.endsWith("factory") ? undefined : raw.form;
      const act = action(
        isAsync ? { reads: [] } : raw.code,
        scope,
        kind === "once" ? "once" : "value",
      );
      const model = { type: "value", variable, act, kind, disposes, isAsync };
      const made = (text, part = "") =>
        `${kind}(${isAsync ? "async " : ""}() => ${text}${disposes ? `, (made) => log("dispose", made${part})` : ""})`;
      const [plain, factory] = [made(result(act)), `make${count}`];
      const text = {
        member: `let { p: ${name} } = ${made(`({ p: ${result(act)} })`, ".p")}`,
        default: `let { p: ${name} = "never" } = ${made(`({ p: ${result(act)} })`, ".p")}`,
        element: `let [${name}] = ${made(`[${result(act)}]`, "[0]")}`,
        factory: `function ${factory}() { return ${plain}${end} }\nlet ${name} = ${factory}()`,
        "arrow factory": `const ${factory} = () => ${plain}${end}\nlet ${name} = ${factory}()`,
        "object factory": `const ${factory} = () => ({ p: ${plain} })${end}\nlet { p: ${name} } = ${factory}()`,
      }[form];
      if (!form || form.endsWith("factory"))
        return [model, (text ?? `let ${name} = ${plain}`) + end];
      const whole = { type: "value", kind };
      return [
        [
          { ...model, variable: whole },
          { type: "value", variable, from: whole },
        ],
        text + end,
      ];
    },
    override(raw, scope, _, isFresh) {
      const variable = scope[raw.name];
      if (!isOverridable(variable) || variable.isAhead || (isFresh && raw.kind === "factory"))
        return undefined;
      // In a factory, the value's own name would not mean the definition before.
      const act = action(
        raw.code,
        raw.kind === "factory" ? { ...scope, [raw.name]: undefined } : scope,
        "value",
      );
      const factory =
        raw.kind === "factory"
          ? `function make${count}() { return lazy(() => ${result(act)})${end} }\n`
          : "";
      const right =
        { plain: result(act), factory: `make${count}()` }[raw.kind] ??
        `${raw.kind}(() => ${result(act)})`;
      return [
        { type: "override", variable, act, kind: raw.kind, times: raw.condition === false ? 0 : 1 },
        `${factory}${raw.condition === undefined ? "" : `if (${raw.condition}) `}${variable.name} = ${right}${end}`,
      ];
    },
    example(raw, scope, _, isFresh) {
      const hangs = raw.mode === "hangs" && !isAtOnce;
      const own = action(
        { ...raw.code, leaks: isAtOnce || hangs ? undefined : raw.leaks },
        scope,
        "example",
      );
      const act = { ...own, hangs, releases: raw.releases && !isAtOnce };
      const options = { retry: "{ retry: 1 }, ", hangs: "{ timeout: 10 }, " }[raw.mode];
      const model = {
        type: "example",
        act,
        mode: raw.mode,
        db: options ? undefined : raw.meta?.db,
      };
      const opening =
        raw.wrapper !== undefined && !isFresh && !raw.mode && !raw.meta
          ? `check${raw.wrapper}("${act.id}", 0, `
          : `it${raw.mode === "skip" || raw.mode === "pending" ? `.${raw.mode}` : ""}("${act.id}", ${options ?? metaText(raw.meta)}`;
      return [model, `${opening}${callback(act, raw.code)})${end}`];
    },
    hook(raw, scope) {
      const isAround = raw.hook.startsWith("around");
      const act = action(raw.code, scope, raw.hook.endsWith("All") ? "group" : "example", isAround);
      const misuse = isAround ? raw.misuse : undefined;
      const rest = isAround
        ? [
            ...Array(misuse === "never" ? 0 : misuse === "twice" ? 2 : 1).fill("await run()"),
            `${misuse === "late" ? "boom" : "log"}("${act.id}.end")`,
          ]
        : [];
      const call = `${raw.hook}(${raw.filter ? `{ ${raw.filter.key}: { db: ${raw.filter.db} } }, ` : ""}${callback(act, raw.code, isAround ? "run" : "", rest)})`;
      const text =
        raw.times !== undefined
          ? `for (let turn = 0; turn < ${raw.times}; turn++) ${call}${end}`
          : raw.condition !== undefined
            ? conditional(raw.condition, call, raw.code.style)
            : call + end;
      return [
        {
          type: "hook",
          hook: raw.hook,
          act,
          misuse,
          filter: raw.filter,
          times: raw.times ?? (raw.condition === false ? 0 : 1),
        },
        text,
      ];
    },
    group(raw, scope, _, isFresh) {
      const title = `g${(count += 1)}`;
      const { model, text } = body(raw.items, scope, isFresh || raw.isFresh);
      const isWrapped = raw.wrapper !== undefined && !isFresh && !raw.isFresh && !raw.meta;
      const opening = isWrapped
        ? `within${raw.wrapper}("${title}", 0, `
        : `describe${raw.isFresh ? ".fresh" : ""}("${title}", `;
      const call = `${opening}${metaText(raw.meta)}${raw.style === 1 ? "function ()" : "() =>"} {\n${text}\n})`;
      const loop =
        raw.style === 2
          ? `Array(${raw.times}).fill().forEach(() => ${call})`
          : `for (let turn = 0; turn < ${raw.times}; turn++) ${call}`;
      return [
        { type: "group", title, items: model, db: raw.meta?.db, times: raw.times ?? 1 },
        (raw.times === undefined ? call : loop) + end,
      ];
    },
    include(raw, scope, _, isFresh) {
      if (isFresh) return undefined;
      const passed =
        scope[raw.name]?.type === "value" &&
        scope[raw.name].kind !== "once" &&
        !scope[raw.name].isAhead
          ? scope[raw.name]
          : undefined;
      const argument = passed ? passed.name : 'lazy(() => "given")';
      const { model, parameter } = bodies[raw.which];
      const text = raw.hasGroup
        ? `itBehavesLike(shared${raw.which}, ${argument})`
        : `shared${raw.which}(${argument})`;
      return [
        {
          type: "include",
          items: model,
          parameter,
          passed,
          title: raw.hasGroup ? `behaves like s${raw.which}` : undefined,
        },
        text + end,
      ];
    },
  };

  // The first shared function has a file of its own, with a private variable. The second stands in the spec.
  const secret = { type: "constant", name: "b" };
  const bodies = shared.map((raws, index) => {
    const parameter = { type: "value", name: "c", kind: "lazy" };
    const { model, text } = body(raws, { c: parameter, ...(index === 0 && { b: secret }) }, false, [
      parameter,
    ]);
    return {
      parameter,
      model: [{ type: "constant", variable: secret, text: "secret" }, ...model],
      text: `sharedExamples("s${index}", (c) => {\n${text}\n})${end}`,
    };
  });
  const library = body(
    imported.map((raw) => ({ ...raw, kind: raw.kind === "eager" ? "eager" : "lazy" })),
    {},
    false,
  );
  const taken = `{ ${Object.keys(library.scope).join(", ")} }`;
  const main = body(
    [...top, { type: "example", code: { reads: [], style: 0 } }],
    library.scope,
    false,
    Object.values(library.scope),
  );
  const around =
    setup &&
    body(
      setup.filter(({ type }) => type !== "example"),
      {},
      false,
    );
  const bound = usesGlobals ? "" : `const { log, boom, yes, no, probe } = tools${end}\n`;
  const heading = `const { ${MACROS} } = require("specflat")${end}\n${bound}`;
  // These make a group or an example of a callback, from among variables that have the names of the callback's own.
  const wrappers = (
    n,
  ) => `function within${n}(title, a, body) { const c = a; describe(title, () => { body() }) }
function check${n}(title, b, body) { it(title, body) }\n`;
  const files = {
    "shared.cjs": `${heading}const b = "secret"${end}\n${wrappers(0)}${wrappers(1)}exports.within0 = within0${end}\nexports.check0 = check0${end}\nexports.shared0 = ${bodies[0].text}\n`,
    "values.cjs": `${heading}${library.text}\nmodule.exports = ${taken}${end}\n`,
    "a.spec.cjs": `${heading}let ${taken} = require("./values.cjs")${end}\nconst { shared0, within0, check0 } = require("./shared.cjs")${end}\n${wrappers(1)}const shared1 = ${bodies[1].text}\n${main.text}\n`,
    ...(around && { "setup.cjs": `${heading}${around.text}\n` }),
  };
  return {
    files,
    order,
    picks,
    isAtOnce,
    usesGlobals,
    model: [...library.model, ...main.model],
    setup: around?.model,
    [fc.toStringMethod]: () =>
      `${order} ${picks} ${isAtOnce ? "at once" : ""}\n${Object.entries(files)
        .map((entry) => entry.join("\n"))
        .join("\n")}`,
  };
}
