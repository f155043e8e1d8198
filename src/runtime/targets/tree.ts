// What the runners have in common: the file's tree, made fit for their own groups.
import { locationOf, testsIn } from "../file.js";
import type {
  FlatFile,
  Guest,
  Host,
  LiveGroup,
  Location,
  Suite,
  SuiteHooks,
  Test,
} from "../types.js";

export type Child = Suite | Test | Guest;

export const isSuite = (child: Child): child is Suite => "children" in child;
export const isTest = (child: Child): child is Test => "start" in child;
const hasContent = (child: Child): boolean => !isSuite(child) || child.children.some(hasContent);

/** What to register in a group, in order. An empty group is no fault, unless the spec is in the dialect of a runner that says so. */
export function childrenOf({ children }: Suite, { isNative, rules }: FlatFile): Child[] {
  const kept = isNative ? children : children.filter(hasContent);
  return rules?.ownExamplesFirst
    ? [...kept.filter((child) => !isSuite(child)), ...kept.filter(isSuite)]
    : kept;
}

/** Where a declaration stands in the spec itself. */
export function placeInSpec({ options }: Suite | Test): Location {
  return locationOf(options.includedAt?.[0] ?? options.at);
}

/** A group's own focus or skip. Outside the runner's dialect, the tests alone say what runs. */
export function modeOf({ options }: Suite, { isNative }: FlatFile): "skip" | "only" | undefined {
  const { skip, only } = { ...options.group?.options, ...options };
  return !isNative ? undefined : skip ? "skip" : only ? "only" : undefined;
}

/** The group that a suite has to enter, if any. For the whole file, that is the innermost one with no title. */
export function groupToEnter(suite: Suite, file: FlatFile): LiveGroup | undefined {
  const group =
    suite === file.root
      ? file.schedule?.groups.findLast(({ path }) => path.length === 0)
      : suite.options.group;
  return group && testsIn(suite).some((test) => group.tests.has(test)) ? group : undefined;
}

type AddHook = (hook: () => Promise<void>) => void;

/** Has the runner's own group hooks enter and leave a group. Neither fails: its tests and the file's teardown report that. */
export function enterWith(
  before: AddHook,
  after: AddHook,
  suite: Suite,
  file: FlatFile,
  host: () => Host,
  isLastTime = true,
): void {
  const group = groupToEnter(suite, file);
  if (!group) return;
  let isHeld = false;
  before(() => ((isHeld = true), file.schedule!.hold(group, host())));
  after(async () => void (isHeld && (await file.schedule!.release(group, isLastTime))));
}

export async function inOrder(steps: (() => Promise<void>)[]): Promise<void> {
  const [first, ...rest] = steps;
  try {
    await first?.();
  } finally {
    if (rest.length > 0) await inOrder(rest);
  }
}

export async function setUpSuites(suites: SuiteHooks[]): Promise<void> {
  for (const suite of suites) await suite.setup();
}

export function suiteTeardowns(suites: SuiteHooks[]): (() => Promise<void>)[] {
  return suites.map((suite) => suite.teardown).reverse();
}

/** Takes what has been added to a list since this was called. */
export function additionsTo<Item>(list: Item[]): (isLeft?: boolean) => Item[] {
  let known = list.length;
  return (isLeft) => {
    if (isLeft) known = list.length;
    return list.length > known ? list.splice(known) : [];
  };
}
