import { isThenable } from "./errors.js";
import { Group, type GroupOptions, type GroupRun } from "./group.js";
import { runTest } from "./schedule.js";
import { lookUp } from "./tables.js";
import { titleOf } from "./titles.js";
import type { Callback, Location, Test, TestOptions, Work } from "./types.js";

/** The tests in order. A deferred group body holds its place with a list of its own. */
type Declared = (Test | Declared)[];

const declared: Declared = [];
const groups: Group[] = [];
const loading = { list: declared, deferred: [] as Work[], isOver: false };

function pathOf(titles: unknown[]): string[] {
  const path = titles.map(titleOf);
  if (loading.isOver) throw new Error(`"${path.join(" > ")}" was declared after its file had loaded, too late to run.`);
  return path;
}

function locationOf(place: string): Location {
  const parts = place.split(":");
  const column = Number(parts.pop());
  const line = Number(parts.pop());
  return { file: parts.join(":"), line, column };
}

function reasonToSkip(options: TestOptions, hasSteps: boolean): string | undefined {
  const { group, meta, skip, todo } = options;
  const why = skip || meta?.skip || group?.chain.find((outer) => outer.options.skip)?.options.skip;
  if (why) return typeof why === "string" ? why : "skipped";
  if (!hasSteps || ("given" in options && options.given === undefined)) return typeof todo === "string" ? todo : "todo";
  return undefined;
}

export function test(titles: unknown[], options: TestOptions, steps?: Callback): void {
  const path = pathOf(titles);
  const entry: Test = {
    name: path.join(" > "),
    path,
    location: locationOf(options.at),
    includedAt: options.includedAt?.map(locationOf) ?? [],
    meta: options.meta ?? {},
    run: () => entry.start({}),
    start: (host) => runTest(entry, steps!, host),
    skipped: reasonToSkip(options, steps !== undefined),
    options,
  };
  // @if setConfig
  entry.defaultTimeout = lookUp(globalThis, "__vitest_worker__.config.testTimeout") as number | undefined;
  loading.list.push(entry);
}

export function newGroup(
  titles: unknown[],
  options: GroupOptions = {},
  hooks = (run: GroupRun): unknown => run.examples(),
): Group {
  const made = new Group(pathOf(titles), options, hooks);
  groups.push(made);
  return made;
}

/** Vitest runs a group's body once the code around it has finished. */
export function later(body: Work): void {
  const list: Declared = [];
  loading.list.push(list);
  loading.deferred.push(() => {
    loading.list = list;
    return body();
  });
}

export function runLater(bodies: Work[] = []): unknown {
  for (let body; bodies.unshift(...loading.deferred.splice(0)), (body = bodies.shift());) {
    const result = body();
    if (isThenable(result)) return result.then(() => runLater(bodies));
  }
  return undefined;
}

/** Mocha runs a group's own examples before its inner groups. */
export function ownExamplesFirst(tests: Test[]): Test[] {
  const rank = new Map(groups.map((each, index) => [each, index]));
  const rankOf = ({ options }: Test): number => rank.get(options.group!) ?? -1;
  return tests.sort((a, b) => rankOf(a) - rankOf(b));
}

/** Focus skips the rest of the file, and a focus inside a focused group narrows it. */
function applyFocus(tests: Test[]): void {
  // In Jest, the focus of a test in a skipped group does not count.
  // @if jestDialect
  for (const each of tests) if (each.skipped !== undefined) each.options.only = false;
  const focused = [...groups, ...tests].filter(({ options }) => options.only);
  if (focused.length === 0) return;
  const narrowed = new Set(focused.flatMap((each) => ("chain" in each ? each.options.parent : each.options.group)?.chain ?? []));
  for (const each of tests) {
    const { group } = each.options;
    each.options.only ||= group?.chain.some((outer) => outer.options.only && !narrowed.has(outer));
    // In Jest, only a focused test in the very same group narrows it.
    // @if jestDialect
    each.options.only ||=
      group?.chain.some((outer) => outer.options.only) &&
      !focused.some((other) => !("chain" in other) && other.options.group === group);
    // node:test decides for itself whether its own `only` counts.
    // @if nodeDialect
    if (each.skipped === undefined) each.options.isFocusLeftToRunner = true;
    if (!each.options.only && !each.options.isFocusLeftToRunner) each.skipped ??= "not in focus";
  }
}

export function allTests(): Test[] {
  loading.isOver = true;
  const tests = (declared as unknown[]).flat(Infinity) as Test[];
  // @if focus
  applyFocus(tests);
  // @if newGroup
  for (const each of tests) {
    for (const outer of each.options.group?.chain ?? []) {
      each.options.concurrent ??= outer.options.concurrent;
      if (each.skipped === undefined) outer.tests.add(each);
    }
  }
  return tests;
}
