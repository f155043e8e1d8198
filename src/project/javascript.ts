import { dirname } from "node:path";
import type * as esbuild from "esbuild";
import type * as getTsconfig from "get-tsconfig";
import type * as sucrase from "sucrase";
import { problems } from "../compiler/diagnostics/catalogue.js";
import { pointAt, Refusal } from "../compiler/diagnostics/diagnostic.js";
import { lazyRequire } from "../compiler/lazy-require.js";
import type { Files } from "../compiler/parse/files.js";
import { compose, type SourceMap } from "../compiler/parse/source-maps.js";
import { stripTypes, type Output } from "../compiler/parse/strip-types.js";
import { isTypeScript } from "../compiler/paths.js";

type CompilerOptions = getTsconfig.TsConfigJson.CompilerOptions;

export interface Lowering {
  sourceMap: boolean;
  /** Turns `import` and `export` into `require` and `exports`. */
  toCommonJs?: boolean;
  /** For output that people will read. */
  keepsLayout?: boolean;
}

const loadEsbuild = lazyRequire<typeof esbuild>("esbuild");
const loadSucrase = lazyRequire<typeof sucrase>("sucrase");
const loadTsconfig = lazyRequire<typeof getTsconfig>("get-tsconfig");

/** Decorators and `using`, which Node cannot run and which take helper code to lower. */
const NEEDS_HELPERS = /^\s*(export\s+)?@[\w$]|\busing\s+[\w$]+\s*[=:]|^\s*(static\s+)?accessor\s+[#\w$]/m;
/** What sucrase would drop, leave as it is, or hoist out of its block. */
const BEYOND_ERASING = /\b(enum|namespace|module)\s+[\w$.]+\s*\{|^\s*(import\s+[\w$]+|export)\s*=/m;

export const hasModuleSyntax = (code: string): boolean =>
  /^\s*(import(\s+(?!type\s+[^f,])[\w$]+\s*(,|from\b)|\s*["'{*])|export\s*([{*]|(default|const|let|var|function|async|class|enum|abstract|namespace)\b))/m.test(
    code,
  );
export const needsLowering = (file: string): boolean => isTypeScript(file) || file.endsWith("x");

export function compilerOptionsFor(file: string, files: Files): CompilerOptions {
  const tsconfig = files.nearest("tsconfig.json", file);
  return files.fact(`tsconfig ${tsconfig}`, () => {
    try {
      return (tsconfig && loadTsconfig().getTsconfig(dirname(tsconfig))?.config.compilerOptions) || {};
    } catch {
      return {};
    }
  });
}

/** TypeScript or JSX to JavaScript that Node can run, as the nearest tsconfig.json would have it. */
export function toJavaScript(
  input: Output,
  file: string,
  files: Files,
  { sourceMap, toCommonJs = false, keepsLayout }: Lowering,
): Output {
  if (!needsLowering(file) && !toCommonJs) return input;
  const options = compilerOptionsFor(file, files);
  if (toCommonJs || NEEDS_HELPERS.test(input.code)) return withEsbuild(input, file, options, { sourceMap, toCommonJs });
  const { jsx, jsxFactory, jsxFragmentFactory, jsxImportSource, verbatimModuleSyntax, useDefineForClassFields, target } = options;
  const assignsFields =
    useDefineForClassFields === false ||
    (useDefineForClassFields === undefined && /^es([356]|201\d|202[01])$/i.test(target ?? ""));
  const isErasable = keepsLayout && !file.endsWith("x") && !assignsFields && !BEYOND_ERASING.test(input.code);
  return (
    (isErasable && withSucrase(input, file, verbatimModuleSyntax === true)) ||
    stripTypes(input, file, {
      sourcemap: sourceMap,
      jsx:
        jsx === "react"
          ? { runtime: "classic", pragma: jsxFactory, pragmaFrag: jsxFragmentFactory }
          : { runtime: "automatic", importSource: jsxImportSource },
      typescript: { onlyRemoveTypeImports: verbatimModuleSyntax === true, removeClassFieldsWithoutInitializer: assignsFields },
      assumptions: { setPublicClassFields: assignsFields },
    })
  );
}

/** Erases types where they stand, so that lines and comments stay as they were. */
function withSucrase(input: Output, file: string, keepUnusedImports: boolean): Output | undefined {
  try {
    const options = {
      transforms: ["typescript" as const],
      disableESTransforms: true,
      keepUnusedImports,
      filePath: file,
      sourceMapOptions: { compiledFilename: file },
    };
    const { code, sourceMap } = loadSucrase().transform(input.code, options);
    const own: SourceMap = { version: 3, sources: [file], names: [], mappings: sourceMap!.mappings };
    return { code, map: input.map ? compose(own, () => input.map) : own };
  } catch {
    return undefined;
  }
}

function withEsbuild(input: Output, file: string, options: CompilerOptions, { sourceMap, toCommonJs }: Lowering): Output {
  try {
    const { code, map } = loadEsbuild().transformSync(input.code, {
      loader: !isTypeScript(file) ? "jsx" : file.endsWith("x") ? "tsx" : "ts",
      target: "node20",
      platform: "node",
      sourcemap: sourceMap && "external",
      tsconfigRaw: JSON.stringify({ compilerOptions: { ...options, jsx: options.jsx === "react" ? "react" : "react-jsx" } }),
      ...(toCommonJs && { format: "cjs" }),
    });
    const own = map ? { ...(JSON.parse(map) as SourceMap), sources: [file] } : undefined;
    return { code, map: own && input.map ? compose(own, () => input.map) : own };
  } catch (error) {
    const [first] = (error as Partial<esbuild.TransformFailure>).errors ?? [];
    if (!first) throw error;
    throw new Refusal({ ...problems.syntaxError(first.text), ...pointAt(file, input.map ? 1 : first.location?.line) });
  }
}
