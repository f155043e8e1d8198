import { dirname, join } from "node:path";
import { runStages, type Compilation, type StageOptions } from "../compiler/compile.js";
import { problems } from "../compiler/diagnostics/catalogue.js";
import { isError, type Diagnostic } from "../compiler/diagnostics/diagnostic.js";
import { decodeLeniently } from "../compiler/parse/decode.js";
import { Cache, Files } from "../compiler/parse/files.js";
import { diskHost, type Host } from "../compiler/parse/host.js";
import { leadsTo, mayHoldSpecs } from "../compiler/parse/scan.js";
import { withAbsoluteSources, type SourceMap } from "../compiler/parse/source-maps.js";
import type { Spec } from "../compiler/spec/tree.js";
import { Answers, type Ask } from "./answers.js";
import { concerns, leadsToSpecflat } from "./concerns.js";
import { stageOptions, type Settings } from "./config.js";
import { DiskCache } from "./disk-cache.js";
import { OWN_PACKAGE } from "./version.js";

export interface Transformed {
  /** Absent if the file stays as it is, or has errors. */
  code: string | undefined;
  /** Its sources are absolute. */
  map: SourceMap | undefined;
  errors: Diagnostic[];
  warnings: Diagnostic[];
  dependencies: string[];
  hasTests: boolean;
  hasSuiteHooks: boolean;
  /** What was read from the source, unless it stays as it is. */
  spec?: Spec | undefined;
  /** Why a file that may hold specs stays as it is. */
  leftFor?: Diagnostic | "no dialect" | undefined;
}

export interface IntegrationOptions {
  /** specflat's own runner is the host, so nothing else could run a file that was left as it is. */
  isStrict?: boolean;
  /** Makes the resolver of a host that answers at once. It is made anew when files may have changed. */
  resolver?: (() => Host["resolve"]) | undefined;
}

const UNTOUCHED: Transformed = {
  code: undefined,
  map: undefined,
  errors: [],
  warnings: [],
  dependencies: [],
  hasTests: false,
  hasSuiteHooks: false,
};
/** How long the answer that a file is none of ours may rest on what was seen of other files, in milliseconds. */
const SIGHT = 200;

/** The cache knows a file by what is on disk, and an earlier plugin may have changed its text. */
function isAsOnDisk(files: Files, file: string, text: string): boolean {
  const content = files.read(file);
  return content !== undefined && decodeLeniently(content) === text;
}

/** Whether a file may stay nested, and what declares tests uncompiled, rest on everything that it imports. */
function inputsOf(files: Files, file: string, { dependencies }: Transformed): string[] {
  const reached = new Set<string>();
  for (const start of [file, ...dependencies])
    if (!reached.has(start) && mayHoldSpecs(files, start))
      leadsTo(files, start, () => false, reached);
  return [...new Set([...dependencies, ...reached])];
}

/** What every tool that hands us its files one by one has in common. */
export class Integration {
  readonly settings: Settings;
  private readonly cache = new Cache();
  private readonly options: IntegrationOptions;
  private answers: Answers | undefined;
  private seen: { files: Files; host: Host; at: number } | undefined;

  constructor(settings: Settings, options: IntegrationOptions = {}) {
    this.settings = settings;
    this.options = options;
  }

  get files(): Files {
    if (!this.seen || (!this.options.isStrict && Date.now() - this.seen.at > SIGHT)) {
      const resolve = this.answers?.resolve ?? this.options.resolver?.();
      const host = resolve ? { ...diskHost, resolve } : diskHost;
      this.seen = { files: new Files(host, this.cache), host, at: Date.now() };
    }
    return this.seen.files;
  }

  /** To be called when files have changed. */
  forget(): void {
    this.seen = undefined;
    this.answers = undefined;
  }

  /** Does work that resolves imports, with the answers of a host that gives them later. */
  asking<Result>(ask: Ask, work: () => Result): Promise<Result> {
    if (!this.answers) this.seen = undefined;
    this.answers ??= new Answers();
    return this.answers.settle(work, ask, () => {
      this.seen = undefined;
    });
  }

  concerns(file: string, text: string): boolean {
    return concerns(this.files, file, text, this.settings, this.options.isStrict ?? false);
  }

