// Flat tests as data. Everything that `emit` would otherwise have to weigh is settled here.
import type { Dialect } from "../dialects/dialect.js";
import type { Plan } from "../plan/plan.js";
import type {
  Declaration,
  Definition,
  Example,
  Group,
  Hook,
  Loop,
  Piece,
  Spec,
  Value,
} from "../spec/tree.js";
import type { Target } from "../targets/target.js";
import type { Names } from "./names.js";

export interface FlatModule {
  spec: Spec;
  plan: Plan;
  target: Target;
  names: Names;
  /** Whether other modules may inline from this one. */
  isShared: boolean;
  /** Whether a value may be read by work that outlasts its example. */
  followsAsyncWork: boolean;
  /** Whether the exported tests must be sorted, since their dialect runs them in another order than they are written in. */
  sortsExamples: boolean;
  /** Set if the file is in the words of the runner that it is compiled for. */
  native: Native | undefined;
  needs: Needs;
  groups: Map<Group, FlatGroup>;
  tests: Map<Example, FlatTest>;
  /** The suite hooks, if it is a setup module. */
  suite: FlatLayer | undefined;
}

/** The runner keeps its own groups, tests and hooks. A flat test lists its steps, which the runner's hooks call in turn. */
export interface Native {
  dialect: Dialect;
  /** The hooks that leave a slot of the runner's where they were written, each with its id. */
  slots: Map<Hook, number>;
  /** The group hooks that stay the runner's own. */
  inPlace: Set<Hook>;
  /** Whether it has values, or hooks or examples in specflat's words. */
  hasState: boolean;
  /** Its examples need nothing of the runtime, and stay as they are written. */
  isBare: boolean;
}

/** The features of the runtime that the declarations call for. */
export type Needs = Record<
  | "computedTests"
  | "modifiers"
  | "focus"
  | "retries"
  | "clocks"
  | "members"
  | "values"
  | "metadata",
  boolean
>;

export interface FlatGroup {
  /** The variable that holds it, if it has something to do at run time. */
  variable: string | undefined;
  hooks: FlatLayer | undefined;
  /** The hook in whose place `hooks` is written. Without one, that is the top of the group. */
  hooksAt: Hook | undefined;
  isDeferred: boolean;
  /** What its `once` values last for. */
  onceLasts: "group" | "file" | "run";
  /** Its body uses the `this` that its dialect gives it. */
  getsThis: boolean;
  /** It calls code that may declare a test, which would miss its hooks. */
  refusesGuests: boolean;
}

export type FlatTest =
  | { form: "skipped" }
  /** The body is the test's function, or all that the function does is call it. */
  | { form: "as written" | "called"; storage: Storage; body: Call }
  | { form: "steps"; storage: Storage; fresh: Value[]; layer: FlatLayer; usesSubject: boolean };

/** Setup, then an around hook with the layer inside it or else the body, then teardown. */
export interface FlatLayer {
  setup: Stretch;
  body?: FlatStep | undefined;
  around?: FlatAround | undefined;
  /** A group's examples run here. */
  runsExamples: boolean;
  /** The layer is inside an around hook, whose async context a group's examples get. */
  isEnclosed: boolean;
  teardown: Stretch;
  /** The clean-ups that setup hooks returned run here, inside the around hooks. */
  runsCleanUps: boolean;
  /** What lets the rest run after setup or the body has failed. */
  guard: Guard;
  isAsync: boolean;
}

/** What catches a failure: nothing, a `try` in the test, or a function that the runtime calls. */
export type Guard = "none" | "try" | "function";

export interface FlatAround {
  /** Several if they were declared in one loop. */
  steps: { hook: Hook; conditions: Condition[]; getsContext: boolean }[];
  form:
    /** The hook is written around what it encloses. It awaits `run()` exactly once, so nothing has to check that. */
    | "plain"
    /** The hook is written around what it encloses, and the runtime checks its use of `run`. */
    | "woven"
    /** The hook is handed to the runtime, with a function for what it encloses. */
    | "passed"
    /** The hooks are handed over as a list, since some may not apply. */
    | "listed";
  inside: FlatLayer;
}

/** The setup or the teardown of a layer. Neighbouring tests share it. */
export interface Stretch {
  items: Item[];
  isAsync: boolean;
}

