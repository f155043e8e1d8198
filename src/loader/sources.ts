import { writeSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { isError } from "../compiler/diagnostics/diagnostic.js";
import { formatDiagnostic } from "../compiler/diagnostics/format.js";
import { Files } from "../compiler/parse/files.js";
import { diskHost } from "../compiler/parse/host.js";
import { dependsOnSpecflat } from "../compiler/parse/scan.js";
import { isInside, isInstalled, isSource, isTypeScript } from "../compiler/paths.js";
import { DiskCache } from "../project/disk-cache.js";
import { nodeResolver } from "./node-resolver.js";
import type * as translator from "./translator.js";
import type { Facts, LoaderOptions, Request, Source } from "./types.js";

export const COMPILE_ERROR = "ERR_SPECFLAT_COMPILE";
export const OWN_FOLDER = fileURLToPath(new URL("../..", import.meta.url));

/** A pause of this many milliseconds between loads may be a watcher that waits for an edit. */
const PAUSE = 200;

/** The code that Node runs for each file, from the cache or else from the compiler, which is loaded only then. */
export class Sources {
  private readonly options: LoaderOptions;
  private readonly caches = new Map<Request, DiskCache<Facts>>();
  private files: Files;
  private readonly asked = new Set<string>();
  private askedAt = Date.now();
  private loaded: translator.Translator | undefined;
  /** Set while the compiler works, so that the libraries which it loads are not offered to it. */
  private isTranslating = false;

  constructor(options: LoaderOptions) {
    this.options = options;
    this.files = this.newFiles();
  }

  get translator(): translator.Translator {
    if (!this.loaded) {
      const { Translator } = createRequire(import.meta.url)("./translator.js") as typeof translator;
      this.loaded = new Translator(this.options);
    }
    return this.loaded;
  }

  mayTranslate(file: string): boolean {
    if (this.isTranslating || !isSource(file) || isInside(OWN_FOLDER, file)) return false;
    return !isInstalled(file) || isTypeScript(file) || dependsOnSpecflat(this.files, file);
  }

  get(file: string, request: Request): Source | undefined {
    if (!this.mayTranslate(file)) return undefined;
    return this.cached(file, request) ?? this.translate(file, request);
  }

  /** For the thread of the import hooks, where some versions of Node cannot `require` the compiler. */
  async getLater(file: string, request: Request): Promise<Source | undefined> {
    if (!this.mayTranslate(file)) return undefined;
    const known = this.cached(file, request);
    if (known) return known;
    const { Translator } = await import("./translator.js");
    this.loaded ??= new Translator(this.options);
    return this.translate(file, request);
  }

  private cached(file: string, request: Request): Source | undefined {
    this.noteRequest(request + file);
    const known = this.unhooked(() => this.cacheFor(file, request)?.read(this.files, file));
    return known && { ...known.facts, code: known.code };
  }

  /** A runner that watches loads its files again after an edit, and what was read before may then be out of date. */
  private noteRequest(key: string): void {
    const isNewRound = this.asked.has(key) || Date.now() - this.askedAt > PAUSE;
    if (isNewRound && !this.options.isOwnRunner) {
      this.files = this.newFiles();
      this.asked.clear();
      this.loaded?.forget();
    }
    this.asked.add(key);
  }

  private translate(file: string, request: Request): Source {
    return this.unhooked(() => {
      const translation = this.translator.translate(file, request, this.options.inlinesMaps);
      const { dependencies, code, map: _, ...facts } = translation;
      if (dependencies && !facts.diagnostics.some(isError))
        this.cacheFor(file, request)?.write(this.translator.files, file, dependencies, facts, code);
      return { ...facts, code };
    });
  }

  private newFiles(): Files {
    return new Files({ ...diskHost, resolve: nodeResolver(this.options.conditions) });
  }

  private unhooked<Result>(work: () => Result): Result {
    this.isTranslating = true;
    try {
      return work();
    } finally {
      this.isTranslating = false;
      this.askedAt = Date.now();
    }
  }

  private cacheFor(file: string, request: Request): DiskCache<Facts> | undefined {
    const { settings, isOwnRunner, inlinesMaps, usesCache, lines } = this.options;
    if (lines?.has(file)) return undefined;
    if (usesCache && !this.caches.has(request))
      this.caches.set(request, new DiskCache([settings, isOwnRunner, inlinesMaps, request]));
    return this.caches.get(request);
  }
}

const warned = new Set<string>();

/** Prints a file's warnings, each once, and throws its errors. Returns nothing for a file that is loaded as it is. */
export function checked(source: Source | undefined): (Source & { format: string }) | undefined {
  if (!source) return undefined;
  const text = source.diagnostics.map((diagnostic) => formatDiagnostic(diagnostic)).join("\n");
  if (source.diagnostics.some(isError))
    throw Object.assign(new Error(text), { code: COMPILE_ERROR, stack: text });
  if (text && !warned.has(text)) {
    warned.add(text);
    writeSync(2, `${text}\n`);
  }
  return source.format ? (source as Source & { format: string }) : undefined;
}
