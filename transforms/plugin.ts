// What the bundler plugins have in common.
import { isAbsolute, resolve } from "node:path";
import { formatDiagnostic } from "../src/compiler/diagnostics/format.js";
import type { Diagnostic } from "../src/compiler/index.js";
import { decodeLeniently, readBytes } from "../src/compiler/parse/decode.js";
import { isSource } from "../src/compiler/paths.js";
import type { Ask } from "../src/project/answers.js";
import type { Integration, Transformed } from "../src/project/integration.js";

export const isPlainFile = (id: string): boolean =>
  isAbsolute(id) && isSource(id) && !id.includes("\0");

/** For the hosts that must be given a file when they load it, to keep a map with several sources. */
export function transformFile(integration: Integration, file: string): Transformed | undefined {
  const bytes = isPlainFile(file) ? readBytes(file) : undefined;
  return bytes && integration.transform(bytes, file, decodeLeniently(bytes));
}

interface Log {
  message: string;
  id: string;
  pluginCode: string;
  loc: { file: string; line: number; column: number };
}

/** Diagnostics as one log of Rollup's and Vite's kind, placed at the first. */
function asLog(diagnostics: Diagnostic[]): Log {
  const [{ file, line, column, code }] = diagnostics as [Diagnostic];
  return {
    message: diagnostics.map((each) => formatDiagnostic(each)).join("\n"),
    id: file,
    pluginCode: code,
    loc: { file, line, column: column - 1 },
  };
}

export interface PluginContext {
  addWatchFile(file: string): void;
  resolve(specifier: string, importer: string): Promise<{ id: string; external?: unknown } | null>;
  warn(log: Log): void;
  error(log: Log): never;
}

export function askRollup(context: PluginContext): Ask {
  return async (specifier, importer) => {
    const { id, external } = (await context.resolve(specifier, importer)) ?? {};
    if (id === undefined || (external && !isAbsolute(id))) return undefined;
    // Vite adds a version to the id of an installed file.
    return isAbsolute(id) ? resolve(id.replace(/\?v=\w+$/, "")) : id;
  };
}

export function report(
  context: PluginContext,
  { dependencies, warnings, errors }: Transformed,
): void {
  for (const file of dependencies) context.addWatchFile(file);
  if (warnings.length > 0) context.warn(asLog(warnings));
  if (errors.length > 0) context.error(asLog(errors));
}
