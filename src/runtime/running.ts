import type { Cell, Context, Made } from "./types.js";

/** What a value needs of the example that it belongs to. */
export interface ValueOwner {
  cells: Map<unknown, Cell>;
  made: Made[];
  making: Cell[];
  ended: boolean;
  abandoned: boolean;
}

interface Running {
  examples: Set<ValueOwner>;
  /** The example or group whose code is on the stack, when that is known. */
  caller?: ValueOwner | undefined;
  /** `once` values of shared modules, which last until the spec file ends. */
  made: Made[];
  context?: Context | undefined;
}

/** Shared by all compiled modules, so that a helper in one finds the example of another. */
export const running: Running = ((globalThis as Record<symbol, Running>)[Symbol.for("specflat.running.1")] ??= {
  examples: new Set(),
  made: [],
});

export function callAs<T>(caller: ValueOwner | undefined, work: (...args: unknown[]) => T, ...args: unknown[]): T {
  const outer = running.caller;
  running.caller = caller;
  try {
    return work(...args);
  } finally {
    running.caller = outer;
  }
}

export function knownCaller(): ValueOwner | undefined {
  return running.caller ?? (running.examples.size === 1 ? [...running.examples][0] : undefined);
}

export function runningExample(what: string, caller = knownCaller()): ValueOwner {
  if (caller && (caller.abandoned || running.examples.has(caller))) return caller;
  if (!caller?.ended && (caller || running.examples.size === 0)) throw new Error(`${what} was used where no example is running.`);
  if (caller) return callAs(undefined, () => runningExample(what));
  throw new Error(`${what} was used by a callback while several examples were running, so it is not clear whose is meant.`);
}
