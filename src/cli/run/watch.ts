import { spawn } from "node:child_process";
import { Files } from "../../compiler/parse/files.js";
import { candidatesFor } from "../../compiler/parse/host.js";
import { leadsTo, scanFile } from "../../compiler/parse/scan.js";
import { isRelative } from "../../compiler/paths.js";
import { tsconfigOf } from "../../compiler/typescript/tsconfig.js";
import { findConfig, type Settings } from "../../project/config.js";
import { keepWatching } from "../watch.js";
import { BIN, pathArgument, repeatingFlags, type Flags } from "./flags.js";

/** Everything that running a file loads, and the files that would satisfy the imports that fail. */
function reachedFrom(files: Files, start: string): string[] {
  const loaded = new Set<string>();
  leadsTo(files, start, () => false, loaded);
  const others = [...loaded].flatMap((file) =>
    scanFile(files, file)
      .imports.filter(({ specifier }) => isRelative(specifier))
      .flatMap(
        ({ specifier, format }) =>
          files.resolve(specifier, file, format) ?? candidatesFor(specifier, file),
      ),
  );
  return [...loaded, ...others, ...[...loaded].flatMap((file) => tsconfigOf(files, file).sources)];
}

/** Each round is a process of its own, since Node cannot unload a module. */
export function runWatching(
  roots: string[],
  findSpecs: () => Map<string, number[]>,
  { setup }: Settings,
  flags: Flags,
): Promise<number> {
  const passedOn = repeatingFlags(flags);
  let reached = new Map<string, string[]>();
  let hasRun = false;

  return keepWatching({
    roots,
    others: () => [...reached.values()].flat(),
    async round(changed) {
      const files = new Files();
      const specs = findSpecs();
      const common = [
        ...setup.flatMap((file) => reachedFrom(files, files.realPath(file))),
        ...[findConfig(process.cwd()) ?? []].flat(),
      ];
      const before = reached;
      reached = new Map(
        [...specs.keys()].map((file) => [file, [...common, ...reachedFrom(files, file)]]),
      );
      const due = [...specs].filter(
        ([file]) =>
          !changed ||
          !before.has(file) ||
          [...before.get(file)!, ...reached.get(file)!].some((each) => changed.has(each)),
      );
      hasRun = due.length > 0 || !changed;
      if (due.length === 0) return;
      const paths = due.flatMap(([file, lines]) =>
        lines.length > 0 ? lines.map((line) => pathArgument(file, line)) : [pathArgument(file)],
      );
      const child = spawn(
        process.execPath,
        [...process.execArgv, BIN, "run", ...paths, ...passedOn],
        { stdio: "inherit" },
      );
      const stop = (): boolean => child.kill("SIGTERM");
      process.once("SIGTERM", stop);
      await new Promise((resolve) => child.once("exit", resolve));
      process.off("SIGTERM", stop);
    },
    idle: () => hasRun && process.stdout.write("\nWatching for changes.\n"),
  });
}
