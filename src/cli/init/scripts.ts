// Reads the scripts of a package.json as a shell would split them, so that each flag is seen to belong to its own command.

export type Scripts = Record<string, string>;

/** An operator, or a word with any quoted parts. */
const TOKEN = /[&|;()\n]+|(?:"[^"]*"|'[^']*'|[^\s&|;()"'])+/g;
const OPERATOR = /^[&|;()\n]/;
const RUNS_SCRIPTS = /^(npm|pnpm|yarn|bun|npm-run-all|run-[sp])$/;
/** Each takes whole commands as its arguments. */
const RUNS_COMMANDS = /^(concurrently|cross-env-shell|sh|bash)$/;

function split(script: string): string[][] {
  const commands: string[][] = [[]];
  for (const token of script.match(TOKEN) ?? []) {
    if (OPERATOR.test(token)) commands.push([]);
    else commands.at(-1)!.push(token.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  }
  return commands.filter((words) => words.length > 0);
}

/** The words of each command that a script runs, in order, with those of the scripts that it calls. */
export function commandsOf(scripts: Scripts, name: string, callers: string[] = []): string[][] {
  const script = Object.hasOwn(scripts, name) ? scripts[name] : undefined;
  if (typeof script !== "string" || callers.includes(name)) return [];
  const expand = (words: string[]): string[][] => {
    const [program = "", ...args] = words;
    if (RUNS_COMMANDS.test(program)) return args.flatMap(split).flatMap(expand);
    // `bun test` is a runner, even where a script has that name.
    const isBunTest = program === "bun" && args[0] === "test";
    if (isBunTest || !RUNS_SCRIPTS.test(program)) return [words];
    const called = args.flatMap((arg) => commandsOf(scripts, arg, [...callers, name]));
    return called.length > 0 ? called : [words];
  };
  return split(script).flatMap(expand);
}

/** For a program that may be started by its name, by its path in node_modules, or through another: the words after it. */
export function argumentsAfter(program: RegExp): (words: string[]) => string[] | undefined {
  const nameOf = (word: string): string =>
    word.replace(/^.*node_modules[\\/](.*[\\/])?/, "").replace(/\.[cm]?js$/, "");
  return (words) => {
    const index = words.findIndex((word) => program.test(nameOf(word)));
    return index < 0 ? undefined : words.slice(index + 1);
  };
}

/** For a runner such as `deno test`: the words after `test`. */
export function argumentsAfterTest(program: RegExp): (words: string[]) => string[] | undefined {
  return (words) => {
    const [command, ...args] = argumentsAfter(program)(words) ?? [];
    return command === "test" ? args : undefined;
  };
}

/** The value of `--flag value` or `--flag=value`. */
export function valueOf(args: string[], ...flags: string[]): string | undefined {
  for (const [index, arg] of args.entries()) {
    if (flags.includes(arg)) return args[index + 1];
    const joined = flags.find((flag) => arg.startsWith(`${flag}=`));
    if (joined) return arg.slice(joined.length + 1);
  }
  return undefined;
}
