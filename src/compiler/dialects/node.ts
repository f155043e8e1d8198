import type { Dialect } from "./dialect.js";
import { EACH_HOOKS, example, group, same, SHORT_HOOKS } from "./words.js";

export const NODE: Dialect = {
  name: "node",
  source: "node:test",
  mocks: { name: "mock", takePaths: [], readStack: ["mock.module"] },
  vocabulary: {
    words: {
      describe: group(),
      suite: group(),
      it: example(),
      test: example(),
      default: example(),
      skip: example("skip"),
      only: example("only"),
      todo: example("todo"),
      ...EACH_HOOKS,
      ...SHORT_HOOKS,
    },
    importedOnly: ["default", "skip", "only", "todo"],
    members: { group: same("skip", "only", "todo"), example: same("skip", "only", "todo") },
    wordsOnTest: /^(describe|suite|it|test|(before|after)(Each)?)$/,
    plainMembers: ["mock", "run", "snapshot", "assert"],
  },
  takes: {
    options: true,
    untitled: "by name",
    optionModifiers: {
      ...same("skip", "only", "todo"),
      concurrency: "concurrent",
      expectFailure: "fails",
    },
    // On a test, it is about its subtests.
    groupModifiers: ["concurrency"],
    nativeOptions: ["plan", "signal"],
    ownMeta: { example: ["timeout"] },
    hook: "trailing options",
  },
  calling: { helper: "callNode", groupGets: "name", doneAfter: 1, subtests: "test" },
  scheduling: {
    order: "jest",
    rules: "nodeRules",
    defers: "async",
    dependsOnGroups: ["concurrent"],
    findsTestsByName: true,
    skipsUnread: true,
    runsTodos: true,
    runsWhenAwaited: true,
  },
};
