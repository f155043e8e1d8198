// The other lowerer: TypeScript itself, for all that erasing cannot do.
import { dirname, resolve } from "node:path";
import { problems } from "../diagnostics/catalogue.js";
import { pointAt, Refusal } from "../diagnostics/diagnostic.js";
import type { Files } from "../parse/files.js";
import { compose, tracer, type Output, type SourceMap } from "../parse/source-maps.js";
import { withSlashes } from "../paths.js";
import { keepingImports } from "./dynamic-imports.js";
import { loadBundled, ownTypeScript, type TypeScript } from "./library.js";
import { optionsOf, tsconfigOf } from "./tsconfig.js";

import type TS from "typescript";
export interface Transpiling {
  /** What becomes of `import` and `export`. */
  format: "esm" | "commonjs" | "preserve";
  sourceMap: boolean;
  keepsJsx?: boolean | undefined;
  /** Whether what is emitted depends on the types in other files. */
  readsImports: boolean;
}

/** The options that change what emitted code does. The others are about checking, and about where files go. */
const MEANINGFUL = new Set([
  "alwaysStrict",
  "useDefineForClassFields",
  "experimentalDecorators",
  "emitDecoratorMetadata",
  "esModuleInterop",
  "jsx",
  "jsxFactory",
  "jsxFragmentFactory",
  "jsxImportSource",
  "reactNamespace",
  "strict",
  "strictNullChecks",
]);

/** JSX that the tsconfig leaves to another tool is lowered all the same, since no other tool follows. */
function jsxEmitOf({ JsxEmit }: TypeScript, { jsx, jsxFactory }: TS.CompilerOptions): TS.JsxEmit {
  if (jsx !== undefined && jsx !== JsxEmit.Preserve && jsx !== JsxEmit.ReactNative) return jsx;
  return jsxFactory ? JsxEmit.React : JsxEmit.ReactJSX;
}

function settingsFor(
  ts: TypeScript,
  files: Files,
  file: string,
  how: Transpiling,
): TS.CompilerOptions {
  const given = optionsOf(files, file);
  const kept = Object.fromEntries(Object.entries(given).filter(([key]) => MEANINGFUL.has(key)));
  const { options } = ts.convertCompilerOptionsFromJson(kept, dirname(file));
  const { JsxEmit, ModuleKind } = ts;
  const hasInteropByDefault =
    tsconfigOf(files, file).path === undefined ||
    parseInt(ts.version) >= 6 ||
    /^node|^preserve/i.test(given.module ?? "");
  const moduleKinds = {
    esm: ModuleKind.NodeNext,
    commonjs: ModuleKind.CommonJS,
    preserve: ModuleKind.Preserve,
  };
  return {
    esModuleInterop: hasInteropByDefault,
    ...options,
    target: ts.ScriptTarget.ES2022,
    module: moduleKinds[how.format],
    jsx: how.keepsJsx ? JsxEmit.Preserve : jsxEmitOf(ts, options),
    verbatimModuleSyntax: given.verbatimModuleSyntax === true && how.format !== "commonjs",
    preserveConstEnums: true,
    allowJs: true,
    sourceMap: how.sourceMap,
    newLine: ts.NewLineKind.LineFeed,
    ignoreDeprecations: ts.versionMajorMinor.startsWith("5") ? "5.0" : "6.0",
  };
}

/** Declares each of some classes, with the same type parameters. */
function declareClasses(names: string, parameters = ""): string[] {
  const anys = parameters.replace(/\w/g, "any");
  return names.split(" ").map((name) => {
    const type = `interface ${name}${parameters} { is${name}: true }`;
    return `${type} declare var ${name}: new () => ${name}${anys};`;
  });
}

/** Only the kinds of these types matter to what is emitted. TypeScript's own declarations of them take a second to load. */
const GLOBALS = [
  ...declareClasses("Object Function CallableFunction NewableFunction String Number Boolean"),
  ...declareClasses("RegExp IArguments Date Symbol BigInt Error"),
  ...declareClasses("Array ReadonlyArray Promise Set WeakSet", "<T>"),
  ...declareClasses("Map WeakMap", "<K, V>"),
].join("\n");

interface Emitted {
  code: string;
  map: string | undefined;
  faults: readonly TS.Diagnostic[];
  dependencies: string[];
}

