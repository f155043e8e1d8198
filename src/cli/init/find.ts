// Finds the runner of the project in the current folder, and how its scripts start it.
import { OptionError } from "../../compiler/options.js";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { findIn, type Call, type Manifest, type Runner } from "./runner.js";
import { RUNNERS } from "./runners/index.js";
import { commandsOf } from "./scripts.js";

export function readManifest(): Manifest {
  const text = readTextLeniently("package.json");
  if (text === undefined)
    throw new OptionError("There is no package.json here. Run this in the project's folder.");
  try {
    return { ...(JSON.parse(text) as Manifest) };
  } catch (error) {
    throw new OptionError(`package.json is not JSON: ${(error as Error).message}`);
  }
}

/** How one script starts a runner, if it does. */
export function callIn(manifest: Manifest, script: string, runner: Runner): Call | undefined {
  let isElsewhere = false;
  for (const words of commandsOf(manifest.scripts ?? {}, script)) {
    const args = runner.argumentsIn(words);
    if (args) return { manifest, args, isElsewhere };
    isElsewhere ||= words[0] === "cd";
  }
  return undefined;
}

function callInAnyScript(manifest: Manifest, runner: Runner): Call | undefined {
  return ["test", ...Object.keys(manifest.scripts ?? {})]
    .map((script) => callIn(manifest, script, runner))
    .find((call) => call !== undefined);
}

export function callOf(manifest: Manifest, runner: Runner): Call {
  return callInAnyScript(manifest, runner) ?? { manifest, args: [], isElsewhere: false };
}

/** The surest sign decides: the test script, then the dependencies, any other script, and its files. Several may be as sure. */
export function findRunners(manifest: Manifest): Runner[] {
  const dependencies = { ...manifest.dependencies, ...manifest.devDependencies };
  const signs: ((runner: Runner) => unknown)[] = [
    (runner) => callIn(manifest, "test", runner),
    (runner) => runner.package !== undefined && runner.package in dependencies,
    (runner) => callInAnyScript(manifest, runner),
    (runner) => !manifest.scripts?.test && findIn(process.cwd(), runner.marks ?? []),
  ];
  const runners = Object.values(RUNNERS);
  return signs.map((sign) => runners.filter(sign)).find(({ length }) => length > 0) ?? [];
}
