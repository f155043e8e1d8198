import type { Dialect } from "./dialect.js";
import { ALL_HOOKS, AROUND_HOOKS, EACH_HOOKS, example, group, hook, same } from "./words.js";

export const SPECFLAT: Dialect = {
  name: "specflat",
  source: "specflat",
  isOwn: true,
  vocabulary: {
    words: {
      describe: group(),
      xdescribe: group("skip"),
      fdescribe: group("only"),
      context: group(),
      xcontext: group("skip"),
      fcontext: group("only"),
      it: example(),
      test: example(),
      specify: example(),
      xit: example("skip"),
      fit: example("only"),
      ...EACH_HOOKS,
      ...ALL_HOOKS,
      ...AROUND_HOOKS,
      justBeforeEach: hook("justBefore", "example"),
      beforeSuite: hook("before", "suite"),
      afterSuite: hook("after", "suite"),
      aroundSuite: hook("around", "suite"),
      lazy: { role: "value", kind: "lazy" },
      eager: { role: "value", kind: "eager" },
      once: { role: "value", kind: "once" },
      fixture: {
        role: "value",
        kind: "lazy",
        isFixture: true,
        members: { once: { role: "value", kind: "once", isFixture: true } },
      },
      sharedExamples: { role: "shared" },
      itBehavesLike: { role: "include" },
    },
    members: {
      group: same("skip", "only", "concurrent", "fresh", "each", "skipIf", "runIf"),
      example: same("skip", "only", "concurrent", "todo", "pending", "each", "skipIf", "runIf"),
    },
  },
  takes: {
    options: true,
    untitled: "by source",
    hook: "leading options",
    rows: { helper: "rows" },
  },
  calling: { groupGets: "subject" },
  scheduling: { order: "rspec" },
};
