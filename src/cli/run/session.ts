import { pathToFileURL } from "node:url";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { withClocks } from "../../runtime/clock.js";
import { disposeOf } from "../../runtime/disposal.js";
import { withExamples } from "../../runtime/example.js";
import { locationOf } from "../../runtime/file.js";
import { running } from "../../runtime/running.js";
import type { Example, FlatFile, Host, SuiteHooks, Test } from "../../runtime/types.js";
import { countsAssertions, resetAssertions } from "./assertions.js";
import { failure, type Result } from "./results.js";
import type { Supervisor } from "./supervisor.js";

export interface SessionOptions {
  setup: string[];
  supervisor: Supervisor;
  bail: boolean;
  /** What the examples are told of time. */
  clock: Pick<Host, "timeout" | "hasNoTimeouts">;
  /** Told of the next file as the tests of one begin. */
  prepare(file: string): void;
  /** The tests of a file that are to run, in their order. */
  choose(file: string, tests: Test[]): Test[];
  report(result: Result): void;
}

interface FlatModule {
  tests?: Test[];
  teardown(): Promise<void>;
}

/** Taken now, since a spec may fake the clock. */
const now = performance.now.bind(performance);

/** Every example is supervised and timed, even in a file that would need neither by itself. */
function adopt(file: FlatFile): void {
  if (!file.parts) withExamples(file);
  if (!file.keepsTime) withClocks(file);
}

/** Loads and runs spec files one after another, inside the suite hooks. */
export class Session {
  private readonly options: SessionOptions;
  private hasFailed = false;

  constructor(options: SessionOptions) {
    this.options = options;
  }

  private get isOver(): boolean {
    return this.options.supervisor.isInterrupted || (this.options.bail && this.hasFailed);
  }

  async run(files: string[]): Promise<void> {
    const suites: [string, SuiteHooks][] = [];
    for (const file of this.options.setup) {
      if (this.hasFailed) break;
      await this.attempt("Setting up the suite", file, async () => {
        const suite = await this.load<SuiteHooks>(file);
        suites.unshift([file, suite]);
        await suite.setup();
      });
    }
    for (const [index, file] of (this.hasFailed ? [] : files).entries())
      if (!this.isOver) await this.runFile(file, files[index + 1]);
    for (const [file, suite] of suites)
      await this.attempt("Tearing down the suite", file, suite.teardown);
    const strays = await this.options.supervisor.settle();
    strays.push(
      ...(await this.options.supervisor
        .watch(disposeOf(running.late ?? []))
        .catch((error: unknown) => [error])),
    );
    if (strays.length > 0)
      this.report(failure("Uncaught after the last example", undefined, ...strays));
  }

  private report(result: Result): void {
    this.hasFailed ||= result.verdict === "failed";
    this.options.report(result);
  }

  private async attempt(doing: string, file: string, work: () => Promise<unknown>): Promise<void> {
    const { supervisor } = this.options;
    const thrown = await supervisor.watch(work()).then(
      () => [],
      (error: unknown) => [error],
    );
    const errors = new Set([...thrown, ...(await supervisor.takeStrays())]);
    if (errors.size > 0) this.report(failure(`${doing} (${displayPath(file)})`, file, ...errors));
  }

  private async load<Exports extends object>(file: string): Promise<Exports> {
    const loaded = (await import(pathToFileURL(file).href)) as Exports & { default?: Exports };
    return "teardown" in loaded ? loaded : (loaded.default ?? loaded);
  }

  private async runFile(file: string, following: string | undefined): Promise<void> {
    let flat: FlatModule | undefined;
    await this.attempt("Loading the file", file, async () => {
      const loaded = await this.load<FlatModule>(file);
      if (!loaded.tests)
        throw new Error(
          'The file declares no examples. Import them from "specflat", or name the runner whose globals it uses with --dialect.',
        );
      for (const test of loaded.tests)
        test.includedAt ??= (test.options.includedAt ?? []).map(locationOf);
      flat = loaded;
    });
    if (!flat) return;
    if (following) this.options.prepare(following);
    const tests = this.options.choose(file, flat.tests!);
    for (let next = 0; next < tests.length && !this.isOver;) {
      const batch = [tests[next++]!];
      while (batch[0]!.options.concurrent && tests[next]?.options.concurrent)
        batch.push(tests[next++]!);
      await this.runAtOnce(file, batch);
    }
    await this.attempt("Tearing down the groups", file, flat.teardown);
  }

  private async runAtOnce(file: string, tests: Test[]): Promise<void> {
    const { supervisor } = this.options;
    const started = (example: Example): void => {
      supervisor.examples.add(example);
      resetAssertions();
    };
    const host = { ...countsAssertions, ...this.options.clock, started, adopt };
    const start = now();
    const ended = (
      test: Test,
      verdict: Result["verdict"],
      errors: unknown[],
      reason?: string,
    ): Result => ({
      verdict,
      name: test.name,
      file,
      test,
      errors,
      reason,
      duration: now() - start,
    });
    const failed = (test: Test, error: unknown): Result => ended(test, "failed", [error]);
    const run = (test: Test): Promise<Result> =>
      test.start(host).then(
        (outcome) => ended(test, outcome ? "skipped" : "passed", [], outcome?.skipped),
        (error: unknown) => failed(test, error),
      );
    const results = await supervisor
      .watch(Promise.all(tests.map(run)))
      .catch((error: unknown) => tests.map((test) => failed(test, error)));
    const strays = await supervisor.takeStrays();
    supervisor.examples.clear();
    if (strays.length > 0 && results.length === 1)
      Object.assign(results[0]!, { verdict: "failed", errors: [...results[0]!.errors, ...strays] });
    else if (strays.length > 0)
      results.push(
        failure(`Uncaught while examples ran at once (${displayPath(file)})`, file, ...strays),
      );
    for (const result of results) this.report(result);
  }
}
