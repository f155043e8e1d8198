// Has the project's runner load its configuration, in a process of its own.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Files } from "../../compiler/parse/files.js";
import { CannotEdit } from "./config-file.js";
import { manifestPath, type Call, type Loaded, type Runner } from "./runner.js";

const CHILD = fileURLToPath(new URL("load-child.js", import.meta.url));
/** In milliseconds. */
const PATIENCE = 60_000;

export interface Question {
  title: string;
  call: Call;
}

export interface Answer {
  loaded?: Loaded | undefined;
  fault?: string;
}

export const isInstalledHere = (name: string): boolean =>
  new Files().nearest(`node_modules/${name}/package.json`, manifestPath()) !== undefined;

/** Returns nothing if the runner cannot be asked, and throws `CannotEdit` if it refuses the configuration. */
export function loadAsRunner(runner: Runner, call: Call): Loaded | undefined {
  const { title } = runner;
  if (!runner.load || call.isElsewhere || !isInstalledHere(runner.package!)) return undefined;
  const { output, error } = spawnSync(process.execPath, [CHILD], {
    input: JSON.stringify({ title, call } satisfies Question),
    // The answer comes on a pipe of its own, since a configuration may print.
    stdio: ["pipe", "ignore", "ignore", "pipe"],
    encoding: "utf8",
    timeout: PATIENCE,
    killSignal: "SIGKILL",
  });
  const answer: Answer = output?.[3]
    ? (JSON.parse(output[3]) as Answer)
    : { fault: error?.message ?? "The process ended early." };
  if (answer.fault !== undefined)
    throw new CannotEdit(`${title} cannot load the configuration (${answer.fault})`);
  return answer.loaded;
}
