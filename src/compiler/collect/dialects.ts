import type { DialectName, Order } from "../options.js";

export type Modifier = "skip" | "only" | "todo" | "concurrent" | "sequential" | "pending" | "fails" | "fresh" | "shuffle";
/** Modifiers that take arguments of their own before the title. */
export type Chained = "each" | "for" | "skipIf" | "runIf" | "extend";
export type HookKind = "before" | "justBefore" | "after" | "around";
export type HookScope = "example" | "group" | "suite";
export type ValueKind = "lazy" | "eager" | "once";

export type Word =
  | { role: "group" | "example"; modifier?: Modifier }
  | { role: "hook"; kind: HookKind; scope: HookScope }
  | { role: "value"; kind: ValueKind }
  | { role: "shared" | "include" }
  /** A function of the runner that the flat module has its own version of. */
  | { role: "helper" };

export interface Dialect {
  name: DialectName | "specflat";
  /** The package that its words are imported from. */
  source: string;
  order: Order;
  words: Record<string, Word>;
  /** Words that are imported only, never globals. */
  importedOnly?: string[];
  members: Record<"group" | "example", Record<string, Modifier | Chained>>;
  /** Words that are also members of `test`. */
  wordsOnTest?: RegExp;
  /** What a group or an example takes besides a title and a body. */
  takes: { options: boolean; trailingTimeout: boolean };
  /** The keys of an options object that are modifiers. */
  optionModifiers?: Record<string, Modifier>;
  /** What a hook takes besides its callback. */
  hookTakes: "leading options" | "leading title" | "trailing timeout" | "trailing options";
  /** Which group bodies wait until the code around them has finished. */
  defers?: "all" | "async";
}

const group = (modifier?: Modifier): Word => (modifier ? { role: "group", modifier } : { role: "group" });
const example = (modifier?: Modifier): Word => (modifier ? { role: "example", modifier } : { role: "example" });
const hook = (kind: HookKind, scope: HookScope): Word => ({ role: "hook", kind, scope });
const same = <Key extends string>(...keys: Key[]): Record<string, Key> => Object.fromEntries(keys.map((key) => [key, key]));

const EACH_HOOKS = { beforeEach: hook("before", "example"), afterEach: hook("after", "example") };
const ALL_HOOKS = { beforeAll: hook("before", "group"), afterAll: hook("after", "group") };
const SHORT_HOOKS = { before: hook("before", "group"), after: hook("after", "group") };
const AROUND_HOOKS = { aroundEach: hook("around", "example"), aroundAll: hook("around", "group") };

export const SPECFLAT: Dialect = {
  name: "specflat",
  source: "specflat",
  order: "rspec",
  words: {
    ...{ describe: group(), xdescribe: group("skip"), fdescribe: group("only") },
    ...{ context: group(), xcontext: group("skip"), fcontext: group("only") },
    ...{ it: example(), test: example(), specify: example(), xit: example("skip"), fit: example("only") },
    ...{ ...EACH_HOOKS, ...ALL_HOOKS, ...AROUND_HOOKS, justBeforeEach: hook("justBefore", "example") },
    ...{ beforeSuite: hook("before", "suite"), afterSuite: hook("after", "suite"), aroundSuite: hook("around", "suite") },
    lazy: { role: "value", kind: "lazy" },
    eager: { role: "value", kind: "eager" },
    once: { role: "value", kind: "once" },
    sharedExamples: { role: "shared" },
    itBehavesLike: { role: "include" },
  },
  members: {
    group: same("skip", "only", "concurrent", "fresh", "each"),
    example: same("skip", "only", "concurrent", "todo", "pending", "each"),
  },
  takes: { options: true, trailingTimeout: false },
  hookTakes: "leading options",
};

const MOCHA: Dialect = {
  name: "mocha",
  source: "mocha",
  order: "jest",
  words: {
    ...{ describe: group(), context: group(), suite: group(), xdescribe: group("skip"), xcontext: group("skip") },
    ...{ it: example(), specify: example(), test: example(), xit: example("skip"), xspecify: example("skip") },
    ...{ ...EACH_HOOKS, ...SHORT_HOOKS },
    ...{
      setup: EACH_HOOKS.beforeEach,
      teardown: EACH_HOOKS.afterEach,
      suiteSetup: SHORT_HOOKS.before,
      suiteTeardown: SHORT_HOOKS.after,
    },
  },
  members: { group: same("skip", "only"), example: same("skip", "only") },
  takes: { options: false, trailingTimeout: false },
  hookTakes: "leading title",
};

const JEST: Dialect = {
  name: "jest",
  source: "@jest/globals",
  order: "jest",
  words: {
    ...{ describe: group(), xdescribe: group("skip"), fdescribe: group("only") },
    ...{ it: example(), test: example(), xit: example("skip"), xtest: example("skip"), fit: example("only") },
    ...{ ...EACH_HOOKS, ...ALL_HOOKS },
  },
  members: {
    group: same("skip", "only", "each"),
    example: { ...same("skip", "only", "todo", "concurrent", "each"), failing: "fails" },
  },
  takes: { options: false, trailingTimeout: true },
  hookTakes: "trailing timeout",
};

const VITEST_MEMBERS = same("skip", "only", "todo", "concurrent", "sequential", "each", "for", "skipIf", "runIf");

const VITEST: Dialect = {
  name: "vitest",
  source: "vitest",
  order: "rspec",
  words: {
    ...{ describe: group(), suite: group(), it: example(), test: example() },
    ...{ ...EACH_HOOKS, ...ALL_HOOKS, ...AROUND_HOOKS },
    ...{ onTestFinished: { role: "helper" }, onTestFailed: { role: "helper" } },
  },
  // Source order is one of the orders that `shuffle` allows.
  members: { group: { ...VITEST_MEMBERS, shuffle: "shuffle" }, example: { ...VITEST_MEMBERS, ...same("fails", "extend") } },
  wordsOnTest: /^(describe|suite|(before|after|around)Each)$/,
  takes: { options: true, trailingTimeout: true },
  optionModifiers: same("skip", "only", "todo", "concurrent", "sequential", "fails"),
  hookTakes: "trailing timeout",
  defers: "all",
};

const NODE: Dialect = {
  name: "node",
  source: "node:test",
  order: "jest",
  words: {
    ...{ describe: group(), suite: group(), it: example(), test: example(), default: example() },
    ...{ skip: example("skip"), only: example("only"), todo: example("todo") },
    ...{ ...EACH_HOOKS, ...SHORT_HOOKS },
  },
  importedOnly: ["default", "skip", "only", "todo"],
  members: { group: same("skip", "only", "todo"), example: same("skip", "only", "todo") },
  wordsOnTest: /^(describe|suite|it|test|(before|after)(Each)?)$/,
  takes: { options: true, trailingTimeout: false },
  optionModifiers: { ...same("skip", "only", "todo"), concurrency: "concurrent", expectFailure: "fails" },
  hookTakes: "trailing options",
  defers: "async",
};

export const DIALECT_TABLE: Record<DialectName, Dialect> = { mocha: MOCHA, jest: JEST, vitest: VITEST, node: NODE };

export function dialectFrom(source: string): Dialect | undefined {
  return [SPECFLAT, MOCHA, JEST, VITEST, NODE].find((dialect) => dialect.source === source);
}
