// What the compiler asks of a runner's way of writing specs. A trait that is absent does not hold.
import type { DialectName, Order } from "../option-names.js";

export type Modifier =
  | "skip"
  | "only"
  | "todo"
  | "concurrent"
  | "sequential"
  | "pending"
  | "fails"
  | "fresh"
  | "shuffle";
/** Modifiers that take arguments of their own before the title. */
export type Chained = "each" | "for" | "skipIf" | "runIf" | "extend";
export type HookKind = "before" | "justBefore" | "after" | "around";
export type HookScope = "example" | "group" | "suite";
export type ValueKind = "lazy" | "eager" | "once";

export type Word =
  /** With `makesTests`, a call of the word gives a `test` with fixtures, as `test.extend` does. */
  | { role: "group" | "example"; modifier?: Modifier; makesTests?: true }
  | { role: "hook"; kind: HookKind; scope: HookScope }
  /** A fixture is awaited for the code that mentions it. `members` are further words, as in `fixture.once`. */
  | { role: "value"; kind: ValueKind; isFixture?: boolean; members?: Record<string, Word> }
  | { role: "shared" | "include" }
  /** A function of the runner that the flat module has its own version of. */
  | { role: "helper" };

export interface Dialect {
  name: DialectName | "specflat";
  /** The package that its words are imported from. */
  source: string;
  /** specflat's own macros, and no runner's. */
  isOwn?: true;
  /** Only its own runner can call its callbacks, so a file in these words has no flat form elsewhere. */
  needsItsRunner?: true;
  /** Its package answers `require` with an error. */
  isModuleOnly?: true;
  /** The member of `import.meta` through which a source file declares tests of its own. */
  inSource?: string;
  mocks?: Mocks;
  /** Its globals that declare nothing. */
  plainGlobals?: string[];
  vocabulary: Vocabulary;
  takes: Takes;
  calling: Calling;
  scheduling: Scheduling;
}

/** The runner's object for mocks, whose calls depend on the file that they stand in. */
export interface Mocks {
  name: string;
  /** Each module gets an object of its own, as it gets `require`, and the runner lifts a mock to the top of its block. */
  isOfModule?: true;
  /** The members that take the path of a module. */
  takePaths: string[];
  /** The members that load a module, which may declare tests. */
  load?: string[];
  /** The members that look a path up from the file that is on the stack, however they were reached. */
  readStack?: string[];
  /** The members that the runner lifts to the top of the file. */
  liftedToTop?: string[];
  /** The members that cannot be copied at all. */
  immovable?: string[];
}

export interface Vocabulary {
  words: Record<string, Word>;
  /** Words that are imported only, never globals. */
  importedOnly?: string[];
  /** What may be chained to a group's word and to an example's, with the modifier that each stands for. */
  members: Record<"group" | "example", Record<string, Modifier | Chained>>;
  /** The order in which modifiers have to be chained, if it is not the usual one. */
  chain?: Modifier[];
  /** Members of `test` that declare only if they are given a title and a body, and otherwise mark the group or the running test. */
  annotations?: string[];
  /** Words that are also members of `test`. */
  wordsOnTest?: RegExp;
  /** Members of `test` that are no macros. */
  plainMembers?: string[];
  /** Calls that may follow a declaration, as in `it(…).timeout(50)`, with the metadata that each sets. */
  settings?: Record<string, string>;
}

/** The arguments of groups, examples and hooks. */
export interface Takes {
  /** `it("adds", { retry: 2 }, body)` */
  options?: true;
  /** `it("adds", body, 500)` */
  trailingTimeout?: true;
  /** Without a title, an example is named after its function or after its source. Or only a group may have none. */
  untitled?: "by name" | "by source" | "anonymous group";
  /** The member that marks a todo declares nothing without a body. */
  todoNeedsBody?: true;
  /** An example with no body is an error, not a todo. */
  needsBody?: true;
  /** The keys of an options object that are modifiers. */
  optionModifiers?: Record<string, Modifier>;
  /** Options that mean something else on an example than on a group. */
  groupModifiers?: string[];
  /** Options that only the runner itself can honour. */
  nativeOptions?: string[];
  /** The keys of specflat's metadata that the runner has an option for, and a helper that makes the options if it knows more. */
  ownMeta?: { group?: string[]; example?: string[]; helper?: string };
  /** What a hook takes besides its callback. */
  hook: "leading options" | "leading title" | "trailing timeout" | "trailing options";
  /** The helper that turns a table into titles and rows, and the kind of table for which it gets a flag. */
  rows?: { helper: string; flagged?: "template" | "for"; asksRunner?: true };
}

/** How callbacks are called. Helpers are exports of the runtime. */
export interface Calling {
  /** The helper that calls a hook or a body. Without one, its arguments are passed plainly, and so can be bound in place. */
  helper?: string;
  /** The helper that makes the argument of a hook or a body. Without one, that is the example or the group itself. */
  context?: string;
  /** What a group's body is given. */
  groupGets?: "subject" | "test" | "name";
  /** `this` is shared along the groups. The helper makes the `this` of a group's body, which has these members. */
  suite?: { helper: string; members: string[] };
  /** A callback with more parameters than this waits for `done`. */
  doneAfter?: number;
  runsGenerators?: true;
  /** A body may return nothing but a promise. */
  checksResult?: true;
  /** A setup hook may return a function that cleans up. */
  returnsCleanUps?: true;
  /** The members of the context that are no fixtures. */
  notFixtures?: string[];
  /** The member of the context that declares subtests. */
  subtests?: string;
}

export interface Scheduling {
  order: Order;
  /** The export of the runtime that holds the rules which apply as the tests run. */
  rules?: string;
  /** Which group bodies wait until the code around them has finished. */
  defers?: "all" | "async";
  /** A call that changes the timeout of what is declared after it. */
  setsTimeoutBy?: string;
  /** The modifiers whose rules turn on exactly which group a test is in. */
  dependsOnGroups?: Modifier[];
  /** A group runs its own examples before those of its inner groups. */
  ownExamplesFirst?: true;
  /** The event loop turns only between the hooks of one group and those of the next. */
  turnsBetweenGroups?: true;
  /** A hook is told only the name of the running test. */
  findsTestsByName?: true;
  /** A top-level hook reaches every file. */
  rootHooksSpread?: true;
  /** A group with no body takes the examples that follow it, under some of the runner's interfaces. */
  hasOpenGroups?: true;
  /** A group with no body is an error. */
  needsGroupBodies?: true;
  /** A group with hooks and no examples is an error. */
  refusesIdleHooks?: true;
  /** The body of a skipped group is not run. */
  skipsUnread?: true;
  /** The body of a todo is run, and forgiven. */
  runsTodos?: true;
  /** Awaiting a declaration runs the example. */
  runsWhenAwaited?: true;
}
