// Finds examples by what a runner printed. The inspect page runs this too, so it imports nothing.

/** Stands for the part of a title that is made at run time. */
export const HOLE = "\0";

export type Lines = [file: string, first: number, last: number];

export interface Findable {
  /** The spec that runs it. */
  file: string;
  /** Its titles, outermost first, with holes. */
  patterns: string[];
  /** Its own call, those of its groups, and the calls that included it. */
  places: Lines[];
}

export interface Found<Example> {
  examples: Example[];
  /** False if some of the query fell into a title's holes. */
  isExact: boolean;
}

/** One way to understand a query. */
interface Reading {
  name: string;
  file?: string;
}

/** What runners print before a name: `FAIL`, `✕`, `●`, `1)`, `not ok 3 -`, a project's `|name|`. */
const MARKS =
  /^(?:(?:FAIL|PASS|(?:not )?ok \d+(?: -)?|\d+\)|# Subtest:|\|.+?\||[^\p{L}\d\s])\s+)+/u;
/** What they print after it: `(3 ms)`, `12ms`, Mocha's colon. */
const ENDING = /(?:\s+\(?[\d.]+ ?m?s\)?|:)$/;
const LEADING_FILE = /^(.+?\.[cm]?[jt]sx?)(?::\d+)* (.+)$/;
const PLACE = /([^\s("']+\.[cm]?[jt]sx?)(?:\?[^\s:]*)?:(\d+)/;

/** Runners join titles with `>`, `›`, spaces or line breaks. */
function normalise(name: string): string {
  return name
    .toLowerCase()
    .split(/\s+/)
    .filter((word) => !["", ">", "›"].includes(word))
    .join(" ");
}

/** Whether one path ends with the other, since a runner may have run in another folder. */
function isSameFile(printed: string, file: string): boolean {
  const tail = (path: string): string =>
    `/${path.replaceAll("\\", "/").replace(/^(\.\.?\/)+/, "")}`;
  return tail(printed).endsWith(tail(file)) || tail(file).endsWith(tail(printed));
}

/** A title may itself look like a mark or a file, so the query is also read as it stands. */
function readingsOf(query: string): Reading[] {
  const whole = query.replace(/\s+/g, " ").trim();
  const unmarked = whole.replace(MARKS, "");
  // TAP escapes `#` and the backslash.
  const unescaped = unmarked.replace(/\\([#\\])/g, "$1");
  const texts = new Set(
    [whole, unmarked, unescaped].flatMap((text) => [text, text.replace(ENDING, "")]),
  );
  return [...texts].flatMap((text) => {
    const [, file, name] = LEADING_FILE.exec(text) ?? [];
    return [{ name: normalise(text) }, ...(name ? [{ file, name: normalise(name) }] : [])];
  });
}

/** Whether a name is made of some fixed parts, in order, with anything between them. */
function fits(name: string, parts: string[]): boolean {
  const first = parts[0]!;
  const last = parts.at(-1)!;
  if (parts.length === 1) return name === first;
  if (!name.startsWith(first) || !name.endsWith(last)) return false;
  let position = first.length;
  for (const part of parts.slice(1, -1)) {
    const start = name.indexOf(part, position);
    if (start < 0) return false;
    position = start + part.length;
  }
  return position <= name.length - last.length;
}

const knownNames = new WeakMap<Findable, string[][]>();

/** The fixed parts of each name that an example may be printed by: its last title, its last two, and so on. */
function namesOf(example: Findable): string[][] {
  const known = knownNames.get(example);
  if (known) return known;
  const { patterns } = example;
  const names = patterns.map((_, first) => {
    const name = normalise(patterns.slice(first).join(" "));
    return name.split(HOLE).map((part) => part.trim());
  });
  knownNames.set(example, names);
  return names;
}

/** The examples with the highest score, if that is above 0. */
function best<Example>(examples: Example[], scoreOf: (example: Example) => number): Example[] {
  const scores = examples.map(scoreOf);
  const highest = scores.reduce((a, b) => Math.max(a, b), 0);
  return highest > 0 ? examples.filter((_, index) => scores[index] === highest) : [];
}

/** The names of an example that fit some reading. */
function fittingNames(example: Findable, readings: Reading[]): string[][] {
  const possible = readings.filter(({ file }) => !file || isSameFile(file, example.file));
  return namesOf(example).filter((parts) => possible.some(({ name }) => fits(name, parts)));
}

/** Of the names that fit, the one with the most fixed text is meant. */
function byName<Example extends Findable>(examples: Example[], query: string): Found<Example> {
  const readings = readingsOf(query);
  const found = best(examples, (example) =>
    Math.max(0, ...fittingNames(example, readings).map((parts) => parts.join("").length)),
  );
  const hasNoHole = (example: Example): boolean =>
    fittingNames(example, readings).some((parts) => parts.length === 1);
  return { examples: found, isExact: found.some(hasNoHole) };
}

/** The examples of the innermost call that holds the line, or else all of its file. */
function byPlace<Example extends Findable>(examples: Example[], query: string): Example[] {
  const [, printed, digits] = PLACE.exec(query) ?? [];
  if (!printed) return [];
  const line = Number(digits);
  const tightness = ([file, first, last]: Lines): number =>
    first <= line && line <= last && isSameFile(printed, file) ? 1 / (last - first + 1) : 0;
  const found = best(examples, ({ places }) => Math.max(...places.map(tightness)));
  return found.length > 0 ? found : examples.filter(({ file }) => isSameFile(printed, file));
}

/** Finds examples by a name as any runner prints it, or by `file:line`. */
export function find<Example extends Findable>(examples: Example[], query: string): Found<Example> {
  const named = byName(examples, query);
  const placed = named.isExact ? [] : byPlace(examples, query);
  return placed.length > 0 ? { examples: placed, isExact: true } : named;
}
