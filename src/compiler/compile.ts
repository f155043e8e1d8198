import { resolve } from "node:path";
import type { Config } from "../index.js";
import { collectInItsDialect, keepsOwnOrder } from "./collect/implied.js";
import { DIALECT_TABLE } from "./dialects/index.js";
import { problems } from "./diagnostics/catalogue.js";
import { isError, pointAt, Refusal, tidy, type Diagnostic } from "./diagnostics/diagnostic.js";
import { emit, emitAsItIs, type Emitted } from "./emit/emit.js";
import type { EmitOptions } from "./emit/emitter.js";
import { sourceMapOf } from "./emit/source-map.js";
import { lower, type Lowered } from "./lower/lower.js";
import { RUNTIME } from "./parse/scan.js";
import { checkOptions, OptionError, setupFiles, type Order, type TargetName } from "./options.js";
import { Files, type Cache } from "./parse/files.js";
import { ModuleGraph } from "./resolve/graph.js";
import type { Host } from "./parse/host.js";
import { withAbsoluteSources, type SourceMap } from "./parse/source-maps.js";
import { plan, type Plan } from "./plan/plan.js";
import { narrowedTo } from "./plan/select.js";
import type { Spec } from "./spec/tree.js";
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
  /** What may not keep its meaning, if that was looked for. */
  doubts: Diagnostic[];
  spec?: Spec;
  plan?: Plan;
  lowered?: Lowered | undefined;
  emitted?: Emitted;
}

/** What our own tools may ask for besides. */
export interface StageOptions
  extends CompileOptions, Partial<Pick<EmitOptions, "readers" | "marksTests">> {
  /** False keeps every value in a cell. */
  usesVariables?: boolean;
  /** The order that the host is set to run the hooks of its own dialect in. */
  hostOrder?: Order | undefined;
  /** The runner that the project uses, for a tool that only looks at a spec. */
  runsOn?: TargetName | undefined;
  /** Whether a file will be compiled too, and so may be inlined from. */
  touches?: (file: string) => boolean;
  /** Asked if there is anything to doubt. */
  looksForDoubts?: () => boolean;
  /** Each example makes its own copy of a function that reads values and is an argument of shared code. */
  defersCallbacks?: boolean;
  /** Leaves the file as it is, but for where its imports lead. */
  movesOnly?: boolean;
  /** Only the examples that these lines stand for get a body, so that each hook has no more copies than it must. */
  lines?: number[] | undefined;
}

const OWN_OPTIONS = ["filename", "inputMap", "sourceMap", "host", "cache", "relocate"];

/** Compiles a spec, or a module that specs share, into a flat module. */
export function compile(source: string | Uint8Array, options: CompileOptions): CompileResult {
  if (typeof options?.filename !== "string")
    throw new OptionError('compile() needs the option "filename".');
  if (typeof source !== "string" && !(source instanceof Uint8Array))
    throw new OptionError("compile() needs the source as a string or as bytes.");
  checkOptions(options, "compile()", OWN_OPTIONS);
  const { code, map, diagnostics, dependencies } = runStages(
    source,
    options,
    new Files(options.host, options.cache),
  );
  return { code, map, diagnostics, dependencies };
}

export function runStages(
  source: string | Uint8Array,
  options: StageOptions,
  files: Files,
): Compilation {
  const {
    forbidOnly = false,
    sourceMap = true,
    readers = { types: true, people: true },
    relocate,
    marksTests,
    looksForDoubts,
    defersCallbacks,
  } = options;
  const file = resolve(options.filename);
  const target = TARGET_TABLE[options.target ?? "module"];
  const dialect = options.dialect && DIALECT_TABLE[options.dialect];
  const setup = setupFiles(options).map((each) => files.realPath(resolve(each)));
  const runtime = options.helpers === "import" ? RUNTIME : undefined;
  const diagnostics: Diagnostic[] = [];
  const result: Compilation = {
    code: undefined,
    map: undefined,
    diagnostics,
    doubts: [],
    dependencies: [],
  };
  const outputOf = (emitted: Emitted): Partial<Compilation> => ({
    emitted,
    code: emitted.code,
    map: sourceMap ? sourceMapOf(emitted) : undefined,
  });
  let graph: ModuleGraph | undefined;

  try {
    const module = files.parse(file, source, {
      inputMap: options.inputMap && withAbsoluteSources(options.inputMap, file),
      isEntry: true,
    });
    if (options.movesOnly) return { ...result, ...outputOf(emitAsItIs(module, { relocate })) };
    graph = new ModuleGraph(files, module, dialect !== undefined, options.touches);
    const spec = collectInItsDialect(
      graph,
      { target, dialect, setup, forbidOnly, looksForDoubts, defersCallbacks },
      diagnostics,
      target.runner || !options.runsOn ? target : TARGET_TABLE[options.runsOn],
    );
    result.spec = spec;
    result.doubts = spec.doubts;
    const ownOrder =
      (spec.dialect === target.runner?.dialect && options.hostOrder) ||
      spec.dialect?.scheduling.order;
    const usualOrder = keepsOwnOrder(spec) ? undefined : ownOrder;
    if (!diagnostics.some(isError))
      result.plan = plan(spec, options.order ?? usualOrder ?? "rspec", diagnostics);
    if (result.plan && !diagnostics.some(isError)) {
      if (options.lines) result.plan = narrowedTo(result.plan, options.lines);
      const lowered = lower(result.plan, graph, target, {
        usesVariables: options.usesVariables,
        isReordered: result.plan.order !== ownOrder,
      });
      const emitted = lowered
        ? emit(lowered, files, { sourceMap, runtime, relocate, readers, marksTests })
        : emitAsItIs(module, { relocate });
      Object.assign(result, { lowered }, outputOf(emitted));
    }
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