  transform(
    source: string | Uint8Array,
    file: string,
    text: string,
    options: Partial<StageOptions> = {},
  ): Transformed {
    if (!this.concerns(file, text)) return UNTOUCHED;
    return this.compile(source, file, text, options, this.currentFiles());
  }

  /** `transform`, through the cache on disk, for a host that resolves imports later. */
  async transformCached(
    ask: Ask,
    text: string,
    file: string,
    options: Partial<StageOptions>,
    environment: string | undefined,
  ): Promise<Transformed> {
    if (!(await this.asking(ask, () => this.concerns(file, text)))) return UNTOUCHED;
    const key = [this.settings, options, environment, this.helpersFor(file)];
    const disk = new DiskCache<Omit<Transformed, "code" | "spec">>(key);
    // A wrong guess at an import makes an entry look stale, so a miss counts only once the host has answered.
    const known = await this.asking(ask, () => {
      const files = this.currentFiles();
      return isAsOnDisk(files, file, text) ? disk.read(files, file) : undefined;
    });
    if (known) return { ...known.facts, code: known.code };

    return this.asking(ask, () => {
      if (!this.concerns(file, text)) return UNTOUCHED;
      const files = this.currentFiles();
      const result = this.compile(text, file, text, options, files);
      const { code, spec: _, ...facts } = result;
      if (code !== undefined && isAsOnDisk(files, file, text))
        disk.write(files, file, inputsOf(files, file, result), facts, code);
      return result;
    });
  }

  /** What is copied into a spec may not rest on an earlier sight of the files, unless none can have changed. */
  private currentFiles(): Files {
    const { files } = this;
    return this.options.isStrict ? files : new Files(this.seen!.host, this.cache);
  }

  private compile(
    source: string | Uint8Array,
    file: string,
    text: string,
    options: Partial<StageOptions>,
    files: Files,
  ): Transformed {
    const { isStrict } = this.options;
    const isSetup = this.settings.setup.includes(file);
    const mayStayNested = (): boolean =>
      !isStrict && !isSetup && !leadsToSpecflat(files, file, text);
    const own = { helpers: this.helpersFor(file), ...stageOptions(this.settings), ...options };
    const result = runStages(
      source,
      { ...own, filename: file, looksForDoubts: mayStayNested },
      files,
    );
    const { dependencies, diagnostics, doubts, plan } = result;
    const errors = diagnostics.filter(isError);
    const [reason] = [...errors, ...doubts];
    if (this.isForeignSpec(result) && mayStayNested())
      return { ...UNTOUCHED, leftFor: "no dialect" };
    if (reason && !errors.some(({ code }) => code === "only-forbidden") && mayStayNested()) {
      // The host may know the language, and will say so itself if it does not.
      const warnings =
        reason.code === "syntax-error" ? [] : [{ ...reason, ...problems.leftNested(reason) }];
      return { ...UNTOUCHED, dependencies, warnings, leftFor: reason };
    }
    const isCompiled = result.emitted?.isCompiled === true;
    return {
      code: isCompiled ? result.code : undefined,
      map: isCompiled && result.map ? withAbsoluteSources(result.map, file) : undefined,
      errors,
      warnings: diagnostics.filter((each) => !isError(each)),
      dependencies,
      spec: result.spec,
      hasTests: (plan?.spec.entry.root.children.length ?? 0) > 0,
      hasSuiteHooks: (plan?.suites.get(plan.spec.entry)?.steps.length ?? 0) > 0,
    };
  }

  /** A file that would get another copy of specflat, or none, carries its helpers. */
  private helpersFor(file: string): "import" | "inline" {
    const { files } = this;
    const manifest = files.nearest(join("node_modules", "specflat", "package.json"), file);
    return manifest && files.realPath(dirname(manifest)) === OWN_PACKAGE ? "import" : "inline";
  }

  /** With no dialect set, a runner's own specs are none of ours. Only the helpers that ours may call are. */
  private isForeignSpec({ plan }: Compilation): boolean {
    return !this.settings.dialect && (!plan || plan.spec.entry.root.children.length > 0);
  }
}
