// The account of a failure: each error with its source line, diff and stack, and the command that runs it again.
import { inspect } from "node:util";
import { pointAt } from "../../compiler/diagnostics/diagnostic.js";
import {
  codeFrame,
  displayPath,
  printable,
  type Colours,
} from "../../compiler/diagnostics/format.js";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import type { Position } from "../../compiler/parse/source-maps.js";
import { COMPILE_ERROR, type Sources } from "../../loader/sources.js";
import { diffOf, type AssertionFailure } from "./diff.js";
import { hintFor } from "./hints.js";
import type { Describe } from "./reporter.js";
import { resolvedFrom, type Result } from "./results.js";
import { StackReader, type Frame } from "./stack.js";

export interface FailureOptions {
  colours: Colours;
  /** Absent if Node has mapped the stacks itself. */
  sources: Sources | undefined;
  rerun(result: Result): string | undefined;
}

interface Failure extends AssertionFailure {
  errors?: unknown[];
  code?: string;
}

/** How far causes and aggregated errors are followed. They may form a circle. */
const DEEPEST = 4;

const showPlace = ({ file, line, column }: Position): string =>
  `${displayPath(file)}:${line}:${column}`;
const showFrame = (frame: Frame): string =>
  frame.name ? `at ${frame.name} (${showPlace(frame)})` : `at ${showPlace(frame)}`;

function headingOf(error: Failure): string {
  // Node quotes a failed assert(…) from the file on disk, which is not the code that ran.
  const isMisquoted = error.generatedMessage && error.operator === "==" && error.expected === true;
  const message = isMisquoted ? "The expression is falsy." : error.message;
  return printable(`${error.name}: ${message}`.trimEnd());
}

export function failureDescriber({ colours, sources, rerun }: FailureOptions): Describe {
  const stacks = new StackReader(sources);

  /** The line of source that threw, and the stack. `fallback` serves if no frame is the user's. */
  function sourceOf(stack: unknown, fallback: Position | undefined): string | undefined {
    const frames = typeof stack === "string" ? stacks.framesOf(stack) : [];
    if (frames.length === 0 && fallback) frames.push(fallback);
    if (!frames[0]) return undefined;
    const { file, line, column } = frames[0];
    const excerpt = codeFrame(pointAt(file, line, column), readTextLeniently(file), colours);
    return excerpt + colours.dim(frames.map(showFrame).join("\n"));
  }

  function paragraphsOf(
    thrown: unknown,
    fallback: Position | undefined,
    depth = 0,
  ): (string | undefined)[] {
    const error = thrown as Failure | undefined;
    const goesDeeper = depth < DEEPEST;
    if (error?.code === COMPILE_ERROR) return [error.message.trimEnd()];
    if (goesDeeper && Array.isArray(error?.errors) && error.errors.length > 0) {
      // The message of the runtime's own AggregateError only repeats its errors.
      const heading = /^\d+ errors:/.test(error.message) ? undefined : printable(String(error));
      return [heading, ...error.errors.flatMap((each) => paragraphsOf(each, fallback, depth + 1))];
    }
    const source = sourceOf(error?.stack, fallback);
    const own =
      typeof error?.message === "string"
        ? [headingOf(error), diffOf(error, colours), source, hintFor(error)]
        : [printable(`Thrown: ${inspect(thrown)}`), source];
    if (!goesDeeper || error?.cause === undefined) return own;
    return [...own, "Caused by:", ...paragraphsOf(error.cause, undefined, depth + 1)];
  }

  return (result) => {
    const { test, file, errors } = result;
    const declaration = test && resolvedFrom(file!, test.location);
    const inclusions = (test?.includedAt ?? []).toReversed();
    const ending = inclusions.map(
      (place) => `Included at ${showPlace(resolvedFrom(file!, place))}`,
    );
    const command = rerun(result);
    if (command) ending.push(`Run it again: ${colours.cyan(command)}`);
    const paragraphs = errors.flatMap((error) => paragraphsOf(error, declaration));
    return [...paragraphs, ending.join("\n")].filter(Boolean).join("\n\n");
  };
}
