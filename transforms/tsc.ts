// A `before` transformer cannot hand tsc a file that was parsed anew. So the program is checked as it was written,
// and a second program, whose host serves the compiled text, does the emitting.
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import type TS from "typescript";
import type { Diagnostic, Range } from "../src/compiler/index.js";
import type { Host } from "../src/compiler/parse/host.js";
import {
  compose,
  inlineMapComment,
  linkedMap,
  MAP_COMMENT,
  withAbsoluteSources,
  type SourceMap,
} from "../src/compiler/parse/source-maps.js";
import { asJavaScript, isRelative, isSource, relativeTo } from "../src/compiler/paths.js";
import type { Config } from "../src/index.js";
import { loadSettings } from "../src/project/config.js";
import { digest } from "../src/project/disk-cache.js";
import { Integration, type Transformed } from "../src/project/integration.js";

type TypeScript = typeof TS;
/** By absolute path, the results for the files that were compiled or drew a diagnostic. */
type Results = Map<string, Transformed>;

/** The number under which tsc prints specflat's diagnostics. Their own codes are in the text. */
const DIAGNOSTIC_NUMBER = 990_001;
/** The keys of a plugin's entry that are ts-patch's own. The others are specflat's options. */
const PLUGIN_KEYS = [
  "transform",
  "transformProgram",
  "import",
  "name",
  "type",
  "after",
  "afterDeclarations",
  "isEsm",
  "tsConfig",
  "resolvePathAliases",
];

function placeOf(
  program: TS.Program,
  range: Range,
): Pick<TS.Diagnostic, "file" | "start" | "length"> {
  const file = program.getSourceFile(range.file);
  if (!file) return { file, start: undefined, length: undefined };
  const offset = (line: number, column: number): number =>
    (file.getLineStarts()[line - 1] ?? 0) + column - 1;
  const start = offset(range.line, range.column);
  return { file, start, length: offset(range.endLine, range.endColumn) - start };
}

function asTsDiagnostic(
  ts: TypeScript,
  program: TS.Program,
  diagnostic: Diagnostic,
): TS.Diagnostic {
  const { Error, Warning, Message } = ts.DiagnosticCategory;
  const entry = (range: Range, category: TS.DiagnosticCategory, text: string): TS.Diagnostic => ({
    ...placeOf(program, range),
    code: DIAGNOSTIC_NUMBER,
    category,
    messageText: text,
  });
  const { severity, code, message, fix, related } = diagnostic;
  const category = severity === "error" ? Error : Warning;
  const result = entry(diagnostic, category, `specflat ${code}: ${message} ${fix}`);
  if (related) result.relatedInformation = [entry(related, Message, related.message)];
  return result;
}

/** A declaration file holds no specs. If tsc finds one, this gives no answer, and the compiler looks for the code itself. */
function tscResolver(ts: TypeScript, options: TS.CompilerOptions): Host["resolve"] {
  const { module = ts.ModuleKind.None } = options;
  const knowsModes = ts.ModuleKind.Node16 <= module && module <= ts.ModuleKind.NodeNext;
  return (specifier, importer) => {
    const mode = knowsModes
      ? ts.getImpliedNodeFormatForFile(importer, undefined, ts.sys, options)
      : undefined;
    const found = ts.resolveModuleName(
      specifier,
      importer,
      options,
      ts.sys,
      undefined,
      undefined,
      mode,
    ).resolvedModule?.resolvedFileName;
    return found && isSource(found) ? resolve(found) : undefined;
  };
}

/** An incremental build emits a file again when its version changes, so that has to cover what is copied into it. */
function noteVersion(source: TS.SourceFile & { version?: string }, flat: string): void {
  if (source.version === undefined) return;
  const [ofSource] = source.version.split("+");
  source.version = `${ofSource}+${digest(flat)}`;
}

/** tsc's map leads to the flat code. This joins it to specflat's map, so that it leads to the user's source. `file` is a map, or a script that may hold one. */
function withComposedMap(
  file: string,
  text: string,
  results: Results,
  sources: readonly TS.SourceFile[],
): string {
  const inner = sources.map(({ fileName }) => results.get(resolve(fileName))?.map);
  const outer = file.endsWith(".map")
    ? (JSON.parse(text) as SourceMap)
    : linkedMap(text, file, () => undefined);
  if (!outer || !inner.some(Boolean)) return text;
  const composed = compose(withAbsoluteSources(outer, file), (index) => inner[index]);
  const map = {
    ...composed,
    file: outer.file!,
    sources: composed.sources.map((source) => relativeTo(file, source)),
  };
  return file.endsWith(".map")
    ? JSON.stringify(map)
    : text.replace(MAP_COMMENT, () => inlineMapComment(map).trim());
}

