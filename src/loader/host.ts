// `specflat/register` serves the first runner that its process loads, and node:test if it sees none.
import { TARGET_TABLE } from "../compiler/targets/index.js";
import type { LoaderOptions } from "./types.js";

const HOSTS = Object.values(TARGET_TABLE).filter(({ runner }) => runner?.ownFile);

/** Holds the place in `HOSTS` of the runner that has been seen, from 1. The thread of the import hooks shares it. */
export type SeenHost = Uint8Array;

export const noHostSeen = (): SeenHost => new Uint8Array(new SharedArrayBuffer(1));

/** To be told of every file that is loaded. */
export function noticeHost(seen: SeenHost, file: string): void {
  const index = HOSTS.findIndex(({ runner }) => runner!.ownFile!.test(file));
  Atomics.compareExchange(seen, 0, 0, index + 1);
}

/** Gives what `make` makes of the options, with a runner as their target from when it has been seen. */
export function forHost<Made>(
  options: LoaderOptions,
  seen: SeenHost,
  make: (options: LoaderOptions) => Made,
): () => Made {
  const made: Made[] = [];
  return () => {
    const place = options.followsHost ? Atomics.load(seen, 0) : 0;
    const target = HOSTS[place - 1]?.name;
    made[place] ??= make(
      target ? { ...options, settings: { ...options.settings, target } } : options,
    );
    return made[place];
  };
}
