import { createRequire } from "node:module";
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
  /** The default time limit of an example, and whether limits apply at all. */
  clock: Pick<Host, "timeout" | "hasNoTimeouts">;
  /** Lets the loader work on the next file while the tests of this one run. */
  prepare(file: string): void;
  /** The tests of a file that are to run, in their order. */
  choose(file: string, tests: Test[]): Test[];
  report(result: Result): void;
}

interface FlatModule {
  tests: Test[];
  teardown(): Promise<void>;
}

/** Taken now, since a spec may fake the clock. */
const now = performance.now.bind(performance);

/** Every example is supervised and timed, even in a file that would need neither by itself. */
function adopt(file: FlatFile): void {
  if (!file.parts) withExamples(file);
  if (!file.keepsTime) withClocks(file);
}

/** Neighbouring concurrent tests share a batch. Any other test is a batch of its own. */
function batchesOf(tests: Test[]): Test[][] {
  const batches: Test[][] = [];
  let open: Test[] | undefined;
  for (const test of tests) {
    if (open && test.options.concurrent) {
      open.push(test);
      continue;
    }
    const batch = [test];
    batches.push(batch);
    open = test.options.concurrent ? batch : undefined;
  }
  return batches;
}

async function load<Exports extends object>(file: string): Promise<Exports> {
  const loaded = (await import(pathToFileURL(file).href)) as Exports & { default?: Exports };
  if ("teardown" in loaded) return loaded;
  // The ES module that stands in for a CommonJS file may have only the names that its source exports.
  const required = createRequire(import.meta.url).cache[file]?.exports as Exports | undefined;
  return required ?? loaded.default ?? loaded;
}

async function loadSpec(file: string): Promise<FlatModule> {
  const { tests, teardown } = await load<Partial<FlatModule>>(file);
  if (!tests)
    throw new Error(
      'The file declares no examples. Import them from "specflat", or name the runner whose globals it uses with --dialect.',
    );
  for (const test of tests) test.includedAt ??= (test.options.includedAt ?? []).map(locationOf);
  return { tests, teardown: teardown! };
}

/** Loads and runs spec files one after another, inside the suite hooks. */
export class Session {
  private readonly options: SessionOptions;
  /** One object serves every example. Made anew for each, it would get a hidden class each time on Node 20. */
  private readonly host: Host;
  private hasFailed = false;

  constructor(options: SessionOptions) {
    this.options = options;
    const started = (example: Example): void => {
      options.supervisor.examples.add(example);
      resetAssertions();
    };
    this.host = { ...countsAssertions, ...options.clock, started, adopt };
  }

  private get isOver(): boolean {
    return this.options.supervisor.isInterrupted || (this.options.bail && this.hasFailed);
  }

  async run(files: string[]): Promise<void> {
    const suites = await this.setUpSuite();
    const isSetUp = !this.hasFailed;
    for (const [index, file] of files.entries())
      if (isSetUp && !this.isOver) await this.runFile(file, files[index + 1]);
    for (const [file, suite] of suites.toReversed())
      await this.attempt("Tearing down the suite", file, suite.teardown);
    await this.reportLateErrors();
  }

  /** Returns the setup modules whose setup has begun, and which must therefore be torn down. */
  private async setUpSuite(): Promise<[file: string, suite: SuiteHooks][]> {
    const suites: [string, SuiteHooks][] = [];
    for (const file of this.options.setup) {
      if (this.hasFailed) break;
      await this.attempt("Setting up the suite", file, async () => {
        const suite = await load<SuiteHooks>(file);
        suites.push([file, suite]);
        await suite.setup();
      });
    }
    return suites;
  }

  /** Timers may throw after the last example, and values that they made are yet to be disposed of. */
  private async reportLateErrors(): Promise<void> {
    const { supervisor } = this.options;
    const strays = await supervisor.settle();
    const disposal = supervisor.watch(disposeOf(running.late ?? []));
    const errors = [...strays, ...(await disposal.catch((error: unknown) => [error]))];
    if (errors.length > 0)
      this.report(failure("Uncaught after the last example", undefined, ...errors));
  }

  private report(result: Result): void {
    this.hasFailed ||= result.verdict === "failed";
    this.options.report(result);
  }

  /** Does work that belongs to no example, and reports what it throws as a failure of the file. */
  private async attempt(doing: string, file: string, work: () => Promise<unknown>): Promise<void> {
    const { supervisor } = this.options;
    const thrown = await supervisor.watch(work()).then(
      () => [],
      (error: unknown) => [error],
    );
    const errors = new Set([...thrown, ...(await supervisor.takeStrays())]);
    if (errors.size > 0) this.report(failure(`${doing} (${displayPath(file)})`, file, ...errors));
  }

  private async runFile(file: string, following: string | undefined): Promise<void> {
    let flat: FlatModule | undefined;
    await this.attempt("Loading the file", file, async () => {
      flat = await loadSpec(file);
    });
    if (!flat) return;
    if (following) this.options.prepare(following);
    for (const batch of batchesOf(this.options.choose(file, flat.tests))) {
      if (this.isOver) break;
      await this.runAtOnce(file, batch);
    }
    await this.attempt("Tearing down the groups", file, flat.teardown);
  }

  private async runAtOnce(file: string, tests: Test[]): Promise<void> {
    const { supervisor } = this.options;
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
      test.start(this.host).then(
        (outcome) => ended(test, outcome ? "skipped" : "passed", [], outcome?.skipped),
        (error: unknown) => failed(test, error),
      );
    const results = await supervisor
      .watch(Promise.all(tests.map(run)))
      .catch((error: unknown) => tests.map((test) => failed(test, error)));
    const strays = await supervisor.takeStrays();
    supervisor.examples.clear();
    for (const result of withStrays(results, strays, file)) this.report(result);
  }
}

/** An uncaught error fails the example that ran alone. Among several, it cannot be told whose it is. */
function withStrays(results: Result[], strays: unknown[], file: string): Result[] {
  if (strays.length === 0) return results;
  if (results.length > 1) {
    const name = `Uncaught while examples ran at once (${displayPath(file)})`;
    return [...results, failure(name, file, ...strays)];
  }
  return results.map((only) => ({
    ...only,
    verdict: "failed",
    errors: [...only.errors, ...strays],
  }));
}
