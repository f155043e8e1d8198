import { existsSync } from "node:fs";
import { formatDiagnostic } from "../src/compiler/diagnostics/format.js";
import type { Diagnostic, SourceMap } from "../src/compiler/index.js";
import { decodeLeniently } from "../src/compiler/parse/decode.js";
import type { Settings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";

interface LoaderContext {
  query: string;
  resourcePath: string;
  addDependency(file: string): void;
  addMissingDependency(file: string): void;
  emitWarning(warning: Error): void;
  callback(error: Error | null, content?: string | Uint8Array, map?: SourceMap): void;
}

const integrations = new Map<string, Integration>();

const asError = (diagnostics: Diagnostic[]): Error =>
  Object.assign(new Error(diagnostics.map((each) => formatDiagnostic(each)).join("\n")), { hideStack: true, stack: "" });

export const raw = true;

export default function load(this: LoaderContext, source: Uint8Array, inputMap?: SourceMap): void {
  const { query, resourcePath } = this;
  if (!integrations.has(query))
    integrations.set(query, new Integration((JSON.parse(query.slice(1)) as { settings: Settings }).settings));
  const { code, map, errors, warnings, dependencies } = integrations
    .get(query)!
    .transform(source, resourcePath, decodeLeniently(source), inputMap ? { inputMap } : {});
  for (const file of dependencies) this[existsSync(file) ? "addDependency" : "addMissingDependency"](file);
  if (warnings.length > 0) this.emitWarning(asError(warnings));
  if (errors.length > 0) this.callback(asError(errors));
  else this.callback(null, code ?? source, map ?? inputMap);
}
