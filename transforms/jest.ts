import { createRequire } from "node:module";
import { join } from "node:path";
import { formatDiagnostic } from "../src/compiler/diagnostics/format.js";
import { Refusal } from "../src/compiler/diagnostics/diagnostic.js";
import { readTextLeniently } from "../src/compiler/parse/decode.js";
import { compose, linkedMap, MAP_COMMENT, type SourceMap } from "../src/compiler/parse/source-maps.js";
import type { Output } from "../src/compiler/parse/strip-types.js";
import type { Config } from "../src/index.js";
import { loadSettings } from "../src/project/config.js";
import { digest } from "../src/project/disk-cache.js";
import { Integration, type Transformed } from "../src/project/integration.js";
import { toJavaScript } from "../src/project/javascript.js";
import { buildStamp } from "../src/project/version.js";

export interface JestOptions extends Config {
  /** The transformer to hand on to, such as "babel-jest" or "ts-jest", alone or with its options. Without it, specflat strips types itself. */
  next?: string | [name: string, options: object];
}

interface Request {
  config: { rootDir: string };
  configString: string;
  instrument: boolean;
  supportsStaticESM?: boolean;
}

export interface Transformer {
  canInstrument?: boolean;
  getCacheKey?(source: string, file: string, request: Request): string;
  process(source: string, file: string, request: Request): { code: string; map?: SourceMap | string | null | undefined };
}

const require = createRequire(import.meta.url);

function loadTransformer(path: string, options: object | undefined): Transformer {
  const loaded = require(path) as Transformer & { default?: Transformer };
  const module = (loaded.default ?? loaded) as Transformer & { createTransformer?(options?: object): Transformer };
  return module.createTransformer?.(options) ?? module;
}

/** Jest comes with babel-jest, though not always where the project can see it. */
function resolveFrom(rootDir: string, name: string): string {
  const project = createRequire(join(rootDir, "index.js"));
  try {
    return project.resolve(name);
  } catch (error) {
    if (name !== "babel-jest") throw error;
    return ["jest", "@jest/core", "jest-config", name].reduce(
      (from, next) => createRequire(from).resolve(next),
      join(rootDir, "index.js"),
    );
  }
}

export function createTransformer({ next, ...options }: JestOptions = {}): Transformer {
  let integration: Integration | undefined;
  let latest: { source: string; file: string; result: Transformed } | undefined;
  const transformers = new Map<boolean, Transformer>();

  /** Even with no `next`, Babel hoists `jest.mock` and turns imports into `require`. */
  function nextFor({ config, supportsStaticESM = false }: Request): Transformer {
    const plugins = supportsStaticESM
      ? []
      : [require.resolve("@babel/plugin-transform-modules-commonjs"), require.resolve("@babel/plugin-transform-dynamic-import")];
    const [name, given] =
      typeof next === "string" ? [next] : (next ?? ["babel-jest", { babelrc: false, configFile: false, plugins }]);
    if (!transformers.has(supportsStaticESM))
      transformers.set(supportsStaticESM, loadTransformer(resolveFrom(config.rootDir, name), given));
    return transformers.get(supportsStaticESM)!;
  }

  function compiled(source: string, file: string, { config }: Request): Transformed {
    integration ??= new Integration({ ...loadSettings(options, "the specflat transformer", config.rootDir), target: "jest" });
    // Jest has read the file as UTF-8, whatever it is.
    const text = source.includes("\uFFFD") || source.includes("\0") ? undefined : source;
    latest = {
      source,
      file,
      result: integration.transform(text ?? integration.files.read(file)!, file, text ?? readTextLeniently(file)!),
    };
    return latest.result;
  }

  return {
    // The key covers the compiled text, which is all that a shared file can change.
    getCacheKey(source, file, request) {
      const { code = source, map, errors, warnings } = compiled(source, file, request);
      const tsconfig = integration!.files.nearest("tsconfig.json", file);
      const rest = nextFor(request).getCacheKey?.(code, file, request) ?? [file, request.configString, request.instrument];
      return digest(JSON.stringify([buildStamp(), code, map, errors, warnings, tsconfig && readTextLeniently(tsconfig), rest]));
    },

    process(source, file, request) {
      const {
        code = source,
        map,
        errors,
        warnings,
      } = latest?.file === file && latest.source === source ? latest.result : compiled(source, file, request);
      const refuse = (diagnostics: Transformed["errors"]): never => {
        const message = diagnostics.map((each) => formatDiagnostic(each)).join("\n");
        throw Object.assign(new Error(message), { stack: message });
      };
      if (errors.length > 0) refuse(errors);
      for (const warning of warnings) process.stderr.write(formatDiagnostic(warning));

      let input: Output = { code, map };
      try {
        if (!next) input = toJavaScript(input, file, integration!.files, { sourceMap: true });
      } catch (error) {
        throw error instanceof Refusal ? refuse([error.diagnostic]) : error;
      }
      const output = nextFor(request).process(input.code, file, { ...request, instrument: false });
      const own =
        (typeof output.map === "string" ? (JSON.parse(output.map) as SourceMap) : output.map) ??
        linkedMap(output.code, file, () => undefined);
      if (!input.map) return output;
      return { code: output.code.replace(MAP_COMMENT, ""), map: own ? compose(own, () => input.map) : input.map };
    },
  };
}
