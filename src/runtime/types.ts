// The shapes that the parts of the runtime know each other by.
export type Meta = Record<string, unknown> & {
  timeout?: number;
  retry?: number;
  skip?: boolean | string;
};
export type Callback = (...args: unknown[]) => unknown;
export type Work = () => unknown;
/** Runs work in the async context that an around hook set up. */
export type Context = <T>(work: () => Promise<T>) => Promise<T>;
export type Outcome = { skipped: string } | undefined;
export type Settings = Partial<Record<"timeout" | "retry" | "slow", number>>;
export type SuiteHooks = Record<"setup" | "teardown", () => Promise<void>>;

export interface Cell {
  name: string;
  value: unknown;
}

export interface Made {
  value: unknown;
  dispose: Callback;
  cell?: Cell;
  /** The values that it may use until it has been disposed of. */
  needs?: Cell[];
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

export interface GroupOptions extends Modifiers {
  parent?: LiveGroup;
  meta?: Meta;
  settings?: Settings;
}

/** A group that has something to do at run time. */
export interface LiveGroup {
  file: FlatFile;
  path: string[];
  options: GroupOptions;
  /** Outermost first, ending with this one. */
  chain: LiveGroup[];
  /** Those that may run. */
  tests: Set<Test>;
  /** Its setup and teardown, around its examples. */
  hooks?: ((run: never) => unknown) | undefined;
  setting(key: keyof Settings): number | undefined;
}

export interface TestOptions extends Modifiers {
  /** `file:line:column` of the example, and of the calls that included it. */
  at: string;
  includedAt?: string[];
  group?: LiveGroup;
  meta?: Meta;
  /** A body that the source gives as an expression. */
  given?: unknown;
  /** It stands for a skipped group whose body was not run. */
  isGroup?: boolean;
  fixtures?: { test: unknown; uses: string[] };
}

export interface Test {
  name: string;
  path: string[];
  location: Location;
  includedAt: Location[];
  meta: Meta;
  run(): Promise<Outcome>;
  /** `run`, for a runner that has more to say. */
  start(host: Host): Promise<Outcome>;
  /** Why the example will not run, when that is known beforehand. */
  skipped: string | undefined;
  /** The runner's timeout as it stood when the example was declared. */
  defaultTimeout?: number | undefined;
  options: TestOptions;
}

export interface SuiteOptions extends Modifiers {
  at: string;
  includedAt?: string[];
  group?: LiveGroup | undefined;
  /** Its own, and not what it inherits. */
  meta?: Meta;
  shuffle?: boolean;
  /** Its body waits until the code around it has finished. */
  later?: boolean;
  /** Its tests hold hooks that a test which other code declares would miss. */
  hasHooks?: boolean;
  /** Said of a whole file: it calls code that was not compiled, which may declare something. */
  callsOut?: boolean;
}

/** A group as a runner is to show it. One with no title only keeps a place. */
export interface Suite {
  title: string | undefined;
  path: string[];
  options: SuiteOptions;
  children: (Suite | Test | Guest)[];
}

/** A test, group or hook that code which was not compiled gave to the runner. */
export interface Guest {
  isHook: boolean;
  /** Moves it into the runner's current group, if the runner has a way. */
  move: (() => void) | undefined;
}

/** What differs by dialect as the tests run. In every dialect, hooks have clocks of their own. */
export interface Rules {
  /** The runner whose rules these are. */
  of: string;
  /** A timeout of 0 is the default one, and not none. */
  hasNoZeroTimeout?: boolean;
  ownExamplesFirst?: boolean;
  /** Concurrent tests overlap only within one group: this many further in than the one around the first concurrent group. */
  overlapDepth?: number;
  /** Says which tests are in focus, where that is not what specflat would say. */
  focus?(tests: Test[], groups: LiveGroup[]): void;
}

/** Enters and leaves the groups of one file. */
export interface Schedule {
  groups: LiveGroup[];
  run(test: Test, steps: Callback, host: Host): Promise<Outcome>;
  /** Enters a group, and keeps it open until it is released. */
  hold(group: LiveGroup, host: Host): Promise<void>;
  release(group: LiveGroup, isLastTime: boolean): Promise<void>;
  /** Gives the errors of all teardowns so far. */
  leaveAll(): Promise<unknown[]>;
}

export interface FlatFile {
  root: Suite;
  rules: Rules | undefined;
  runner: Runner | undefined;
  /** Made with its first group. */
  schedule: Schedule | undefined;
  /** Whether it is written in its runner's own dialect, so that the runner's habits are wanted. */
  isNative: boolean;
  pathOf(titles: unknown[]): string[];
  teardown(): Promise<void>;
}

/** Hands the tests of one file to a runner. */
export interface Runner {
  name: string;
  /** The file and the `this` that Mocha gives. */
  surroundings?: { file: string | undefined; ctx: Record<string, unknown> };
  defaultTimeout?(): number | undefined;
  /** Takes what other code has given the runner since the last time. Hooks at the top level are in their place, and stay. */
  takeGuests(isAtTop: boolean): Guest[];
  /** `suites` are the suite hooks that no global set-up has run. */
  register(file: FlatFile, suites: SuiteHooks[]): void;
}

/** One attempt at an example, as a runner sees it. */
export interface Attempt {
  errors: unknown[];
  signal: unknown;
  waits: unknown[];
  ended: boolean;
  stopped: boolean;
  fail(error: unknown): void;
  abort(error: unknown): void;
}

/** What a runner tells an example. */
export interface Host {
  runner?: unknown;
  timeout?: number | undefined;
  hookTimeout?: number | undefined;
  /** The runner repeats failed examples itself. */
  retries?: boolean;
  /** The runner judges an example that is meant to fail, as it sees failures that are not thrown. */
  judgesFails?: boolean;
  /** The runner lets an example pass that blocks for longer than its timeout. */
  allowsBlocking?: boolean;
  /** A debugger may hold an example for any time. */
  hasNoTimeouts?: boolean;
  /** Wraps each step of teardown, for a runner that would have closed its count of assertions by then. */
  afterwards?: ((work: () => Promise<void>) => Promise<void>) | undefined;
  /** Called as each step of an example or a group ends. */
  stepped?(): void;
  /** Fails an example that has had its verdict. */
  failLate?(error: Error): void;
  started?(example: Attempt): void;
  /** Called once an attempt has been torn down, while it can still be failed. */
  finished?(example: Attempt): void;
}
