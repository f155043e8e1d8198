import { isThenable, throwAll } from "./errors.js";
import { attempts, disposeOf, outcomeOf } from "./example.js";
import { spreadFocus } from "./focus.js";
import { running } from "./running.js";
import { titleOf } from "./titles.js";
import type {
  Callback,
  FlatFile,
  Location,
  Rules,
  Runner,
  Schedule,
  Suite,
  SuiteHooks,
  SuiteOptions,
  Test,
  TestOptions,
  Work,
} from "./types.js";

export function locationOf(place: string): Location {
  const column = place.lastIndexOf(":");
  const line = place.lastIndexOf(":", column - 1);
  return {
    file: place.slice(0, line),
    line: Number(place.slice(line + 1, column)),
    column: Number(place.slice(column + 1)),
  };
}

export function testsIn({ children }: Suite, all: Test[] = []): Test[] {
  for (const child of children) {
    if ("children" in child) testsIn(child, all);
    else if ("start" in child) all.push(child);
  }
  return all;
}

function reasonToSkip({ options, skipped }: Test): string | undefined {
  const why =
    options.skip ||
    options.meta?.skip ||
    options.group?.chain.find((outer) => outer.options.skip)?.options.skip;
  return why ? (typeof why === "string" ? why : "skipped") : skipped;
}

/** What one spec declares. */
class SpecFile implements FlatFile {
  root: Suite;
  rules: Rules | undefined;
  runner: Runner | undefined;
  schedule: Schedule | undefined;
  isNative: boolean;
  current: Suite;
  deferred: Work[] = [];
  isLoaded = false;

  constructor({ rules, runner, api, ...options }: FileOptions) {
    this.root = this.current = {
      title: undefined,
      path: [],
      options: { at: "", ...options },
      children: [],
    };
    this.rules = rules;
    this.runner = runner?.(api as never, this.root.options);
    this.isNative = this.runner !== undefined && this.runner.name === rules?.of;
  }

  pathOf(titles: unknown[]): string[] {
    const path = titles.map(titleOf);
    if (this.isLoaded)
      throw new Error(
        `"${path.join(" > ")}" was declared after its file had loaded, too late to run.`,
      );
    return path;
  }

  /** On a runner it takes the example's own title, and otherwise those of its groups too. */
  test = (title: unknown, options: TestOptions, steps?: Callback): void => {
    const path = this.pathOf(this.runner ? [...this.current.path, title] : (title as unknown[]));
    const hasBody = steps !== undefined && !("given" in options && options.given === undefined);
    const test: Test = {
      name: path.join(" > "),
      path,
      location: locationOf(options.at),
      includedAt: options.includedAt?.map(locationOf) ?? [],
      meta: options.meta ?? {},
      run: () => test.start({}),
      start: async (host) => {
        if (test.skipped !== undefined) return { skipped: test.skipped };
        return this.schedule
          ? this.schedule.run(test, steps!, host)
          : outcomeOf(await attempts(test, steps!, host, this));
      },
      skipped: hasBody ? undefined : typeof options.todo === "string" ? options.todo : "todo",
      defaultTimeout: this.runner?.defaultTimeout?.(),
      options,
    };
    this.admitGuests();
    this.current.children.push(test);
  };

  /** A group that a runner is to show. It holds none of the hooks. */
  describe = (title: unknown, options: SuiteOptions, body: Callback, ...args: unknown[]): void => {
    const path = this.pathOf([...this.current.path, title]);
    this.open({ title: path.at(-1), path, options, children: [] }, () => body(...args));
  };

  /** Vitest runs a group's body once the code around it has finished. */
  later = (body: Callback, ...args: unknown[]): void =>
    this.open({ title: undefined, path: [], options: { at: "", later: true }, children: [] }, () =>
      body(...args),
    );

  open(suite: Suite, body: Work): void {
    this.admitGuests();
    this.current.children.push(suite);
    const fill = (): unknown => {
      const outer = this.current;
      const close = (): void => {
        this.admitGuests();
        this.current = outer;
      };
      this.admitGuests();
      this.current = suite;
      try {
        const result = body();
        return suite.options.later && isThenable(result) ? result.then(close) : close();
      } catch (error) {
        this.current = outer;
        throw error;
      }
    };
    if (suite.options.later) this.deferred.push(fill);
    else fill();
  }

  runLater = (bodies: Work[] = []): unknown => {
    for (let body; bodies.unshift(...this.deferred.splice(0)), (body = bodies.shift());) {
      const result = body();
      if (isThenable(result)) return result.then(() => this.runLater(bodies));
    }
    return undefined;
  };

  /** Keeps the place of what other code has declared, if it can run there as it would have. */
  admitGuests(): void {
    const { options, children } = this.current;
    const isAtTop = this.current === this.root;
    for (const guest of this.runner?.takeGuests(isAtTop) ?? []) {
      if (!options.hasHooks && (guest.move || isAtTop)) children.push(guest);
      else {
        const what = `Code that specflat did not compile declares a ${guest.isHook ? "hook" : "test"} here`;
        const fix =
          "Declare it in the spec or in a compiled helper, or move it to a file that uses no specflat macro.";
        throw new Error(
          `${options.at}: error not-static: ${what}, where it cannot run with the hooks that it would have had. ${fix}`,
        );
      }
    }
  }

  allTests = (): Test[] => {
    this.admitGuests();
    this.isLoaded = true;
    const tests = testsIn(this.root);
    const groups = this.schedule?.groups ?? [];
    for (const test of tests) test.skipped = reasonToSkip(test);
    const hasFocus = (): boolean =>
      groups.some(({ options }) => options.only) || tests.some(({ options }) => options.only);
    if (!this.isNative && hasFocus()) {
      (this.rules?.focus ?? spreadFocus)(tests, groups);
      for (const test of hasFocus() ? tests : [])
        if (!test.options.only) test.skipped ??= "not in focus";
    }
    for (const test of tests) {
      for (const outer of test.options.group?.chain ?? []) {
        test.options.concurrent ??= outer.options.concurrent;
        if (test.skipped === undefined) outer.tests.add(test);
      }
    }
    return tests;
  };

  /** `suites` are the suite hooks of the setup modules, by the key that a global set-up leaves in the environment. */
  register = (suites: Record<string, SuiteHooks> = {}): void => {
    this.allTests();
    this.runner!.register(
      this,
      Object.entries(suites).flatMap(([key, suite]) => (globalThis.process?.env[key] ? [] : suite)),
    );
  };

  teardown = async (): Promise<void> => {
    const errors = (await this.schedule?.leaveAll()) ?? [];
    throwAll([
      ...errors,
      ...(await disposeOf(running.late ?? [])),
      ...(await disposeOf(running.made)),
    ]);
  };
}

interface FileOptions extends Partial<SuiteOptions> {
  rules?: Rules;
  runner?(api: never, options: SuiteOptions): Runner;
  /** The runner's own functions. */
  api?: unknown;
}

export function specFile(options: FileOptions = {}): SpecFile {
  return new SpecFile(options);
}
