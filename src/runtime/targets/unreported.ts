// node:test gets the tests where no other runner is known. If the process belongs to another runner all the same,
// that runner sets the exit status, and has heard nothing of these tests.
import type { FlatFile, Test } from "../types.js";

/** Told how each test has ended. */
export type NoteVerdict = (test: Test, hasFailed: boolean) => void;

function isSureOfRunner(): boolean {
  const { execArgv, env, versions } = process;
  // Deno would ask for a permission to read the environment.
  if (versions.deno || versions.bun) return true;
  const hasTestFlag = execArgv.some((flag) => flag.startsWith("--test"));
  return hasTestFlag || Boolean(env.NODE_TEST_CONTEXT);
}

/** Keeps the process from exiting with 0 if a test of the file has failed, or has had no chance to. */
export function guardExitStatus(file: FlatFile): NoteVerdict {
  if (isSureOfRunner()) return () => {};
  const failures = new Map<Test, boolean>();
  let hasRunOut = false;
  const isDue = ({ skipped, steps, options }: Test): boolean =>
    skipped === undefined && steps !== undefined && !options.skip;
  const isBad = (test: Test): boolean => failures.get(test) ?? (isDue(test) && !hasRunOut);

  // Each file adds its own listeners. A maximum of 0 is none.
  const most = process.getMaxListeners();
  if (most > 0) process.setMaxListeners(most + 1);
  process.once("beforeExit", () => {
    hasRunOut = true;
  });
  process.on("exit", (status) => {
    const isLeftToNode = hasRunOut && process.exitCode === undefined;
    if (status !== 0 || isLeftToNode) return;
    const bad = file.tests.find(isBad);
    if (!bad) return;
    process.exitCode = 1;
    const what = failures.has(bad) ? "has failed" : "has not finished";
    const text =
      `specflat: "${bad.name}" (${bad.location.file}:${bad.location.line}) ${what}, yet the process was to exit with 0.\n` +
      "  It was given to node:test, since specflat saw no other runner that it knows.\n" +
      "  fix: Run `npx specflat init`, or hand the tests of the module target to your runner.\n";
    process.getBuiltinModule("node:fs").writeSync(2, text);
  });
  return (test, hasFailed) => void failures.set(test, hasFailed);
}
