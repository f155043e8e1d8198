// Other loaders of CommonJS replace and wrap each other in `require.extensions`. So as to be first in any order, we stay out
// of that chain, and stand on both sides of it: we give it the flat text as the file's own, and finish what it leaves undone.
import Module from "node:module";
import { extname } from "node:path";
import { compileFunction } from "node:vm";
import { RUNTIME } from "../compiler/parse/scan.js";
import type { CompilingModule } from "../project/config-file.js";
import { OWN_RUNTIME, resolveAsTypeScript } from "./resolve.js";
import { checked, type Sources } from "./sources.js";
import type { Request, Source } from "./types.js";
import { withStandIn } from "./stand-in.js";
import { besideTsNode, type TsNode } from "./ts-node.js";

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

/** Passes some text through the other loaders, and returns their code without running it. */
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

/** What was put in the place of a file's text as it was read. */
interface Given {
  source: Source | undefined;
  /** Another loader was going to get the text, so it was left in its own language. */
  isForOthers: boolean;
}

/** One `require` of a file that we may have to compile. */
class Loading {
  private readonly hooks: RequireHooks;
  private readonly module: CompilingModule;
  private readonly file: string;
  /** Node's own last step, which runs some code as the module. */
  private readonly compile: Compile;
  private readonly tsNode: TsNode | undefined;
  private given: Given | undefined;
  private endStandIn = (): void => {};

  constructor(hooks: RequireHooks, module: CompilingModule, file: string) {
    this.hooks = hooks;
    this.module = module;
    this.file = file;
    this.compile = module._compile;
    this.tsNode = besideTsNode(file);
  }

  /** `load` starts the chain of loaders. */
  around(load: () => void): void {
    this.module._compile = this.finish;
    withStandIn(this.file, this.textForChain, (end) => {
      this.endStandIn = end;
      load();
    });
  }

  private sourceFor(request: Request): Source | undefined {
    return checked(this.hooks.sources().get(this.file, request));
  }

  /** The first side: the chain reads the file, and gets this text if there is any. */
  private readonly textForChain = (): string | undefined => {
    // A loader wraps `_compile` before it lets the file be read, unless it reads the file itself, as tsx does.
    const isForOthers = this.module._compile !== this.finish || ".ts" in internals._extensions;
    const source = this.sourceFor(isForOthers ? "hand on" : "require");
    this.given = { source, isForOthers };
    if (source && isForOthers) this.tsNode?.checkAsWritten();
    return source?.code;
  };

  /** The second side: the chain hands over the code that it has made. */
  private readonly finish: Compile = (code, ...rest) => {
    const { module, compile, given } = this;
    module._compile = compile;
    this.endStandIn();
    const runAsItIs = (): void => compile.call(module, code, ...rest);
    if (given?.isForOthers) return this.finishAfterOthers(code, given.source, runAsItIs);
    if (given) return given.source ? this.run(code, given.source.format) : runAsItIs();
    // The file was read in a way that the stand-in does not see.
    const source = this.sourceFor("require");
    return source ? this.run(source.code, source.format) : runAsItIs();
  };

  private finishAfterOthers(code: string, flat: Source | undefined, runAsItIs: () => void): void {
    if (isScript(code)) {
      const mapped = flat && this.tsNode?.mapBack(code, flat.code);
      return this.run(mapped ?? code, "commonjs");
    }
    // No other loader has lowered the file. One that measures coverage can read it only once we have.
    const lowered = this.sourceFor("require");
    if (!lowered) return runAsItIs();
    const isOfNoInterest = lowered.format === "module" && code === flat?.code;
    const result = isOfNoInterest ? lowered.code : throughOthers(this.file, lowered.code);
    return this.run(result, lowered.format);
  }

  private run(code: string, format: Source["format"]): void {
    const { module, file } = this;
    // On this error, Mocha tries `import`.
    if (format === "module" && !this.hooks.mayRequireModule(file)) {
      const message = `${file} is an ES module that specflat compiles, so it must be imported and not required.`;
      throw Object.assign(new Error(message), { code: "ERR_REQUIRE_ESM" });
    }
    return this.compile.call(module, code, file, format);
  }
}

export function hookRequire(hooks: RequireHooks): void {
  const { load } = internals.prototype;
  internals.prototype.load = function (file) {
    hooks.notice(file);
    if (!hooks.sources().mayTranslate(file)) return load.call(this, file);
    new Loading(hooks, this, file).around(() => load.call(this, file));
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
