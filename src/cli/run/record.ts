// What failed when it last ran, for --only-failures. Examples are known by name, which survives the moving of lines.
import { randomUUID } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { writeAtomically } from "../../project/atomic.js";
import { cacheFolder, digest } from "../../project/disk-cache.js";
import type { Test } from "../../runtime/types.js";
import { withLock } from "./lock.js";
import type { Result } from "./results.js";

/** The name of a failure that belongs to no one example. */
const WHOLE = null;
/** The file of a failure that belongs to no spec. */
const NO_FILE = "";
/** Starts the name that a run leaves on each of its files until it has ended. */
const UNFINISHED = "\0unfinished ";

type Name = string | typeof WHOLE;
type Failures = Map<string, Name[]>;

/** What a run did. */
export interface Outcome {
  results: Result[];
  /** The tests of each file that was loaded. */
  declared: Map<string, Test[]>;
  /** The files that it was asked for. */
  specs: Set<string>;
}

function readFailures(path: string): Failures | undefined {
  try {
    const [checksum, body = ""] = readFileSync(path, "utf8").split("\n");
    return checksum === digest(body) ? new Map(JSON.parse(body) as [string, Name[]][]) : undefined;
  } catch {
    return undefined;
  }
}

function add(failures: Failures, file: string, name: Name): void {
  const names = failures.get(file) ?? [];
  if (!names.includes(name)) failures.set(file, [...names, name]);
}

function remove(failures: Failures, file: string, gone: Name[]): void {
  const unwanted = new Set(gone);
  const names = failures.get(file)?.filter((name) => !unwanted.has(name)) ?? [];
  if (names.length > 0) failures.set(file, names);
  else failures.delete(file);
}

/** The failures that a run has judged anew. A name that no example has stands for its whole file. */
function judgedAnew(failures: Failures, { results, declared, specs }: Outcome): Failures {
  const verdicts = new Map(results.map(({ test, verdict }) => [test, verdict]));
  const hasRun = (test: Test): boolean => verdicts.has(test);
  const isJudged = (test: Test): boolean => hasRun(test) && verdicts.get(test) !== "skipped";
  const leftNothingOut =
    declared.size === specs.size && [...declared.values()].flat().every(hasRun);

  const judgedIn = (file: string, names: Name[]): Name[] => {
    const tests = declared.get(file);
    if (!tests) return leftNothingOut && !existsSync(file) ? names : [];
    const known = new Set<Name>(tests.map(({ name }) => name));
    const unjudged = new Set<Name>(tests.filter((test) => !isJudged(test)).map(({ name }) => name));
    const ranWhole = tests.every(hasRun);
    return names.filter((name) => (known.has(name) ? !unjudged.has(name) : ranWhole));
  };
  return new Map([...failures].map(([file, names]) => [file, judgedIn(file, names)]));
}

export class FailureRecord {
  private readonly path = resolve(cacheFolder(), `failures-${digest(process.cwd())}`);
  /** The record as this run found it. Other runs may have changed it since. */
  private readonly found = readFailures(this.path);
  private readonly mark = UNFINISHED + randomUUID();
  /** False under --no-cache, where no file is made just to say that nothing failed. */
  private readonly mayCreate: boolean;

  constructor(mayCreate: boolean) {
    this.mayCreate = mayCreate;
  }

  /** Why the record cannot say what to run, if that is so. */
  get doubt(): string | undefined {
    if (!this.found)
      return existsSync(this.path)
        ? "The record of the last run is damaged"
        : "There is no record of a last run";
    if (this.found.has(NO_FILE)) return "The last run failed outside its specs";
    return [...this.found.keys()].every(existsSync) ? undefined : "A file that failed is gone";
  }

  has(file: string): boolean {
    return this.found?.has(file) ?? false;
  }

  /** Whether a run that took this file has not come to its end. */
  isUnfinished(file: string): boolean {
    return this.found?.get(file)?.some((name) => name?.startsWith(UNFINISHED)) ?? false;
  }

  /** The tests that failed last time. If one of those is gone, it may only have been renamed, so all tests count. */
  failedAmong(file: string, tests: Test[]): Test[] {
    const names = new Set(this.found?.get(file));
    const failed = tests.filter(({ name }) => names.has(name));
    const namesFound = new Set(failed.map(({ name }) => name));
    return namesFound.size === names.size ? failed : tests;
  }

  /** Until `end`, each file counts as failed, since the run may be killed. */
  begin(files: string[]): void {
    if (!this.found && !this.mayCreate) return;
    this.change((failures) => {
      for (const file of files) add(failures, file, this.mark);
    });
  }

  end(outcome: Outcome): void {
    const { results, specs } = outcome;
    // A failure without an error is a mistake in the command, such as a filter that matches nothing.
    const failed = results
      .filter(({ errors }) => errors.length > 0)
      .map(({ file, test }) => ({
        file: file && specs.has(file) ? file : NO_FILE,
        name: test?.name ?? WHOLE,
      }));
    if (!this.found && !this.mayCreate && failed.length === 0) return;
    // Any file may be the cause of a failure outside the specs, so the marks stay.
    const keepsMarks = failed.some(({ file }) => file === NO_FILE);
    this.change((failures) => {
      for (const [file, names] of judgedAnew(this.found ?? new Map(), outcome))
        remove(failures, file, names);
      if (!keepsMarks) for (const file of specs) remove(failures, file, [this.mark]);
      for (const { file, name } of failed) add(failures, file, name);
    });
  }

  /** Edits the record as it is now, so that runs at the same time lose nothing of each other's. */
  private change(edit: (failures: Failures) => void): void {
    try {
      withLock(this.path, () => {
        const failures: Failures = readFailures(this.path) ?? new Map();
        edit(failures);
        const body = JSON.stringify([...failures]);
        writeAtomically(this.path, `${digest(body)}\n${body}`);
      });
    } catch {
      // The next --only-failures finds no record, and says so.
    }
  }
}
