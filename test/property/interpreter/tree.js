// Runs the bodies of groups, as loading a spec does.
//
// A body may run many times. A `scope` maps each variable of the model to its `binding` in one such run.

export function newGroup(parent, { title, db, isSkipped } = {}) {
  const group = {
    ownDb: db,
    db: db ?? parent?.db,
    isSkipped: isSkipped || parent?.isSkipped,
    path: [...(parent?.path ?? []), ...(title ? [title] : [])],
    hooks: [],
    definitions: [],
    examples: parent?.examples ?? [],
  };
  group.chain = [...(parent?.chain ?? []), group];
  return group;
}

export const withConstant = (scope, variable, text) =>
  new Map(scope).set(variable, { type: "constant", text });

/** One copy of an example or a group, or one for each row of its table. */
function copiesOf({ title, row, rows }, scope) {
  if (!row) return [{ title, scope }];
  return rows.map((text) => ({ title: `${title} ${text}`, scope: withConstant(scope, row, text) }));
}

function define(item, scope, group) {
  const binding = scope.get(item.variable);
  const overrides = item.type === "override" ? [binding] : [];
  group.definitions.push({ ...item, binding, scope, overrides });
  if (item.kind === "eager") group.hooks.push({ hook: "beforeEach", forces: binding });
}

/** A group's call of a setter overrides what the setter assigns to. */
function callSetter({ parameter, callee, target, event, scope }, argument, group) {
  if (callee) callSetter(scope.get(callee), argument, group);
  if (target)
    define(
      { type: "override", variable: target, event },
      withConstant(scope, parameter, argument),
      group,
    );
}

function initialiseIfFresh({ variable }, scope, group) {
  if (variable.isFresh) group.hooks.push({ hook: "beforeEach", initialises: scope.get(variable) });
}

/** In a fresh group, even a function's declaration is a statement that may mention fixtures. */
function mentionIfFresh({ variable }, scope, group) {
  if (variable.isFresh) group.hooks.push({ hook: "beforeEach", declares: scope.get(variable) });
}

const ITEMS = {
  value: define,
  override: define,
  constant: initialiseIfFresh,
  counter: initialiseIfFresh,
  helper: mentionIfFresh,
  setter: mentionIfFresh,
  call({ setter, argument }, scope, group) {
    callSetter(scope.get(setter), argument, group);
  },
  pair({ variables, event }, scope, group) {
    const overrides = variables.map((variable) => scope.get(variable));
    const whole = { event, scope, overrides };
    for (const binding of overrides)
      group.definitions.push({ type: "override", binding, whole, scope, overrides: [] });
  },
  hook(item, scope, group) {
    group.hooks.push({ ...item, scope, group });
  },
  example(item, outer, group) {
    for (const { title, scope } of copiesOf(item, outer)) {
      const name = [...group.path, title].join(" > ");
      const isSkipped = item.isSkipped || group.isSkipped;
      group.examples.push({ ...item, name, isSkipped, scope, group });
    }
  },
  group(item, outer, parent, log) {
    for (const { title, scope } of copiesOf(item, outer))
      declare(item.items, scope, newGroup(parent, { ...item, title }), log);
  },
  include({ items, parameter, argument, tag, tagId, title }, scope, parent, log) {
    const binding = { type: "value", kind: "lazy" };
    const own = withConstant([[parameter, binding]], tag, tagId && log(tagId));
    const group = title ? newGroup(parent, { title }) : parent;
    const { event, from } = argument;
    const text = event || from ? undefined : "given";
    group.definitions.push({ type: "value", binding, event, from, text, scope, overrides: [] });
    declare(items, own, group, log);
  },
};

const DECLARATIONS = new Set(["value", "constant", "counter", "helper", "setter"]);

export function declare(items, outer, group, log) {
  const scope = new Map(outer);
  for (const item of items.filter(({ type }) => DECLARATIONS.has(type)))
    scope.set(item.variable, { ...item.variable, ...item, text: item.id, count: 0, scope, group });
  const isHoisted = ({ type }) => type === "helper" || type === "setter";
  for (const item of items.toSorted((a, b) => isHoisted(b) - isHoisted(a)))
    for (let turn = 0; turn < (item.times ?? 1); turn += 1)
      ITEMS[item.type](item, scope, group, log);
  return group;
}
