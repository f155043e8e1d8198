import { Refusal } from "../src/compiler/diagnostics/diagnostic.js";
import { formatDiagnostic } from "../src/compiler/diagnostics/format.js";
import { readTextLeniently } from "../src/compiler/parse/decode.js";
import { mayHaveJsx } from "../src/compiler/parse/module.js";
import {
  compose,
  linkedMap,
  MAP_COMMENT,
  type SourceMap,
} from "../src/compiler/parse/source-maps.js";
import { needsLowering, toJavaScript } from "../src/compiler/typescript/javascript.js";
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

function refuse(message: string): never {
  throw Object.assign(new Error(message), { stack: message });
}

export function createTransformer({ next: named, ...options }: JestOptions = {}): Transformer {
  const nextFor = chooseNext(named);
  let integration: Integration | undefined;
  let latest: Prepared | undefined;

  /** The flat text, lowered unless the next transformer will do that. */
  function prepare(original: string, file: string, request: Request): Prepared {
    const { config } = request;
    integration ??= new Integration(
      { ...loadSettings(options, "the specflat transformer", config.rootDir), target: "jest" },
      { resolver: () => jestResolver(config) },
    );
    const { files } = integration;
    // Jest has read the file as UTF-8, whatever it is.
    const text = original.includes("\uFFFD") || original.includes("\0") ? undefined : original;
    // Automatic mocks would take in the runtime too.
    const helpers =
      config.automock || /\b(enableAutomock|autoMockOn)\b/.test(original)
        ? { helpers: "inline" as const }
        : {};
    const next = nextFor(file, request);
    const flat = {
      ...integration.transform(text ?? files.read(file)!, file, text ?? readTextLeniently(file)!, {
        ...helpers,
        readers: { types: true, people: false },
      }),
      file,
      original,
      next,
    };
    const { code = original, map } = flat;
    if (next.lowers || flat.errors.length > 0 || !(needsLowering(file) || mayHaveJsx(code)))
      return flat;
    try {
      const lowered = toJavaScript({ code, map }, file, files, {
        format: "preserve",
        sourceMap: true,
      });
      return lowered.code === original
        ? flat
        : {
            ...flat,
            code: lowered.code,
            map: lowered.map,
            warnings: [...flat.warnings, ...lowered.warnings],
          };
    } catch (error) {
      if (error instanceof Refusal) return { ...flat, errors: [error.diagnostic] };
      throw error;
    }
  }

  /** Coverage of a file that we have changed is measured by Jest itself, through the whole map. */
  const handedOn = (request: Request, { code, next }: Prepared): Request => ({
    ...request,
    transformerConfig: next.options,
    instrument: request.instrument && code === undefined,
  });

  return {
    // Jest asks this of each file once it has been processed.
    get canInstrument() {
      return latest?.code === undefined && latest?.next.transformer.canInstrument;
    },

    // The key covers the text that is handed on, which is all that a shared file or a tsconfig.json can change.
    getCacheKey(source, file, request) {
      latest = prepare(source, file, request);
      const { code, map, errors, warnings, next } = latest;
      const rest = next.transformer.getCacheKey?.(source, file, handedOn(request, latest)) ?? [
        file,
        request.configString,
        request.instrument,
      ];
      return digest(JSON.stringify([buildStamp(), source, code, map, errors, warnings, rest]));
    },

    process(source, file, request) {
      if (latest?.file !== file || latest.original !== source)
        latest = prepare(source, file, request);
      const prepared = latest;
      const { code, map, errors, warnings, next, hasTests } = prepared;
      const process = (text: string): ReturnType<Transformer["process"]> =>
        next.transformer.process(text, file, handedOn(request, prepared));
      if (errors.length > 0) refuse(errors.map((each) => formatDiagnostic(each)).join("\n"));
      for (const warning of warnings) globalThis.process.stderr.write(formatDiagnostic(warning));
      if (code === undefined) return process(source);

      // Type errors come from the file as it was written, for itself and for those that import it.
      if (next.checksTypes) process(source);
      const output = process(code);
      if (next.checksTypes && !hasTests) process(source);
      if (hasTests && !output.code.includes("specFile"))
        refuse(
          `The transformer after specflat has ignored the flat text of ${file}, and read the file itself.`,
        );
      const own =
        (typeof output.map === "string" ? (JSON.parse(output.map) as SourceMap) : output.map) ??
        linkedMap(output.code, file, () => undefined);
      return {
        code: output.code.replace(MAP_COMMENT, ""),
        map: own ? compose(own, () => map) : map,
      };
    },
  };
}
