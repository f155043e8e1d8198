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

export async function build(
  paths: string[],
  settings: Settings,
  { outDir, keepTypes = false, watch, json }: Flags,
): Promise<number> {
  const roots = existingPaths(paths);
  await warnOfPluginSetup(settings);
  const builder = new Builder(roots, outDir, settings, keepTypes);
  for (const signal of ["SIGINT", "SIGTERM"])
    process.once(signal, () => {
      builder.isInterrupted = true;
    });

  const report = ({ built, diagnostics }: Round, isFirst: boolean): number => {
    const errors = diagnostics.filter(isError).length;
    const what =
      isFirst || built.length > 5 || built.length === 0
        ? plural(built.length, "file")
        : built.map(displayPath).join(", ");
    printDiagnostics(diagnostics, json);
    if (!json)
      process.stdout.write(
        `Built ${what} into ${displayPath(resolve(outDir))}${errors > 0 ? `, with ${plural(errors, "error")}` : ""}.\n`,
      );
    return errors > 0 ? 1 : 0;
  };
  if (!watch) {
    const round = await builder.build();
    return builder.isInterrupted ? 130 : report(round, true);
  }

  const { keepWatching } = await import("../watch.js");
  let finished: (() => void) | undefined;
  return keepWatching({
    roots: roots.map(realPath),
    ignored: realPath(resolve(outDir)),
    others: () => builder.dependencies,
    async round(changed) {
      try {
        const round = await builder.build(changed);
        finished =
          round.built.length + round.refused.length > 0 || !changed
            ? () => report(round, !changed)
            : undefined;
      } catch (error) {
        if (!changed) throw error;
        finished = () => process.stderr.write(`error: ${(error as Error).message}\n`);
      }
    },
    idle: () => finished?.(),
  });
}
