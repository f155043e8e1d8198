// The order in which hooks run, and what a failure does to it.

const isA = (kind, { hook }) => hook.startsWith(kind);

/** Whether a hook's filter lets it run. A group hook's `when` sees only the group's own metadata. */
export function passes({ filter }, db, ownDb = db) {
  if (!filter) return true;
  return filter.key === "when" ? ownDb === filter.db : db !== filter.db;
}

/** Every order is the source order of some rearrangement. `levels` has the hooks of each group. */
export function arrange(levels, order) {
  const aftersFirst = (hooks) => [
    ...hooks.filter((hook) => isA("after", hook)).reverse(),
    ...hooks.filter((hook) => !isA("after", hook)),
  ];
  const rankOf = (hook) => {
    if (isA("just", hook)) return 1;
    return isA("around", hook) && (order === "rspec" || order === "jest") ? -1 : 0;
  };
  const hooks = order === "jest" || order === "quick" ? levels.flatMap(aftersFirst) : levels.flat();
  return hooks.toSorted((a, b) => rankOf(a) - rankOf(b));
}

/** Runs hooks in source order. It yields once, where they enclose the body, unless it never gets there. */
export function* surround([hook, ...rest], outcome, runner) {
  if (!hook) return yield;
  const call = () => outcome.attempt(() => runner.call(hook));
  if (isA("around", hook)) {
    if (outcome.hasStopped || !call()) return;
    if (hook.misuse !== "never") {
      yield* surround(rest, outcome, runner);
      outcome.endSetup();
    }
    if (hook.misuse === "twice") outcome.errors.push("twice");
    runner.log(`${hook.id}.end`);
    if (hook.misuse === "late") outcome.errors.push(`${hook.id}.end`);
    if (hook.misuse === "never") outcome.errors.push("never");
  } else if (isA("after", hook)) {
    yield* surround(rest, outcome, runner);
    outcome.endSetup();
    call();
  } else {
    if (!outcome.hasStopped) call();
    yield* surround(rest, outcome, runner);
  }
}
