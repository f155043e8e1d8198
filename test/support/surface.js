// What a program may rely on, as lists of names.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** Each path through some JSON, with the type at its end. */
const shapeOf = (value, path = "") =>
  Object(value) === value
    ? Object.entries(value).flatMap(([key, each]) =>
        shapeOf(each, Array.isArray(value) ? `${path}[]` : `${path}.${key}`),
      )
    : [`${path}: ${typeof value}`];

/** `root` is a built copy of the package, and `project` has the specs of fixtures/last-release. */
export async function surfaceOf(root, project) {
  const load = (path) => import(pathToFileURL(join(root, path)));
  const cli = (...args) =>
    execFileSync(process.execPath, [join(root, "dist/src/cli/bin.js"), ...args], {
      cwd: project,
      encoding: "utf8",
    });
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const { compile } = await load(exports["./compiler"].import.default);
  const options = await load("dist/src/compiler/options.js");
  const commands = cli("--help").match(/(?<=^ {2})(?!help)[a-z]+/gm);
  const refused = compile('import { it } from "specflat";\nit.only("a", () => {});', {
    filename: "a.js",
    forbidOnly: true,
  });
  const surface = {
    entries: Object.keys(exports),
    macros: Object.keys(await load(exports["."].import.default)),
    compiler: Object.keys(await load(exports["./compiler"].import.default)),
    choices: ["TARGETS", "DIALECTS", "ORDERS"].flatMap((name) =>
      options[name].map((choice) => `${name} ${choice}`),
    ),
    flags: commands.flatMap((command) =>
      cli(command, "--help")
        .match(/(?<=^ {2})--[a-z-]+/gm)
        .map((flag) => `${command} ${flag}`),
    ),
    codes: Object.entries((await load("dist/src/compiler/diagnostics/catalogue.js")).CODES).map(
      ([code, [kind]]) => `${kind} ${code}`,
    ),
    result: shapeOf(refused),
    explain: ["", ":5"].flatMap((line) =>
      shapeOf(JSON.parse(cli("explain", `spec/list.spec.js${line}`, "--json"))),
    ),
  };
  return Object.fromEntries(
    Object.entries(surface).map(([key, names]) => [key, [...new Set(names)].sort()]),
  );
}
