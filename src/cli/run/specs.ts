import { existsSync, realpathSync } from "node:fs";
import { isError } from "../../compiler/diagnostics/diagnostic.js";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { mayDeclare, scanText } from "../../compiler/parse/scan.js";
import { Sources } from "../../loader/sources.js";
import type { LoaderOptions } from "../../loader/types.js";
import { isInScope } from "../../project/scope.js";
import { existingPaths, findSpecs, splitLine } from "../inputs.js";

/** The spec files to run, each with the lines that were asked for. No lines means the whole file. */
export type Specs = Map<string, number[]>;

/** The specs among some files and folders. A file that is named counts even if the configuration excludes it. */
function specsIn(paths: string[], named: string[], options: LoaderOptions): string[] {
  if (paths.length === 0) return [];
  const { settings } = options;
  const sources = new Sources(options);
  const declaresExamples = (file: string): boolean => {
    const scan = scanText(readTextLeniently(file) ?? "");
    if (!mayDeclare(scan, settings.dialect !== undefined)) return false;
    const source = sources.get(file, "import");
    return source !== undefined && (source.hasTests || source.diagnostics.some(isError));
  };
  const found = findSpecs(paths, settings.setup, declaresExamples);
  return found.filter((file) => isInScope(settings, file) || named.includes(file));
}

export function specsFor(args: string[], options: LoaderOptions): Specs {
  const targets = (args.length > 0 ? args : ["."]).map(splitLine);
  const named = targets
    .filter(({ path }) => existsSync(path))
    .map(({ path }) => realpathSync(path));
  const withoutLines = targets.filter(({ line }) => line === undefined).map(({ path }) => path);
  const whole = new Set(specsIn(withoutLines, named, options));

  const specs: Specs = new Map([...whole].map((file) => [file, []]));
  for (const { path, line } of targets) {
    if (line === undefined) continue;
    const file = realpathSync(existingPaths([path])[0]!);
    if (!whole.has(file)) specs.set(file, [...(specs.get(file) ?? []), line]);
  }
  return specs;
}
