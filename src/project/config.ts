import { existsSync, realpathSync } from "node:fs";
import Module, { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { StageOptions } from "../compiler/compile.js";
import { displayPath } from "../compiler/diagnostics/format.js";
import { checkOptions, OptionError, setupFiles } from "../compiler/options.js";
import { readTextLeniently } from "../compiler/parse/decode.js";
import { Files } from "../compiler/parse/files.js";
import { isTypeScript } from "../compiler/paths.js";
import { toJavaScript, treeOf } from "../compiler/typescript/javascript.js";
import type { Config } from "../index.js";
import { absolutePatterns, isInScope, type Scope } from "./scope.js";

/** A config whose paths and patterns are absolute. */
export type Settings = Omit<Config, "setup" | keyof Scope> & Scope & { setup: string[] };

/** Settings as the compiler takes them. */
export function stageOptions({
  include,
  exclude,
  ...rest
}: Settings): Omit<StageOptions, "filename"> {
  return {
    ...rest,
    ...((include || exclude) && {
      touches: (file) => rest.setup.includes(file) || isInScope({ include, exclude }, file),
    }),
  };
}

export interface CompilingModule extends Module {
  _compile(code: string, file: string, format?: "module" | "commonjs"): void;
}

const NAMES = ["ts", "mts", "cts", "js", "mjs", "cjs", "json"].map(
  (extension) => `specflat.config.${extension}`,
);
const MACROS = new URL("../index.js", import.meta.url);

export function findConfig(folder: string): string | undefined {
  const [file, other] = NAMES.map((name) => join(folder, name)).filter((each) => existsSync(each));
  if (other)
    throw new OptionError(`Both ${displayPath(file!)} and ${displayPath(other)} exist. Keep one.`);
  return file ?? (dirname(folder) === folder ? undefined : findConfig(dirname(folder)));
}

/** Synchronous, since Jest and tsc cannot wait. */
function evaluate(file: string): unknown {
  const text = readTextLeniently(file)!;
  if (file.endsWith(".json")) return JSON.parse(text);
  // Bun compiles no ES module from text, and can require any.
  if (process.versions.bun) {
    const exported = createRequire(file)(file) as { default?: unknown } | undefined;
    return exported?.default ?? exported;
  }
  const files = new Files();
  const tree = treeOf(text, file, files);
  const isEsm = tree?.hasModuleSyntax ?? !/\.c[jt]s$/.test(file);
  const how = { format: "preserve", sourceMap: false, tree } as const;
  const code = isTypeScript(file)
    ? toJavaScript({ code: text, map: undefined }, file, files, how).code
    : text;
  // The command may be installed elsewhere than the project, where "specflat" would not be found.
  const linked = code.replace(
    /(from\s*|require\(\s*)["']specflat["']/g,
    (_, lead: string) => lead + JSON.stringify(isEsm ? MACROS.href : fileURLToPath(MACROS)),
  );
  const module = Object.assign(new Module(file), {
    filename: file,
    paths: (Module as unknown as { _nodeModulePaths(folder: string): string[] })._nodeModulePaths(
      dirname(file),
    ),
  });
  (module as CompilingModule)._compile(linked, file, isEsm ? "module" : "commonjs");
  return isEsm ? (module.exports as { default?: unknown }).default : module.exports;
}

function readConfig(file: string): Config {
  let config: unknown;
  try {
    config = evaluate(file);
  } catch (error) {
    throw new OptionError(`Cannot load ${displayPath(file)}: ${(error as Error).message}`, {
      cause: error,
    });
  }
  if (Object.prototype.toString.call(config) !== "[object Object]")
    throw new OptionError(
      `${displayPath(file)} must ${file.endsWith(".json") ? "hold an object of options" : "export an object of options as its default"}.`,
    );
  checkOptions(config as object, displayPath(file));
  return config as Config;
}

/** The options of `specflat.config.*`, found from a folder upwards, under those that were given directly. */
export function loadSettings(given: Config, where: string, folder = process.cwd()): Settings {
  checkOptions(given, where);
  const file = findConfig(folder);
  const config = file ? readConfig(file) : {};
  const setup =
    given.setup === undefined
      ? setupFiles(config).map((each) => resolve(dirname(file!), each))
      : setupFiles(given).map((each) => resolve(folder, each));
  const missing = setup.find((each) => !existsSync(each));
  if (missing) throw new OptionError(`The setup module ${displayPath(missing)} does not exist.`);
  const patterns = (key: keyof Scope): string[] | undefined =>
    absolutePatterns(given[key], realpathSync(folder)) ??
    (file === undefined ? undefined : absolutePatterns(config[key], realpathSync(dirname(file))));
  const merged = {
    ...config,
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  };
  return { ...merged, setup, include: patterns("include"), exclude: patterns("exclude") };
}
