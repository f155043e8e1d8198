import type { Dialect } from "./dialect.js";
import { ALL_HOOKS, AROUND_HOOKS, EACH_HOOKS, example, group, same } from "./words.js";

const VITEST_MEMBERS = same(
  "skip",
  "only",
  "todo",
  "concurrent",
  "sequential",
  "each",
  "for",
  "skipIf",
  "runIf",
);

export const VITEST: Dialect = {
  name: "vitest",
  source: "vitest",
  isModuleOnly: true,
  inSource: "vitest",
  mocks: {
    name: "vi",
    takePaths: ["mock", "unmock", "doMock", "doUnmock", "importActual", "importMock"],
    load: ["importActual"],
    readStack: ["doMock", "doUnmock", "importActual", "importMock"],
    liftedToTop: ["mock", "unmock"],
    immovable: ["hoisted"],
  },
  plainGlobals: ["expect", "assert", "chai", "vi", "vitest"],
  vocabulary: {
    words: {
      describe: group(),
      suite: group(),
      it: example(),
      test: example(),
      ...EACH_HOOKS,
      ...ALL_HOOKS,
      ...AROUND_HOOKS,
      onTestFinished: { role: "helper" },
      onTestFailed: { role: "helper" },
    },
    // Source order is one of the orders that `shuffle` allows.
    members: {
      group: { ...VITEST_MEMBERS, shuffle: "shuffle" },
      example: { ...VITEST_MEMBERS, ...same("fails", "extend") },
    },
    wordsOnTest: /^(describe|suite|(before|after|around)Each)$/,
  },
  takes: {
    options: true,
    trailingTimeout: true,
    optionModifiers: same("skip", "only", "todo", "concurrent", "sequential", "fails"),
    ownMeta: {
      group: ["timeout", "retry"],
      example: ["timeout", "retry"],
      helper: "vitestOptions",
    },
    hook: "trailing timeout",
    rows: { helper: "vitestRows", flagged: "for", asksRunner: true },
  },
  calling: {
    context: "vitestContext",
    groupGets: "test",
    returnsCleanUps: true,
    notFixtures: ["task", "expect", "skip", "signal", "annotate", "onTestFinished", "onTestFailed"],
  },
  scheduling: {
    order: "rspec",
    rules: "vitestRules",
    defers: "all",
    findsTestsByName: true,
    setsTimeoutBy: "setConfig",
    dependsOnGroups: ["concurrent"],
  },
};
