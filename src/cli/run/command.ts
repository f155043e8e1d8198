import { realpathSync, writeSync } from "node:fs";
import { pinDisplayFolder } from "../../compiler/diagnostics/format.js";
import { installLoader } from "../../loader/install.js";
import type { LoaderOptions } from "../../loader/types.js";
import type { Settings } from "../../project/config.js";
import { messageOf } from "../../runtime/errors.js";
import type { Test } from "../../runtime/types.js";
import { existingPaths, splitLine } from "../inputs.js";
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
import { specsFor } from "./specs.js";
import { Supervisor } from "./supervisor.js";
import { answerTrial, readTrial } from "./trial.js";

const TIMEOUT = 5000;

const isDebugged = (): boolean =>
  process.features.inspector && process.getBuiltinModule("node:inspector").url() !== undefined;

export async function run(args: string[], given: Settings, givenFlags: Flags): Promise<number> {
  // A spec may change folder, and shards, the shuffle and the reports all go by relative paths.
  pinDisplayFolder();
  const settings: Settings = {
    ...given,
    target: "module",
    setup: given.setup.map((file) => realpathSync(file)),
  };
  const inlinesMaps =
    isDebugged() || Boolean(process.env.NODE_V8_COVERAGE) || process.sourceMapsEnabled;
  const options: LoaderOptions = {
    settings,
    isOwnRunner: true,
    usesCache: givenFlags.cache,
    inlinesMaps,
  };
  // A wrong filter is reported before any process is started.
  filterOf(givenFlags);
  const specs = specsFor(args, options);
  if (givenFlags.watch) {
    const paths = existingPaths(args.length > 0 ? args.map((arg) => splitLine(arg).path) : ["."]);
    const roots = paths.map((path) => realpathSync(path));
    return (await import("./watch.js")).runWatching(
      roots,
      () => specsFor(args, options),
      settings,
      givenFlags,
    );
  }
  await warnOfPluginSetup(settings);
  const flags = givenFlags.shuffle
    ? { seed: Math.floor(Math.random() * 100_000), ...givenFlags }
    : givenFlags;
  if (flags.bisect) return (await import("./bisect.js")).bisect(args, flags);

  const lines = new Map([...specs].filter(([, own]) => own.length > 0));
  const byLines: Limits["byLines"] = new Map();
  for (const [file, own] of lines)
    byLines.set(file, (await import("./lines.js")).filterByLines(file, own, settings));
  return runOnce(args, specs, { ...options, lines }, byLines, flags);
}

async function runOnce(
  args: string[],
  specs: Map<string, number[]>,
  options: LoaderOptions,
  byLines: Limits["byLines"],
  flags: Flags,
): Promise<number> {
  const record = new FailureRecord(flags.cache);
  const doubt = flags.onlyFailures ? record.doubt : undefined;
  const failures = flags.onlyFailures && !doubt ? record : undefined;
  const choice = new Choice([...specs.keys()], flags, {
    byLines,
    failures,
    trial: flags.trial ? readTrial(flags.trial) : null,
  });
  const { files, declared } = choice;

  const { sources, prepare } = installLoader(options);
  if (options.inlinesMaps) process.setSourceMapsEnabled(true);
  const exit = new ExitGuard();
  const supervisor = new Supervisor(exit);
  const rerun = ({ test, file, name }: Result): string | undefined =>
    file && commandFor([test ? addresser(file, declared.get(file)!)(test) : { file, name }], flags);
  const output = new Output(flags, options.inlinesMaps ? undefined : sources, rerun);
  const { results, report } = output;
  const reportMistake = (text: string): void => report(failure(text, undefined));
  const choose = (file: string, tests: Test[]): Test[] => {
    if (byLines.has(file) && !tests.some(byLines.get(file)!))
      reportMistake(`No example at ${pathArgument(file)}:${specs.get(file)!.join(", ")}`);
    return choice.choose(file, tests);
  };

  if (!flags.trial) record.begin(files);
  try {
    if (doubt) output.note(`${doubt}, so everything runs.`);
    const unfinished = files.filter((file) => failures?.isUnfinished(file)).length;
    if (unfinished > 0)
      output.note(`An earlier run did not end well, so all of ${plural(unfinished, "file")} runs.`);
    if (flags.seed !== undefined) output.note(`Shuffled with --seed ${flags.seed}`);
    const clock = { timeout: flags.timeout ?? TIMEOUT, hasNoTimeouts: isDebugged() };
    const { setup } = options.settings;
    if (files.length > 0)
      await new Session({
        setup,
        supervisor,
        bail: flags.bail === true,
        clock,
        prepare,
        choose,
        report,
      }).run(files);

    if (specs.size === 0) reportMistake(`No specs found in ${args.join(", ") || "this folder"}`);
    else if (failures && files.length === 0) output.note("Nothing here failed last time.");
    else if (results.length === 0 && !choice.hasMatch && !supervisor.isInterrupted)
      reportMistake("No example matches the filters");
    if (flags.trial) answerTrial(flags.trial, results, declared);
    else record.end({ results, declared, specs: new Set(specs.keys()) });
    output.end();
  } catch (error) {
    // The supervisor would take it for a spec's, and go on waiting.
    writeSync(2, `error: The run broke off: ${messageOf(error)}\n`);
    return exit.leave(1);
  }
  if (supervisor.isInterrupted) return exit.leave(130);
  return exit.leave(results.some(hasFailed) ? 1 : 0);
}
