// What failed when it last ran, for --only-failures. Examples are known by name, which survives the moving of lines.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../project/atomic.js";
import { cacheFolder, digest } from "../../project/disk-cache.js";
import type { Test } from "../../runtime/types.js";
import type { Result } from "./results.js";

/** A failure of no one example: of a whole spec, or under another file or none, of the run. */
const WHOLE = null;
const NO_FILE = "";

type Names = (string | typeof WHOLE)[];

function readEntries(path: string): [string, Names][] | undefined {
  try {
    const [checksum, body = ""] = readFileSync(path, "utf8").split("\n");
    return checksum === digest(body) ? (JSON.parse(body) as [string, Names][]) : undefined;
  } catch {
    return undefined;
  }
}

export class FailureRecord {
  private readonly path = join(cacheFolder(), `failures-${digest(process.cwd())}`);
  private readonly entries = readEntries(this.path);
  private readonly failures = new Map(this.entries);

  /** Why it cannot say what to run, if that is so. */
  get doubt(): string | undefined {
    if (!this.entries)
      return existsSync(this.path)
        ? "The record of the last run is damaged"
        : "There is no record of a last run";
    if (this.failures.has(NO_FILE)) return "The last run failed outside its specs, or did not end";
    return [...this.failures.keys()].every(existsSync) ? undefined : "A file that failed is gone";
  }

  has(file: string): boolean {
    return this.failures.has(file);
  }

  /** All of them if a failed one is not found, since it may only have been renamed. */
  failedAmong(file: string, tests: Test[]): Test[] {
    const names = new Set(this.failures.get(file));
    const failed = tests.filter(({ name }) => names.has(name));
    return new Set(failed.map(({ name }) => name)).size === names.size ? failed : tests;
  }

  /** Until `save`, the record is that of a run which has failed as a whole, since this one may be killed. */
  begin(mayCreate: boolean): void {
    if (this.entries || mayCreate) this.write([...this.failures, [NO_FILE, [WHOLE]]]);
  }

  /** A failure stays on record until all that it stands for has run again. `isWhole` is said of a run that left nothing out. */
  update(
    results: Result[],
    declared: Map<string, Test[]>,
    specs: Set<string>,
    isWhole: boolean,
  ): void {
    const ran = new Set(results.map(({ test }) => test));
    const judged = new Set(
      results.filter(({ verdict }) => verdict !== "skipped").map(({ test }) => test),
    );
    for (const [file, names] of this.failures) {
      const tests = declared.get(file);
      const left = new Set(tests?.filter((test) => !ran.has(test)).map(({ name }) => name));
      const unjudged = new Set(tests?.filter((test) => !judged.has(test)).map(({ name }) => name));
      const known = new Set(tests?.map(({ name }) => name));
      if (tests)
        this.failures.set(
          file,
          names.filter((name) => (known.has(name!) ? unjudged.has(name!) : left.size > 0)),
        );
      if (this.failures.get(file)!.length === 0 || (isWhole && !existsSync(file)))
        this.failures.delete(file);
    }
    // One without an error is a mistake in the command, such as a filter that matches nothing.
    for (const { file, test } of results.filter(({ errors }) => errors.length > 0)) {
      const key = file && specs.has(file) ? file : NO_FILE;
      const names = this.failures.get(key) ?? this.failures.set(key, []).get(key)!;
      if (!names.includes(test?.name ?? WHOLE)) names.push(test?.name ?? WHOLE);
    }
  }

  /** With `mayCreate` off, no file is made just to say that nothing failed. */
  save(mayCreate: boolean): void {
    if (this.entries || mayCreate || this.failures.size > 0) this.write([...this.failures]);
  }

  private write(entries: [string, Names][]): void {
    const body = JSON.stringify(entries);
    try {
      writeAtomically(this.path, `${digest(body)}\n${body}`);
    } catch {
      // The next --only-failures finds no record, and says so.
    }
  }
}
