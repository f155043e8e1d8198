import type { Dialect } from "./dialect.js";
import { ALL_HOOKS, EACH_HOOKS, example, group, same } from "./words.js";

export const JASMINE: Dialect = {
  name: "jasmine",
  source: "jasmine-core",
  plainGlobals: ["expect", "expectAsync", "jasmine", "spyOn", "spyOnProperty", "fail", "pending"],
  vocabulary: {
    words: {
      describe: group(),
      xdescribe: group("skip"),
      fdescribe: group("only"),
      it: example(),
      xit: example("skip"),
      fit: example("only"),
      ...EACH_HOOKS,
      ...ALL_HOOKS,
    },
    // Jasmine has only the words with `x` and `f`. Flat code reaches those through these members.
    members: { group: same("skip", "only"), example: same("skip", "only") },
  },
  takes: { trailingTimeout: true, ownMeta: { example: ["timeout"] }, hook: "trailing timeout" },
  calling: { helper: "callJasmine", doneAfter: 0 },
  scheduling: {
    order: "rspec",
    rules: "jasmineRules",
    rootHooksSpread: true,
    needsGroupBodies: true,
  },
};
