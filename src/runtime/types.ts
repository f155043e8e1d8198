// The shapes that the parts of the runtime know each other by.
export type Meta = Record<string, unknown> & {
  timeout?: number;
  retry?: number;
  skip?: boolean | string;
};
export type Callback = (...args: unknown[]) => unknown;
export type Work = () => unknown;
/** Runs work in the async context that an around hook set up. */
export type Context = <T>(work: () => T) => T;
export type Outcome = { skipped: string } | undefined;
export type Settings = Partial<Record<"timeout" | "retry" | "slow", number>>;
export type SuiteHooks = Record<"setup" | "teardown", () => Promise<void>>;

/** Holds a value that could not become a plain variable. */
export interface Cell {
  name: string;
  value: unknown;
}

/** A value that is waiting to be disposed of. */
export interface Made {
  value: unknown;
  dispose: Callback;
  cell?: Cell;
  /** The other values that this value may use, which are disposed of after it. */
  needs?: Cell[];
}

/** What a mention may lead to: a fixture, or a value on the way to one. */
export interface Mentioned {
  name: string;
  isMade: boolean;
  /** Makes the value and awaits it. Only a fixture has this. */
  fetch?(): Promise<void>;
  /** The values that its definition mentions, in order. A value that is declared under a condition may be missing. */
  leads?(): (Mentioned | undefined)[];
  /** The leads that only a callback mentions and that lead back to this value. They may be made after it. */
  yields?(): (Mentioned | undefined)[];
  /** Makes the fixtures that this value leads to. */
  prepare?(): Promise<void>;
}

export interface GroupFixture extends Cell, Mentioned {
  /** The group that makes the fixture as it opens. A fixture outside any group lasts for the file or the run. */
  scope: Group | "file" | "run";
}

export interface Location {
  file: string;
  line: number;
  column: number;
}

export interface Modifiers {
  skip?: unknown;
  only?: unknown;
  todo?: unknown;
  concurrent?: unknown;
  pending?: unknown;
  fails?: unknown;
}

/** Adds an ability to a file. The compiler lists only the features that the spec needs. */
export type Feature = (file: FlatFile) => void;

/** What one spec declares. Members below `teardown` are there once their feature has been added. */
export interface FlatFile {
  tests: Test[];
  test(path: string[], options: TestOptions, steps?: Callback): Test;
  run(test: Test, host: Host): Promise<Outcome>;
  allTests(): Test[];
  teardown(): Promise<void>;

  /** Each part adds its members to a new run of an example or a group. */
  parts: ((steps: Steps) => void)[];
  attempt(test: Test, host: Host, context?: Context): Promise<Example>;
  groups?: Group[];
  /** Told of each result, for `group.failed`. */
  noteResult?(test: Test, hasFailed: boolean): void;
  rules?: Rules;
  focus?(tests: Test[]): void;
  /** The async context of the suite hooks, if they run in this process. */
  context?(): Context | undefined;
  keepsTime?: boolean;
  /** Where the file starts, for errors that concern all of it. */
  at?: string;
  /** The file and the `this` that Mocha gives. */
  surroundings?: { file: string | undefined; ctx: Record<string, unknown> };
}

export interface TestOptions extends Modifiers {
  /** `file:line:column` of the example, and of the calls that included it. */
  at: string;
  includedAt?: string[];
  group?: Group;
  meta?: Meta;
  /** A body that the source gives as an expression. */
  given?: unknown;
  /** The `fixture.once` values that the example leads to. A value that is declared under a condition may be missing. */
  needs?(): (GroupFixture | undefined)[];
  /** The test stands for a skipped group whose body was not run. */
  isGroup?: boolean;
  /** A hook of the example has its own `timeout`. A runner cannot stop its clock for such a hook. */
  hasHookLimits?: boolean;
  /** Vitest's `test.extend(…)` that declares the example, and the fixtures that the example takes from it. */
  fixtures?: { test: unknown; uses: string[] };
  via?: Via;
}

/** Makes a call from the declaration's own line, since runners take a test's place from the stack. */
export type Via = (declare: () => unknown) => unknown;

export interface Test {
  name: string;
  path: string[];
  location: Location;
  /** `specflat run` fills this in from the options. */
  includedAt: Location[];
  meta: Meta;
  run(options?: Pick<Host, "timeout" | "runner">): Promise<Outcome>;
  /** `run`, for a host that has more to say. */
  start(host: Host): Promise<Outcome>;
  /** Why the example will not run, when that is known beforehand. */
  skipped?: string | undefined;
  options: TestOptions;
  /** The flat function. */
  steps: Callback | undefined;
}

export interface GroupOptions extends Modifiers {
  parent?: Group;
  meta?: Meta;
  settings?: Settings;
  /** How many hooks the group has. */
  steps?: number;
  hasHookLimits?: boolean;
}

/** A group that has something to do at run time. */
export interface Group {
  file: FlatFile;
  path: string[];
  options: GroupOptions;
  /** The groups around this group, outermost first, and then the group itself. */
  chain: Group[];
  /** The tests that are not skipped, inner groups' too. */
  tests: Set<Test>;
  /** The tests whose last attempt has failed. */
  failures?: Set<Test>;
  /** One function that runs the group's setup, waits in `runExamples`, and runs its teardown. */
  hooks?: Callback;
  /** Set while the group is open. */
  current?: GroupRun | undefined;
}

