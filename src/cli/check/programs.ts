// Makes the program that `tsc` would make for some files, with the project's own TypeScript where it can be used.
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import type TS from "typescript";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { OptionError } from "../../compiler/options.js";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import type { Files } from "../../compiler/parse/files.js";
import { withSlashes } from "../../compiler/paths.js";
import {
  loadBundled,
  majorVersion,
  ownTypeScript,
  type TypeScript,
} from "../../compiler/typescript/library.js";

export interface Checked {
  ts: TypeScript;
  program: TS.Program;
}

const OWN_TYPES = fileURLToPath(new URL("../../index.d.ts", import.meta.url));

/** For files that no tsconfig.json governs. */
function strictSettings(ts: TypeScript): TS.CompilerOptions {
  return {
    strict: true,
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    jsx: ts.JsxEmit.Preserve,
    allowImportingTsExtensions: true,
    // Before 6, TypeScript takes all of `@types` by default, and does not know the star.
    ...(parseInt(ts.version) >= 6 && { types: ["*"] }),
  };
}

/** The defaults that TypeScript 6 changed, for when it stands in for an older one. */
const DEFAULTS_BEFORE_6: TS.CompilerOptions = {
  types: ["*"],
  strict: false,
  noUncheckedSideEffectImports: false,
};

function readTsconfig(
  ts: TypeScript,
  path: string,
): { options: TS.CompilerOptions; fileNames: string[] } {
  const host = { ...ts.sys, readFile: readTextLeniently };
  const { config, error } = ts.readConfigFile(withSlashes(path), host.readFile);
  if (error) {
    const reason = ts.flattenDiagnosticMessageText(error.messageText, " ");
    throw new OptionError(`Cannot read ${displayPath(path)}: ${reason}`);
  }
  return ts.parseJsonConfigFileContent(config, host, dirname(path), undefined, path);
}

/** The bundled TypeScript has its libraries in memory. */
function withBundledLibraries(host: TS.CompilerHost, ts: TypeScript): TS.CompilerHost {
  const { getLibFiles, libFolderInMemoryPath: folder } = loadBundled();
  const libraries = new Map(
    getLibFiles().map(({ fileName, text }) => [`${folder}/${fileName}`, text]),
  );
  const { readFile, fileExists } = host;
  // `getSourceFile` calls the methods of this same object.
  return Object.assign(host, {
    getDefaultLibLocation: () => folder,
    getDefaultLibFileName: (options: TS.CompilerOptions) =>
      `${folder}/${ts.getDefaultLibFileName(options)}`,
    fileExists: (name: string) => libraries.has(name) || fileExists(name),
    readFile: (name: string) => libraries.get(name) ?? readFile(name),
  });
}

export function programFor(files: Files, tsconfig: string | undefined, roots: string[]): Checked {
  const first = roots[0]!;
  const own = ownTypeScript(files, first);
  const ts = own ?? loadBundled().ts;
  const { options: given, fileNames } = tsconfig
    ? readTsconfig(ts, tsconfig)
    : { options: strictSettings(ts), fileNames: [] };
  const standsInForOlder = !own && majorVersion(files, first) < 6;
  const isInstalled = files.resolve("specflat", first, "esm") !== undefined;
  const options: TS.CompilerOptions = {
    ...(standsInForOlder && DEFAULTS_BEFORE_6),
    ...given,
    allowJs: true,
    noEmit: true,
    skipLibCheck: true,
    composite: false,
    ...(!isInstalled && { paths: { specflat: [OWN_TYPES], ...given.paths } }),
  };
  // TypeScript wants a base for `paths`, which only a tsconfig.json would give it.
  if (!isInstalled) options.pathsBasePath ??= dirname(first);
  const disk = Object.assign(ts.createCompilerHost(options, true), { readFile: readTextLeniently });
  const host = own ? disk : withBundledLibraries(disk, ts);
  return { ts, program: ts.createProgram([...new Set([...fileNames, ...roots])], options, host) };
}
