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

/** What was seen of the files, and how they resolve, is good for one compilation. */
const integrations = new WeakMap<object, Map<string, Integration>>();

const asError = (diagnostics: Diagnostic[]): Error =>
  Object.assign(new Error(diagnostics.map((each) => formatDiagnostic(each)).join("\n")), {
    hideStack: true,
    stack: "",
  });

export const raw = true;

async function compile(
  context: LoaderContext,
  source: Uint8Array,
  inputMap: SourceMap | undefined,
): Promise<Transformed> {
  const { query, resourcePath, _compilation: compilation = context } = context;
  const known = integrations.get(compilation) ?? new Map<string, Integration>();
  integrations.set(compilation, known);
  if (!known.has(query)) {
    const { settings } = JSON.parse(query.slice(1)) as { settings: Settings };
    known.set(query, new Integration(settings));
  }
  const integration = known.get(query)!;
  const ask: Ask = async (specifier, importer, dependencyType) =>
    (await context.getResolve({ dependencyType })(dirname(importer), specifier)) || "ignored:";
  const result = await integration.asking(ask, () =>
    integration.transform(
      source,
      resourcePath,
      decodeLeniently(source),
      inputMap ? { inputMap } : {},
    ),
  );
  for (const file of result.dependencies)
    context[existsSync(file) ? "addDependency" : "addMissingDependency"](file);
  if (result.warnings.length > 0) context.emitWarning(asError(result.warnings));
  if (result.errors.length > 0) throw asError(result.errors);
  return result;
}

export default function load(this: LoaderContext, source: Uint8Array, inputMap?: SourceMap): void {
  const done = this.async();
  if (this.resourceQuery || this._module?.type.startsWith("javascript") === false)
    return done(null, source, inputMap);
  compile(this, source, inputMap).then(
    ({ code, map }) => done(null, code ?? source, map ?? inputMap),
    done,
  );
}
