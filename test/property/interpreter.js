// What a spec means, worked out the slow way: by building the tree and walking it for each example.
// It shares nothing with the compiler.

class Failure extends Error {}

/** Runs a group's body. `scope` maps each variable of the model to what it is in this copy of the body. */
function declare(items, group, outer) {
  const scope = new Map(outer);
  for (const { type, variable, text, act } of items)
    if (type === "constant" || type === "value" || type === "helper")
      scope.set(variable, { ...variable, text, act, scope, group });
  for (const item of items) {
    for (let turn = 0; turn < (item.times ?? 1); turn += 1) {
      const target = scope.get(item.variable);
      if (item.type === "constant" && target.isFresh) group.hooks.push({ hook: "beforeEach", fresh: target });
      if (item.type === "value" || item.type === "override") group.definitions.push({ ...item, target, scope });
      if (item.kind === "eager") group.hooks.push({ hook: "beforeEach", forces: target });
      if (item.type === "hook") group.hooks.push({ ...item, scope, group });
      if (item.type === "example") group.examples.push({ ...item, scope, group, name: [...group.path, item.act.id].join(" > ") });
      if (item.type === "group") declare(item.items, newGroup(group, item.title, item.db), scope);
      if (item.type === "include") {
        const host = item.title ? newGroup(group, item.title) : group;
        const parameter = { type: "value", kind: "lazy" };
        host.definitions.push({ type: "value", target: parameter, passed: scope.get(item.passed) ?? "given" });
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

const passes = ({ filter }, db, ownDb = db) => !filter || (filter.key === "when" ? ownDb === filter.db : db !== filter.db);

export function interpret({ model, setup = [], order, picks }) {
  const trace = [];
  const fileErrors = [];
  const file = newGroup(declare(setup, newGroup(), new Map()));
  const { examples } = declare(model, file, new Map());
  const lateDisposals = [];

  const log = (id, values = []) => (trace.push(`${id}(${values})`), trace.at(-1));
  function perform({ id, reads, fails, sets }, scope, read, assign) {
    if (sets) assign(scope.get(sets));
    const text = log(
      id,
      reads.map((variable) => read(scope.get(variable))),
    );
    if (fails) throw new Failure(id);
    return text;
  }

  function readShared(target) {
    if (target.type === "constant") return target.text;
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
      try {
        work();
        return true;
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        run.errors.push(error.message);
        return false;
      }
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
      isKind("just")(hook) ? 1 : isKind("around")(hook) && (order === "rspec" || order === "jest") ? -1 : 0;
    yield* inSourceOrder(all.toSorted((a, b) => rank(a) - rank(b)));
  }

  function runExample(example) {
    const { chain } = example.group;
    const [results, making, made] = [new Map(), new Set(), []];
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
                : perform(definition.act, definition.scope, inner),
          );
        } finally {
          making.delete(definition);
        }
        if (definition.disposes) made.unshift(results.get(definition));
      }
      return results.get(definition);
    }
    function read(target) {
      if (target.type === "helper") return perform(target.act, target.scope, read);
      if (target.isFresh) return results.get(target);
      return target.type === "constant" || target.kind === "once" ? readShared(target) : make(definitionsOf(target).at(-1));
    }
    const call = ({ fresh, forces, act, scope }) =>
      fresh
        ? results.set(fresh, log(fresh.text))
        : forces
          ? read(forces)
          : perform(act, scope, read, (target) => results.set(definitionsOf(target).at(-1), "set"));
    const run = { errors: [], call };
    let hasBodyFailed = false;
    const levels = chain.map(({ hooks }) =>
      hooks.filter((hook) => hook.hook.endsWith("Each") && passes(hook, example.db ?? example.group.db)),
    );
    surround(levels, run, (attempt) => ((hasBodyFailed = run.errors.length === 0 && !attempt(() => call(example))), [])).next();
    for (const value of made) log("dispose", [value]);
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
    const steps = surround([group.chain.flatMap(({ hooks }) => hooks.filter(applies))], run, function* () {
      yield;
    });
    const isWaiting = !steps.next().done;
    open.push({ group, run, steps, isWaiting, setupErrors: [...run.errors] });
  }
  function leave() {
    const { group, run, steps, setupErrors } = open.pop();
    steps.next();
    for (const value of group.made.splice(0)) log("dispose", [value]);
    if (group !== file.chain[0]) group.onces.clear();
    fileErrors.push(...run.errors.slice(setupErrors.length));
  }

  const finished = new Map();
  const isComplete = ({ group }) =>
    examples.every((each) => each.mode === "skip" || !each.group.chain.includes(group) || finished.get(group)?.has(each));
  const chosen = picks?.map((pick) => examples[pick % examples.length]) ?? examples;
  const results = chosen.map((example) => {
    if (example.mode === "skip") return `skipped ${example.name}`;
    const { chain } = example.group;
    while (open.length > 0 && !chain.includes(open.at(-1).group)) leave();
    while (open.length < chain.length && !open.at(-1)?.setupErrors.length) enter(chain[open.length]);
    let errors = open.at(-1).setupErrors;
    if (errors.length === 0) errors = runExample(example);
    if (example.mode === "retry" && errors.length > 0 && open.at(-1).setupErrors.length === 0) errors = runExample(example);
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
  for (const value of lateDisposals) log("dispose", [value]);
  return { trace, results, fileErrors };
}
