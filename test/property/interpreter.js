// What a spec means, worked out the slow way: by building the tree and walking it for each example.
// It shares nothing with the compiler.

class Failure extends Error {}

/** What the interpreter does not model: a `once` that is read after the end of the example that reads it. */
export class Unjudged extends Error {}

/** Runs a group's body. `scope` maps each variable of the model to what it is in this copy of the body. */
function declare(items, group, outer) {
  const scope = new Map(outer);
  for (const { type, variable, text, act } of items)
    if (type === "constant" || type === "value" || type === "helper")
      scope.set(variable, { ...variable, text, act, scope, group });
  for (const item of items) {
    for (let turn = 0; turn < (item.times ?? 1); turn += 1) {
      const target = scope.get(item.variable);
      if (item.type === "constant" && target.isFresh)
        group.hooks.push({ hook: "beforeEach", fresh: target });
      if (item.type === "value" || item.type === "override")
        group.definitions.push({ ...item, target, scope });
      if (item.kind === "eager") group.hooks.push({ hook: "beforeEach", forces: target });
      if (items.some(({ kind, variable }) => kind === "eager" && variable === item.from))
        group.hooks.push({ hook: "beforeEach", forces: target, isForOverrides: true });
      if (item.type === "hook") group.hooks.push({ ...item, scope, group });
      if (item.type === "example")
        group.examples.push({
          ...item,
          scope,
          group,
          name: [...group.path, item.act.id].join(" > "),
        });
      if (item.type === "group") declare(item.items, newGroup(group, item.title, item.db), scope);
      if (item.type === "include") {
        const host = item.title ? newGroup(group, item.title) : group;
        const parameter = { type: "value", kind: "lazy" };
        host.definitions.push({
          type: "value",
          target: parameter,
          passed: scope.get(item.passed) ?? "given",
        });
        declare(item.items, host, new Map([[item.parameter, parameter]]));
      }
    }
  }
  return group;
}

function newGroup(parent, title, ownDb) {
  const group = {
    ownDb,
    db: ownDb ?? parent?.db,
    path: [...(parent?.path ?? []), ...(title ? [title] : [])],
    hooks: [],
    definitions: [],
    examples: parent?.examples ?? [],
    onces: new Map(),
    made: [],
  };
  group.chain = [...(parent?.chain ?? []), group];
  return group;
}

const passes = ({ filter }, db, ownDb = db) =>
  !filter || (filter.key === "when" ? ownDb === filter.db : db !== filter.db);

