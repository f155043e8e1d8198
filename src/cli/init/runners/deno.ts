import { keyOf, stringOf } from "../../../compiler/parse/ast.js";
import { CannotEdit, editConfig, type ConfigFile } from "../config-file.js";
import { findIn, manifestPath, named, type Runner } from "../runner.js";
import { argumentsAfterTest } from "../scripts.js";

const WITH_SPECFLAT = "deno test --preload npm:specflat/register";
const DENO_TEST = /\bdeno\s+test(?=\s|$)/g;

/** Deno's configuration has no key for a preload, so each command under `section` gets the flag. */
function addPreload(file: ConfigFile, section: string): void {
  const commands = file.property(file.options(), section);
  if (!commands) return;
  for (const entry of file.objectIn(commands.value).properties) {
    if (entry.type !== "ObjectProperty" || keyOf(entry) === undefined) continue;
    // A task may be an object with a `command`.
    const isTask = entry.value.type === "ObjectExpression";
    const node = isTask ? file.property(file.objectIn(entry.value), "command")?.value : entry.value;
    const command = stringOf(node) ?? "";
    const edited = command.replace(DENO_TEST, WITH_SPECFLAT);
    if (edited !== command && !deno.setUpSign.test(command))
      file.replace(node!, file.quoted(edited));
  }
}

export const deno: Runner = {
  title: "Deno",
  package: "deno",
  argumentsIn: argumentsAfterTest(/^deno$/),
  configOf: () => findIn(".", named("deno", ["json", "jsonc"])) ?? manifestPath(),
  setUpSign: /specflat\/register/,
  setUp(config) {
    const manifest = manifestPath();
    const changes = [editConfig(manifest, (file) => addPreload(file, "scripts"))];
    if (config && config !== manifest)
      changes.push(editConfig(config, (file) => addPreload(file, "tasks")));
    if (changes.some(({ before, after }) => before !== after)) return changes;
    throw new CannotEdit("no script or task runs `deno test`");
  },
  advice: `"test": "${WITH_SPECFLAT} -A"`,
  run: "deno task test",
  needs: "The compiler needs -A, or else --allow-read --allow-env --allow-sys --allow-ffi.",
};
