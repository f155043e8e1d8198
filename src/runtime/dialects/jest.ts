import { isThenable, kindOf } from "../errors.js";
import { placeholder, type Row } from "../tables.js";
import { titleOf } from "../titles.js";
import type { Callback, Group, Rules, Steps, Test } from "../types.js";
import { untilDone } from "./done.js";
import { inspect, textOf } from "./inspect.js";

export const jestRules: Rules = { hasNoZeroTimeout: true, overlapDepth: 0, focus: jestFocus };

/** A skipped test's focus does not count, and only a focused test in the very same group narrows a group's. */
function jestFocus(tests: Test[]): void {
  for (const test of tests) if (test.skipped !== undefined) test.options.only = false;
  const narrowed = new Set<Group | undefined>(
    tests.filter(({ options }) => options.only).map(({ options }) => options.group),
  );
  for (const { options } of tests) {
    const isInFocusedGroup = options.group?.chain.some((outer) => outer.options.only);
    options.only ||= isInFocusedGroup && !narrowed.has(options.group);
  }
}

const jestContexts = new WeakMap<Steps, object>();

/** Calls a hook or a body as Jest does. A parameter beyond the table's row is `done`. */
export function callJest(steps: Steps, callback: Callback, row: unknown[] = []): unknown {
  if (!jestContexts.has(steps)) jestContexts.set(steps, {});
  const context = jestContexts.get(steps);
  if (callback.length > row.length)
    return untilDone(steps, (done) => callback.call(context, ...row, done), true);
  const result = steps.withValues(() => callback.apply(context, row));
  if (kindOf(result) === "Generator") return drive(result as Generator);
  if (result === undefined || isThenable(result) || !steps.inBody) return result;
  throw new Error(
    `In Jest, a test may return only a promise, and this one returned ${pretty(result)}.`,
  );
}

/** Runs `function* () { yield promise; }` as if each `yield` were an `await`. */
async function drive(generator: Generator): Promise<void> {
  let step = generator.next();
  while (!step.done) {
    step = await Promise.resolve(step.value).then(
      generator.next.bind(generator),
      generator.throw.bind(generator),
    );
  }
}

export function jestRows(table: unknown[], template: unknown, isTagged = false): Row[] {
  const title = titleOf(template);
  if (!Array.isArray(table) || table.length === 0)
    throw new Error(`.each() needs an array with at least one row, for "${title}".`);
  const spreads = table.every(Array.isArray);
  const hasPlaceholder = /%[#Odfijops]/.test(title.replaceAll("%%", ""));
  const holdsObjects = !spreads && table.every((row) => typeof row === "object" && row !== null);
  const usesVariables = isTagged || (holdsObjects && !hasPlaceholder);
  return table.map((row, index) => {
    const args = spreads ? (row as unknown[]) : [row];
    if (usesVariables) return [withVariables(title, row as object, index), args];
    return [withPlaceholders(title, args, index), args];
  });
}

/** Fills in a title such as "adds %i and %i". Jest replaces only the first `%#` and the first `%$`. */
function withPlaceholders(title: string, args: unknown[], index: number): string {
  const unused = [...args];
  const counters = new Map([
    ["%#", index],
    ["%$", index + 1],
  ]);
  return title.replace(/%[%#$Odfijops]/g, (token) => {
    const counter = counters.get(token);
    counters.delete(token);
    if (counter !== undefined) return String(counter);
    if (token === "%%") return "%";
    if (unused.length === 0 || token === "%#" || token === "%$") return token;
    const value = unused.shift();
    if (token === "%p") return pretty(value);
    // Jest leaves these to Node, so that is the exact answer wherever there is a Node.
    const format =
      token === "%j" ? undefined : globalThis.process?.getBuiltinModule?.("util").format;
    if (format) return format(token, value);
    return ["%o", "%O"].includes(token) ? inspect(value) : placeholder(token, value, textOf);
  });
}

/** Matches `$key` and `$key.a.b`, for the keys that a row has. */
function variablesOf(row: object): RegExp {
  const keys = Object.keys(row).filter(Boolean);
  const longestFirst = keys.sort((a, b) => b.length - a.length);
  const escaped = longestFirst.map((key) => key.replace(/\W/g, "\\$&"));
  const never = "(?!)";
  return new RegExp(`\\$(?:${escaped.join("|") || never})[.\\w]*`, "g");
}

/** Fills in a title such as "greets $user.name". */
function withVariables(title: string, row: object, index: number): string {
  const fill = (match: string): string => {
    let value: unknown = row;
    for (const key of match.slice(1).split(".")) {
      if (value === null || value === undefined || !Object.hasOwn(Object(value) as object, key))
        break;
      value = (value as Record<string, unknown>)[key];
    }
    return Object(value) === value ? pretty(value) : String(value);
  };
  return title.replace(variablesOf(row), fill).replace("$#", String(index)).replaceAll("%%", "%");
}

/** Jest's one-line form of a value, one level deep. */
function pretty(value: unknown, isInner = false): string {
  if (typeof value === "string") return `"${value.replace(/["\\]/g, "\\$&")}"`;
  if (typeof value === "function") return `[Function ${value.name || "anonymous"}]`;
  if (typeof value !== "object" || value === null) return textOf(value);
  const kind = kindOf(value);
  const { toJSON, constructor } = value as {
    toJSON?: () => unknown;
    constructor?: { name: string };
  };
  if (kind === "Date") return Number.isNaN(+value) ? "Date { NaN }" : (value as Date).toISOString();
  if (kind === "RegExp") return String(value);
  if (kind === "Error") return `[${Error.prototype.toString.call(value)}]`;
  if (isInner) return `[${constructor?.name || "Object"}]`;
  if (typeof toJSON === "function") return pretty(toJSON.call(value));
  const inner = (item: unknown): string => (item === value ? "[Circular]" : pretty(item, true));
  if (kind.endsWith("Array")) return `[${Array.from(value as unknown[], inner).join(", ")}]`;
  if (kind === "Set") return `Set {${Array.from(value as Set<unknown>, inner).join(", ")}}`;
  const entry = (pair: unknown[]): string => pair.map(inner).join(" => ");
  if (kind === "Map")
    return `Map {${Array.from(value as Map<unknown, unknown>, entry).join(", ")}}`;
  const fields = Object.keys(value)
    .sort()
    .map((key) => `${pretty(key)}: ${inner((value as Record<string, unknown>)[key])}`);
  return `{${fields.join(", ")}}`;
}
