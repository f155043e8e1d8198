// Node runs these on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { MessagePort } from "node:worker_threads";
import { resolveAsTypeScript } from "./resolve.js";
import { checked, Sources, type LoaderOptions, type Source } from "./sources.js";

export interface HookData {
  options: LoaderOptions;
  /** Brings the path of each file that is about to be imported. */
  upcoming: MessagePort;
}

let sources: Sources;
let prepared: { file: string; source: Source | undefined } | undefined;

function prepare(file: string): void {
  try {
    prepared = { file, source: sources.get(file, "import") };
  } catch {
    // The import will meet the same error, and has someone to report it to.
  }
}

export const initialize: InitializeHook<HookData> = ({ options, upcoming }) => {
  sources = new Sources(options);
  upcoming.on("message", prepare).unref();
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  try {
    return await next(specifier, context);
  } catch (error) {
    const file = resolveAsTypeScript(
      specifier,
      context.parentURL?.startsWith("file:") ? fileURLToPath(context.parentURL) : undefined,
      "esm",
    );
    if (!file) throw error;
    return { url: pathToFileURL(file).href, shortCircuit: true };
  }
};

export const load: LoadHook = (url, context, next) => {
  const file = url.startsWith("file:") ? fileURLToPath(url) : undefined;
  if (!file) return next(url, context);
  const source = prepared?.file === file ? prepared.source : sources.get(file, "import");
  // With no source, Node hands a CommonJS file to `require`, which has hooks of its own.
  if (source?.format === "commonjs") return { format: "commonjs", shortCircuit: true };
  const translated = checked(source);
  return translated ? { format: "module", source: translated.code, shortCircuit: true } : next(url, context);
};
