import { realpathSync, writeSync } from "node:fs";
import { pinDisplayFolder } from "../../compiler/diagnostics/format.js";
import { installLoader } from "../../loader/install.js";
import type { LoaderOptions } from "../../loader/types.js";
import type { Settings } from "../../project/config.js";
import { messageOf } from "../../runtime/errors.js";
import { warnOfPluginSetup } from "../plugin-setup.js";
import { plural } from "../terminal.js";
import { Choice, type Limits } from "./choice.js";
import { ExitGuard } from "./exit.js";
import { pathArgument, type Flags } from "./flags.js";
import { Output } from "./output.js";
import { FailureRecord } from "./record.js";
import { addresser, commandFor } from "./rerun.js";
import { failure, hasFailed, type Result } from "./results.js";
import { filterOf } from "./selection.js";
import { Session } from "./session.js";
import { specsFor, type Specs } from "./specs.js";
import { Supervisor } from "./supervisor.js";
import { answerTrial, readTrial } from "./trial.js";

const TIMEOUT = 5000;

const isDebugged = (): boolean =>
  process.features.inspector && process.getBuiltinModule("node:inspector").url() !== undefined;

/** Whether a debugger, a coverage tool or Node itself will read source maps. */
const hasMapReader = (): boolean =>
  isDebugged() || Boolean(process.env.NODE_V8_COVERAGE) || process.sourceMapsEnabled;

/** `--shuffle` without `--seed` draws a seed. */
const withSeed = (flags: Flags): Flags =>
  flags.shuffle ? { seed: Math.floor(Math.random() * 100_000), ...flags } : flags;

export async function run(args: string[], given: Settings, flags: Flags): Promise<number> {
  // A spec may change folder, and shards, the shuffle and the reports all go by relative paths.
  pinDisplayFolder();
  const settings: Settings = {
    ...given,
    target: "module",
    setup: given.setup.map((file) => realpathSync(file)),
  };
  const options: LoaderOptions = {
    settings,
    isOwnRunner: true,
    usesCache: flags.cache,
    inlinesMaps: hasMapReader(),
  };
  // A wrong filter or path is reported before any process is started.
  filterOf(flags);
  const specs = specsFor(args, options);
  if (flags.watch) {
    const { runWatching } = await import("./watch.js");
    return runWatching(args, options, flags);
  }
  await warnOfPluginSetup(settings);
  if (flags.bisect) {
    const { bisect } = await import("./bisect.js");
    return bisect(args, withSeed(flags));
  }
  return runOnce(args, specs, options, withSeed(flags));
}

/** A filter for each spec that was named with a line. Only those need the compiler here. */
async function lineFilters(lines: Specs, settings: Settings): Promise<Limits["byLines"]> {
  if (lines.size === 0) return new Map();
  const { filterByLines } = await import("./lines.js");
  return new Map([...lines].map(([file, own]) => [file, filterByLines(file, own, settings)]));
}

/** The command that runs a failed example, or its file, again. */
function rerunCommand(
  { test, file, name }: Result,
  choice: Choice,
  flags: Flags,
): string | undefined {
  if (!file) return undefined;
  if (!test) return commandFor([{ file, name }], flags);
  const addressOf = addresser(file, choice.declared.get(file)!);
  return commandFor([addressOf(test)], flags);
}

async function runOnce(
  args: string[],
  specs: Specs,
  options: LoaderOptions,
  flags: Flags,
): Promise<number> {
  const lines = new Map([...specs].filter(([, own]) => own.length > 0));
  const byLines = await lineFilters(lines, options.settings);
  const record = new FailureRecord(flags.cache);
  const doubt = flags.onlyFailures ? record.doubt : undefined;
  const failures = flags.onlyFailures && !doubt ? record : undefined;
  const trial = flags.trial ? readTrial(flags.trial) : null;
  const choice = new Choice([...specs.keys()], flags, { byLines, failures, trial });
  const { files, declared } = choice;

  const { sources, prepare } = installLoader({ ...options, lines });
  if (options.inlinesMaps) process.setSourceMapsEnabled(true);
  const exit = new ExitGuard();
  const supervisor = new Supervisor(exit);
  const output = new Output(flags, options.inlinesMaps ? undefined : sources, (result) =>
    rerunCommand(result, choice, flags),
  );
  const { results, report } = output;
  const reportMistake = (text: string): void => report(failure(text, undefined));

  const session = new Session({
    setup: options.settings.setup,
    supervisor,
    bail: flags.bail === true,
    clock: { timeout: flags.timeout ?? TIMEOUT, hasNoTimeouts: isDebugged() },
    prepare,
    report,
    choose(file, tests) {
      const isAtLine = byLines.get(file);
      if (isAtLine && !tests.some(isAtLine))
        reportMistake(`No example at ${pathArgument(file)}:${lines.get(file)!.join(", ")}`);
      return choice.choose(file, tests);
    },
  });

  function sayWhatRuns(): void {
    if (doubt) output.note(`${doubt}, so everything runs.`);
    const unfinished = files.filter((file) => failures?.isUnfinished(file)).length;
    if (unfinished > 0)
      output.note(`An earlier run did not end well, so all of ${plural(unfinished, "file")} runs.`);
    if (flags.seed !== undefined) output.note(`Shuffled with --seed ${flags.seed}`);
  }

  function sayIfNothingRan(): void {
    if (specs.size === 0) reportMistake(`No specs found in ${args.join(", ") || "this folder"}`);
    else if (failures && files.length === 0) output.note("Nothing here failed last time.");
    else if (results.length === 0 && !choice.hasMatch && !supervisor.isInterrupted)
      reportMistake("No example matches the filters");
  }

  if (!flags.trial) record.begin(files);
  try {
    sayWhatRuns();
    if (files.length > 0) await session.run(files);
    sayIfNothingRan();
    if (flags.trial) answerTrial(flags.trial, results, declared);
    else record.end({ results, declared, specs: new Set(specs.keys()) });
    output.end();
  } catch (error) {
    // If the error escaped, the supervisor would blame a spec for it, and go on waiting.
    writeSync(2, `error: The run broke off: ${messageOf(error)}\n`);
    return exit.leave(1);
  }
  if (supervisor.isInterrupted) return exit.leave(130);
  return exit.leave(results.some(hasFailed) ? 1 : 0);
}
