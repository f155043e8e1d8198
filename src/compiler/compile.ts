import { resolve } from "node:path";
import type { Config } from "../index.js";
import { collectInItsDialect, importsSpecflat, keepsOwnOrder } from "./collect/implied.js";
import { problems } from "./diagnostics/catalogue.js";
import { isError, pointAt, Refusal, tidy, type Diagnostic } from "./diagnostics/diagnostic.js";
import { DIALECT_TABLE } from "./dialects/index.js";
import { emit, emitAsItIs, type Emitted } from "./emit/emit.js";
import type { EmitOptions } from "./emit/emitter.js";
import { sourceMapOf } from "./emit/source-map.js";
import { lower, type Lowered, type LowerOptions } from "./lower/lower.js";
import type { Order, TargetName } from "./option-names.js";
import { checkOptions, OptionError, setupFiles } from "./options.js";
import { Files, type Cache } from "./parse/files.js";
import type { Host } from "./parse/host.js";
import type { Module } from "./parse/module.js";
import { RUNTIME } from "./parse/scan.js";
import { withAbsoluteSources, type SourceMap } from "./parse/source-maps.js";
import { plan, type Plan } from "./plan/plan.js";
import { narrowedTo } from "./plan/select.js";
import { ModuleGraph } from "./resolve/graph.js";
import type { Spec } from "./spec/tree.js";
import { TARGET_TABLE } from "./targets/index.js";
import type { Target } from "./targets/target.js";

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

/** What a host or a command knows of the project around a spec. It decides how the spec is read. */
export interface ProjectFacts {
  /** The runner that the project uses, for a tool that only looks at a spec. */
  runsOn?: TargetName | undefined;
  /** The order that the host is set to run the hooks of its own dialect in. */
  hostOrder?: Order | undefined;
  /** Whether a file will be compiled too, and so may be inlined from. */
  touches?: (file: string) => boolean;
  /** Whether the file could be left nested. Only then is it worth looking for what may not keep its meaning. */
  looksForDoubts?: () => boolean;
}

/** What a tool wants of the output. None of it changes what a test that runs does. */
export interface OutputWishes
  extends
    Partial<Pick<EmitOptions, "readers" | "marksTests">>,
    Pick<LowerOptions, "usesVariables"> {
  /** Only the examples that these lines stand for get a body, so that each hook has no more copies than it must. */
  lines?: number[] | undefined;
  /** Each example makes its own copy of a function that reads values and is an argument of shared code. */
  defersCallbacks?: boolean;
}

export type StageOptions = CompileOptions & ProjectFacts & OutputWishes;

const OWN_OPTIONS = ["filename", "inputMap", "sourceMap", "host", "cache", "relocate"];

/** Compiles a spec, or a module that specs share, into a flat module. */
export function compile(source: string | Uint8Array, options: CompileOptions): CompileResult {
  if (typeof options?.filename !== "string")
    throw new OptionError('compile() needs the option "filename".');
  if (typeof source !== "string" && !(source instanceof Uint8Array))
    throw new OptionError("compile() needs the source as a string or as bytes.");
  checkOptions(options, "compile()", OWN_OPTIONS);
  const files = new Files(options.host, options.cache);
  const { code, map, diagnostics, dependencies } = runStages(source, options, files);
  return { code, map, diagnostics, dependencies };
}

function parseEntry(source: string | Uint8Array, options: CompileOptions, files: Files): Module {
  const file = resolve(options.filename);
  const inputMap = options.inputMap && withAbsoluteSources(options.inputMap, file);
  return files.parse(file, source, { inputMap, isEntry: true });
}

const targetOf = ({ target = "module" }: CompileOptions): Target => TARGET_TABLE[target];

function readSpec(graph: ModuleGraph, options: StageOptions, diagnostics: Diagnostic[]): Spec {
  const { forbidOnly = false, looksForDoubts, defersCallbacks, runsOn } = options;
  const target = targetOf(options);
  const dialect = options.dialect && DIALECT_TABLE[options.dialect];
  const setup = setupFiles(options).map((each) => graph.files.realPath(resolve(each)));
  const runner = runsOn && !target.runner ? TARGET_TABLE[runsOn] : target;
  const collectOptions = { target, dialect, setup, forbidOnly, looksForDoubts, defersCallbacks };
  return collectInItsDialect(graph, collectOptions, diagnostics, runner);
}