function emitAlone(
  ts: TypeScript,
  code: string,
  file: string,
  compilerOptions: TS.CompilerOptions,
  transformers: TS.CustomTransformers,
): Emitted {
  // By itself, a file is an ES module under `nodenext` only by its extension.
  const isNode = compilerOptions.module === ts.ModuleKind.NodeNext;
  const fileName = isNode ? file.replace(/\.ts$/, ".mts") : file.replace(/\.[cm]([jt]s)$/, ".$1");
  if (isNode && !fileName.endsWith(".mts")) compilerOptions.module = ts.ModuleKind.Preserve;
  const options = { fileName, compilerOptions, transformers, reportDiagnostics: true };
  const { outputText, sourceMapText, diagnostics = [] } = ts.transpileModule(code, options);
  const faults = diagnostics.filter((each) => each.file);
  return { code: outputText, map: sourceMapText, faults, dependencies: [] };
}

/** Emits a file together with those that it imports, whose types decide what is emitted. */
function emitInProgram(
  ts: TypeScript,
  code: string,
  file: string,
  emitting: TS.CompilerOptions,
  transformers: TS.CustomTransformers,
  files: Files,
): Emitted {
  const { path, options: given } = tsconfigOf(files, file);
  const folder = dirname(path ?? file);
  const { paths, baseUrl, customConditions } = given;
  const lib = withSlashes(resolve(folder, "specflat-globals.d.ts"));
  const options: TS.CompilerOptions = {
    ...emitting,
    ...ts.convertCompilerOptionsFromJson({ paths, baseUrl, customConditions }, folder).options,
    pathsBasePath: folder,
    module: emitting.module === ts.ModuleKind.CommonJS ? emitting.module : ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    noLib: true,
    types: [],
    suppressOutputPathCheck: true,
  };
  const read = (name: string): string | undefined =>
    name === lib ? GLOBALS : files.peek(resolve(name));
  const host: TS.CompilerHost = {
    ...ts.createCompilerHost(options),
    getSourceFile(name, version) {
      if (resolve(name) === file) return ts.createSourceFile(name, code, version);
      return files.fact(`typescript ${name}`, () => {
        const text = read(name);
        return text === undefined ? undefined : ts.createSourceFile(name, text, version);
      });
    },
  };
  const program = ts.createProgram([lib, file], options, host);
  const source = program.getSourceFile(file)!;
  const names = program.getSourceFiles().map(({ fileName }) => fileName);
  const dependencies = names.filter((name) => name !== lib).map((name) => resolve(name));
  const emitted: Emitted = {
    code: "",
    map: undefined,
    faults: program.getSyntacticDiagnostics(source),
    dependencies,
  };
  const keep = (name: string, text: string): void => {
    emitted[name.endsWith(".map") ? "map" : "code"] = text;
  };
  program.emit(source, keep, undefined, false, transformers);
  return emitted;
}

/** A fault that TypeScript has found, at its place in the file that its author wrote. */
function refusalFor(ts: TypeScript, fault: TS.Diagnostic, input: Output, file: string): Refusal {
  const { line, character } = fault.file!.getLineAndCharacterOfPosition(fault.start ?? 0);
  const own = { file, line: line + 1, column: character + 1 };
  const traced = input.map && tracer(input.map)(own.line, own.column);
  const place = traced ?? own;
  const reason = ts.flattenDiagnosticMessageText(fault.messageText, " ");
  return new Refusal({
    ...problems.syntaxError(reason),
    ...pointAt(place.file, place.line, place.column),
  });
}

/** The map, if one is asked for, leads through `input.map` to its sources. */
export function transpile(
  input: Output,
  file: string,
  files: Files,
  how: Transpiling,
): Output & { dependencies: string[] } {
  const ts = ownTypeScript(files, file) ?? loadBundled().ts;
  const options = settingsFor(ts, files, file, how);
  const loaded: string[] = [];
  const transformers = {
    before: how.format === "commonjs" ? [keepingImports(ts, files, file, loaded)] : [],
  };
  const { code, map, faults, dependencies } = how.readsImports
    ? emitInProgram(ts, input.code, file, options, transformers, files)
    : emitAlone(ts, input.code, file, options, transformers);
  const [fault] = faults;
  if (fault) throw refusalFor(ts, fault, input, file);
  const own =
    map === undefined
      ? undefined
      : { ...(JSON.parse(map) as SourceMap), sources: [file], sourcesContent: [input.code] };
  const bare = own ? code.slice(0, code.lastIndexOf("//# sourceMappingURL=")) : code;
  return {
    code: bare,
    map: own && input.map ? compose(own, () => input.map) : own,
    dependencies: [...dependencies, ...loaded],
  };
}
