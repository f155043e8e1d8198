import type { Example } from "./example.js";
import type { Group } from "./group.js";

export type Meta = Record<string, unknown> & { timeout?: number; retry?: number; skip?: boolean | string };
export type Callback = (...args: unknown[]) => unknown;
export type Work = () => unknown;
/** Runs work in the async context that an around hook set up. */
export type Context = <T>(work: () => Promise<T>) => Promise<T>;
export type Outcome = { skipped: string } | undefined;

export interface Cell {
  name: string;
  value: unknown;
}

export interface Made {
  value: unknown;
  dispose: Callback;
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

export interface TestOptions extends Modifiers {
  /** `file:line:column` of the example, and of the calls that included it. */
  at: string;
  includedAt?: string[];
  group?: Group;
  meta?: Meta;
  /** A body that the source gives as an expression. */
  given?: unknown;
  isFocusLeftToRunner?: boolean;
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

/** What a runner tells an example. */
export interface Host {
  runner?: unknown;
  timeout?: number | undefined;
  hookTimeout?: number | undefined;
  /** The runner repeats failed examples itself. */
  retries?: boolean;
  /** The runner has its own moment for leaving groups. */
  leavesGroups?: boolean;
  /** The runner lets an example pass that blocks for longer than its timeout. */
  allowsBlocking?: boolean;
  /** Wraps group hooks, to keep them out of the runner's account of the example. */
  aside?(work: () => Promise<void>): Promise<void>;
  /** Wraps each step of teardown, for a runner that would have closed that account by then. */
  afterwards?: Host["aside"];
  /** Called as each step of an example or a group ends. */
  stepped?(): void;
  started?(example: Example): void;
  /** Called once an attempt has been torn down, while it can still be failed. */
  finished?(example: Example): void;
}
