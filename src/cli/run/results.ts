import type { Test } from "../../runtime/types.js";

/** How an example ended, or with no test, something that went wrong in a file or in the whole run. */
export interface Result {
  verdict: "passed" | "failed" | "skipped";
  name: string;
  file: string | undefined;
  test?: Test;
  errors: unknown[];
  /** Why it was skipped. */
  reason?: string;
}

export function failure(name: string, file: string | undefined, ...errors: unknown[]): Result {
  return { verdict: "failed", name, file, errors };
}

export function summaryOf(results: Result[]): string {
  return (["passed", "failed", "skipped"] as const)
    .map((verdict) => `${results.filter((result) => result.verdict === verdict).length} ${verdict}`)
    .join(", ");
}
