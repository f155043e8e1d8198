// The account of a failure: each error with its source line, diff and stack, and the command that runs it again.
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { diffLines } from "diff";
import { pointAt } from "../../compiler/diagnostics/diagnostic.js";
import {
  codeFrame,
  displayPath,
  printable,
  type Colours,
} from "../../compiler/diagnostics/format.js";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { tracer, type Position } from "../../compiler/parse/source-maps.js";
import { isInside, isInstalled } from "../../compiler/paths.js";
import { COMPILE_ERROR, OWN_FOLDER, type Sources } from "../../loader/sources.js";
import type { Location } from "../../runtime/types.js";
import type { Result } from "./results.js";

export interface FailureOptions {
  colours: Colours;
  /** Absent if Node has mapped the stacks itself. */
  sources: Sources | undefined;
  rerun(result: Result): string | undefined;
}

interface Failure extends Error {
  actual?: unknown;
  expected?: unknown;
  errors?: unknown[];
  code?: string;
  generatedMessage?: boolean;
  operator?: string;
  showDiff?: boolean;
}

const FRAME = /^\s+at (?:async )?(?:(.*?) \((?=.*\)$))?(.+?):(\d+):(\d+)\)?$/;
const LONGEST_DIFF = 2000;

export function failureDescriber({
  colours,
  sources,
  rerun,
}: FailureOptions): (result: Result) => string {
  const tracers = new Map<string, ReturnType<typeof tracer> | undefined>();

  /** Maps are made only now, so that a run that passes pays nothing for them. */
  function original(place: Position): Position | undefined {
    if (!tracers.has(place.file)) {
      const request = place.file in createRequire(import.meta.url).cache ? "require" : "import";
      const map =
        sources?.mayTranslate(place.file) &&
        sources.translator.translate(place.file, request, false, true).map;
      tracers.set(place.file, map ? tracer(map) : undefined);
    }
    const trace = tracers.get(place.file);
    return trace ? trace(place.line, place.column) : place;
  }

  /** The frames in the user's own code. */
  function framesOf(stack: string): (Position & { name: string | undefined })[] {
    return stack.split("\n").flatMap((text) => {
      const [, name, path, line, column] = FRAME.exec(text) ?? [];
      if (!path || path.startsWith("node:") || name === "eval") return [];
      const file = path.startsWith("file:") ? fileURLToPath(path) : path;
      const place =
        isInside(OWN_FOLDER, file) || isInstalled(file)
          ? undefined
          : original({ file, line: Number(line), column: Number(column) });
      if (!place) return [];
      return [{ ...place, name: name?.includes("<anonymous>") ? undefined : name }];
    });
  }

  function diffOf({ actual, expected, message, showDiff, operator }: Failure): string[] {
    const isComparison =
      (actual !== undefined || expected !== undefined) &&
      showDiff !== false &&
      !/^(==|not|throws|doesNot|rejects|match|fail|ifError)/.test(operator ?? "");
    if (!isComparison || /^\+ actual - expected$|^- Expected/m.test(message)) return [];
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
    const changes =
      wanted === got ? [] : (diffLines(wanted, got, { maxEditLength: LONGEST_DIFF }) ?? []);
    const lines = changes.flatMap(({ added, removed, value }) => {
      const all = printable(value).slice(0, -1).split("\n");
      if (added || removed)
        return all.map((line) => (added ? colours.red(`+ ${line}`) : colours.green(`- ${line}`)));
      return (all.length > 7 ? [...all.slice(0, 3), "…", ...all.slice(-3)] : all).map(
        (line) => `  ${line}`,
      );
    });
    return lines.length > 0
      ? [[`${colours.green("- expected")} ${colours.red("+ actual")}`, ...lines].join("\n")]
      : [];
  }

  function describeError(thrown: unknown, fallback: Position | undefined, depth = 0): string[] {
    const error = thrown as Failure | undefined;
    if (error?.code === COMPILE_ERROR) return [error.message.trimEnd()];
    if (Array.isArray(error?.errors) && error.errors.length > 0 && depth < 4) {
      const heading = /^\d+ errors:/.test(error.message) ? [] : [printable(String(error))];
      return [
        ...heading,
        ...error.errors.flatMap((each) => describeError(each, fallback, depth + 1)),
      ];
    }
    const isError = typeof error?.message === "string";
    const frames = typeof error?.stack === "string" ? framesOf(error.stack) : [];
    // Node quotes a failed assert(…) from the file on disk, which is not the code that ran.
    const message =
      isError && error.generatedMessage && error.operator === "==" && error.expected === true
        ? "The expression is falsy."
        : error?.message;
    const place = frames[0] ?? fallback;
    const shown = frames.length === 0 && place ? [{ ...place, name: undefined }] : frames;
    const stack = shown.map(
      ({ name, file, line, column }) =>
        `at ${name ? `${name} (` : ""}${displayPath(file)}:${line}:${column}${name ? ")" : ""}`,
    );
    return [
      printable(isError ? `${error.name}: ${message}`.trimEnd() : `Thrown: ${inspect(thrown)}`),
      ...(isError ? diffOf(error) : []),
      ...(place
        ? [
            `${codeFrame(pointAt(place.file, place.line, place.column), readTextLeniently(place.file), colours)}${colours.dim(stack.join("\n"))}`,
          ]
        : []),
      ...(error?.cause !== undefined && depth < 4
        ? ["Caused by:", ...describeError(error.cause, undefined, depth + 1)]
        : []),
    ];
  }

  return (result) => {
    const { test, file, errors } = result;
    const absolute = (location: Location): Position => ({
      ...location,
      file: resolve(dirname(file!), location.file),
    });
    const included = (test?.includedAt ?? [])
      .map(absolute)
      .toReversed()
      .map((place) => `Included at ${displayPath(place.file)}:${place.line}:${place.column}`);
    const command = rerun(result);
    const ending = [
      ...included,
      ...(command ? [`Run it again: ${colours.cyan(command)}`] : []),
    ].join("\n");
    return [
      ...errors.flatMap((error) => describeError(error, test && absolute(test.location))),
      ending,
    ]
      .filter(Boolean)
      .join("\n\n");
  };
}
