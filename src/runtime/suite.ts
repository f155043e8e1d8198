// The hooks of a setup module that enclose the whole run.
import { nextTurn, withClocks } from "./clock.js";
import { withValues } from "./disposal.js";
import { throwAll } from "./errors.js";
import { withExamples } from "./example.js";
import { specFile } from "./file.js";
import { closeGroup, newGroup, openGroup, withGroups } from "./group.js";
import { withMembers } from "./members.js";
import { running } from "./running.js";
import { abort } from "./abort.js";
import { isStopped } from "./steps.js";
import type { Callback, Context, FlatFile, Made, Steps, SuiteHooks } from "./types.js";

/**
 * Splits a setup module's suite hooks into `setup` and `teardown`.
 * `made` gives the list that keeps the module's `once` values: the run's, or the file's if the hooks run in another process.
 */
export function suiteHooks(hooks: Callback): SuiteHooks & { made(): Made[] } {
  const file = specFile(withExamples, withGroups, withValues, withClocks, withMembers);
  const suite = Object.assign(newGroup(file, []), { hooks });
  let outer: Context | undefined;
  const teardown = async (): Promise<void> => {
    if (!suite.current) return;
    running.context = outer;
    throwAll(await unlessStalled(suite.current, closeGroup(suite)));
  };
  const setup = async (): Promise<void> => {
    if (suite.current) return;
    outer = running.context;
    const run = openGroup(suite, {}, outer);
    await unlessStalled(run, run.opened);
    running.context = run.context;
    if (isStopped(run)) await teardown();
  };
  return { setup, teardown, made: () => suite.current?.made ?? running.made };
}

/** Fails a suite hook whose promise can never settle. Such hooks have no time limit, so Node would just exit with status 0. */
async function unlessStalled<T>(steps: Steps, work: Promise<T>): Promise<T> {
  const giveUp = (): void => {
    abort(steps, new Error("A suite hook waits for a promise that nothing is left to resolve."));
    // Node says `beforeExit` again only if it is given something to do.
    void nextTurn();
  };
  globalThis.process?.on?.("beforeExit", giveUp);
  try {
    return await work;
  } finally {
    globalThis.process?.off?.("beforeExit", giveUp);
  }
}

/** Has a file's groups and examples run in the async context of its `aroundSuite` hooks. */
export function withSuiteContext(file: FlatFile): void {
  const { attempt } = file;
  file.context = () => running.context;
  file.attempt = (test, host, context = running.context) => attempt(test, host, context);
}

/** Tells the spec files, through the environment that they inherit, that a global set-up has run these hooks. */
export function announced(key: string, suite: SuiteHooks): SuiteHooks {
  const env = globalThis.process?.env ?? {};
  return {
    async setup() {
      await suite.setup();
      env[key] = "running";
    },
    async teardown() {
      delete env[key];
      await failingTheProcess(suite.teardown);
    },
  };
}

/** Sets the exit status if `work` fails. Vitest and node:test only log the failure of a last teardown. */
export async function failingTheProcess(work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (globalThis.process) process.exitCode = 1;
    throw error;
  }
}

/** Runs every step, whichever fail. */
export async function inOrder(steps: (() => Promise<void>)[]): Promise<void> {
  const errors: unknown[] = [];
  for (const step of steps) await step().catch((error: unknown) => errors.push(error));
  throwAll(errors);
}
