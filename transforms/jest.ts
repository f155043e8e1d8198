import { formatDiagnostic } from "../src/compiler/diagnostics/format.js";
import {
  compose,
  linkedMap,
  MAP_COMMENT,
  type SourceMap,
} from "../src/compiler/parse/source-maps.js";
import type { Config } from "../src/index.js";
import { loadSettings } from "../src/project/config.js";
import { digest } from "../src/project/disk-cache.js";
import { Integration, type Transformed } from "../src/project/integration.js";
import { buildStamp } from "../src/project/version.js";
import { jestResolver } from "./jest-host.js";
import {
  chooseNext,
  type Next,
  type NextOption,
  type Request,
  type Transformer,
} from "./jest-next.js";
import { prepare } from "./jest-prepare.js";

export type { Transformer };

export interface JestOptions extends Config {
  /** The transformer to hand on to, such as "ts-jest", alone or with its options. By default, Jest's own Babel. */
  next?: NextOption;
}

interface Prepared extends Transformed {
  file: string;
  original: string;
  next: Next;
}

type Processed = ReturnType<Transformer["process"]>;

function refuse(message: string): never {
  throw Object.assign(new Error(message), { stack: message });
}

/** Coverage of a file that we have changed is measured by Jest itself, through the whole map. */
function requestForNext(request: Request, { code, next }: Prepared): Request {
  const instrument = request.instrument && code === undefined;
  return { ...request, transformerConfig: next.options, instrument };
}

/** A transformer may give its map as an object, as JSON, or in a comment. */
function mapOf({ code, map }: Processed, file: string): SourceMap | undefined {
  if (typeof map === "string") return JSON.parse(map) as SourceMap;
  return map ?? linkedMap(code, file, () => undefined);
}

/** Has the next transformer process a file, and leads its map on to the source. */
function handOn(prepared: Prepared, request: Request): Processed {
  const { file, original, code, map, next, hasTests } = prepared;
  const processed = (text: string): Processed =>
    next.transformer.process(text, file, requestForNext(request, prepared));
  if (code === undefined) return processed(original);

  // ts-jest reports the type errors of the text that it is given, and keeps the last text for the files that import it.
  if (next.checksTypes) processed(original);
  const output = processed(code);
  if (next.checksTypes && !hasTests) processed(original);

  if (hasTests && !output.code.includes("specFile"))
    refuse(
      `The transformer after specflat has ignored the flat text of ${file}, and read the file itself.`,
    );
  const nextMap = mapOf(output, file);
  return {
    code: output.code.replace(MAP_COMMENT, ""),
    map: nextMap ? compose(nextMap, () => map) : map,
  };
}

export function createTransformer({ next: named, ...options }: JestOptions = {}): Transformer {
  const nextFor = chooseNext(named);
  let integration: Integration | undefined;
  let latest: Prepared | undefined;

  function prepareFor(original: string, file: string, request: Request): Prepared {
    const { config } = request;
    integration ??= new Integration(
      { ...loadSettings(options, "the specflat transformer", config.rootDir), target: "jest" },
      { resolver: () => jestResolver(config) },
    );
    const next = nextFor(file, request);
    const flat = prepare(integration, { file, original, isLoweredLater: next.lowers }, config);
    return { ...flat, file, original, next };
  }

  return {
    // Jest asks this of each file once it has been processed.
    get canInstrument() {
      return latest?.code === undefined && latest?.next.transformer.canInstrument;
    },

    // The key covers the text that is handed on, which is all that a shared file or a tsconfig.json can change.
    getCacheKey(source, file, request) {
      latest = prepareFor(source, file, request);
      const { code, map, errors, warnings, next } = latest;
      const nextKey = next.transformer.getCacheKey?.(source, file, requestForNext(request, latest));
      const rest = nextKey ?? [file, request.configString, request.instrument];
      return digest(JSON.stringify([buildStamp(), source, code, map, errors, warnings, rest]));
    },

    process(source, file, request) {
      if (latest?.file !== file || latest.original !== source)
        latest = prepareFor(source, file, request);
      const { errors, warnings } = latest;
      if (errors.length > 0) refuse(errors.map((each) => formatDiagnostic(each)).join("\n"));
      for (const warning of warnings) process.stderr.write(formatDiagnostic(warning));
      return handOn(latest, request);
    },
  };
}
