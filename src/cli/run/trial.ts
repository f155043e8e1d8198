// One run of --bisect. It reads from a file which examples to run, and writes there how they ended.
import { readFileSync, writeFileSync } from "node:fs";
import type { Test } from "../../runtime/types.js";
import { addresser, type Address } from "./rerun.js";
import { hasFailed, type Result } from "./results.js";

export interface Tried extends Address {
  /** Its place among the tests of its file. Absent for a failure of no one example. */
  index?: number;
  hasFailed: boolean;
  isConcurrent?: boolean;
}

/** The places of the tests to run in each file, or null for all. */
export type Trial = Record<string, number[]> | null;

export const readTrial = (path: string): Trial => JSON.parse(readFileSync(path, "utf8")) as Trial;

export function answerTrial(path: string, results: Result[], declared: Map<string, Test[]>): void {
  const places = new Map<Test | undefined, Address & { index: number }>();
  for (const [file, tests] of declared) {
    const addressOf = addresser(file, tests);
    for (const [index, test] of tests.entries()) places.set(test, { ...addressOf(test), index });
  }
  const tried = results
    .filter(({ test }) => test?.skipped === undefined)
    .map((result): Tried => {
      const { test, file = "", name } = result;
      return {
        file,
        name,
        ...places.get(test),
        hasFailed: hasFailed(result),
        isConcurrent: Boolean(test?.options.concurrent),
      };
    });
  writeFileSync(path, JSON.stringify(tried));
}
