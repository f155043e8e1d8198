// The reporters that write one document when the run has ended.
import { inspect, stripVTControlCharacters } from "node:util";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { messageOf } from "../../runtime/errors.js";
import type { Location } from "../../runtime/types.js";
import type { Describe, Reporter } from "./reporter.js";
import { countsOf, hasFailed, lineOf, resolvedFrom, type Result } from "./results.js";

const documentOf = (end: Reporter["end"]): Reporter => ({
  isDocument: true,
  note: (text) => `${text}\n`,
  result: () => "",
  end,
});
const isBareObject = (error: unknown): boolean =>
  typeof error === "object" && error !== null && !("message" in error);
const messagesOf = ({ errors }: Result): string[] =>
  errors.map((error) =>
    stripVTControlCharacters(isBareObject(error) ? inspect(error) : messageOf(error)),
  );

export function json(describe: Describe): Reporter {
  const entryOf = (result: Result): object => {
    const { verdict, name, file, test, reason, duration = 0 } = result;
    const placeOf = (place: Location): Location => ({
      ...place,
      file: displayPath(resolvedFrom(file!, place).file),
    });
    return {
      verdict,
      name,
      file: file && displayPath(file),
      groups: test?.path.slice(0, -1),
      title: test?.path.at(-1),
      location: test && placeOf(test.location),
      includedAt: test?.includedAt.map(placeOf),
      duration: Number(duration.toFixed(3)),
      reason,
      ...(hasFailed(result) && {
        errors: messagesOf(result),
        report: stripVTControlCharacters(describe(result)),
      }),
    };
  };
  return documentOf((results, seed) => {
    const report = { ...countsOf(results), seed, results: results.map(entryOf) };
    return `${JSON.stringify(report, null, 2)}\n`;
  });
}

const ENTITIES: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;" };
const NOT_IN_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function asText(text: string): string {
  return text
    .replace(
      NOT_IN_XML,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
    )
    .replace(/[<>&"]/g, (character) => ENTITIES[character]!);
}

/** `content` is text that is escaped already, or the lines of its children. */
function element(
  name: string,
  attributes: Record<string, string | number | undefined>,
  content: string | string[] = [],
): string[] {
  // A reader turns white space in an attribute into spaces, unless it is written as a reference.
  const quoted = (value: string): string =>
    asText(value).replace(/[\t\n\r]/g, (space) => `&#${space.charCodeAt(0)};`);
  const pairs = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? "" : ` ${key}="${quoted(`${value}`)}"`,
  );
  const opening = `<${name}${pairs.join("")}`;
  if (content.length === 0) return [`${opening}/>`];
  return typeof content === "string"
    ? [`${opening}>${content}</${name}>`]
    : [`${opening}>`, ...content.map((line) => `  ${line}`), `</${name}>`];
}

export function junit(describe: Describe): Reporter {
  const secondsOf = (results: Result[]): string =>
    (results.reduce((sum, { duration = 0 }) => sum + duration, 0) / 1000).toFixed(3);
  const totalsOf = (results: Result[]): Record<string, string | number> => {
    const { failed, skipped } = countsOf(results);
    return {
      tests: results.length,
      failures: failed,
      errors: 0,
      skipped,
      time: secondsOf(results),
    };
  };
  const outcomeOf = (result: Result): string[] => {
    if (result.verdict === "skipped") return element("skipped", { message: result.reason });
    if (!hasFailed(result)) return [];
    return element(
      "failure",
      { message: messagesOf(result)[0] ?? result.name },
      asText(stripVTControlCharacters(describe(result))),
    );
  };
  const caseOf = (result: Result, classname: string): string[] => {
    const { name, file, test } = result;
    const attributes = {
      classname,
      name,
      file: file && classname,
      line: test && lineOf(test),
      time: secondsOf([result]),
    };
    return element("testcase", attributes, outcomeOf(result));
  };
  return documentOf((results) => {
    const byFile = new Map<string | undefined, Result[]>(results.map(({ file }) => [file, []]));
    for (const result of results) byFile.get(result.file)!.push(result);
    const suites = [...byFile].flatMap(([file, own]) => {
      const name = file ? displayPath(file) : "specflat run";
      return element(
        "testsuite",
        { name, ...totalsOf(own) },
        own.flatMap((result) => caseOf(result, name)),
      );
    });
    const root = element("testsuites", { name: "specflat", ...totalsOf(results) }, suites);
    return `<?xml version="1.0" encoding="UTF-8"?>\n${root.join("\n")}\n`;
  });
}
