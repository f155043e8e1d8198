import type { Dialect } from "./dialect.js";
import { ALL_HOOKS, EACH_HOOKS, example, group, same } from "./words.js";

export const JEST: Dialect = {
  name: "jest",
  source: "@jest/globals",
  mocks: {
    name: "jest",
    isOfModule: true,
    takePaths: [
      "mock",
      "unmock",
      "doMock",
      "dontMock",
      "setMock",
      "unstable_mockModule",
      "requireActual",
      "requireMock",
    ],
    load: ["requireActual"],
  },
  plainGlobals: ["expect"],
  vocabulary: {
    words: {
      describe: group(),
      xdescribe: group("skip"),
      fdescribe: group("only"),
      it: example(),
      test: example(),
      xit: example("skip"),
      xtest: example("skip"),
      fit: example("only"),
      ...EACH_HOOKS,
      ...ALL_HOOKS,
    },
    members: {
      group: same("skip", "only", "each"),
      example: { ...same("skip", "only", "todo", "concurrent", "each"), failing: "fails" },
    },
  },
  takes: {
    trailingTimeout: true,
    needsBody: true,
    ownMeta: { example: ["timeout"] },
    hook: "trailing timeout",
    rows: { helper: "jestRows", flagged: "template" },
  },
  calling: { helper: "callJest", doneAfter: 0, runsGenerators: true, checksResult: true },
  scheduling: {
    order: "jest",
    rules: "jestRules",
    dependsOnGroups: ["concurrent", "only"],
    needsGroupBodies: true,
    refusesIdleHooks: true,
  },
};
