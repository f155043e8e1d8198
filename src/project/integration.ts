import { runStages, type Compilation } from "../compiler/compile.js";
import { problems } from "../compiler/diagnostics/catalogue.js";
import { isError, type Diagnostic } from "../compiler/diagnostics/diagnostic.js";
import { Cache, Files } from "../compiler/parse/files.js";
import { diskHost } from "../compiler/parse/host.js";
import type { Module } from "../compiler/parse/module.js";
import { withAbsoluteSources, type SourceMap } from "../compiler/parse/source-maps.js";
import type { CompileOptions } from "../compiler/index.js";
import { concerns, leadsToSpecflat } from "./concerns.js";
import type { Settings } from "./config.js";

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
  /** The syntax tree of the source, if it was compiled. */
  source?: Module | undefined;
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

/** What every tool that hands us its files one by one has in common. */
export class Integration {
  readonly settings: Settings;
  private readonly cache = new Cache();
  private readonly isStrict: boolean;
  private seen = { files: new Files(diskHost, this.cache), at: Date.now() };

  /** A strict one is specflat's own runner, where nothing else could run a file that was left as it is. */
  constructor(settings: Settings, isStrict = false) {
    this.settings = settings;
    this.isStrict = isStrict;
  }

  get files(): Files {
    if (!this.isStrict && Date.now() - this.seen.at > SIGHT) this.forget();
    return this.seen.files;
  }

  /** To be called when files have changed. */
  forget(): void {
    this.seen = { files: new Files(diskHost, this.cache), at: Date.now() };
  }

  concerns(file: string, text: string): boolean {
    return concerns(this.files, file, text, this.settings, this.isStrict);
  }

  transform(source: string | Uint8Array, file: string, text: string, options: Partial<CompileOptions> = {}): Transformed {
    if (!this.concerns(file, text)) return UNTOUCHED;
    const files = this.isStrict ? this.files : new Files(diskHost, this.cache);
    const result = runStages(source, { ...this.settings, ...options, filename: file }, files);
    const { dependencies, diagnostics, plan } = result;
    const errors = diagnostics.filter(isError);
    const isOptional = !this.isStrict && !leadsToSpecflat(files, file, text) && !this.settings.setup.includes(file);
    if (isOptional && this.isForeignSpec(result)) return UNTOUCHED;

    const [first] = errors;
    if (first && isOptional && !errors.some(({ code }) => code === "only-forbidden")) {
      return { ...UNTOUCHED, dependencies, warnings: [{ ...first, ...problems.leftNested(first) }] };
    }
    const isCompiled = result.emitted?.isCompiled === true;
    return {
      code: isCompiled ? result.code : undefined,
      map: isCompiled && result.map ? withAbsoluteSources(result.map, file) : undefined,
      errors,
      warnings: diagnostics.filter((each) => !isError(each)),
      dependencies,
      hasTests: (plan?.spec.entry.root.children.length ?? 0) > 0,
      source: plan?.spec.entry.module,
      hasSuiteHooks: (plan?.suites.get(plan.spec.entry)?.steps.length ?? 0) > 0,
    };
  }

  /** With no dialect set, a runner's own specs are none of ours. Only the helpers that ours may call are. */
  private isForeignSpec({ plan }: Compilation): boolean {
    return !this.settings.dialect && (!plan || plan.spec.entry.root.children.length > 0);
  }
}
