import { resolve } from "node:path";
import type { Change } from "../../changes.js";
import { CannotEdit, editConfig, type ConfigFile } from "../config-file.js";
import { unwrap } from "../../../compiler/parse/ast.js";
import { findIn, named, type Call, type Runner } from "../runner.js";
import { argumentsAfter, valueOf } from "../scripts.js";

const ENTRY = "specflat/jasmine";
const FILES = named("spec/support/jasmine", ["mjs", "json", "js"]);

function configOf({ args }: Call): string | undefined {
  const given = valueOf(args, "--config") ?? process.env.JASMINE_CONFIG_PATH;
  return given ? resolve(given) : findIn(process.cwd(), FILES);
}

function addRequire(file: ConfigFile): void {
  const options = file.options();
  const property = file.property(options, "requires");
  // Jasmine does not flatten a list inside a list.
  if (property && unwrap(property.value).type !== "ArrayExpression")
    throw new CannotEdit("its `requires` is computed");
  file.addToList(options, "requires", file.quoted(ENTRY));
}

function setUp(config: string | undefined): Change[] {
  if (config) return [editConfig(config, addRequire)];
  const after = `{\n  "requires": ["${ENTRY}"]\n}\n`;
  return [{ file: resolve("spec/support/jasmine.json"), before: undefined, after }];
}

export const jasmine: Runner = {
  title: "Jasmine",
  package: "jasmine",
  argumentsIn: argumentsAfter(/^jasmine$/),
  configOf,
  setUpSign: /specflat\/(jasmine|register)/,
  setUp,
  advice: `requires: ["${ENTRY}"]`,
  run: "npx jasmine",
  finds: "only what `spec_files` matches, or the files that it is given",
};
