import { resolve } from "node:path";
import type { Config } from "../index.js";
import { collect } from "./collect/collect.js";
import { DIALECT_TABLE } from "./dialects/index.js";
import { problems } from "./diagnostics/catalogue.js";
import { isError, pointAt, Refusal, tidy, type Diagnostic } from "./diagnostics/diagnostic.js";
import { emit, type Emitted } from "./emit/emit.js";
import { sourceMapOf } from "./emit/source-map.js";
import { checkOptions, OptionError, setupFiles } from "./options.js";
import { Files, type Cache } from "./parse/files.js";
import { ModuleGraph } from "./resolve/graph.js";
import type { Host } from "./parse/host.js";
import { withAbsoluteSources, type SourceMap } from "./parse/source-maps.js";
import { plan, type Plan } from "./plan/plan.js";
import { TARGET_TABLE } from "./targets/index.js";

export interface CompileOptions extends Config {
  /** Its extension decides the language, and its folder is where imports are resolved from. */
  filename: string;
  /** A map from the source back to the files that it was made from. By default, the one that the source links to. */
  inputMap?: SourceMap;
  /** Set it to false to save the time of making a map. */
  sourceMap?: boolean;
  host?: Host;
  /** Keeps shared modules parsed from one call to the next. */
  cache?: Cache;
  /** Gives the specifier to write for an import, for output that will not stand where its source does. */
  relocate?(specifier: string, importer: string): string;
}

export interface CompileResult {
  /** Absent if there is an error among the diagnostics. */
  code: string | undefined;
  /** Its sources are relative to the folder of `filename`. */
  map: SourceMap | undefined;
  diagnostics: Diagnostic[];
  /** The files whose change, or creation, must compile this one again. */
  dependencies: string[];
}

/** A result, with what the tools around the compiler need to see of its stages. */
export interface Compilation extends CompileResult {
  plan?: Plan;
  emitted?: Emitted;
}

const OWN_OPTIONS = ["filename", "inputMap", "sourceMap", "host", "cache", "relocate"];

/** Compiles a spec, or a module that specs share, into a flat module. */
export function compile(source: string | Uint8Array, options: CompileOptions): CompileResult {
  if (typeof options?.filename !== "string") throw new OptionError('compile() needs the option "filename".');
  if (typeof source !== "string" && !(source instanceof Uint8Array))
    throw new OptionError("compile() needs the source as a string or as bytes.");
  checkOptions(options, "compile()", OWN_OPTIONS);
  const { code, map, diagnostics, dependencies } = runStages(source, options, new Files(options.host, options.cache));
  return { code, map, diagnostics, dependencies };
}

export function runStages(source: string | Uint8Array, options: CompileOptions, files: Files, marksTests = false): Compilation {
  const { target = "module", forbidOnly = false, sourceMap = true, relocate } = options;
  const file = resolve(options.filename);
  const dialect = options.dialect && DIALECT_TABLE[options.dialect];
  const setup = setupFiles(options).map((each) => files.realPath(resolve(each)));
  const diagnostics: Diagnostic[] = [];
  const result: Compilation = { code: undefined, map: undefined, diagnostics, dependencies: [] };
  let graph: ModuleGraph | undefined;

  try {
    const module = files.parse(file, source, {
      inputMap: options.inputMap && withAbsoluteSources(options.inputMap, file),
      isEntry: true,
    });
    graph = new ModuleGraph(files, module, dialect !== undefined);
    const spec = collect(graph, { target: TARGET_TABLE[target], dialect, setup, forbidOnly }, diagnostics);
    if (!diagnostics.some(isError))
      result.plan = plan(spec, options.order ?? spec.dialect?.scheduling.order ?? "rspec", diagnostics);
    if (!diagnostics.some(isError)) result.emitted = emit(result.plan!, graph, { target, sourceMap, relocate, marksTests });
    if (result.emitted)
      Object.assign(result, { code: result.emitted.code, map: sourceMap ? sourceMapOf(result.emitted) : undefined });
  } catch (error) {
    if (error instanceof Refusal) diagnostics.push(error.diagnostic);
    else if (error instanceof RangeError && /call stack/.test(error.message))
      diagnostics.push({ ...problems.tooDeep(), ...pointAt(file) });
    else throw error;
  }
  return {
    ...result,
    diagnostics: tidy(diagnostics),
    dependencies: [...(graph?.dependencies ?? [])].filter((each) => each !== file).sort(),
  };
}
