import { resolve } from "node:path";
import { isError } from "../../compiler/diagnostics/diagnostic.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import type { Settings } from "../../project/config.js";
import { existingPaths } from "../inputs.js";
import { warnOfPluginSetup } from "../plugin-setup.js";
import { plural, printDiagnostics } from "../terminal.js";
import { Builder, type Round } from "./builder.js";
import { realPath } from "./layout.js";

interface Flags {
  outDir: string;
  keepTypes?: boolean;
  watch?: boolean;
  json?: boolean;
}

/** A later round of `--watch` names its files if they are no more than this many. */
const MOST_NAMED = 5;

/** Prints a round, and returns its exit status. */
function report({ built, diagnostics }: Round, isFirst: boolean, { outDir, json }: Flags): number {
  const errors = diagnostics.filter(isError).length;
  const namesFiles = !isFirst && built.length > 0 && built.length <= MOST_NAMED;
  const what = namesFiles ? built.map(displayPath).join(", ") : plural(built.length, "file");
  const withErrors = errors > 0 ? `, with ${plural(errors, "error")}` : "";
  printDiagnostics(diagnostics, json);
  if (!json)
    process.stdout.write(`Built ${what} into ${displayPath(resolve(outDir))}${withErrors}.\n`);
  return errors > 0 ? 1 : 0;
}

export async function build(paths: string[], settings: Settings, flags: Flags): Promise<number> {
  const { outDir, keepTypes = false, watch } = flags;
  const roots = existingPaths(paths);
  await warnOfPluginSetup(settings);
  const builder = new Builder(roots, outDir, settings, keepTypes);
  for (const signal of ["SIGINT", "SIGTERM"])
    process.once(signal, () => {
      builder.isInterrupted = true;
    });

  if (!watch) {
    const round = await builder.build();
    return builder.isInterrupted ? 130 : report(round, true, flags);
  }

  const { keepWatching } = await import("../watch.js");
  // A round is reported only once changes are being listened for, so that none that follows the report is missed.
  let finished: (() => void) | undefined;
  return keepWatching({
    roots: roots.map(realPath),
    ignored: realPath(resolve(outDir)),
    others: () => builder.dependencies,
    async round(changed) {
      try {
        const round = await builder.build(changed);
        const isFirst = changed === undefined;
        const hasNews = isFirst || round.built.length + round.refused.length > 0;
        finished = hasNews ? () => report(round, isFirst, flags) : undefined;
      } catch (error) {
        if (!changed) throw error;
        finished = () => process.stderr.write(`error: ${(error as Error).message}\n`);
      }
    },
    idle: () => finished?.(),
  });
}
