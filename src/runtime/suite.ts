// The hooks of a setup module that enclose the whole run.
import { throwAll } from "./errors.js";
import { Group, type GroupRun } from "./group.js";
import { running } from "./running.js";
import type { Context, FlatFile, Made, SuiteHooks } from "./types.js";

/** `made` gives the list that keeps the module's `once` values: the run's, or the file's if these hooks run in another process. */
export function suiteHooks(hooks: (run: GroupRun) => unknown): SuiteHooks & { made(): Made[] } {
  const suite = Object.assign(new Group({} as FlatFile, [], {}), { hooks });
  let outer: Context | undefined;
  const teardown = async (): Promise<void> => {
    if (suite.current) running.context = outer;
    throwAll(await suite.leave());
  };
  const setup = async (): Promise<void> => {
    if (suite.current) return;
    const run = await suite.enter({}, (outer = running.context));
    running.context = run.context;
    if (run.stopped) await teardown();
  };
  return { setup, teardown, made: () => suite.current?.made ?? running.made };
}

/** Tells the spec files, through the environment that they inherit, that a global set-up has run these hooks. */
export function announced(key: string, { setup, teardown }: SuiteHooks): SuiteHooks {
  const env = globalThis.process?.env ?? {};
  return {
    setup: () => setup().then(() => void (env[key] = "running")),
    teardown: () => (delete env[key], teardown()),
  };
}
