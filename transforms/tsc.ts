// A `before` transformer cannot hand tsc a file that was parsed anew. So the program is checked as it was written,
// and a second one, whose host serves the compiled text, does the emitting.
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

/** What `program` needs of the `typescript` package. */
type TypeScript = typeof TS;

/** The number under which tsc prints specflat's diagnostics. Their own codes are in the text. */
const DIAGNOSTIC_NUMBER = 990_001;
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

function asTsDiagnostic(
  ts: TypeScript,
  program: TS.Program,
  diagnostic: Diagnostic,
): TS.Diagnostic {
  const placed = ({
    file: name,
    line,
    column,
    endLine,
    endColumn,
  }: Range): Pick<TS.Diagnostic, "file" | "start" | "length" | "code"> => {
    const file = program.getSourceFile(name);
    const offset = (row: number, at: number): number =>
      (file?.getLineStarts()[row - 1] ?? 0) + at - 1;
    return {
      file,
      start: file && offset(line, column),
      length: file && offset(endLine, endColumn) - offset(line, column),
      code: DIAGNOSTIC_NUMBER,
    };
  };
  const { severity, code, message, fix, related } = diagnostic;
  return {
    ...placed(diagnostic),
    category: severity === "error" ? ts.DiagnosticCategory.Error : ts.DiagnosticCategory.Warning,
    messageText: `specflat ${code}: ${message} ${fix}`,
    ...(related && {
      relatedInformation: [
        {
          ...placed(related),
          category: ts.DiagnosticCategory.Message,
          messageText: related.message,
        },
      ],
    }),
  };
}

/** A declaration file holds no specs, so for one the compiler looks for the code beside it. */
function tscResolver(ts: TypeScript, options: TS.CompilerOptions): Host["resolve"] {
  const knowsModes =
    ts.ModuleKind.Node16 <= (options.module ?? 0) &&
    (options.module ?? 0) <= ts.ModuleKind.NodeNext;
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
  if (source.version !== undefined)
    source.version = `${source.version.split("+")[0]!}+${digest(flat)}`;
}

/** Leads a map that tsc has written on through specflat's, back to the files that were written by hand. */
function withComposedMap(
  file: string,
  text: string,
  results: Map<string, Transformed>,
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
  const compilerOptions = program.getCompilerOptions();
  const folder =
    typeof compilerOptions.configFilePath === "string"
      ? dirname(compilerOptions.configFilePath)
      : process.cwd();
  const integration = new Integration(
    loadSettings(options, "the specflat plugin", resolve(folder)),
    { resolver: () => tscResolver(ts, compilerOptions) },
  );
  const relocate = (specifier: string): string =>
    isRelative(specifier) && !compilerOptions.allowImportingTsExtensions
      ? asJavaScript(specifier)
      : specifier;
  const results = new Map<string, Transformed>();
  for (const source of program.getSourceFiles()) {
    const { fileName, text, isDeclarationFile } = source;
    const result = isDeclarationFile
      ? undefined
      : integration.transform(text, resolve(fileName), text, { relocate });
    if (result && (result.code !== undefined || result.errors.length + result.warnings.length > 0))
      results.set(resolve(fileName), result);
    if (result?.code !== undefined) noteVersion(source, result.code);
  }
  if (results.size === 0) return program;

  const base = host ?? ts.createCompilerHost(compilerOptions);
  const flat = ts.createProgram({
    rootNames: program
      .getSourceFiles()
      .filter(
        (file) =>
          !program.isSourceFileDefaultLibrary(file) &&
          !program.isSourceFileFromExternalLibrary(file),
      )
      .map(({ fileName }) => fileName),
    options: {
      ...compilerOptions,
      noEmitOnError: false,
      declaration: false,
      declarationMap: false,
      composite: false,
      incremental: false,
      plugins: [],
    },
    projectReferences: program.getProjectReferences() ?? [],
    host: {
      ...ts.createCompilerHost(compilerOptions),
      fileExists: (name) => base.fileExists(name),
      readFile: (name) => base.readFile(name),
      getSourceFile(name, version) {
        const original = program.getSourceFile(name);
        const text = results.get(resolve(name))?.code ?? original?.text ?? base.readFile(name);
        if (original?.isDeclarationFile) return original;
        return text === undefined ? undefined : ts.createSourceFile(name, text, version);
      },
    },
  });

  const emitOriginal = program.emit.bind(program);
  const isScript = (file: string): boolean => /\.[cm]?jsx?(\.map)?$/.test(file);
  program.emit = (target, writeFile = base.writeFile.bind(base), ...rest) => {
    const own = [...results]
      .filter(([file]) => !target || resolve(target.fileName) === file)
      .flatMap(([, { errors, warnings }]) => [...errors, ...warnings]);
    const emitted = emitOriginal(
      target,
      (file, text, hasMark, onError, sources = [], data) => {
        const result =
          isScript(file) && sources[0] ? results.get(resolve(sources[0].fileName)) : undefined;
        if (result?.code === undefined)
          return result?.errors.length
            ? undefined
            : writeFile(file, text, hasMark, onError, sources, data);
        flat.emit(
          flat.getSourceFile(sources[0]!.fileName),
          (name, code) => {
            if (name === file)
              writeFile(
                file,
                withComposedMap(file, code, results, sources),
                hasMark,
                onError,
                sources,
              );
          },
          undefined,
          false,
          rest[2],
        );
      },
      ...rest,
    );
    // tsc fails on any diagnostic of an emit, so a warning is only printed.
    const [errors, warnings] = (["error", "warning"] as const).map((level) =>
      own
        .filter(({ severity }) => severity === level)
        .map((each) => asTsDiagnostic(ts, program, each)),
    );
    if (warnings!.length > 0) process.stderr.write(ts.formatDiagnostics(warnings!, base));
    return { ...emitted, diagnostics: [...emitted.diagnostics, ...errors!] };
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
  return withSpecflat(
    program,
    Object.fromEntries(Object.entries(config).filter(([key]) => !PLUGIN_KEYS.includes(key))),
    host,
    extras.ts,
  );
}
