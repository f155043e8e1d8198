// The difference between what a failed assertion expected and what it got.
import { inspect } from "node:util";
import { diffLines, type Change } from "diff";
import { printable, type Colours } from "../../compiler/diagnostics/format.js";

/** The members that node:assert, Chai and Vitest put on their errors. */
export interface AssertionFailure extends Error {
  actual?: unknown;
  expected?: unknown;
  generatedMessage?: boolean;
  operator?: string;
  showDiff?: boolean;
}

/** A diff of more edits than this takes long, and nobody reads it. */
const LONGEST_DIFF = 2000;
/** How many unchanged lines are shown beside a change. */
const CONTEXT = 3;
/** The operators of node:assert whose `actual` and `expected` are not meant to be equal. */
const NOT_EQUALITY = /^(==|not|throws|doesNot|rejects|match|fail|ifError)/;
const HEADING_OF_DIFF = /^\+ actual - expected$|^- Expected/m;

function wantsDiff({ actual, expected, message, showDiff, operator }: AssertionFailure): boolean {
  if (actual === undefined && expected === undefined) return false;
  if (showDiff === false || HEADING_OF_DIFF.test(message)) return false;
  return !NOT_EQUALITY.test(operator ?? "");
}

function linesOf({ added, removed, value }: Change, colours: Colours): string[] {
  const lines = printable(value).slice(0, -1).split("\n");
  if (added) return lines.map((line) => colours.red(`+ ${line}`));
  if (removed) return lines.map((line) => colours.green(`- ${line}`));
  const isLong = lines.length > 2 * CONTEXT + 1;
  const shown = isLong ? [...lines.slice(0, CONTEXT), "…", ...lines.slice(-CONTEXT)] : lines;
  return shown.map((line) => `  ${line}`);
}

export function diffOf(error: AssertionFailure, colours: Colours): string | undefined {
  if (!wantsDiff(error)) return undefined;
  const { actual, expected } = error;
  const areLines =
    typeof actual === "string" &&
    typeof expected === "string" &&
    (actual + expected).includes("\n");
  const show = (value: unknown): string => {
    if (areLines) return `${value as string}\n`;
    return `${inspect(value, { depth: 10, compact: false, sorted: true, maxArrayLength: null })}\n`;
  };
  const wanted = show(expected);
  const got = show(actual);
  if (wanted === got) return undefined;
  const changes = diffLines(wanted, got, { maxEditLength: LONGEST_DIFF });
  if (!changes) return undefined;
  const heading = `${colours.green("- expected")} ${colours.red("+ actual")}`;
  return [heading, ...changes.flatMap((change) => linesOf(change, colours))].join("\n");
}
