// What each runner can do by itself, and so what a plain test need not spell out.
import type { EjectTarget } from "./targets.js";

export interface Runner {
  name: EjectTarget;
  title: string;
  /** Where its words come from. Without one, they are globals. */
  source?: string | undefined;
  beforeAll: string;
  afterAll: string;
  /** It runs a group's after hooks last to first. */
  reversesAfters?: boolean;
  /** An after hook that fails keeps the next from running. */
  stopsAtFailedAfter?: boolean;
  /** It has `aroundEach` and `aroundAll`. */
  hasArounds?: boolean;
  /** It has `onTestFinished`. */
  hasOnFinished?: boolean;
  /** A test's context has `signal`, and a `skip` that throws. */
  hasContext?: boolean;
  hasTables?: boolean;
  hasConcurrent?: boolean;
  /** It calls a function that a before hook returns. */
  callsHookResults?: boolean;
  /** It fails a test that returns anything but a promise. */
  checksResults?: boolean;
  /** It gives `done` to a test that has a parameter. */
  passesDone?: boolean;
  /** It runs a group's body after the body around it has ended. */
  defersGroups?: boolean;
  /** A hook outside any group reaches every file. */
  spreadsRootHooks?: boolean;
  /** It starts a before hook outside any group at once, without waiting for the one above. */
  startsRootHooksAtOnce?: boolean;
  /** A hook does not reach the tests above it. */
  needsHooksFirst?: boolean;
  /** It runs a group's hooks even if all of its tests are skipped or yet to be written. */
  entersSkippedGroups?: boolean;
  /** How a test is given its time limit and its retries. */
  settings: "options" | "timeout argument" | "chained";
  hasRetries?: boolean;
}

export const RUNNERS: Record<EjectTarget, Runner> = {
  vitest: {
    name: "vitest",
    title: "Vitest",
    source: "vitest",
    beforeAll: "beforeAll",
    afterAll: "afterAll",
    reversesAfters: true,
    stopsAtFailedAfter: true,
    hasArounds: true,
    hasOnFinished: true,
    hasContext: true,
    hasTables: true,
    hasConcurrent: true,
    callsHookResults: true,
    defersGroups: true,
    settings: "options",
    hasRetries: true,
  },
  jest: {
    name: "jest",
    title: "Jest",
    source: "@jest/globals",
    beforeAll: "beforeAll",
    afterAll: "afterAll",
    hasTables: true,
    checksResults: true,
    passesDone: true,
    entersSkippedGroups: true,
    settings: "timeout argument",
  },
  mocha: {
    name: "mocha",
    title: "Mocha",
    beforeAll: "before",
    afterAll: "after",
    stopsAtFailedAfter: true,
    passesDone: true,
    spreadsRootHooks: true,
    entersSkippedGroups: true,
    settings: "chained",
    hasRetries: true,
  },
  node: {
    name: "node",
    title: "node:test",
    source: "node:test",
    beforeAll: "before",
    afterAll: "after",
    stopsAtFailedAfter: true,
    needsHooksFirst: true,
    startsRootHooksAtOnce: true,
    entersSkippedGroups: true,
    settings: "options",
  },
};
