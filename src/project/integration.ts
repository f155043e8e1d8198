import { dirname, join } from "node:path";
import { runStages, type Compilation, type StageOptions } from "../compiler/compile.js";
import { problems } from "../compiler/diagnostics/catalogue.js";
import { isError, type Diagnostic } from "../compiler/diagnostics/diagnostic.js";
import { Cache, Files } from "../compiler/parse/files.js";
import { diskHost, type Host } from "../compiler/parse/host.js";
import { withAbsoluteSources, type SourceMap } from "../compiler/parse/source-maps.js";
import type { Spec } from "../compiler/spec/tree.js";
import { Answers, type Ask } from "./answers.js";
import { concerns, leadsToSpecflat } from "./concerns.js";
import { stageOptions, type Settings } from "./config.js";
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

export const UNTOUCHED: Transformed = {
  code: undefined,
  map: undefined,
  errors: [],
  warnings: [],
  dependencies: [],
  hasTests: false,
  hasSuiteHooks: false,
};

/** For this many milliseconds, the files that were read to tell specs from other files are taken not to have changed. */
const SIGHT = 200;

/** The first error or doubt. A forbidden `.only` is none, since leaving its file nested would let it through. */
function reasonToStayNested({ diagnostics, doubts }: Compilation): Diagnostic | undefined {
  const errors = diagnostics.filter(isError);
  if (errors.some(({ code }) => code === "only-forbidden")) return undefined;
  return errors[0] ?? doubts[0];
}

export function leftNested(
  { dependencies }: { dependencies: string[] },
  reason: Diagnostic,
): Transformed {
  // The host may know a language that we cannot parse, and will say so itself if it does not.
  const isSilent = reason.code === "syntax-error";
  const warnings = isSilent ? [] : [{ ...reason, ...problems.leftNested(reason) }];
  return { ...UNTOUCHED, dependencies, warnings, leftFor: reason };
}

function transformedBy(compilation: Compilation, file: string): Transformed {
  const { code, map, diagnostics, dependencies, spec, plan, emitted } = compilation;
  const isCompiled = emitted?.isCompiled === true;
  const suiteSteps = plan?.suites.get(plan.spec.entry)?.steps ?? [];
  return {
    code: isCompiled ? code : undefined,
    map: isCompiled && map ? withAbsoluteSources(map, file) : undefined,
    errors: diagnostics.filter(isError),
    warnings: diagnostics.filter((each) => !isError(each)),
    dependencies,
    spec,
    hasTests: plan !== undefined && plan.spec.entry.root.children.length > 0,
    hasSuiteHooks: suiteSteps.length > 0,
  };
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
    const { seen } = this;
    if (seen && (this.options.isStrict || Date.now() - seen.at <= SIGHT)) return seen.files;
    const resolve = this.answers?.resolve ?? this.options.resolver?.();
    const host = resolve ? { ...diskHost, resolve } : diskHost;
    this.seen = { files: new Files(host, this.cache), host, at: Date.now() };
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

  /** The files as they are now. What is copied into a spec must not rest on an earlier sight of them. */
  currentFiles(): Files {
    const { files } = this;
    // Under specflat's own runner, nothing is loaded twice.
    return this.options.isStrict ? files : new Files(this.seen!.host, this.cache);
  }

  /** Compiles a file that `concerns` has accepted. */
  compile(
    source: string | Uint8Array,
    file: string,
    text: string,
    options: Partial<StageOptions>,
    files: Files,
  ): Transformed {
    const mustBeFlat = this.options.isStrict || this.settings.setup.includes(file);
    const mayStayNested = (): boolean => !mustBeFlat && !leadsToSpecflat(files, file, text);
    const allOptions = {
      helpers: this.helpersFor(file),
      ...stageOptions(this.settings),
      ...options,
      filename: file,
      looksForDoubts: mayStayNested,
    };
    const compilation = runStages(source, allOptions, files);
    if (this.isForeignSpec(compilation) && mayStayNested())
      return { ...UNTOUCHED, leftFor: "no dialect" };
    const reason = reasonToStayNested(compilation);
    if (reason && mayStayNested()) return leftNested(compilation, reason);
    return transformedBy(compilation, file);
  }

  /** A file carries its helpers if its import of the runtime would find another copy of specflat, or none. */
  helpersFor(file: string): "import" | "inline" {
    const { files } = this;
    const manifest = files.nearest(join("node_modules", "specflat", "package.json"), file);
    return manifest && files.realPath(dirname(manifest)) === OWN_PACKAGE ? "import" : "inline";
  }

  /** With no dialect set, a spec in a runner's words is left alone. A module that only declares for other specs is compiled. */
  private isForeignSpec({ plan }: Compilation): boolean {
    return !this.settings.dialect && (!plan || plan.spec.entry.root.children.length > 0);
  }
}
