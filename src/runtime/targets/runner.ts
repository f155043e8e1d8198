// What a runner's file in this folder provides. The rest of the folder is common to all runners.
import type { Child, Suite } from "../tree.js";
import type { Callback, Group, Host, Test } from "../types.js";

/** A function for one of the runner's hooks. It holds none of the user's code. `context` is the hook's `this`, where the tests share that. */
export type Slot = (context?: unknown) => Promise<void>;

/** A `limit` of 0 means no limit. If it is undefined, the runner's default applies. */
export interface GroupSlots {
  beforeAll(slot: Slot, limit?: number): void;
  afterAll(slot: Slot, limit?: number): void;
  /** The default limits, for the groups and examples that our own clock has to time. */
  limits(): Host;
  /** Adds the slots that enclose a whole file, where top-level hooks will not do. It must also open and close the file's own `groups`. */
  aroundFile?(setUpSuites: Slot, closeFile: Slot, tearDownSuites: Slot, groups: Group[]): void;
  /** The runner runs a group's `afterAll` hooks last to first. */
  reversesAfters?: boolean;
}

/** Runs a file that is in specflat's words. */
export interface Runner extends GroupSlots {
  addGroup(suite: Suite, title: string, body: () => void): void;
  addTest(test: Test, title: string): void;
  /** Adds a suite's children, if that takes more than adding each in turn. */
  addChildren?(suite: Suite, children: Child[], add: (child: Child) => void): void;
  /** Adds a suite that the runner needs rearranged, and says whether it has. It is asked of the file's root suite too. */
  arrange?(suite: Suite, add: (suite: Suite, part: Part) => void): boolean;
}

/** A runner may get a suite in several parts. Whichever runs first opens the group, and the last closes it. */
export interface Part {
  isLast: boolean;
}

/** One call of a slot by the runner. */
export interface SlotCall {
  self: unknown;
  args: unknown[];
}

/** A test in the runner's own words, as the runner holds it. */
export type NativeTest = Callback & { test: Test };

/** Runs a file that is in its own words. */
export interface NativeRunner extends GroupSlots {
  /** The runner's functions, by the names that specflat has for them. */
  words: Record<string, unknown>;
  /** An object that stands for the running test in all of its slots. */
  keyOf(call: SlotCall): object;
  /** The function of the running test. `named` gives the file's tests by their titles, joined with " > ". */
  testOf(call: SlotCall, named: (name: string) => NativeTest[]): unknown;
  /** Whether a test that is not flat is right to miss the file's hooks: another file's test, say, or a subtest. */
  isOutsider?(call: SlotCall, named: (name: string) => NativeTest[]): boolean;
  hostOf(call: SlotCall): Host;
  /** A hook that takes no `done` starts from an empty stack, so that its errors carry none of the runner's frames. */
  startsHooksApart?: boolean;
  /** A group's body runs only as the group starts, so its tests are unknown when the file has loaded. */
  readsGroupsLate?: boolean;
  /** The `done` callback, if the runner has passed one. */
  doneOf?(call: SlotCall): unknown;
  /** Has `close` called after the test's last hook. */
  afterTest(call: SlotCall, close: Slot): void;
  skip(call: SlotCall, why: string): void;
  /** Called when the file has loaded, if its tests have to be closed. */
  loaded?(): void;
}
