// `specflat/register` serves the first runner that its process loads, and node:test if it sees none.
import { TARGET_TABLE } from "../compiler/targets/index.js";
import type { LoaderOptions } from "./types.js";

const HOSTS = Object.values(TARGET_TABLE).filter(({ runner }) => runner?.ownFile);

/** Holds the place in `HOSTS` of the runner that has been seen, from 1. The thread of the import hooks shares it. */
export type SeenHost = Uint8Array;

export const noHostSeen = (): SeenHost => new Uint8Array(new SharedArrayBuffer(1));

/** Notes the first runner that is loaded. It must be called with every file. */
export function noticeHost(seen: SeenHost, file: string): void {
  const index = HOSTS.findIndex(({ runner }) => runner!.ownFile!.test(file));
  Atomics.compareExchange(seen, 0, 0, index + 1);
}

/** Returns a getter for what `make` makes of the options. Once a runner has been seen, it is made anew with that runner as the target. */
export function forHost<Made>(
  options: LoaderOptions,
  seen: SeenHost,
  make: (options: LoaderOptions) => Made,
): () => Made {
  const made: Made[] = [];
  return () => {
    const place = options.followsHost ? Atomics.load(seen, 0) : 0;
    const target = HOSTS[place - 1]?.name;
    const settings = target ? { ...options.settings, target } : options.settings;
    made[place] ??= make({ ...options, settings });
    return made[place];
  };
}
