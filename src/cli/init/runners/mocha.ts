import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { stringOf, unwrap } from "../../../compiler/parse/ast.js";
import { readForEdit, type Change } from "../../changes.js";
import { CannotEdit, editConfig, isYaml, type ConfigFile } from "../config-file.js";
import {
  findUpwards,
  manifestPath,
  named,
  type Call,
  type Loaded,
  type Runner,
} from "../runner.js";
import { argumentsAfter, valueOf } from "../scripts.js";

const REGISTER = "specflat/register";
const FILES = named(".mocharc", ["cjs", "js", "yaml", "yml", "jsonc", "json"]);

function addRequire(file: ConfigFile): void {
  const options = file.options("mocha");
  const property = file.property(options, "require");
  const value = property && unwrap(property.value);
  // Mocha does not flatten a list inside a list.
  if (value && value.type !== "ArrayExpression" && stringOf(value) === undefined)
    throw new CannotEdit("its `require` is computed");
  file.addToList(options, "require", file.quoted(REGISTER));
}

/** The YAML that is read here, line by line. */
const YAML = {
  blankOrComment: /^\s*(#|$)/,
  documentStart: /^---\s*(#|$)/,
  key: /^( *)["']?\w[\w-]*["']?\s*:(\s|$)/,
  /** Another document, or a merge, which may bring a `require` of its own. */
  unread: /^(---|\.\.\.)|^\s*<<\s*:/,
  require: /^\s*["']?(require|r)["']?\s*:/,
};

/** Adds a key to the end of one block mapping, at the margin of its first key. */
function addToYaml(file: string): Change {
  const before = readForEdit(file);
  const lines = before.split(/\r?\n/).filter((line) => !YAML.blankOrComment.test(line));
  const content = YAML.documentStart.test(lines[0] ?? "") ? lines.slice(1) : lines;
  const margin = content.length === 0 ? "" : YAML.key.exec(content[0]!)?.[1];
  if (margin === undefined || content.some((line) => YAML.unread.test(line)))
    throw new CannotEdit("it has a form of YAML that is not read here");
  if (content.some((line) => YAML.require.test(line))) throw new CannotEdit("it has a `require`");
  const newline = before.includes("\r\n") ? "\r\n" : "\n";
  const gap = before === "" || before.endsWith("\n") ? "" : newline;
  return { file, before, after: `${before}${gap}${margin}require: ${REGISTER}${newline}` };
}

/** Mocha merges the nearest `.mocharc` with package.json. A new one here would hide one from above, so package.json is used then. */
function configOf({ args, manifest }: Call): string | undefined {
  const given = valueOf(args, "--config");
  if (given) return resolve(given);
  if (args.includes("--no-config")) return manifestPath();
  const nearest = findUpwards(FILES);
  if (nearest && dirname(nearest) === process.cwd()) return nearest;
  return nearest || manifest.mocha ? manifestPath() : undefined;
}

function addSection(file: ConfigFile): void {
  file.append(file.options(), `"mocha": { "require": ["${REGISTER}"] }`);
}

function setUp(config: string | undefined, { manifest }: Call): Change[] {
  if (config === manifestPath() && !manifest.mocha) return [editConfig(config, addSection)];
  if (config) return [isYaml(config) ? addToYaml(config) : editConfig(config, addRequire)];
  const after = `{\n  "require": ["${REGISTER}"]\n}\n`;
  return [{ file: resolve(".mocharc.json"), before: undefined, after }];
}

async function load({ args }: Call): Promise<Loaded | undefined> {
  const require = createRequire(manifestPath());
  let loadOptions: (args: string[]) => Record<string, unknown>;
  try {
    ({ loadOptions } = require("mocha/lib/cli/options.js"));
  } catch {
    // This Mocha keeps its options elsewhere.
    return undefined;
  }
  const options = loadOptions(args);
  const required = [options.require ?? []].flat().map(String);
  const isSetUp = required.includes(REGISTER);
  const others = required.filter((each) => each !== REGISTER);
  const { _: specs, recursive, extension, ignore, file, ui } = options;
  const selection = { others, specs, recursive, extension, ignore, file, ui };
  return { isSetUp, routes: [["", isSetUp]], selection };
}

export const mocha: Runner = {
  title: "Mocha",
  package: "mocha",
  argumentsIn: argumentsAfter(/^(_|ts-|electron-)?mocha$/),
  configOf,
  setUpSign: /specflat\/register/,
  setUp,
  load,
  advice: `require: ["${REGISTER}"]`,
  run: "npx mocha",
  finds: "only test/*.js. For others, give it --spec",
};
