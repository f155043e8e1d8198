import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { DIALECTS, HELPERS, OptionError, ORDERS, TARGETS } from "../compiler/options.js";
import type { Config } from "../index.js";
import { loadSettings, type Settings } from "../project/config.js";
import { version } from "../project/version.js";
import { EJECT_TARGETS } from "./eject/targets.js";
import type { RunnerName } from "./init/runners/index.js";
import type { Shard } from "./run/shards.js";

type Action<Flags> = (
  paths: string[],
  settings: Settings,
  flags: Flags,
) => number | Promise<number>;

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

function shard(text: string): Shard {
  const [index = 0, count = 0] = /^\d{1,6}\/\d{1,6}$/.test(text) ? text.split("/").map(Number) : [];
  if (index < 1 || index > count)
    throw new InvalidArgumentError("It must be i/n, with i from 1 to n.");
  return { index, count };
}

/** `--shuffle` takes no value, so that a path may follow it. A number after it is still understood as the seed. */
function withSeedFlag(args: string[]): string[] {
  return args.flatMap((arg, index) => {
    if (arg.startsWith("--shuffle=")) return ["--seed", arg.slice("--shuffle=".length)];
    return args[index - 1] === "--shuffle" && /^\d+$/.test(arg) ? ["--seed", arg] : [arg];
  });
}

/** Returns the exit status: 0 for success, 1 for errors in specs or failed examples, 2 for a wrong call. */
export async function main(args: string[]): Promise<number> {
  let status = 0;
  const program = programOf((result) => {
    status = result;
  });
  try {
    await program.parseAsync(withSeedFlag(args), { from: "user" });
    return status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    const isSystemError = typeof (error as NodeJS.ErrnoException).syscall === "string";
    if (!(error instanceof OptionError) && !isSystemError) throw error;
    process.stderr.write(`error: ${(error as Error).message}\n`);
    return isSystemError ? 1 : 2;
  }
}

const dialectOption = (): Option =>
  new Option("--dialect <runner>", "the runner whose globals the specs use").choices(DIALECTS);
const targetOption = (): Option =>
  new Option("--target <target>", "what the output runs on").choices(TARGETS);

/** Declares the commands. The code of a command is loaded only when it is called. */
function programOf(setStatus: (status: number) => void): Command {
  const program = new Command("specflat")
    .description("Compiles nested specs into flat tests.")
    .version(version())
    .exitOverride()
    .showHelpAfterError("See --help.");

  /** A command that takes paths, and reads the project's configuration. */
  function command<Flags>(
    usage: string,
    description: string,
    load: () => Promise<Action<Flags>>,
  ): Command {
    return program
      .command(usage)
      .description(description)
      .addOption(dialectOption())
      .action(async (paths: string | string[], flags: Flags & Config) => {
        const { target, dialect, order, setup, forbidOnly, helpers } = flags;
        const given = { target, dialect, order, setup, forbidOnly, helpers };
        const settings = loadSettings(given, "the command line");
        const action = await load();
        setStatus(await action([paths].flat(), settings, flags));
      });
  }

  /** A command that also takes the compiler's options. */
  const compiling: typeof command = (usage, description, load) =>
    command(usage, description, load)
      .addOption(new Option("--order <order>", "how hooks interleave").choices(ORDERS))
      .option("--setup <file>", "a module whose hooks enclose every spec (repeatable)", repeated)
      .option("--forbid-only", "make .only an error");

  program
    .command("init")
    .description("add specflat to the configuration of the project's runner")
    .addOption(
      new Option("--runner <runner>", "the runner to set up, if it cannot be told").choices(
        TARGETS.filter((name) => name !== "module"),
      ),
    )
    .action(async (flags: { runner?: RunnerName }) => {
      const { init } = await import("./init/command.js");
      setStatus(init(flags));
    });

  compiling(
    "build <path...>",
    "compile specs into a folder",
    async () => (await import("./build/command.js")).build,
  )
    .requiredOption("--out-dir <dir>", "where the output goes")
    .addOption(targetOption())
    .addOption(
      new Option(
        "--helpers <how>",
        "write the helpers into each module, or import them from specflat/runtime",
      ).choices(HELPERS),
    )
    .option("--keep-types", "leave TypeScript as TypeScript")
    .option("--watch", "build again what a change reaches")
    .option("--json", "print the diagnostics as JSON");

  compiling(
    "run [path[:line]...]",
    "compile and run specs, in one process",
    async () => (await import("./run/command.js")).run,
  )
    .option(
      "--grep <pattern>",
      "only examples whose name holds this text or matches it as a regular expression",
    )
    .option(
      "--tag <tag>",
      "only examples with this metadata: key, key=value, or ~key for without (repeatable)",
      repeated,
    )
    .option("--shuffle", "run in a random order, and print its seed")
    .option("--seed <number>", "shuffle in the order that a seed gives", wholeNumber)
    .option("--bail", "stop at the first failure")
    .option("--only-failures", "only what failed last time")
    .addOption(
      new Option("--bisect", "find the fewest examples that make a failure happen").conflicts([
        "watch",
        "onlyFailures",
        "reporter",
      ]),
    )
    .addOption(new Option("--trial <file>").hideHelp())
    .option("--shard <i/n>", "only the i-th of n parts of the examples", shard)
    .option(
      "--timeout <ms>",
      "the time that an example may take, or 0 for any (default: 5000)",
      wholeNumber,
    )
    .option("--profile", "list the slowest examples")
    .addOption(
      new Option("--reporter <name>", "how results are printed")
        .choices(["spec", "dot", "tap", "json", "junit"])
        .default("spec"),
    )
    .option("--watch", "run again what a change reaches")
    .option("--no-cache", "compile everything anew");

  compiling(
    "explain [path[:line]]",
    "show what an example runs, in order, and its generated code",
    async () => (await import("./explain/command.js")).explain,
  )
    .option("--grep <name>", "the examples with this name, as any runner prints it")
    .addOption(targetOption())
    .option("--json", "print it as JSON");

  compiling(
    "inspect <path...>",
    "write a web page with source and output side by side",
    async () => (await import("./inspect/command.js")).inspect,
  )
    .option("--out <file>", "where the page goes", "specflat-inspect.html")
    .addOption(targetOption());

  compiling(
    "check [path...]",
    "report type errors and likely mistakes",
    async () => (await import("./check/command.js")).check,
  )
    .addOption(targetOption())
    .option("--json", "print the diagnostics as JSON");

  compiling(
    "status [path...]",
    "say which specs a runner gets flat, and why the others stay nested",
    async () => (await import("./status/command.js")).status,
  )
    .addOption(targetOption())
    .option("--json", "print it as JSON");

  command(
    "migrate <path...>",
    "rewrite bdd-lazy-var and given2 to specflat, and print the diff",
    async () => (await import("./migrate/command.js")).migrate,
  ).option("--write", "change the files");

  compiling(
    "eject <path...>",
    "rewrite specs to the runner's own tests, and print the diff",
    async () => (await import("./eject/command.js")).eject,
  )
    .addOption(
      new Option("--target <runner>", "the runner, if it cannot be told").choices(EJECT_TARGETS),
    )
    .option("--write", "change the files");

  return program;
}