function compileAll(ts: TypeScript, program: TS.Program, options: Config): Results {
  const compilerOptions = program.getCompilerOptions();
  const { configFilePath, allowImportingTsExtensions } = compilerOptions;
  const folder = typeof configFilePath === "string" ? dirname(configFilePath) : process.cwd();
  const settings = loadSettings(options, "the specflat plugin", resolve(folder));
  const integration = new Integration(settings, {
    resolver: () => tscResolver(ts, compilerOptions),
  });
  const relocate = (specifier: string): string =>
    isRelative(specifier) && !allowImportingTsExtensions ? asJavaScript(specifier) : specifier;

  const results: Results = new Map();
  for (const source of program.getSourceFiles()) {
    if (source.isDeclarationFile) continue;
    const file = resolve(source.fileName);
    const result = integration.transform(source.text, file, source.text, { relocate });
    const { code, errors, warnings } = result;
    if (code !== undefined) noteVersion(source, code);
    if (code !== undefined || errors.length + warnings.length > 0) results.set(file, result);
  }
  return results;
}

/** The same program, with flat code in the place of each spec. It is only emitted, and never checked. */
function flatProgram(
  ts: TypeScript,
  program: TS.Program,
  host: TS.CompilerHost,
  results: Results,
): TS.Program {
  const options = program.getCompilerOptions();
  const isOwn = (file: TS.SourceFile): boolean =>
    !program.isSourceFileDefaultLibrary(file) && !program.isSourceFileFromExternalLibrary(file);
  const ownFiles = program.getSourceFiles().filter(isOwn);
  return ts.createProgram({
    rootNames: ownFiles.map(({ fileName }) => fileName),
    options: {
      ...options,
      noEmitOnError: false,
      declaration: false,
      declarationMap: false,
      composite: false,
      incremental: false,
      plugins: [],
    },
    projectReferences: program.getProjectReferences() ?? [],
    host: {
      ...ts.createCompilerHost(options),
      fileExists: (name) => host.fileExists(name),
      readFile: (name) => host.readFile(name),
      getSourceFile(name, version) {
        const original = program.getSourceFile(name);
        if (original?.isDeclarationFile) return original;
        const text = results.get(resolve(name))?.code ?? original?.text ?? host.readFile(name);
        return text === undefined ? undefined : ts.createSourceFile(name, text, version);
      },
    },
  });
}

const isScriptOrItsMap = (file: string): boolean => /\.[cm]?jsx?(\.map)?$/.test(file);

/** Wraps `writeFile`, so that a spec's script and map come from the flat program. A spec that was refused gets neither. */
function writingFlat(
  writeFile: TS.WriteFileCallback,
  flat: TS.Program,
  results: Results,
  transformers: TS.CustomTransformers | undefined,
): TS.WriteFileCallback {
  return (file, text, hasMark, onError, sources = [], data) => {
    const source = isScriptOrItsMap(file) ? sources[0]?.fileName : undefined;
    const result = source === undefined ? undefined : results.get(resolve(source));
    if (source === undefined || result?.code === undefined) {
      if (!result?.errors.length) writeFile(file, text, hasMark, onError, sources, data);
      return;
    }
    const writeIfWanted: TS.WriteFileCallback = (name, code) => {
      if (name !== file) return;
      writeFile(file, withComposedMap(file, code, results, sources), hasMark, onError, sources);
    };
    flat.emit(flat.getSourceFile(source), writeIfWanted, undefined, false, transformers);
  };
}

/**
 * Makes `program.emit()` write compiled specs, and report specflat's diagnostics.
 * Type errors and declaration files still come from the source as it was written.
 */
export function withSpecflat(
  program: TS.Program,
  options: Config = {},
  host?: TS.CompilerHost,
  ts = createRequire(import.meta.url)("typescript") as TypeScript,
): TS.Program {
  const results = compileAll(ts, program, options);
  if (results.size === 0) return program;

  const base = host ?? ts.createCompilerHost(program.getCompilerOptions());
  const flat = flatProgram(ts, program, base, results);
  const emitOriginal = program.emit.bind(program);
  const forTsc = (diagnostic: Diagnostic): TS.Diagnostic => asTsDiagnostic(ts, program, diagnostic);

  program.emit = (target, writeFile = base.writeFile.bind(base), ...rest) => {
    const [, , transformers] = rest;
    const write = writingFlat(writeFile, flat, results, transformers);
    const emitted = emitOriginal(target, write, ...rest);

    const own = [...results].filter(([file]) => !target || resolve(target.fileName) === file);
    const errors = own.flatMap(([, result]) => result.errors).map(forTsc);
    const warnings = own.flatMap(([, result]) => result.warnings).map(forTsc);
    // tsc fails on any diagnostic of an emit, so a warning is only printed.
    if (warnings.length > 0) process.stderr.write(ts.formatDiagnostics(warnings, base));
    return { ...emitted, diagnostics: [...emitted.diagnostics, ...errors] };
  };
  return program;
}

/** The ts-patch plugin: `{ "transform": "specflat/tsc", "transformProgram": true }`. */
export default function transformProgram(
  program: TS.Program,
  host: TS.CompilerHost | undefined,
  config: object,
  extras: { ts: TypeScript },
): TS.Program {
  const options = Object.entries(config).filter(([key]) => !PLUGIN_KEYS.includes(key));
  return withSpecflat(program, Object.fromEntries(options), host, extras.ts);
}
