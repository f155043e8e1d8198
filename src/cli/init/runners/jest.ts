import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { isCall, keyOf, stringOf, unwrap } from "../../../compiler/parse/ast.js";
import type { Change } from "../../changes.js";
import {
  CannotEdit,
  editConfig,
  type ConfigFile,
  type Options,
  type Property,
} from "../config-file.js";
import {
  configIn,
  findIn,
  manifestPath,
  named,
  type Call,
  type Loaded,
  type Runner,
} from "../runner.js";
import { argumentsAfter, valueOf } from "../scripts.js";

const FILES = named("jest.config", ["js", "ts", "mjs", "mts", "cjs", "cts", "json"]);
const SCRIPTS = named("a.test", ["js", "ts", "jsx", "tsx", "mjs"]);
/** The pattern of ts-jest's preset. */
const TYPESCRIPT = "^.+\\.tsx?$";
const OUR_TRANSFORMER = /[\\/]dist[\\/]transforms[\\/]jest\.c?js$/;

/** The flags that decide the configuration, each with its short form. Jest may refuse others beside --showConfig, as it does --watch outside a repository. */
const DECIDING_FLAGS = [["--config", "-c"], ["--preset"], ["--rootDir"], ["--transform"]];

/** Whether the pattern of an entry of `transform` matches a file's name. */
const takes = (entry: Property, name: string): boolean => new RegExp(keyOf(entry)!).test(name);

function entriesOf({ properties }: Options): Property[] {
  return properties.map((entry) => {
    if (entry.type === "ObjectProperty" && keyOf(entry) !== undefined) return entry;
    throw new CannotEdit("its `transform` is computed");
  });
}

/** A transformer that the project has stays, and gets each file after specflat. */
function addTransformer(file: ConfigFile, options: Options): void {
  if (file.property(options, "projects"))
    throw new CannotEdit("each of its projects has transformers of its own");
  const preset = file.property(options, "preset");
  const transform = file.property(options, "transform");
  if (!preset && !transform)
    return file.prepend(options, file.entry("preset", file.quoted("specflat")));

  // "babel-jest" becomes ["specflat/jest", { next: "babel-jest" }]
  const opening = `[${file.quoted("specflat/jest")}, { ${file.entry("next", "")}`;
  const usesTsJest = stringOf(preset?.value) === "ts-jest";
  const beforeTsJest = file.entry(TYPESCRIPT, `${opening}${file.quoted("ts-jest")} }]`);
  if (!transform) {
    if (!usesTsJest) throw new CannotEdit("its preset may have transformers of its own");
    return file.prepend(options, file.entry("transform", `{ ${beforeTsJest} }`));
  }
  const table = file.objectIn(transform.value);
  const entries = entriesOf(table).filter((entry) => SCRIPTS.some((name) => takes(entry, name)));
  const presetTakesTypeScript = usesTsJest && !entries.some((entry) => takes(entry, "a.test.ts"));
  if (entries.length === 0 && !presetTakesTypeScript)
    throw new CannotEdit("its `transform` leaves out scripts");
  if (presetTakesTypeScript) file.append(table, beforeTsJest);
  for (const entry of entries) file.wrap(entry, opening, " }]");
}

/** A framework such as Next.js adds its transformer after the options are written, so specflat wraps what it gives. */
function edit(file: ConfigFile, isChecked: boolean): void {
  const isFromFramework = file.exported && isCall(unwrap(file.exported)) && !file.hasPlainOptions();
  if (!isFromFramework || !isChecked) return addTransformer(file, file.options("jest"));
  file.wrapExported(file.import("withSpecflat", "specflat/jest/config"));
}

function configOf({ args, manifest }: Call): string | undefined {
  const given = configIn(args);
  if (given) return given;
  if (typeof manifest.jest === "string") return resolve(manifest.jest);
  return findIn(".", FILES) ?? (manifest.jest ? manifestPath() : undefined);
}

function setUp(config: string | undefined, _: Call, isChecked: boolean): Change[] {
  if (config) return [editConfig(config, (file) => edit(file, isChecked))];
  const after = '{\n  "preset": "specflat"\n}\n';
  return [{ file: resolve("jest.config.json"), before: undefined, after }];
}

interface ProjectConfig {
  transform: [pattern: string, path: string][];
  [key: string]: unknown;
}

function routesOf({ transform }: ProjectConfig): Loaded["routes"] {
  return transform.map(([pattern, path]) => [pattern, OUR_TRANSFORMER.test(path)]);
}

/** Every kind of script that has a transformer gets to ours. */
function isSetUp(project: ProjectConfig): boolean {
  const taken = SCRIPTS.map((name) =>
    routesOf(project).find(([pattern]) => new RegExp(pattern).test(resolve(name))),
  ).filter((route) => route !== undefined);
  return taken.length > 0 && taken.every(([, isOurs]) => isOurs);
}

async function load({ args }: Call): Promise<Loaded | undefined> {
  if (valueOf(args, "--projects")) return undefined;
  const bin = createRequire(manifestPath()).resolve("jest/bin/jest");
  const given = DECIDING_FLAGS.flatMap((flags) => {
    const value = valueOf(args, ...flags);
    return value === undefined ? [] : [flags[0]!, value];
  });
  const { status, stdout, stderr } = spawnSync(process.execPath, [bin, "--showConfig", ...given], {
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(stderr);
  // The configuration may have printed something first.
  const json = stdout.slice(stdout.lastIndexOf('{\n  "configs"'), stdout.lastIndexOf("\n}") + 2);
  const { configs } = JSON.parse(json) as { configs: ProjectConfig[] };
  const keys = ["roots", "testMatch", "testRegex", "testPathIgnorePatterns", "setupFilesAfterEnv"];
  return {
    isSetUp: configs.every(isSetUp),
    // With several projects, it is not known here which one takes a file.
    routes:
      configs.length === 1
        ? routesOf(configs[0]!)
        : configs.flatMap(routesOf).filter(([, isOurs]) => isOurs),
    selection: configs.map((project) => keys.map((key) => project[key])),
  };
}

export const jest: Runner = {
  title: "Jest",
  package: "jest",
  argumentsIn: argumentsAfter(/^jest$/),
  configOf,
  setUpSign: /["']specflat\/jest(\/config)?["']|preset["']?\s*:\s*["']specflat["']/,
  setUp,
  load,
  advice: [
    'transform: { "\\\\.[cm]?[jt]sx?$": ["specflat/jest", { next: "<the transformer that you have>" }] }',
    "",
    "// Or, where a function such as next/jest's makes the options:",
    'import withSpecflat from "specflat/jest/config";',
    "export default withSpecflat(<what you export now>);",
  ].join("\n"),
  run: "npx jest",
};
