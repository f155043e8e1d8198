// What is left of specflat in a project whose last spec has gone.
import { existsSync, readdirSync } from "node:fs";
import { resolve } from "node:path";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { findConfig } from "../../project/config-file.js";

const CONFIGURATION = /^(package\.json|\.mocharc.*|\.babelrc.*|tsconfig.*\.json|.*\.config\.\w+)$/;

/** The lines of a file that speak of specflat, each with its place. */
function mentionsIn(file: string): string[] {
  const lines = (readTextLeniently(file) ?? "").split(/\r?\n/);
  return lines.flatMap((line, index) =>
    /specflat/i.test(line) ? `${file}:${index + 1}  ${line.trim()}` : [],
  );
}

/** `modules` are the setup modules and shared modules that nothing imports any more. */
export function describeLeftovers(modules: string[]): string {
  const config = findConfig(process.cwd());
  const files = [...modules, ...(config ? [config] : [])].filter((file) => existsSync(file));
  const configurations = readdirSync(".").filter(
    (name) => CONFIGURATION.test(name) && resolve(name) !== config,
  );
  const list = (heading: string, items: string[]): string[] =>
    items.length > 0 ? [heading, ...items.map((item) => `  ${item}`)] : [];
  return [
    "No spec uses specflat any more.",
    ...list("These files can go:", files.map(displayPath)),
    ...list("So can what these lines say of it:", configurations.flatMap(mentionsIn)),
  ].join("\n");
}
