import { printable } from "../../compiler/diagnostics/format.js";
import type { Result } from "./results.js";

export interface Reporter {
  /** Its output is for a program to read, so nothing else may be printed beside it. */
  isDocument?: boolean;
  /** What starts a comment in its format. All else that is printed becomes comments. */
  commentPrefix?: string;
  start?(): string;
  /** A line that is no result, such as the seed. */
  note(text: string): string;
  result(result: Result): string;
  end(results: Result[], seed: number | undefined): string;
}

/** Gives the full account of a failure. */
export type Describe = (result: Result) => string;

export const oneLine = (text: string): string => printable(text).replace(/\s*\n\s*/g, " ");
