import { spawn } from "node:child_process";
import { realpathSync } from "node:fs";
import { Files } from "../../compiler/parse/files.js";
import { candidatesFor } from "../../compiler/parse/host.js";
import { leadsTo, scanFile } from "../../compiler/parse/scan.js";
import { isRelative } from "../../compiler/paths.js";
import { tsconfigOf } from "../../compiler/typescript/tsconfig.js";
import type { LoaderOptions } from "../../loader/types.js";
import { findConfig } from "../../project/config-file.js";
import { existingPaths, splitLine } from "../inputs.js";
import { keepWatching } from "../watch.js";
import { BIN, pathArgument, repeatingFlags, type Flags } from "./flags.js";
import { specsFor } from "./specs.js";

/** Everything that running a file loads, and the files that would satisfy the imports that fail. */
function reachedFrom(files: Files, start: string): string[] {
  const loaded = new Set<string>();
  leadsTo(files, start, () => false, loaded);
  const importsOf = (file: string): string[] => {
    const relative = scanFile(files, file).imports.filter(({ specifier }) => isRelative(specifier));
    return relative.flatMap(
      ({ specifier, format }) =>
        files.resolve(specifier, file, format) ?? candidatesFor(specifier, file),
    );
  };
  return [...loaded].flatMap((file) => [
    file,
    ...importsOf(file),
    ...tsconfigOf(files, file).sources,
  ]);
}

/** For each spec, the files whose change makes it run again. */
function dependenciesOf(specs: string[], setup: string[]): Map<string, string[]> {
  const files = new Files();
  const common = setup.flatMap((file) => reachedFrom(files, files.realPath(file)));
  const config = findConfig(process.cwd());
  if (config) common.push(config);
  return new Map(specs.map((file) => [file, [...common, ...reachedFrom(files, file)]]));
}

/** Each round is a process of its own, since Node cannot unload a module. */
async function runInChild(specs: [file: string, lines: number[]][], flags: Flags): Promise<void> {
  const paths = specs.flatMap(([file, lines]) =>
    lines.length > 0 ? lines.map((line) => pathArgument(file, line)) : [pathArgument(file)],
  );
  const args = [...process.execArgv, BIN, "run", ...paths, ...repeatingFlags(flags)];
  const child = spawn(process.execPath, args, { stdio: "inherit" });
  const stop = (): boolean => child.kill("SIGTERM");
  process.once("SIGTERM", stop);
  await new Promise((resolve) => child.once("exit", resolve));
  process.off("SIGTERM", stop);
}

export function runWatching(args: string[], options: LoaderOptions, flags: Flags): Promise<number> {
  const paths = existingPaths(args.length > 0 ? args.map((arg) => splitLine(arg).path) : ["."]);
  let dependencies = new Map<string, string[]>();
  let hasRun = false;

  return keepWatching({
    roots: paths.map((path) => realpathSync(path)),
    others: () => [...dependencies.values()].flat(),
    async round(changed) {
      const specs = specsFor(args, options);
      const earlier = dependencies;
      dependencies = dependenciesOf([...specs.keys()], options.settings.setup);
      const isDue = (file: string): boolean => {
        const before = earlier.get(file);
        if (!changed || !before) return true;
        return [...before, ...dependencies.get(file)!].some((each) => changed.has(each));
      };
      const due = [...specs].filter(([file]) => isDue(file));
      hasRun = due.length > 0 || !changed;
      if (due.length > 0) await runInChild(due, flags);
    },
    idle() {
      if (hasRun) process.stdout.write("\nWatching for changes.\n");
    },
  });
}
