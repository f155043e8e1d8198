import { existsSync, realpathSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { mayDeclare, scanText } from "../../compiler/parse/scan.js";
import { installLoader } from "../../loader/install.js";
import { Sources, type LoaderOptions } from "../../loader/sources.js";
import type { Settings } from "../../project/config.js";
import { isInScope } from "../../project/scope.js";
import { messageOf } from "../../runtime/errors.js";
import type { Test } from "../../runtime/types.js";
import { existingPaths, findSpecs, splitLine } from "../inputs.js";
import { coloursFor } from "../terminal.js";
import type * as failures from "./failures.js";
import { compilingFlags, pathArgument, shellWord, type Flags } from "./flags.js";
import { REPORTERS } from "./reporters.js";
import { failure, summaryOf, type Result } from "./results.js";
import { filterOf, rankOf, shuffled } from "./selection.js";
import { Session } from "./session.js";
import { Supervisor } from "./supervisor.js";

/** The spec files to run, each with the lines that were asked for, or none for all of it. */
function specsFor(args: string[], options: LoaderOptions): Map<string, number[]> {
  const { settings } = options;
  const sources = new Sources(options);
  const declaresExamples = (file: string): boolean => {
    const source = mayDeclare(scanText(readTextLeniently(file) ?? ""), settings.dialect !== undefined)
      ? sources.get(file, "import")
      : undefined;
    return source !== undefined && (source.hasTests || source.diagnostics.some(({ severity }) => severity === "error"));
  };
  const targets = (args.length > 0 ? args : ["."]).map(splitLine);
  const named = targets.filter(({ path }) => existsSync(path)).map(({ path }) => realpathSync(path));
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

function rerunCommand({ test, file }: Result, all: Test[], flags: Flags): string | undefined {
  if (!file) return undefined;
  const lineOf = (each: Test): number => (each.includedAt[0] ?? each.location).line;
  const isAlone =
    !test ||
    all.filter((other) => lineOf(other) === lineOf(test) || other.includedAt.some(({ line }) => line === lineOf(test))).length ===
      1;
  const grep = isAlone ? [] : ["--grep", `^${test.name.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&").replace(/\p{Cc}/gu, "[^]")}$`];
  return ["specflat", "run", pathArgument(file, test && lineOf(test)), ...grep, ...compilingFlags(flags)]
    .map(shellWord)
    .join(" ");
}

export async function run(args: string[], given: Settings, flags: Flags): Promise<number> {
  const settings: Settings = { ...given, target: "module", setup: given.setup.map((file) => realpathSync(file)) };
  const isObserved =
    Boolean(process.env.NODE_V8_COVERAGE) ||
    /--inspect|--enable-source-maps/.test([...process.execArgv, process.env.NODE_OPTIONS].join(" "));
  const options: LoaderOptions = { settings, isOwnRunner: true, usesCache: flags.cache, inlinesMaps: isObserved };
  const matches = filterOf(flags);
  const specs = specsFor(args, options);
  if (flags.watch) {
    const roots = existingPaths(args.length > 0 ? args.map((arg) => splitLine(arg).path) : ["."]).map((path) =>
      realpathSync(path),
    );
    return (await import("./watch.js")).runWatching(roots, () => specsFor(args, options), settings, flags);
  }

  const byLines = new Map<string, (test: Test) => boolean>();
  for (const [file, lines] of specs)
    if (lines.length > 0) byLines.set(file, (await import("./lines.js")).filterByLines(file, lines, settings));
  const seed = flags.seed ?? (flags.shuffle ? Math.floor(Math.random() * 100_000) : undefined);
  const files =
    seed === undefined
      ? [...specs.keys()]
      : [...specs.keys()].sort((a, b) => rankOf(seed, pathArgument(a)) - rankOf(seed, pathArgument(b)));

  const { sources, prepare } = installLoader(options);
  if (isObserved) process.setSourceMapsEnabled(true);
  const supervisor = new Supervisor();
  const colours = coloursFor(process.stdout);
  // A spec may replace `process.stdout.write`.
  const write = process.stdout.write.bind(process.stdout);
  const declared = new Map<string | undefined, Test[]>();
  let describe: ((result: Result) => string) | undefined;
  const reporter = REPORTERS[flags.reporter]((result) => {
    const rerun = (each: Result): string | undefined => rerunCommand(each, declared.get(each.file) ?? [], flags);
    try {
      describe ??= (createRequire(import.meta.url)("./failures.js") as typeof failures).failureDescriber({
        colours,
        sources: isObserved ? undefined : sources(),
        rerun,
      });
      return describe(result);
    } catch (error) {
      return [...result.errors.map(messageOf), `(No more can be shown: ${messageOf(error)})`].join("\n");
    }
  }, colours);

  const results: Result[] = [];
  const report = (result: Result): void => {
    results.push(result);
    const text = reporter.result(result);
    if (text !== "") write(text);
  };
  const choose = (file: string, tests: Test[]): Test[] => {
    declared.set(file, tests);
    const chosen = tests.filter((test) => matches(test) && (byLines.get(file)?.(test) ?? true));
    if (chosen.length === 0 && byLines.has(file) && !tests.some(byLines.get(file)!))
      report(failure(`No example at ${pathArgument(file)}:${specs.get(file)!.join(", ")}`, undefined));
    return seed === undefined ? chosen : shuffled(chosen, seed);
  };

  process.exitCode = 1;
  try {
    write((reporter.start?.() ?? "") + (seed === undefined ? "" : reporter.note(`Shuffled with --seed ${seed}`)));
    if (files.length > 0)
      await new Session({ setup: settings.setup, supervisor, bail: flags.bail === true, prepare, choose, report }).run(files);
    const why = files.length === 0 ? `No specs found in ${args.join(", ") || "this folder"}` : "No example matches the filters";
    if (results.length === 0 && !supervisor.isInterrupted) report(failure(why, undefined));
    write(`${reporter.end(results)}${summaryOf(results)}\n`);
  } catch (error) {
    // The supervisor would take it for a spec's, and go on waiting.
    writeSync(2, `error: The run broke off: ${messageOf(error)}\n`);
    return supervisor.leave(1);
  }
  return supervisor.leave(supervisor.isInterrupted ? 130 : results.some(({ verdict }) => verdict === "failed") ? 1 : 0);
}
