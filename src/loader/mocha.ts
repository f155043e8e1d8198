// `specflat/register` serves Mocha in a process that has loaded it, and node:test in any other.
import type { LoaderOptions } from "./sources.js";

export const isMochaItself = (file: string): boolean =>
  /[\\/]mocha[\\/]lib[\\/]mocha\.[cm]?js$/.test(file);

/** Gives what `make` makes of the options, with Mocha as their target from when `hasMocha` is set. */
export function forHost<Made>(
  options: LoaderOptions,
  hasMocha: Uint8Array,
  make: (options: LoaderOptions) => Made,
): () => Made {
  const made: Made[] = [];
  const underMocha = { ...options, settings: { ...options.settings, target: "mocha" as const } };
  return () => {
    const isMocha = options.followsMocha === true && Atomics.load(hasMocha, 0) === 1;
    made[Number(isMocha)] ??= make(isMocha ? underMocha : options);
    return made[Number(isMocha)]!;
  };
}
