// Node runs these on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { resolveAsTypeScript } from "./resolve.js";
import { checked, Sources, type LoaderOptions, type Source } from "./sources.js";

/** How many files are compiled before they are asked for. */
const LOOKAHEAD = 4;

let sources: Sources;
let upcoming: string[] = [];
const ready = new Map<string, Source | undefined>();

function compileAhead(): void {
  const file = ready.size < LOOKAHEAD ? upcoming.shift() : undefined;
  if (file === undefined) return;
  ready.set(file, sources.get(file, "import"));
  setImmediate(compileAhead);
}

export const initialize: InitializeHook<LoaderOptions> = (options) => {
  sources = new Sources(options);
  upcoming = options.upcoming ?? [];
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
  const source = ready.has(file) ? ready.get(file) : sources.get(file, "import");
  if (ready.delete(file) || upcoming.includes(file)) setTimeout(compileAhead, 1).unref();
  upcoming = upcoming.filter((each) => each !== file);
  // With no source, Node hands a CommonJS file to `require`, which has hooks of its own.
  if (source?.format === "commonjs") return { format: "commonjs", shortCircuit: true };
  const translated = checked(source);
  return translated ? { format: "module", source: translated.code, shortCircuit: true } : next(url, context);
};
