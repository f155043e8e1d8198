// The list of one spec's tests. Everything else is a feature, which a module carries only if it uses it.
import { titleOf } from "./titles.js";
import type { Feature, FlatFile, Location, Test } from "./types.js";

export function locationOf(place: string): Location {
  const [, file, line, column] = /(.*):(\d+):(\d+)/s.exec(place)!;
  return { file, line: Number(line), column: Number(column) } as Location;
}

export function specFile(...features: Feature[]): FlatFile {
  const file = { tests: [] as Test[] } as FlatFile;
  file.test = (path, options, steps) => {
    const test = { name: path.join(" > "), path, meta: options.meta ?? {}, options, steps } as Test;
    test.location = locationOf(options.at);
    test.run = async ({ timeout, runner } = {}) => {
      if (timeout! > 0 && !file.keepsTime) throw new Error("A timeout needs imported helpers.");
      return test.start({ timeout, runner });
    };
    test.start = (host) => {
      host.adopt?.(file);
      return file.run(test, host);
    };
    file.tests.push(test);
    return test;
  };
  file.run = async ({ steps }) => void (await steps!());
  file.allTests = () => file.tests;
  file.teardown = async () => {};
  for (const feature of features) feature(file);
  return file;
}

/** Notes where the file starts, and checks the `globals` that its source calls: under Mocha's `--ui tdd` there is no `describe`. */
export function startingAt(at: string, globals: string[] = []): Feature {
  const missing = globals.find((name) => !(name in globalThis));
  if (missing) throw new ReferenceError(`${at}: ${missing} is not defined`);
  return (file) => {
    file.at = at;
  };
}

/** For declarations that code decides: a title may be any value, and a callback may be called too late. */
export function withComputedTests(file: FlatFile): void {
  const { test, allTests } = file;
  let isLoaded = false;
  file.test = (titles, options, steps) => {
    const path = titles.map(titleOf);
    if (!isLoaded) return test(path, options, steps);
    throw new Error(
      `"${path.join(" > ")}" was declared after its file had loaded, too late to run.`,
    );
  };
  file.allTests = () => {
    isLoaded = true;
    return allTests();
  };
}
