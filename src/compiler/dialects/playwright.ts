import type { Dialect, Word } from "./dialect.js";
import { ALL_HOOKS, EACH_HOOKS, example, group, same } from "./words.js";

const WORDS: Record<string, Word> = {
  test: example(),
  default: example(),
  describe: group(),
  ...EACH_HOOKS,
  ...ALL_HOOKS,
  mergeTests: { role: "example", makesTests: true },
};
const ANNOTATED = { ...same("skip", "only"), fixme: "todo" } as const;
const DETAILS = ["tag", "annotation"];

export const PLAYWRIGHT: Dialect = {
  name: "playwright",
  source: "@playwright/test",
  needsItsRunner: true,
  vocabulary: {
    words: WORDS,
    importedOnly: Object.keys(WORDS),
    members: {
      group: { ...ANNOTATED, serial: "sequential", parallel: "concurrent" },
      example: { ...ANNOTATED, fail: "fails", extend: "extend" },
    },
    chain: ["concurrent", "sequential", "fails", "skip", "only", "todo"],
    wordsOnTest: /^(describe|(before|after)(Each|All))$/,
    plainMembers: ["use", "configure", "slow", "setTimeout", "step", "info", "expect", "abort"],
    annotations: ["skip", "fixme", "fail"],
  },
  takes: {
    options: true,
    untitled: "anonymous group",
    needsBody: true,
    todoNeedsBody: true,
    ownMeta: { group: DETAILS, example: DETAILS },
    hook: "leading title",
  },
  calling: {},
  scheduling: { order: "jest", needsGroupBodies: true },
};
