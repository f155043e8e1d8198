import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { formatDiagnostic } from "../src/compiler/diagnostics/format.js";
import type { Diagnostic, SourceMap } from "../src/compiler/index.js";
import { decodeLeniently } from "../src/compiler/parse/decode.js";
import type { Ask } from "../src/project/answers.js";
import type { Settings } from "../src/project/config.js";
import { Integration, type Transformed } from "../src/project/integration.js";

interface LoaderContext {
  query: string;
  resourcePath: string;
  addDependency(file: string): void;
  addMissingDependency(file: string): void;
  emitWarning(warning: Error): void;
  getResolve(options: {
    dependencyType: string;
  }): (folder: string, specifier: string) => Promise<string | false>;
  async(): (error: Error | null, content?: string | Uint8Array, map?: SourceMap) => void;
  resourceQuery: string;
  _module?: { type: string };
  _compilation?: object;
}

/** By compilation, and then by the loader's query. An integration remembers files, which may change before the next compilation. */
const integrations = new WeakMap<object, Map<string, Integration>>();

const asError = (diagnostics: Diagnostic[]): Error =>
  Object.assign(new Error(diagnostics.map((each) => formatDiagnostic(each)).join("\n")), {
    hideStack: true,
    stack: "",
  });

/** Tells webpack to pass the source as bytes. */
export const raw = true;

function integrationFor(context: LoaderContext): Integration {
  const { query, _compilation: compilation = context } = context;
  const known = integrations.get(compilation) ?? new Map<string, Integration>();
  integrations.set(compilation, known);
  if (!known.has(query)) {
    const { settings } = JSON.parse(query.slice(1)) as { settings: Settings };
    known.set(query, new Integration(settings));
  }
  return known.get(query)!;
}

function askWebpack(context: LoaderContext): Ask {
  return async (specifier, importer, dependencyType) => {
    const found = await context.getResolve({ dependencyType })(dirname(importer), specifier);
    // An alias of `false` tells webpack to ignore a module.
    return found || "ignored:";
  };
}

async function compile(
  context: LoaderContext,
  source: Uint8Array,
  inputMap: SourceMap | undefined,
): Promise<Transformed> {
  const integration = integrationFor(context);
  const options = inputMap ? { inputMap } : {};
  const result = await integration.asking(askWebpack(context), () =>
    integration.transform(source, context.resourcePath, decodeLeniently(source), options),
  );
  for (const file of result.dependencies) {
    if (existsSync(file)) context.addDependency(file);
    else context.addMissingDependency(file);
  }
  if (result.warnings.length > 0) context.emitWarning(asError(result.warnings));
  if (result.errors.length > 0) throw asError(result.errors);
  return result;
}

export default function load(this: LoaderContext, source: Uint8Array, inputMap?: SourceMap): void {
  const done = this.async();
  // `./a.js?raw`, and a file under a rule of `type: "asset/source"`, are not run as they stand.
  const isAsset = this._module?.type.startsWith("javascript") === false;
  if (this.resourceQuery || isAsset) return done(null, source, inputMap);
  compile(this, source, inputMap).then(
    ({ code, map }) => done(null, code ?? source, map ?? inputMap),
    done,
  );
}
