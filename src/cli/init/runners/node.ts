import { stringOf } from "../../../compiler/parse/ast.js";
import { CannotEdit, editConfig, type ConfigFile } from "../config-file.js";
import { manifestPath, type Runner } from "../runner.js";
import { argumentsAfter } from "../scripts.js";

const WITH_SPECFLAT = "node --import specflat/register";
const NODE_TEST = /\bnode(?=\s(?:[^&|;]*\s)?--test(\s|$))/g;

function addImportFlag(file: ConfigFile): void {
  const options = file.options();
  const fresh = file.quoted(`${WITH_SPECFLAT} --test`);
  const scripts = file.property(options, "scripts");
  if (!scripts)
    return file.prepend(options, file.entry("scripts", `{ ${file.entry("test", fresh)} }`));
  const test = file.property(file.objectIn(scripts.value), "test");
  if (!test) return file.prepend(file.objectIn(scripts.value), file.entry("test", fresh));
  const script = stringOf(test.value) ?? "";
  if (script.includes("no test specified")) return file.replace(test.value, fresh);
  const edited = script.replace(NODE_TEST, WITH_SPECFLAT);
  if (edited === script) throw new CannotEdit("the test script does not run `node --test`");
  file.replace(test.value, file.quoted(edited));
}

export const node: Runner = {
  title: "node:test",
  argumentsIn: (words) => (words.includes("--test") ? argumentsAfter(/^node$/)(words) : undefined),
  configOf: manifestPath,
  setUpSign: /specflat\/register/,
  setUp: () => [editConfig(manifestPath(), addImportFlag)],
  advice: `${WITH_SPECFLAT} --test`,
  run: "npm test",
  finds: "*.test.js and test/**/*.js, and passes if there are none. Name other specs after --test",
};
