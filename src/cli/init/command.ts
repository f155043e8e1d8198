import { existsSync, realpathSync, statSync } from "node:fs";
import { OptionError, type DialectName } from "../../compiler/options.js";
import { encodeLike, readBytes, readTextLeniently } from "../../compiler/parse/decode.js";
import { writeAtomically } from "../../project/atomic.js";
import { printPatch } from "../patch.js";
import { CannotEdit, inEffect } from "./config-file.js";
import { RUNNERS, type Runner } from "./runners.js";

type Manifest = Record<string, Record<string, string> | undefined>;

const say = (text: string): unknown => process.stdout.write(`${text}\n`);

function readManifest(): Manifest {
  const text = readTextLeniently("package.json");
  if (text === undefined)
    throw new OptionError("There is no package.json here. Run this in the project's folder.");
  try {
    return { ...(JSON.parse(text) as Manifest) };
  } catch (error) {
    throw new OptionError(`package.json is not JSON: ${(error as Error).message}`);
  }
}

/** The surest sign decides: the test script, then the dependencies, then any other script. */
function findRunner({ scripts = {}, dependencies, devDependencies }: Manifest): Runner | undefined {
  const signs = [
    ({ command }: Runner) => command.test(scripts.test ?? ""),
    (runner: Runner) =>
      runner.package !== undefined && runner.package in { ...dependencies, ...devDependencies },
    ({ command }: Runner) => Object.values(scripts).some((script) => command.test(script)),
  ];
  const found =
    signs.map((sign) => Object.values(RUNNERS).filter(sign)).find(({ length }) => length > 0) ?? [];
  if (found.length > 1)
    throw new OptionError(
      `This project has ${found.map(({ title }) => title).join(" and ")}. Choose with --runner.`,
    );
  return found[0];
}

/** The file that the runner reads, if it has one. */
function configOf({ command, files, key }: Runner, manifest: Manifest): string | undefined {
  const scripts = [manifest.scripts?.test ?? "", ...Object.values(manifest.scripts ?? {})];
  const script = scripts.find((each) => command.test(each)) ?? "";
  const given = /\s(?:--config|-c)[= ]\s*["']?([^\s"']+)/.exec(script)?.[1];
  return (
    [...(given ? [given] : []), ...files].find((name) => existsSync(name)) ??
    (key && manifest[key] ? "package.json" : undefined)
  );
}

export function init(flags: { runner?: DialectName }): number {
  const manifest = readManifest();
  const runner = flags.runner ? RUNNERS[flags.runner] : findRunner(manifest);
  if (!runner) {
    say(
      "No runner was found, and `npx specflat run` needs none. For node:test, run `npx specflat init --runner node`.",
    );
    return 0;
  }
  const existing = configOf(runner, manifest);
  const name = existing ?? runner.fresh![0];
  const before = existing ? readTextLeniently(existing)! : "";
  try {
    if (
      runner.isSetUp.test(manifest.scripts?.test ?? "") ||
      (existing && runner.isSetUp.test(inEffect(name, before)))
    ) {
      say(`${runner.title} has specflat already. Nothing was changed.`);
      return 0;
    }
    const after = existing ? runner.edit(name, before) : runner.fresh![1];
    if (existing)
      writeAtomically(realpathSync(name), encodeLike(readBytes(name)!, after), statSync(name).mode);
    else writeAtomically(name, after);
    printPatch(name, before, after);
    say(`\n${runner.title} is set up. Run it with \`${runner.run}\`.`);
    if (runner.finds) say(`By default it finds ${runner.finds}.`);
    return 0;
  } catch (error) {
    if (!(error instanceof CannotEdit)) throw error;
    say(
      `${name} was left as it is, because ${error.message}. Add this to it:\n\n${runner.advice.replace(/^/gm, "  ")}`,
    );
    return 1;
  }
}
