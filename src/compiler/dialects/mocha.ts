import type { Dialect } from "./dialect.js";
import { EACH_HOOKS, example, group, same, SHORT_HOOKS } from "./words.js";

export const MOCHA: Dialect = {
  name: "mocha",
  source: "mocha",
  vocabulary: {
    words: {
      describe: group(),
      context: group(),
      suite: group(),
      xdescribe: group("skip"),
      xcontext: group("skip"),
      it: example(),
      specify: example(),
      test: example(),
      xit: example("skip"),
      xspecify: example("skip"),
      ...EACH_HOOKS,
      ...SHORT_HOOKS,
      setup: EACH_HOOKS.beforeEach,
      teardown: EACH_HOOKS.afterEach,
      suiteSetup: SHORT_HOOKS.before,
      suiteTeardown: SHORT_HOOKS.after,
    },
    members: { group: same("skip", "only"), example: same("skip", "only") },
    settings: { timeout: "timeout", retries: "retry", slow: "slow" },
  },
  takes: { hook: "leading title", ownMeta: { example: ["timeout", "retry"] } },
  calling: {
    helper: "callMocha",
    doneAfter: 0,
    suite: {
      helper: "mochaSuite",
      members: [
        "timeout",
        "retries",
        "slow",
        "title",
        "titlePath",
        "fullTitle",
        "file",
        "ctx",
        "pending",
      ],
    },
  },
  scheduling: {
    order: "jest",
    rules: "mochaRules",
    ownExamplesFirst: true,
    turnsBetweenGroups: true,
    rootHooksSpread: true,
    hasOpenGroups: true,
  },
};
