import { writeSync } from "node:fs";
import { createRequire } from "node:module";
import { isError, type Diagnostic } from "../compiler/diagnostics/diagnostic.js";
import { formatDiagnostic } from "../compiler/diagnostics/format.js";
import { isInstalled, isSource, isTypeScript } from "../compiler/paths.js";
import type { Settings } from "../project/config.js";
import { DiskCache } from "../project/disk-cache.js";
import type { Translator } from "./translator.js";

export interface LoaderOptions {
  settings: Settings;
  /** specflat's own runner is loading, and not a runner that could run a file uncompiled. */
  isOwnRunner: boolean;
  usesCache: boolean;
  inlinesMaps: boolean;
}

/** How a file is asked for. `require` cannot load an ES module through the hooks, so it gets CommonJS. */
export type Request = "import" | "require";

export interface Facts {
  /** Absent for a file that Node can load as it is. */
  format: "module" | "commonjs" | undefined;
  hasTests: boolean;
  diagnostics: Diagnostic[];
}

export type Source = Facts & { code: string };

export const COMPILE_ERROR = "ERR_SPECFLAT_COMPILE";

/** The code that Node runs for each file, from the cache or else from the compiler, which is loaded only then. */
export class Sources {
  private readonly options: LoaderOptions;
  private readonly caches: Record<Request, DiskCache<Facts>> | undefined;
  private loaded: Translator | undefined;

  constructor(options: LoaderOptions) {
    const { settings, isOwnRunner, inlinesMaps, usesCache } = (this.options = options);
    const cacheFor = (request: Request): DiskCache<Facts> => new DiskCache([settings, isOwnRunner, inlinesMaps, request]);
    this.caches = usesCache ? { import: cacheFor("import"), require: cacheFor("require") } : undefined;
  }

  get translator(): Translator {
    return (this.loaded ??= new (
      createRequire(import.meta.url)("./translator.js") as { Translator: typeof Translator }
    ).Translator(this.options));
  }

  get(file: string, request: Request): Source | undefined {
    if (!isSource(file) || (isInstalled(file) && !isTypeScript(file) && !this.translator.isShareable(file))) return undefined;
    const cache = this.caches?.[request];
    const known = cache?.read(file);
    if (known) return { ...known.facts, code: known.code };
    const { dependencies, code, ...facts } = this.translator.translate(file, request, this.options.inlinesMaps);
    if (dependencies && !facts.diagnostics.some(isError)) cache?.write(this.translator.files, file, dependencies, facts, code);
    return { ...facts, code };
  }
}

/** Prints a file's warnings, and throws its errors. */
export function checked(source: Source | undefined): (Source & { format: string }) | undefined {
  const text = source?.diagnostics.map((diagnostic) => formatDiagnostic(diagnostic)).join("\n");
  if (source?.diagnostics.some(isError)) throw Object.assign(new Error(text), { code: COMPILE_ERROR, stack: text });
  if (text) writeSync(2, `${text}\n`);
  return source?.format ? (source as Source & { format: string }) : undefined;
}