/** One run of an example or a group. */
export interface Steps {
  title: string;
  path: string[];
  meta: Meta;
  host: Host;
  file: FlatFile;
  errors: unknown[];
  skipped?: string | undefined;
  /** Thrown to leave a piece of code without failing. */
  exit: unknown;
  /** For each unfinished step, innermost last, a way to stop waiting for it. */
  waits: { giveUp?: () => void }[];
  /** Told as each hook starts. */
  listeners: ((tearsDown?: true) => void)[];
  /** What follows the last hook, in order. */
  endings: Work[];
  ended: boolean;
  /** A step has been given up on, and may still be running. */
  abandoned: boolean;
  isExample?: boolean;
  inBody?: boolean;
  fail(error: unknown): void;
  call(work: Callback, args?: unknown[]): unknown;
  /** Takes the place of `call` for a whole step, so that `abort` can give up on the step. */
  supervise?(work: Callback): unknown;
  /** Takes the place of `guard` for a step of teardown, in a runner's dialect. */
  tearDown?(work: Callback): Promise<void>;
  controller?: AbortController;

  // These come with `withValues`.
  cells: Map<unknown, Cell>;
  made: Made[];
  /** The values whose callbacks are on the stack, by which a circle is found. */
  making: Cell[];
  /** The clean-ups that setup hooks returned. */
  deferred: Work[];
  /** The clean-ups of `example.defer` and its like. They run after `deferred`. */
  finishers: Work[];
  /** Lets the helpers that `work` calls read the same values as the code around it does. */
  withValues<T>(work: () => T): T;

  // These are set while our own clock runs.
  limit?: number;
  deadline?: number;
  timer?: unknown;
}

/** One attempt at one example. */
export interface Example extends Steps {
  test: Test;
  timeout?: number | undefined;
  /** How many retries the example has asked for while it ran, as by Mocha's `this.retries(2)`. */
  retry?: number;
  hasRunBody?: boolean;
  /** The runner had recorded a failure when the body began. */
  hasFailedSetup?: boolean;
  onBody?(): void;
  /** Set when the body is meant to fail. */
  expectation?: { kind: "pending" | "fails" | "todo"; why: string };
  /** How many of the errors are the body's own. */
  bodyErrors?: number;
  /** Applies `expectation`: the body's failure is forgiven, and a pass becomes a failure. */
  judge?(): void;
}

/** One run of a group, from its first hook to its last. */
export interface GroupRun extends Steps {
  group: Group;
  context: Context | undefined;
  /** Settles once its examples may run, or its setup has failed. */
  opened: Promise<void>;
  open(): void;
  onExamples?(): unknown;
  closed: Promise<void>;
  close(): void;
  /** Settles after its last hook. */
  done: Promise<void>;
  /** How many of the errors came before teardown began. */
  setupErrors?: number;
  /** How many of the errors the group's examples have reported. */
  reported?: number;
}

/** How a runner's dialect behaves on another target. Any dialect's rules also give each hook a clock of its own. */
export interface Rules {
  /** A timeout of 0 means the default limit. Otherwise it means no limit. */
  hasNoZeroTimeout?: boolean;
  ownExamplesFirst?: boolean;
  /** Concurrent tests overlap only within one group: at 0 the parent of the outermost concurrent group, at 1 that group itself. */
  overlapDepth?: number;
  /** Says which tests are in focus, where that is not what specflat would say. */
  focus?(tests: Test[], groups: Group[]): void;
}

/** What a runner gives to a test that it starts. Modules that earlier releases built read some of these members, so they keep their names. */
export interface Host {
  /** The runner's own context for the test. */
  runner?: unknown;
  /** The runner limits the time, so that our clock is left for hooks with a `timeout`. */
  keepsTime?: boolean;
  timeout?: number | undefined;
  hookTimeout?: number | undefined;
  /** The runner repeats failed examples itself. */
  retries?: boolean;
  /** How many attempts came before this one, if retries are left to us. */
  retried?: number;
  /** The runner lets an example pass that blocks for longer than its timeout. */
  allowsBlocking?: boolean;
  /** A debugger may hold an example for any time. */
  hasNoTimeouts?: boolean;
  signal?: AbortSignal | undefined;
  /** The failures that the runner has recorded and nothing has thrown, as by `expect.soft`. */
  recorded?(): unknown[];
  /** Takes the recorded failures away from the runner, for an example that is meant to fail. */
  takeRecorded?(): unknown[];
  /** Called as each step ends. */
  stepped?(): void;
  /** Called as the body ends. Teardown waits for the promise. */
  bodyEnded?(): Promise<void>;
  /** Wraps each step of teardown in a runner's dialect, to keep its assertions out of the count. */
  afterwards?: ((work: () => Promise<void>) => Promise<void>) | undefined;
  /** Fails an example that has had its verdict. */
  failLate?(error: Error): void;
  /** Gives a file the features that the host needs of every test. */
  adopt?(file: FlatFile): void;
  started?(example: Example): void;
  /** Called once an attempt has been torn down, while it can still be failed. */
  finished?(example: Example): void;
}
