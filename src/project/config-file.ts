// Finds and evaluates `specflat.config.*`. All of it is synchronous, since Jest and tsc cannot wait.
import { existsSync } from "node:fs";
import Module, { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { displayPath } from "../compiler/diagnostics/format.js";
import { checkOptions, OptionError } from "../compiler/options.js";
import { stringOf } from "../compiler/parse/ast.js";
import { normalise, readTextLeniently } from "../compiler/parse/decode.js";
import { Files } from "../compiler/parse/files.js";
import type { Module as Tree } from "../compiler/parse/module.js";
import { specifiersIn } from "../compiler/parse/specifiers.js";
import { asJavaScript, isTypeScript } from "../compiler/paths.js";
import { patched } from "../compiler/text/patch.js";
import { toJavaScript, treeOf } from "../compiler/typescript/javascript.js";
import type { Config } from "../index.js";

export interface CompilingModule extends Module {
  _compile(code: string, file: string, format?: "module" | "commonjs"): void;
}

const NAMES = ["ts", "mts", "cts", "js", "mjs", "cjs", "json"].map(
  (extension) => `specflat.config.${extension}`,
);
const MACROS = new URL("../index.js", import.meta.url);

export const isConfig = (file: string): boolean => NAMES.includes(basename(file));

/** The configuration file in a folder, or in the closest one above it. */
export function findConfig(folder: string): string | undefined {
  const candidates = NAMES.map((name) => join(folder, name));
  const [file, other] = candidates.filter((each) => existsSync(each));
  if (other)
    throw new OptionError(`Both ${displayPath(file!)} and ${displayPath(other)} exist. Keep one.`);
  if (file || dirname(folder) === folder) return file;
  return findConfig(dirname(folder));
}

/** Points imports of "specflat" at this copy, since the command may be installed elsewhere than the project. */
function linkedToOwnCopy(tree: Tree, isEsm: boolean): string {
  const text = JSON.stringify(isEsm ? MACROS.href : fileURLToPath(MACROS));
  const specifiers = specifiersIn(tree).filter((node) => stringOf(node) === "specflat");
  const patches = specifiers.map(({ start, end }) => ({ start, end, text }));
  return patched(tree.text, patches).code;
}

/** Runs code as if it were the text of a file, and gives what it exports. */
function exportsOfCode(code: string, file: string, isEsm: boolean): unknown {
  const internals = Module as unknown as { _nodeModulePaths(folder: string): string[] };
  const module = new Module(file) as CompilingModule;
  module.filename = file;
  module.paths = internals._nodeModulePaths(dirname(file));
  module._compile(code, file, isEsm ? "module" : "commonjs");
  return isEsm ? (module.exports as { default?: unknown }).default : module.exports;
}

function evaluate(file: string): unknown {
  const text = normalise(readTextLeniently(file)!, file);
  if (file.endsWith(".json")) return JSON.parse(text);
  // Bun compiles no ES module from text, and can require any.
  if (process.versions.bun) {
    const exported = createRequire(file)(file) as { default?: unknown } | undefined;
    return exported?.default ?? exported;
  }
  const files = new Files();
  const tree = treeOf(text, file, files);
  const isEsm = tree?.hasModuleSyntax ?? !/\.c[jt]s$/.test(file);
  const options = { format: "preserve", sourceMap: false, tree } as const;
  const code = isTypeScript(file)
    ? toJavaScript({ code: text, map: undefined }, file, files, options).code
    : text;
  const codeTree = code === text ? tree : treeOf(code, asJavaScript(file), files);
  // Code that does not parse is run all the same, so that Node says what is wrong.
  return exportsOfCode(codeTree ? linkedToOwnCopy(codeTree, isEsm) : code, file, isEsm);
}

export function readConfig(file: string): Config {
  const shown = displayPath(file);
  let config: unknown;
  try {
    config = evaluate(file);
  } catch (error) {
    throw new OptionError(`Cannot load ${shown}: ${(error as Error).message}`, { cause: error });
  }
  if (Object.prototype.toString.call(config) !== "[object Object]") {
    const duty = file.endsWith(".json")
      ? "hold an object of options"
      : "export an object of options as its default";
    throw new OptionError(`${shown} must ${duty}.`);
  }
  checkOptions(config as object, shown);
  return config as Config;
}
