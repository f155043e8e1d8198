// The runner's own `beforeAll` and `afterAll` open and close our groups, and limit their time.
import { throwAll } from "../errors.js";
import { closeGroup, openGroup } from "../group.js";
import { abort } from "../abort.js";
import { isStopped } from "../steps.js";
import { inOrder } from "../suite.js";
import type { FlatFile, Group, GroupRun, SuiteHooks } from "../types.js";
import { throwAsOne } from "./failures.js";
import type { GroupSlots, Part, Slot } from "./runner.js";
import { clockFor, finishAbandoned } from "./watch.js";

const hasOwnClock = ({ file, options }: Group): boolean =>
  Boolean(file.rules || options.hasHookLimits);

/**
 * The slots that open or close a group. The first calls `start`, which runs all of the hooks in turn.
 * Each slot ends as the next hook begins, so that each hook has the runner's limit to itself.
 */
function slotsFor(group: Group, start: Slot): Slot[] {
  const count = hasOwnClock(group) ? 1 : (group.options.steps ?? 0) + 1;
  let called = 0;
  let work: Promise<void>;
  const nextHook = (): Promise<void> =>
    new Promise((resolve) => group.current?.listeners.push(() => resolve()));
  const slot: Slot = async (context) => {
    // Jest may run a whole group again.
    const turn = called % count;
    called += 1;
    if (turn === 0) work = start(context);
    if (turn === count - 1) return work;
    await Promise.race([work.catch(() => {}), nextHook()]);
  };
  return Array.from({ length: count }, () => slot);
}

const limitOf = (group: Group): number | undefined =>
  hasOwnClock(group) ? 0 : group.options.meta?.timeout;

/** The groups whose setup is under way. */
const unopened = new WeakSet<GroupRun>();

/** Opens a group. A failure of the setup is left for the group's examples to report. */
async function enter(runner: GroupSlots, group: Group, context: unknown): Promise<void> {
  const outers = group.chain.slice(0, -1).flatMap(({ current }) => current ?? []);
  if (group.current || outers.some(isStopped)) return;
  const host = { ...clockFor(runner, hasOwnClock(group)), runner: context };
  const run = openGroup(group, host, outers.at(-1)?.context ?? group.file.context?.());
  unopened.add(run);
  await run.opened;
  unopened.delete(run);
}

const closings = new WeakMap<GroupRun, Promise<unknown[]>>();

/** Closes a group. If its setup or its teardown is still under way, the runner has given up on that hook. */
async function leave(group: Group): Promise<void> {
  const run = group.current;
  if (!run) return;
  await finishAbandoned(group);
  if (unopened.has(run) || closings.has(run)) {
    const error = new Error("The runner gave up on a hook of this group.");
    abort(run, error);
    // The runner has reported why.
    run.reported = run.errors.length;
  }
  if (!closings.has(run)) closings.set(run, closeGroup(group));
  await closings.get(run)!.then(throwAll).catch(throwAsOne);
}

/** The groups that hold the top-level hooks of a file and of its setup modules. */
export function topLevelGroups({ groups = [] }: FlatFile): Group[] {
  return groups.filter(({ path }) => path.length === 0);
}

export function addOpening(runner: GroupSlots, group: Group): void {
  for (const slot of slotsFor(group, (context) => enter(runner, group, context)))
    runner.beforeAll(slot, limitOf(group));
}

export function addClosing(runner: GroupSlots, group: Group, { isLast }: Part): void {
  if (!isLast) return;
  for (const slot of slotsFor(group, () => leave(group))) runner.afterAll(slot, limitOf(group));
}

/** `suites` holds the suite hooks of each setup module. A key that is set in the environment says that a global set-up has run them. */
function fileSlots(
  file: FlatFile,
  suites: Record<string, SuiteHooks>,
): [setUpSuites: Slot, closeFile: Slot, tearDownSuites: Slot] {
  const own = Object.entries(suites).flatMap(([key, suite]) =>
    globalThis.process?.env[key] ? [] : suite,
  );
  const setUpSuites: Slot = async () => {
    for (const suite of own) await suite.setup();
  };
  const closeFile: Slot = () => {
    // A group is still open if a filter left out its last part, or if the runner gave up on its teardown.
    const leftovers = (file.groups ?? []).map((group) => () => leave(group)).reverse();
    return inOrder([finishAbandoned, ...leftovers, file.teardown]).catch(throwAsOne);
  };
  const tearDownSuites: Slot = () => {
    const teardowns = own.map((suite) => suite.teardown).reverse();
    return inOrder(teardowns).catch(throwAsOne);
  };
  return [setUpSuites, closeFile, tearDownSuites];
}

/** Adds the slots of the suite, of the file's own groups and of its end. They are nested in that order. */
export function encloseFile(
  runner: GroupSlots,
  file: FlatFile,
  suites: Record<string, SuiteHooks>,
  groups: Group[],
): void {
  const [setUpSuites, closeFile, tearDownSuites] = fileSlots(file, suites);
  if (runner.aroundFile) return runner.aroundFile(setUpSuites, closeFile, tearDownSuites, groups);
  if (Object.keys(suites).length > 0) runner.beforeAll(setUpSuites, 0);
  for (const group of groups) addOpening(runner, group);
  const closings = [
    ...groups.map((group) => () => addClosing(runner, group, { isLast: true })).reverse(),
    () => runner.afterAll(() => inOrder([closeFile, tearDownSuites]), 0),
  ];
  for (const add of runner.reversesAfters ? closings.reverse() : closings) add();
}
