import { createRequire } from "node:module";
import { join } from "node:path";
import { formatDiagnostic } from "../src/compiler/diagnostics/format.js";
import { Refusal } from "../src/compiler/diagnostics/diagnostic.js";
import { readTextLeniently } from "../src/compiler/parse/decode.js";
import { mayHaveJsx } from "../src/compiler/parse/module.js";
import { compose, linkedMap, MAP_COMMENT, type SourceMap } from "../src/compiler/parse/source-maps.js";
import { needsLowering, toJavaScript } from "../src/compiler/typescript/javascript.js";
import type { Config } from "../src/index.js";
import { loadSettings } from "../src/project/config.js";
import { digest } from "../src/project/disk-cache.js";
import { Integration, type Transformed } from "../src/project/integration.js";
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

  /** The flat text, lowered unless `next` will do that. */
  function prepare(source: string, file: string, { config }: Request): Transformed {
    integration ??= new Integration({ ...loadSettings(options, "the specflat transformer", config.rootDir), target: "jest" });
    const { files } = integration;
    // Jest has read the file as UTF-8, whatever it is.
    const text = source.includes("\uFFFD") || source.includes("\0") ? undefined : source;
    const flat = integration.transform(text ?? files.read(file)!, file, text ?? readTextLeniently(file)!);
    const { code = source, map } = flat;
    if (next || flat.errors.length > 0 || !(needsLowering(file) || mayHaveJsx(code))) return flat;
    try {
      const lowered = toJavaScript({ code, map }, file, files, { format: "preserve", sourceMap: true });
      return { ...flat, code: lowered.code, map: lowered.map, warnings: [...flat.warnings, ...lowered.warnings] };
    } catch (error) {
      if (error instanceof Refusal) return { ...flat, errors: [error.diagnostic] };
      throw error;
    }
  }

  return {
    // The key covers the text that is handed on, which is all that a shared file or a tsconfig.json can change.
    getCacheKey(source, file, request) {
      latest = { source, file, result: prepare(source, file, request) };
      const { code = source, map, errors, warnings } = latest.result;
      const rest = nextFor(request).getCacheKey?.(code, file, request) ?? [file, request.configString, request.instrument];
      return digest(JSON.stringify([buildStamp(), code, map, errors, warnings, rest]));
    },

    process(source, file, request) {
      const isKnown = latest?.file === file && latest.source === source;
      const { code = source, map, errors, warnings } = isKnown ? latest!.result : prepare(source, file, request);
      if (errors.length > 0) {
        const message = errors.map((each) => formatDiagnostic(each)).join("\n");
        throw Object.assign(new Error(message), { stack: message });
      }
      for (const warning of warnings) process.stderr.write(formatDiagnostic(warning));

      const output = nextFor(request).process(code, file, { ...request, instrument: false });
      if (!map) return output;
      const own =
        (typeof output.map === "string" ? (JSON.parse(output.map) as SourceMap) : output.map) ??
        linkedMap(output.code, file, () => undefined);
      return { code: output.code.replace(MAP_COMMENT, ""), map: own ? compose(own, () => map) : map };
    },
  };
}
