import type { Dialect } from "./dialect.js";
import { ALL_HOOKS, AROUND_HOOKS, EACH_HOOKS, example, group, same } from "./words.js";

const BUN_MEMBERS = {
  ...same("skip", "only", "todo", "concurrent", "each", "skipIf"),
  if: "runIf",
  serial: "sequential",
} as const;

/** Its `mock`, `jest` and `vi` follow the rules of the runners whose names they have. */
export const BUN: Dialect = {
  name: "bun",
  source: "bun:test",
  plainGlobals: ["expect"],
  vocabulary: {
    words: {
      describe: group(),
      xdescribe: group("skip"),
      it: example(),
      test: example(),
      xit: example("skip"),
      xtest: example("skip"),
      ...EACH_HOOKS,
      ...ALL_HOOKS,
      ...AROUND_HOOKS,
    },
    importedOnly: Object.keys(AROUND_HOOKS),
    members: { group: BUN_MEMBERS, example: { ...BUN_MEMBERS, failing: "fails" } },
  },
  takes: {
    options: true,
    trailingTimeout: true,
    needsBody: true,
    ownMeta: { example: ["timeout", "retry"] },
    hook: "trailing timeout",
    rows: { helper: "bunRows" },
  },
  calling: { helper: "callBun", doneAfter: 0 },
  scheduling: {
    order: "jest",
    rules: "bunRules",
    defers: "all",
    dependsOnGroups: ["concurrent"],
    findsTestsByName: true,
    runsTodos: true,
  },
};
