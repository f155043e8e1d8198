import { existsSync, realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { StageOptions } from "../compiler/compile.js";
import { displayPath } from "../compiler/diagnostics/format.js";
import { checkOptions, OptionError, setupFiles } from "../compiler/options.js";
import type { Config } from "../index.js";
import { findConfig, readConfig } from "./config-file.js";
import { absolutePatterns, isInScope, type Scope } from "./scope.js";

/** A config whose paths and patterns are absolute. */
export type Settings = Omit<Config, "setup" | keyof Scope> & Scope & { setup: string[] };

/** Settings as the compiler takes them. */
export function stageOptions(settings: Settings): Omit<StageOptions, "filename"> {
  const { include, exclude, ...options } = settings;
  if (!include && !exclude) return options;
  const touches = (file: string): boolean =>
    settings.setup.includes(file) || isInScope(settings, file);
  return { ...options, touches };
}

/** The options of `specflat.config.*`, found from a folder upwards, under those that were given directly. */
export function loadSettings(given: Config, where: string, folder = process.cwd()): Settings {
  checkOptions(given, where);
  const file = findConfig(folder);
  const stated = Object.entries(given).filter(([, value]) => value !== undefined);
  const merged: Config = { ...(file && readConfig(file)), ...Object.fromEntries(stated) };
  // A path is relative to the place where it was given.
  const baseOf = (key: keyof Config): string =>
    file && given[key] === undefined ? dirname(file) : folder;

  const setup = setupFiles(merged).map((each) => resolve(baseOf("setup"), each));
  const missing = setup.find((each) => !existsSync(each));
  if (missing) throw new OptionError(`The setup module ${displayPath(missing)} does not exist.`);
  const include = absolutePatterns(merged.include, realpathSync(baseOf("include")));
  const exclude = absolutePatterns(merged.exclude, realpathSync(baseOf("exclude")));
  return { ...merged, setup, include, exclude };
}
