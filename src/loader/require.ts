// Other loaders of CommonJS replace and wrap each other in `require.extensions`. So as to be first in any order, we stay out
// of that chain, and stand on both sides of it: we give it the flat text as the file's own, and finish what it leaves undone.
import Module from "node:module";
import { extname } from "node:path";
import { compileFunction } from "node:vm";
import { RUNTIME } from "../compiler/parse/scan.js";
import type { CompilingModule } from "../project/config.js";
import { OWN_RUNTIME, resolveAsTypeScript } from "./resolve.js";
import { checked, type Sources } from "./sources.js";
import type { Source } from "./types.js";
import { withStandIn } from "./stand-in.js";
import { besideTsNode } from "./ts-node.js";

type Compile = CompilingModule["_compile"];

interface Internals {
  prototype: CompilingModule & { load(file: string): void };
  _extensions: Record<string, (module: CompilingModule, file: string) => void>;
  _resolveFilename(request: string, parent: Module | undefined, ...rest: unknown[]): string;
}

export interface RequireHooks {
  sources(): Sources;
  /** Told of every file that is required. */
  notice(file: string): void;
  mayRequireModule(file: string): boolean;
}

const internals = Module as unknown as Internals;

function isScript(code: string): boolean {
  try {
    return Boolean(compileFunction(code));
  } catch {
    return false;
  }
}

/** What the other loaders make of some text, which is not run. */
function throughOthers(file: string, text: string): string {
  let result = text;
  const scratch = Object.assign(new Module(file), {
    filename: file,
    _compile(code: string) {
      result = code;
    },
  });
  const handler = internals._extensions[extname(file)] ?? internals._extensions[".js"]!;
  withStandIn(
    file,
    () => text,
    () => handler(scratch, file),
  );
  return result;
}

function loadWith(
  { sources, mayRequireModule }: RequireHooks,
  module: CompilingModule,
  file: string,
  load: () => void,
): void {
  const compile = module._compile;
  const tsNode = besideTsNode(file);
  let given: { source: Source | undefined; isForOthers: boolean } | undefined;
  let endStandIn: () => void;

  const ask = (): string | undefined => {
    // A loader wraps `_compile` before it lets the file be read, unless it reads the file itself, as tsx does.
    const isForOthers = module._compile !== finish || ".ts" in internals._extensions;
    given = {
      source: checked(sources().get(file, isForOthers ? "hand on" : "require")),
      isForOthers,
    };
    if (given.source && isForOthers) tsNode?.checkAsWritten();
    return given.source?.code;
  };
  const run = (code: string, format: Source["format"]): void => {
    // On this error, Mocha tries `import`.
    if (format === "module" && !mayRequireModule(file)) {
      const message = `${file} is an ES module that specflat compiles, so it must be imported and not required.`;
      throw Object.assign(new Error(message), { code: "ERR_REQUIRE_ESM" });
    }
    return compile.call(module, code, file, format);
  };
  const finish: Compile = (code, ...rest) => {
    module._compile = compile;
    endStandIn();
    const { source, isForOthers } = given ?? {
      source: checked(sources().get(file, "require")),
      isForOthers: false,
    };
    if (!isForOthers && source) return run(given ? code : source.code, source.format);
    if (!isForOthers) return compile.call(module, code, ...rest);
    if (isScript(code))
      return compile.call(
        module,
        (source && tsNode?.mapBack(code, source.code)) ?? code,
        file,
        "commonjs",
      );
    // None of them lowers this file, and one that measures coverage can read it only once that is done.
    const lowered = checked(sources().get(file, "require"));
    if (!lowered) return compile.call(module, code, ...rest);
    return run(
      lowered.format === "module" && code === source?.code
        ? lowered.code
        : throughOthers(file, lowered.code),
      lowered.format,
    );
  };
  module._compile = finish;
  withStandIn(file, ask, (end) => {
    endStandIn = end;
    load();
  });
}

export function hookRequire(hooks: RequireHooks): void {
  const { load } = internals.prototype;
  internals.prototype.load = function (file) {
    hooks.notice(file);
    if (hooks.sources().mayTranslate(file))
      loadWith(hooks, this, file, () => load.call(this, file));
    else load.call(this, file);
  };

  const resolvePlainly = internals._resolveFilename;
  internals._resolveFilename = function (request, parent, ...rest) {
    if (request === RUNTIME) return OWN_RUNTIME.replace(/js$/, "cjs");
    try {
      return resolvePlainly.call(this, request, parent, ...rest);
    } catch (error) {
      const file = resolveAsTypeScript(request, parent?.filename, "commonjs");
      if (!file) throw error;
      return file;
    }
  };
}
