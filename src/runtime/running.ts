// Whose code is running. Modules that earlier releases built share this state, so its members keep their names.
import type { Cell, Context, Made } from "./types.js";

/** What a value needs of the example that it belongs to. */
export interface ValueOwner {
  cells: Map<unknown, Cell>;
  made: Made[];
  making: Cell[];
  ended: boolean;
  abandoned: boolean;
  isExample?: boolean;
  fail?(error: unknown): void;
  /** Set for a `once`, until its promise has settled. */
  isPending?: boolean;
  /** For a `once`, the other `once` values that it has read. */
  needs?: Cell[];
}

interface Storage {
  run<T>(owner: ValueOwner | undefined, work: (...args: unknown[]) => T, ...args: unknown[]): T;
  getStore(): ValueOwner | undefined;
}

interface Running {
  examples: Set<ValueOwner>;
  /** The example or group whose code is on the stack, when that is known. */
  caller?: ValueOwner | undefined;
  /** Carries the caller on to the work that it starts. */
  storage?: Storage | undefined;
  /** `once` values of shared modules, which last until the spec file ends. */
  made: Made[];
  /** What examples have made after their end. */
  late?: Made[];
  /** The `once` whose callback is on the stack. */
  making?: Cell | undefined;
  context?: Context | undefined;
}

/** Shared by all compiled modules, so that a helper in one finds the example of another. */
export const running: Running = sharedRunning();

function sharedRunning(): Running {
  const shared = globalThis as Record<symbol, Running>;
  const key = Symbol.for("specflat.running.1");
  shared[key] ??= { examples: new Set(), made: [] };
  return shared[key];
}

/** For modules whose values are read by callbacks or helpers, which may run after their example has ended. */
export function followAsyncWork(): void {
  const hooks = globalThis.process?.getBuiltinModule?.("node:async_hooks");
  running.storage ??= hooks && new hooks.AsyncLocalStorage<ValueOwner | undefined>();
}

export function callAs<T>(
  caller: ValueOwner | undefined,
  work: (...args: unknown[]) => T,
  ...args: unknown[]
): T {
  const outer = running.caller;
  running.caller = caller;
  try {
    return running.storage ? running.storage.run(caller, work, ...args) : work(...args);
  } finally {
    running.caller = outer;
  }
}

/**
 * The owner whose code is on the stack, or else the owner that started this asynchronous work.
 * Work that a group's hook or a finished `once` has started, such as a server, serves every example and so has no caller.
 */
export function directCaller(): ValueOwner | undefined {
  if (running.caller) return running.caller;
  const starter = running.storage?.getStore();
  return starter?.isExample || starter?.isPending ? starter : undefined;
}

/** The direct caller, or else the running example, if there is just one. */
export function knownCaller(): ValueOwner | undefined {
  return directCaller() ?? (running.examples.size === 1 ? [...running.examples][0] : undefined);
}

/** The example that a value belongs to when `caller` reads it. `what` names the value, for the error if there is no such example. */
export function runningExample(what: string, caller = knownCaller()): ValueOwner {
  if (caller?.isExample || caller?.abandoned) return caller;
  if (caller && running.examples.has(caller)) return caller;
  if (caller?.ended) return callAs(undefined, () => runningExample(what));
  if (caller || running.examples.size === 0)
    throw new Error(`${what} was used where no example is running.`);
  throw new Error(
    `${what} was used by a callback while several examples were running, so it is not clear whose is meant.`,
  );
}

/**
 * Whose values a callback reads, given the example that made the callback: the maker's while it runs, and later the caller's.
 * Without async storage, a maker that was given up on may itself be the caller, and so keeps its values.
 */
export function ownerFor(maker: ValueOwner): ValueOwner | undefined {
  if (!maker.ended) return maker;
  return directCaller() ?? (maker.abandoned && !running.storage ? maker : knownCaller());
}
