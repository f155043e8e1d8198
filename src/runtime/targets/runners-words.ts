// A file in its runner's own words. The runner has its own groups, tests and hooks, and so its own clocks and verdicts.
import { allowGivingUp } from "../abort.js";
import { isThenable } from "../errors.js";
import type { Callback, Feature, FlatFile, Group, SuiteHooks } from "../types.js";
import { addClosing, addOpening, encloseFile, topLevelGroups } from "./groups.js";
import type { NativeRunner } from "./runner.js";

export interface NativeFile extends FlatFile {
  runner: NativeRunner;
  /** Adds a flat test to the file's list, since `test` is now the runner's word. */
  listTest: FlatFile["test"];
  register(suites?: Record<string, SuiteHooks>): void;
  /** Wraps the body of a group that has hooks or `once` values of specflat's. They enclose the runner's own. */
  inGroup(group: Group, body: Callback): Callback;
}

const WORDS = [
  "describe",
  "test",
  "beforeEach",
  "afterEach",
  "aroundEach",
  "beforeAll",
  "afterAll",
  "aroundAll",
  "onTestFinished",
  "onTestFailed",
];

/** Gives the file its runner's words. A file with no hook to inline needs nothing more. */
export function inRunnersWords<Api>(
  connect: (api: Api, file: FlatFile) => NativeRunner,
  api: Api,
): Feature {
  return (file) => {
    const runner = connect(api, file);
    Object.assign(file, { runner, listTest: file.test, register: () => runner.loaded?.() });
    for (const word of WORDS) Reflect.set(file, word, runner.words[word]);
  };
}

/** For a file that also has values or hooks of specflat's, which have to be opened and closed. */
export function withOpenings(file: NativeFile): void {
  const { runner, register } = file;
  allowGivingUp(file);
  file.inGroup = (group, body) =>
    function (this: unknown, ...args) {
      const close = (): void => addClosing(runner, group, { isLast: true });
      addOpening(runner, group);
      if (runner.reversesAfters) close();
      const result = body.apply(this, args);
      if (runner.reversesAfters) return result;
      return isThenable(result) ? result.then(close) : close();
    };
  file.register = (suites = {}) => {
    register();
    const mayHaveTests = file.tests.length > 0 || runner.readsGroupsLate;
    if (mayHaveTests) encloseFile(runner, file, suites, topLevelGroups(file));
  };
}

/** Binds the arguments of a group's body, and leaves out those that the runner would add. */
export function withArguments(body: Callback, ...args: unknown[]): Callback {
  return function (this: unknown) {
    return body.apply(this, args);
  };
}

/** Picks `it.skip` and its like, where only run time tells which. `members` are the runner's names for them, in its order. */
export function modified(
  word: Callback,
  chosen: Record<string, unknown>,
  members: Record<string, string>,
): Callback {
  let result = word;
  for (const [modifier, member] of Object.entries(members)) {
    const isChosen = modifier === "sequential" ? chosen.concurrent === false : chosen[modifier];
    if (isChosen) result = (result as never)[member] ?? result;
  }
  return result;
}
