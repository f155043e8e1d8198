import { existsSync, realpathSync } from "node:fs";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { mayDeclare, scanText } from "../../compiler/parse/scan.js";
import { Sources } from "../../loader/sources.js";
import type { LoaderOptions } from "../../loader/types.js";
import { isInScope } from "../../project/scope.js";
import { existingPaths, findSpecs, splitLine } from "../inputs.js";

/** The spec files to run, each with the lines that were asked for, or none for all of it. */
export function specsFor(args: string[], options: LoaderOptions): Map<string, number[]> {
  const { settings } = options;
  const sources = new Sources(options);
  const declaresExamples = (file: string): boolean => {
    const source = mayDeclare(
      scanText(readTextLeniently(file) ?? ""),
      settings.dialect !== undefined,
    )
      ? sources.get(file, "import")
      : undefined;
    return (
      source !== undefined &&
      (source.hasTests || source.diagnostics.some(({ severity }) => severity === "error"))
    );
  };
  const targets = (args.length > 0 ? args : ["."]).map(splitLine);
  const named = targets
    .filter(({ path }) => existsSync(path))
    .map(({ path }) => realpathSync(path));
  const whole = new Set(
    targets.some(({ line }) => line === undefined)
      ? findSpecs(
          targets.filter(({ line }) => line === undefined).map(({ path }) => path),
          settings.setup,
          declaresExamples,
        ).filter((file) => isInScope(settings, file) || named.includes(file))
      : [],
  );
  const specs = new Map<string, number[]>([...whole].map((file) => [file, []]));
  for (const { path, line } of targets) {
    const file = line === undefined ? undefined : realpathSync(existingPaths([path])[0]!);
    if (file && !whole.has(file)) specs.set(file, [...(specs.get(file) ?? []), line!]);
  }
  return specs;
}
