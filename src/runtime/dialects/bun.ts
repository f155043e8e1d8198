import { lookUp, placeholder, type Row } from "../tables.js";
import { titleOf } from "../titles.js";
import type { Callback, Rules, Steps } from "../types.js";
import { untilDone } from "./done.js";
import { inspect } from "./inspect.js";

export const bunRules: Rules = {};

/** Calls a hook or a body as Bun does. A parameter beyond the table's row is `done`. */
export function callBun(steps: Steps, callback: Callback, row: unknown[] = []): unknown {
  if (callback.length > row.length) return untilDone(steps, (done) => callback(...row, done));
  return steps.withValues(() => callback(...row));
}

/** Unlike Jest, Bun takes an empty table, and spreads each row that is an array whatever the others are. */
export function bunRows(table: unknown[], template: unknown): Row[] {
  const title = titleOf(template);
  if (!Array.isArray(table)) throw new Error(`.each() needs an array, for "${title}".`);
  return table.map((row, index) => {
    const args = Array.isArray(row) ? (row as unknown[]) : [row];
    return [bunTitle(title, args, index), args];
  });
}

function bunTitle(template: string, args: unknown[], index: number): string {
  const [first] = args;
  const unused = [...args];
  const fixed: Record<string, unknown> = { "%%": "%", "%#": index, "$#": index, "%$": index + 1 };
  const asText = (value: unknown): string => (typeof value === "string" ? value : onOneLine(value));
  return template.replace(/%[%#$Odfijops]|\$#|\$(\w+(?:\.\w+)*)/g, (token, path?: string) => {
    if (token in fixed) return String(fixed[token]);
    if (path) {
      const value = Object(first) === first ? lookUp(first, path) : undefined;
      return value === undefined ? token : asText(value);
    }
    if (unused.length === 0) return token;
    const value = unused.shift();
    return ["%o", "%O", "%p"].includes(token)
      ? onOneLine(value)
      : placeholder(token, value, asText);
  });
}

function onOneLine(value: unknown): string {
  const { Bun } = globalThis as { Bun?: { inspect(value: unknown, options: object): string } };
  return Bun ? Bun.inspect(value, { compact: true }) : inspect(value);
}