export function interpret({ model, setup = [], order, picks }) {
  const trace = [];
  const fileErrors = [];
  const file = newGroup(declare(setup, newGroup(), new Map()));
  const { examples } = declare(model, file, new Map());
  const lateDisposals = [];

  const log = (id, values = []) => (trace.push(`${id}(${values})`), trace.at(-1));
  const fallible = (work, onFailure = () => {}) => {
    try {
      work();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      onFailure(error);
    }
  };
  function perform({ id, reads, first, fails, sets, isPure }, scope, read, assign) {
    const start = () => first.how !== "if not" && perform(first, scope, read);
    if (first?.how === "try") fallible(start, () => log("caught"));
    else if (first) start();
    if (sets) assign(scope.get(sets));
    const values = reads.map(
      ({ variable, isSkipped, after }) => (
        after && log(after),
        isSkipped ? "-" : read(scope.get(variable))
      ),
    );
    const text = isPure ? `${id}(${values})` : log(id, values);
    if (fails) throw new Failure(id);
    return text;
  }

  /** What examples have left behind, until one releases it, and what that has made. */
  const [gated, madeLate] = [[], []];
  const disposeOf = (values) => values.splice(0).forEach((value) => log("dispose", [value]));

  function readShared(target) {
    if (target.type === "constant") return target.text;
    const from = target.group.definitions.find((each) => each.target === target).from;
    if (from) return readShared(target.scope.get(from));
    // A setup module's value lasts until the file's own teardown.
    const isOfSetup = target.group === file.chain[0];
    const { onces, made, definitions } = target.group;
    if (!onces.has(target)) {
      const { act, scope, disposes } = definitions.find((each) => each.target === target);
      onces.set(target, perform(act, scope, readShared));
      if (disposes) (isOfSetup ? lateDisposals : made).unshift(onces.get(target));
    }
    return onces.get(target);
  }

  /** Hooks around a core, as a generator so that a group can wait inside its own. */
  function* surround(levels, run, core) {
    const isKind =
      (kind) =>
      ({ hook }) =>
        hook.startsWith(kind);
    const attempt = (work) => {
      const before = run.errors.length;
      fallible(work, ({ message }) => run.errors.push(message));
      return run.errors.length === before;
    };
    function* around(hook, inner) {
      if (run.errors.length > 0 || !attempt(() => run.call(hook))) return;
      if (hook.misuse !== "never") yield* inner();
      if (hook.misuse === "twice") run.errors.push("twice");
      log(`${hook.act.id}.end`);
      if (hook.misuse === "late") run.errors.push(`${hook.act.id}.end`);
      if (hook.misuse === "never") run.errors.push("never");
    }
    function* inSourceOrder([hook, ...rest]) {
      if (!hook) return yield* core(attempt);
      if (isKind("around")(hook)) return yield* around(hook, () => inSourceOrder(rest));
      if (!isKind("after")(hook) && run.errors.length === 0) attempt(() => run.call(hook));
      yield* inSourceOrder(rest);
      if (isKind("after")(hook)) attempt(() => run.call(hook));
    }
    // Every order is the source order of some rearrangement.
    const aftersFirst = (hooks) => [
      ...hooks.filter(isKind("after")).reverse(),
      ...hooks.filter((hook) => !isKind("after")(hook)),
    ];
    const all = (order === "jest" || order === "quick" ? levels.map(aftersFirst) : levels).flat();
    const rank = (hook) =>
      isKind("just")(hook)
        ? 1
        : isKind("around")(hook) && (order === "rspec" || order === "jest")
          ? -1
          : 0;
    yield* inSourceOrder(all.toSorted((a, b) => rank(a) - rank(b)));
  }

  function runExample(example) {
    const { chain } = example.group;
    const [results, making, settled] = [new Map(), new Set(), new Set()];
    let made = [];
    const definitionsOf = (target) =>
      chain
        .flatMap(({ definitions }) => definitions.filter((each) => each.target === target))
        .sort((a, b) => (b.type === "value") - (a.type === "value"));
    function make(definition) {
      if (!results.has(definition)) {
        if (making.has(definition)) throw new Failure("cycle");
        making.add(definition);
        try {
          const all = definitionsOf(definition.target);
          const inner = (target) =>
            target === definition.target && definition.type === "override"
              ? make(all[all.indexOf(definition) - 1])
              : read(target);
          results.set(
            definition,
            definition.passed === "given"
              ? "given"
              : definition.passed
                ? read(definition.passed)
                : definition.from
                  ? read(definition.scope.get(definition.from))
                  : perform(definition.act, definition.scope, inner),
          );
        } finally {
          making.delete(definition);
        }
        if (definition.disposes) made.unshift(results.get(definition));
      }
      if (definition.isAsync && !settled.has(definition.target)) throw new Failure("unsettled");
      return results.get(definition);
    }
    function read(target) {
      if (target.type === "helper") return perform(target.act, target.scope, read);
      if (target.isFresh) return results.get(target);
      if (target.kind === "once" && made === madeLate) throw new Unjudged();
      return target.type === "constant" || target.kind === "once"
        ? readShared(target)
        : make(definitionsOf(target).at(-1));
    }
    function call({ fresh, forces, isForOverrides, act, scope }) {
      if (isForOverrides && definitionsOf(forces).length === 1) return;
      if (fresh) return results.set(fresh, log(fresh.text));
      if (forces) return settled.add(forces) && read(forces);
      const rest = () =>
        perform(act, scope, read, (target) => results.set(definitionsOf(target).at(-1), "set"));
      if (act.releases) for (const work of gated.splice(0)) fallible(work);
      if (act.leaks) gated.push(() => perform(act.leaks, scope, read));
      if (!act.hangs) return rest();
      gated.push(rest);
      throw new Failure("timeout");
    }
    const run = { errors: [], call };
    let hasBodyFailed = false;
    const levels = chain.map(({ hooks }) =>
      hooks.filter(
        (hook) => hook.hook.endsWith("Each") && passes(hook, example.db ?? example.group.db),
      ),
    );
    surround(
      levels,
      run,
      (attempt) => ((hasBodyFailed = run.errors.length === 0 && !attempt(() => call(example))), []),
    ).next();
    disposeOf(made);
    disposeOf((made = madeLate));
    if (example.mode !== "pending" || run.errors.length > Number(hasBodyFailed)) return run.errors;
    return hasBodyFailed ? "skipped" : ["expected to fail"];
  }

  const open = [];
  function enter(group) {
    const applies = (hook) =>
      hook.hook.endsWith("All") &&
      (hook.group === group || hook.filter?.key === "when") &&
      passes(hook, group.db, group.ownDb ?? null);
    const run = { errors: [], call: ({ act, scope }) => perform(act, scope, readShared) };
    const steps = surround(
      [group.chain.flatMap(({ hooks }) => hooks.filter(applies))],
      run,
      function* () {
        yield;
      },
    );
    const isWaiting = !steps.next().done;
    open.push({ group, run, steps, isWaiting, setupErrors: [...run.errors] });
  }
  function leave() {
    const { group, run, steps, setupErrors } = open.pop();
    steps.next();
    disposeOf(group.made);
    if (group !== file.chain[0]) group.onces.clear();
    fileErrors.push(...run.errors.slice(setupErrors.length));
  }

  const finished = new Map();
  const isComplete = ({ group }) =>
    examples.every(
      (each) =>
        each.mode === "skip" || !each.group.chain.includes(group) || finished.get(group)?.has(each),
    );
  const chosen = picks?.map((pick) => examples[pick % examples.length]) ?? examples;
  const results = chosen.map((example) => {
    if (example.mode === "skip") return `skipped ${example.name}`;
    const { chain } = example.group;
    while (open.length > 0 && !chain.includes(open.at(-1).group)) leave();
    while (open.length < chain.length && !open.at(-1)?.setupErrors.length)
      enter(chain[open.length]);
    let errors = open.at(-1).setupErrors;
    if (errors.length === 0) errors = runExample(example);
    if (example.mode === "retry" && errors.length > 0 && open.at(-1).setupErrors.length === 0)
      errors = runExample(example);
    for (const group of chain) finished.set(group, (finished.get(group) ?? new Set()).add(example));
    while (open.length > 0 && isComplete(open.at(-1))) {
      finished.delete(open.at(-1).group);
      leave();
    }
    return errors === "skipped"
      ? `skipped ${example.name}`
      : errors.length > 0
        ? `failed ${example.name}: ${errors[0]}`
        : `passed ${example.name}`;
  });
  while (open.length > 0) leave();
  disposeOf(lateDisposals);
  return { trace, results, fileErrors };
}
