// What the commands need to know of a runner. Each runner has one file in `runners`.
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Change } from "../changes.js";
import { valueOf, type Scripts } from "./scripts.js";

export interface Manifest {
  scripts?: Scripts;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  [key: string]: unknown;
}

/** How the project in the current folder starts its runner. */
export interface Call {
  manifest: Manifest;
  args: string[];
  /** The script changes folder first. */
  isElsewhere: boolean;
}

/** A configuration as the runner itself has loaded it. */
export interface Loaded {
  isSetUp: boolean;
  /** Patterns for paths, each with whether such a file gets to specflat. The first that matches decides. */
  routes: [pattern: string, isOurs: boolean][];
  /** The options that decide which tests run, which adding specflat must leave as they are. */
  selection: unknown;
}

export interface Runner {
  title: string;
  /** The package that stands for it among the dependencies. */
  package?: string;
  /** Files that stand for it in a project with no test script, if it needs no package. */
  marks?: string[];
  /** Returns the runner's arguments, if a command runs it. */
  argumentsIn(words: string[]): string[] | undefined;
  /** The configuration file that it would read, if there is one. */
  configOf(call: Call): string | undefined;
  /** Matches a configuration or an argument that names specflat. It decides where the runner cannot be asked. */
  setUpSign: RegExp;
  /** The changes that set it up, or else throws `CannotEdit`. `isChecked` says that the runner will be asked to load them. */
  setUp(config: string | undefined, call: Call, isChecked: boolean): Change[];
  /** Asks the installed runner. It runs the project's code, so `load.ts` calls it in a process of its own. */
  load?(call: Call): Promise<Loaded | undefined>;
  /** What to add by hand. */
  advice: string;
  /** Its ordinary command. */
  run: string;
  /** Where it looks for specs by default, if a spec beside the code would be passed over. */
  finds?: string;
  /** What else the user has to see to, as a sentence. */
  needs?: string;
}

/** The names of a file with each of some extensions. */
export const named = (stem: string, extensions: string[]): string[] =>
  extensions.map((extension) => `${stem}.${extension}`);

export function findIn(folder: string, names: string[]): string | undefined {
  return names.map((name) => resolve(folder, name)).find((file) => existsSync(file));
}

/** The file that `--config` or `-c` names. */
export function configIn(args: string[]): string | undefined {
  const given = valueOf(args, "--config", "-c");
  return given ? resolve(given) : undefined;
}

export function findUpwards(names: string[], folder = process.cwd()): string | undefined {
  const parent = dirname(folder);
  return findIn(folder, names) ?? (parent === folder ? undefined : findUpwards(names, parent));
}

export const manifestPath = (): string => join(process.cwd(), "package.json");