/** The order in which a spec's runner would have run its hooks. */
function runnersOrderOf(
  { dialect }: Spec,
  options: CompileOptions & ProjectFacts,
): Order | undefined {
  const isOnItsRunner = dialect === targetOf(options).runner?.dialect;
  if (isOnItsRunner && options.hostOrder) return options.hostOrder;
  return dialect?.scheduling.order;
}

function print(lowered: Lowered, files: Files, options: CompileOptions & OutputWishes): Emitted {
  const {
    sourceMap = true,
    readers = { types: true, people: true },
    relocate,
    marksTests,
  } = options;
  const runtime = options.helpers === "import" ? RUNTIME : undefined;
  return emit(lowered, files, { sourceMap, runtime, relocate, readers, marksTests });
}

/** Runs some stages, each of which adds what it has made. A refusal ends them, and becomes a diagnostic. */
function compilationBy(
  options: CompileOptions,
  stages: (result: Compilation) => void,
): Compilation {
  const file = resolve(options.filename);
  const result: Compilation = {
    code: undefined,
    map: undefined,
    diagnostics: [],
    doubts: [],
    dependencies: [],
  };
  try {
    stages(result);
    const { emitted } = result;
    result.map = emitted && options.sourceMap !== false ? sourceMapOf(emitted) : undefined;
    result.code = emitted?.code;
  } catch (error) {
    const isTooDeep = error instanceof RangeError && /call stack/.test(error.message);
    if (error instanceof Refusal) result.diagnostics.push(error.diagnostic);
    else if (isTooDeep) result.diagnostics.push({ ...problems.tooDeep(), ...pointAt(file) });
    else throw error;
  }
  result.diagnostics = tidy(result.diagnostics);
  result.dependencies = result.dependencies.filter((each) => each !== file).sort();
  return result;
}

/** Whether a spec is in the words of a runner that no other target can stand in for, and has another target. */
function isAwayFromRunner({ dialect }: Spec, options: CompileOptions): boolean {
  return dialect?.needsItsRunner === true && dialect !== targetOf(options).runner?.dialect;
}

const usesSpecflat = ({ entry, libraries }: Spec): boolean =>
  [entry, ...libraries].some(({ module }) => importsSpecflat(module));

function flatten(graph: ModuleGraph, options: StageOptions, result: Compilation): void {
  const { diagnostics } = result;
  const spec = readSpec(graph, options, diagnostics);
  if (isAwayFromRunner(spec, options)) {
    // What was found wrong with the spec says nothing under the wrong target.
    diagnostics.length = 0;
    // A file that does not use specflat is left alone, as that of an unknown runner is.
    if (!usesSpecflat(spec)) {
      result.emitted = emitAsItIs(graph.entry, options);
      return;
    }
    const { name } = spec.dialect!;
    const problem = problems.needsTarget(`A spec in ${name}'s words`, name);
    diagnostics.push({ ...problem, ...pointAt(graph.entry.file) });
  }
  result.spec = spec;
  result.doubts = spec.doubts;
  if (diagnostics.some(isError)) return;

  const runnersOrder = runnersOrderOf(spec, options);
  const usualOrder = keepsOwnOrder(spec) ? undefined : runnersOrder;
  result.plan = plan(spec, options.order ?? usualOrder ?? "rspec", diagnostics);
  if (diagnostics.some(isError)) return;
  if (options.lines) result.plan = narrowedTo(result.plan, options.lines);

  const lowered = lower(result.plan, graph, targetOf(options), {
    usesVariables: options.usesVariables,
    isReordered: result.plan.order !== runnersOrder,
  });
  result.lowered = lowered;
  result.emitted = lowered
    ? print(lowered, graph.files, options)
    : emitAsItIs(graph.entry, options);
}

/** `compile`, for our own tools. It gives what each stage has made. */
export function runStages(
  source: string | Uint8Array,
  options: StageOptions,
  files: Files,
): Compilation {
  return compilationBy(options, (result) => {
    const entry = parseEntry(source, options, files);
    const graph = new ModuleGraph(files, entry, options.dialect !== undefined, options.touches);
    try {
      flatten(graph, options, result);
    } finally {
      result.dependencies = [...graph.dependencies];
    }
  });
}

/** Leaves a file as it is, but for where its imports lead. */
export function moveOnly(
  source: string | Uint8Array,
  options: CompileOptions,
  files: Files,
): Compilation {
  return compilationBy(options, (result) => {
    result.emitted = emitAsItIs(parseEntry(source, options, files), options);
  });
}
