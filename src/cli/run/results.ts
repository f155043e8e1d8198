import { dirname, resolve } from "node:path";
import type { Location, Test } from "../../runtime/types.js";

/** How an example ended, or with no test, something that went wrong in a file or in the whole run. */
export interface Result {
  verdict: "passed" | "failed" | "skipped";
  name: string;
  file: string | undefined;
  test?: Test;
  errors: unknown[];
  /** Why it was skipped. */
  reason?: string | undefined;
  /** In milliseconds. */
  duration?: number;
}

export function failure(name: string, file: string | undefined, ...errors: unknown[]): Result {
  return { verdict: "failed", name, file, errors };
}

export const hasFailed = ({ verdict }: Result): boolean => verdict === "failed";

export function countsOf(results: Result[]): Record<Result["verdict"], number> {
  const counts = { passed: 0, failed: 0, skipped: 0 };
  for (const { verdict } of results) counts[verdict] += 1;
  return counts;
}

export function summaryOf(results: Result[]): string {
  return Object.entries(countsOf(results))
    .map(([verdict, count]) => `${count} ${verdict}`)
    .join(", ");
}

/** A test's locations are relative to its spec. Returns the location with an absolute path. */
export const resolvedFrom = (spec: string, location: Location): Location => ({
  ...location,
  file: resolve(dirname(spec), location.file),
});

/** The line of a spec that declares a test, or includes the shared examples that do. */
export const lineOf = ({ includedAt, location }: Test): number => (includedAt[0] ?? location).line;
