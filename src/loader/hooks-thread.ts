// The import hooks for a Node that runs them on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from "node:module";
import type { MessagePort } from "node:worker_threads";
import {
  fileOf,
  isClaimed,
  isMocked,
  loaded,
  noteImport,
  resolveAgain,
  resolveOwn,
} from "./imports.js";
import { forHost, type SeenHost } from "./host.js";
import { Sources } from "./sources.js";
import type { LoaderOptions, Source } from "./types.js";

export interface HookData {
  options: LoaderOptions;
  /** Set by the main thread once it has loaded a runner. */
  seenHost: SeenHost;
  /** Brings the path of each file that is about to be imported. */
  upcoming: MessagePort;
}

let sources: () => Sources;
let isOwnRunner: boolean;
let prepared: { file: string; source: Promise<Source | undefined> } | undefined;

/** Compiles a file while the main thread is still running the one before. */
function prepare(file: string): void {
  prepared = { file, source: sources().getLater(file, "import") };
  // The import will meet the same error, and has someone to report it to.
  prepared.source.catch(() => {});
}

export const initialize: InitializeHook<HookData> = ({ options, seenHost, upcoming }) => {
  sources = forHost(options, seenHost, (each) => new Sources(each));
  isOwnRunner = options.isOwnRunner;
  upcoming.on("message", prepare).unref();
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  const { parentURL } = context;
  try {
    const resolved = resolveOwn(specifier, parentURL) ?? (await next(specifier, context));
    noteImport(parentURL, resolved.url);
    return resolved;
  } catch (error) {
    return resolveAgain(specifier, parentURL, error, isOwnRunner);
  }
};

export const load: LoadHook = async (url, context, next) => {
  const file = fileOf(url);
  if (!file || isMocked(url)) return next(url, context);
  const ready = prepared?.file === file ? prepared.source : undefined;
  const source = await (ready ?? sources().getLater(file, "import"));
  return loaded(source, isClaimed(file, context)) ?? next(url, context);
};
