// Whether the runner of the project's test script would hand a file to specflat.
import { existsSync } from "node:fs";
import { OptionError } from "../../compiler/options.js";
import type { TargetName } from "../../compiler/option-names.js";
import { CannotEdit, textInEffect } from "../init/config-file.js";
import { callIn, findRunners, readManifest } from "../init/find.js";
import { loadAsRunner } from "../init/load.js";
import type { Call, Loaded, Runner } from "../init/runner.js";
import { RUNNER_NAMES, RUNNERS } from "../init/runners/index.js";

/** A runner that cannot be asked has only its arguments and the text of its configuration. */
function namesSpecflatIn(runner: Runner, call: Call): boolean {
  if (call.args.some((arg) => arg.includes("specflat"))) return true;
  const config = runner.configOf(call);
  return config !== undefined && existsSync(config) && runner.setUpSign.test(textInEffect(config));
}

function routesOf(runner: Runner, call: Call): Loaded["routes"] | undefined {
  try {
    if (!runner.load) return [["", namesSpecflatIn(runner, call)]];
    return loadAsRunner(runner, call)?.routes;
  } catch (error) {
    if (error instanceof CannotEdit) return undefined;
    throw error;
  }
}

/** The target that the project's integration will compile for, if it has just one runner. */
export function runnerOfProject(): TargetName | undefined {
  try {
    const [runner, other] = findRunners(readManifest());
    return other ? undefined : RUNNER_NAMES.find((name) => RUNNERS[name] === runner);
  } catch (error) {
    if (error instanceof OptionError) return undefined;
    throw error;
  }
}

/** Returns a function that says why a file would not get to specflat. It gives no reason where that cannot be told. */
export function askRunner(): (file: string) => string | undefined {
  const cannotTell = (): undefined => undefined;
  if (!existsSync("package.json")) return cannotTell;
  const manifest = readManifest();
  const [runner, other] = findRunners(manifest);
  if (!runner || other) return cannotTell;
  const call = callIn(manifest, "test", runner);
  // A script that names specflat may build first, or load it in a way of its own.
  const namesSpecflat = Object.values(manifest.scripts ?? {}).some((script) =>
    /\bspecflat[/ ](register|build|run)/.test(script),
  );
  const routes = call && !namesSpecflat ? routesOf(runner, call) : undefined;
  if (!routes) return cannotTell;
  return (file) => {
    const [, isOurs] = routes.find(([pattern]) => new RegExp(pattern).test(file)) ?? [];
    return isOurs
      ? undefined
      : `${runner.title} does not hand it to specflat. Run \`specflat init\`.`;
  };
}
