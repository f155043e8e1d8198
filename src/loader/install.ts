import Module, {
  createRequire,
  type LoadFnOutput,
  type LoadHookContext,
  type ResolveFnOutput,
  type ResolveHookContext,
} from "node:module";
import { MessageChannel } from "node:worker_threads";
import type { HookData } from "./hooks-thread.js";
import { forHost, noHostSeen, noticeHost } from "./host.js";
import {
  fileOf,
  isClaimed,
  isMocked,
  loaded,
  noteImport,
  resolveAgain,
  resolveOwn,
} from "./imports.js";
import { nodeConditions } from "./node-resolver.js";
import { hookRequire } from "./require.js";
import { Sources } from "./sources.js";
import type { LoaderOptions } from "./types.js";

interface SyncHooks {
  resolve(
    specifier: string,
    context: ResolveHookContext,
    next: (specifier: string, context: object) => ResolveFnOutput,
  ): ResolveFnOutput;
  load(
    url: string,
    context: LoadHookContext,
    next: (url: string, context: object) => LoadFnOutput,
  ): LoadFnOutput;
}

export interface Loader {
  sources(): Sources;
  /** Compiles a file ahead of its import, if there is another thread to do that on. */
  prepare(file: string): void;
}

/** Before these releases, a synchronous hook takes `require.cache` and `require.extensions` from every imported CommonJS file. */
const FIRST_SOUND_RELEASES: Record<number, [minor: number, patch: number]> = {
  22: [22, 3],
  24: [11, 1],
  25: [1, 0],
};

function hasSoundSyncHooks(): boolean {
  if (!("registerHooks" in Module)) return false;
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split(".").map(Number);
  const first = FIRST_SOUND_RELEASES[major];
  if (!first) return major > 25;
  return minor > first[0] || (minor === first[0] && patch >= first[1]);
}

/** Makes `import` and `require` compile specs and TypeScript from now on. */
export function installLoader(options: LoaderOptions): Loader {
  const seenHost = noHostSeen();
  const notice = (file: string): void => noticeHost(seenHost, file);
  Object.keys(createRequire(import.meta.url).cache).forEach(notice);
  const sources = forHost(options, seenHost, (each) => new Sources(each));
  const isSync = hasSoundSyncHooks();
  // The imports of a required ES module pass only synchronous hooks.
  const mayRequireModule = (file: string): boolean =>
    isSync || options.settings.setup.includes(file);
  hookRequire({ sources, notice, mayRequireModule });

  if (isSync) {
    const hookable = Module as unknown as { registerHooks(hooks: SyncHooks): void };
    hookable.registerHooks(syncHooks(sources, notice, options.isOwnRunner));
    return { sources, prepare() {} };
  }
  const { port1, port2: upcoming } = new MessageChannel();
  const data: HookData = {
    options: { ...options, conditions: nodeConditions() },
    seenHost,
    upcoming,
  };
  Module.register(new URL("hooks-thread.js", import.meta.url), { data, transferList: [upcoming] });
  const prepare = (file: string): void => {
    // A CommonJS file is compiled on this thread.
    if (!/\.c[jt]s$/.test(file)) port1.postMessage(file);
  };
  return { sources, prepare };
}

/** Synchronous hooks see `require` too. They leave that to `hookRequire`, which works with other loaders of CommonJS. */
function syncHooks(
  sources: () => Sources,
  notice: (file: string) => void,
  isOwnRunner: boolean,
): SyncHooks {
  const isImport = ({ conditions }: { conditions: Iterable<string> }): boolean =>
    [...conditions].includes("import");
  return {
    resolve(specifier, context, next) {
      if (!isImport(context)) return next(specifier, context);
      const { parentURL } = context;
      try {
        const resolved = resolveOwn(specifier, parentURL) ?? next(specifier, context);
        noteImport(parentURL, resolved.url);
        return resolved;
      } catch (error) {
        return resolveAgain(specifier, parentURL, error, isOwnRunner);
      }
    },
    load(url, context, next) {
      const file = isImport(context) && !isMocked(url) ? fileOf(url) : undefined;
      if (!file) return next(url, context);
      notice(file);
      return loaded(sources().get(file, "import"), isClaimed(file, context)) ?? next(url, context);
    },
  };
}