export type Item = FlatStep | Pause | FlatLoop;

/** A hook, or a body. */
export interface FlatStep {
  kind: "step";
  owner: Hook | Example;
  run: Splice | Call | Fresh | Settle;
  conditions: Condition[];
  guard: Guard;
  isAsync: boolean;
}

/** A call of the runtime, between two steps. */
export interface Pause {
  kind: "pause";
  does:
    "startHook" | "stopIfFailed" | "restartTimeout" | "letEventLoopTurn" | "endSetup" | "endBody";
  isAsync: boolean;
}

/** Hooks that were declared in a loop run once for each time that they were reached. */
export interface FlatLoop extends Stretch {
  kind: "loop";
  loop: Loop;
  isReversed: boolean;
}

/** What must hold at run time for a hook to run: that it is this turn's hook, that it was reached, or that its filter matches. */
export type Condition = "turn" | "reached" | "filter";

/** How a callback is called. */
export interface Calling {
  dialect: Dialect;
  subject: "example" | "group";
  /** The group that the callback was declared in. */
  group: Group;
  /** The declaration whose table gives it a row. */
  row?: Declaration | undefined;
  /** What it returns may be a clean-up function. */
  keepsResult: boolean;
}

/** Its statements stand in the test. */
export interface Splice {
  kind: "splice";
  piece: Piece;
  calling: Calling;
  isBlock: boolean;
  /** Nothing follows it in its function, so it may return and declare a `var`. */
  isLast: boolean;
  /** It is last, and does return or declare a `var`. */
  endsFunction: boolean;
  /** Whether what it ends by returning is awaited. */
  awaitsResult: boolean;
  /** Whether it must first take the timeout of the group that it was declared in. */
  setsClock: boolean;
}

/** A callback that stays a function. */
export interface Call {
  kind: "call";
  piece: Piece;
  calling: Calling;
  /** `passed` is handed to the runtime as it is, `plainly` is `name(example)`, and `by helper` is its dialect's way. */
  how: "passed" | "plainly" | "by helper";
  takesArguments: boolean;
}

/** A statement of a fresh group. */
export interface Fresh {
  kind: "fresh";
  piece: Piece;
}

/** An eager value is made, after the definitions that it has to wait for. */
export interface Settle {
  kind: "settle";
  awaited: Stored[];
}

/** One definition of a value, in one test. */
export interface Stored {
  definition: Definition;
  name: string;
  /** The definition that an override builds on. */
  previous: Stored | undefined;
  /** The override that builds on it. */
  next: Stored | undefined;
  as: "constant" | "variable" | "eager variable" | "fixture variable" | "cell";
  /** For a cell, that it needs no owner: nothing outside the test can reach it, and it only has to be made once. */
  isLocal?: boolean;
  /** For a cell, what keeps it from being a variable. */
  why?: string;
  isEager: boolean;
  isFixture: boolean;
  /** A constant that helper functions read too, so that the example has to be told of it. */
  isShared: boolean;
  isWritten: boolean;
  /** It is declared at the top, although it is made further in. */
  isHoisted: boolean;
  /** For an eager cell, the other eager cells that it awaits before it is made, since its own code cannot wait. */
  awaitsFirst: Stored[];
  /** For a cell, the cells that a mention of it leads on to, on the way to some fixture. */
  leads: Stored[];
  /** The `leads` that lead back to it, and may be made after it. */
  yields: Stored[];
  /** The cells that must outlast it, although they may be newer. */
  disposesBefore: Stored[];
}

/** Where the values of a test are kept, and where they are made. */
export interface Storage {
  /** In the order in which the top of the test declares them. */
  all: Stored[];
  winners: Map<Value, Stored>;
  byDefinition: Map<Definition, Stored>;
  /** The variables to make before each statement of a hook, or of the body. A cell among them is awaited, for its fixtures. */
  placed: Map<Hook | "body", Stored[][]>;
  /** The cells that a callback awaits by itself, since the test cannot come between its statements. */
  awaited: Map<Piece | "body", Awaits<Stored>>;
}

/** What is awaited before a callback is entered, and before each of its statements. */
export interface Awaits<Item> {
  entry: Item[];
  statements: Item[][];
}
