import Module, { register } from "node:module";
import { MessageChannel } from "node:worker_threads";
import type { CompilingModule } from "../project/config.js";
import type { HookData } from "./import-hooks.js";
import { resolveAsTypeScript } from "./resolve.js";
import { checked, Sources, type LoaderOptions } from "./sources.js";

interface Internals {
  _extensions: Record<string, (module: CompilingModule, file: string) => void>;
  _resolveFilename(request: string, parent: Module | undefined, ...rest: unknown[]): string;
}

export interface Loader {
  sources: Sources;
  /** Compiles a file on the hooks' thread, which answers no import meanwhile. So it is best called once a file has loaded. */
  prepare(file: string): void;
}

/** Makes `import` and `require` compile specs and TypeScript from now on. */
export function installLoader(options: LoaderOptions): Loader {
  const sources = new Sources(options);
  const { port1, port2: upcoming } = new MessageChannel();
  register<HookData>(new URL("import-hooks.js", import.meta.url), { data: { options, upcoming }, transferList: [upcoming] });
  hookRequire(sources, options);
  return { sources, prepare: (file) => (/\.c[jt]s$/.test(file) ? undefined : port1.postMessage(file)) };
}

function hookRequire(sources: Sources, { settings }: LoaderOptions): void {
  const internals = Module as unknown as Internals;
  const loadPlainly = internals._extensions[".js"]!;
  const resolvePlainly = internals._resolveFilename;
  let isTranslating = false;

  const load: typeof loadPlainly = (module, file) => {
    // The compiler loads its own libraries as it goes.
    if (isTranslating) return loadPlainly(module, file);
    isTranslating = true;
    let source;
    try {
      source = sources.get(file, "require");
    } finally {
      isTranslating = false;
    }
    // The imports of a required ES module pass no hooks. On this error, Mocha tries `import`.
    if (source?.format === "module" && !settings.setup.includes(file)) {
      throw Object.assign(new Error(`${file} is an ES module that specflat compiles, so it must be imported and not required.`), {
        code: "ERR_REQUIRE_ESM",
      });
    }
    const translated = checked(source);
    return translated ? module._compile(translated.code, file, translated.format) : loadPlainly(module, file);
  };
  internals._extensions[".js"] = load;
  // Not enumerable, so that they are tried for no import that Node could resolve without them.
  for (const extension of [".ts", ".tsx", ".cts", ".mts", ".jsx"])
    Object.defineProperty(internals._extensions, extension, {
      value: load,
      writable: true,
      configurable: true,
      enumerable: false,
    });

  internals._resolveFilename = function (request, parent, ...rest) {
    try {
      return resolvePlainly.call(this, request, parent, ...rest);
    } catch (error) {
      const file = resolveAsTypeScript(request, parent?.filename, "commonjs");
      if (!file) throw error;
      return file;
    }
  };
}
