// The rows of `.each`, and their titles in specflat's words. Each runner's dialect has its own.
import { titleOf } from "./titles.js";

export type Row = [title: string, args: unknown[]];

export function rows(table: Iterable<unknown>, title: unknown): Row[] {
  const all = [...table];
  if (all.length === 0)
    throw new Error(`The table of "${titleOf(title)}" is empty, so it declares nothing.`);
  const spreads = all.every(Array.isArray);
  return all.map((row, index) => {
    const args = spreads ? (row as unknown[]) : [row];
    return [rowTitle(titleOf(title), args, index), args];
  });
}

/** Fills in `%s` and its like from the row's items in turn, and `$a.b` from the members of its first item. */
function rowTitle(template: string, args: unknown[], index: number): string {
  const [first] = args;
  const unused = [...args];
  const hasMember = (key: string): boolean => Object(first) === first && key in (first as object);
  return template.replace(/%[sdij#%]|\$(\w+(?:\.\w+)*)/g, (token, path?: string) => {
    if (path) return hasMember(path.split(".")[0]!) ? show(lookUp(first, path)) : token;
    if (token === "%%") return "%";
    if (token === "%#") return String(index);
    return unused.length > 0 ? placeholder(token, unused.shift(), show) : token;
  });
}

/** A table written as a tagged template: a line of headings, then the cells. */
export function tableOf([headings]: TemplateStringsArray, ...cells: unknown[]): object[] {
  const keys = headings!.replace(/\s/g, "").split("|");
  if (cells.length % keys.length !== 0)
    throw new Error(`The table's last row does not have a cell for each of ${keys.join(" | ")}.`);
  return Array.from({ length: cells.length / keys.length }, (_, row) =>
    Object.fromEntries(keys.map((key, column) => [key, cells[row * keys.length + column]])),
  );
}

export function lookUp(row: unknown, path: string): unknown {
  return path
    .split(".")
    .reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], row);
}

/** The text for `%j`, `%s`, `%d`, `%i` or `%f`, as in Node's `util.format`. */
export function placeholder(
  token: string,
  value: unknown,
  asText: (value: unknown) => string,
): string {
  if (token === "%j") return json(value);
  if (token === "%s") return asText(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "symbol") return "NaN";
  const parse = token === "%i" ? parseInt : parseFloat;
  const number = token === "%d" ? Number(value) : parse(String(value));
  return Object.is(number, -0) ? "-0" : String(number);
}

function json(value: unknown): string {
  const withBigInts = (_: string, entry: unknown): unknown =>
    typeof entry === "bigint" ? `${entry}n` : entry;
  try {
    return String(JSON.stringify(value, withBigInts));
  } catch {
    return "[Circular]";
  }
}

function show(value: unknown): string {
  if (typeof value === "function") return titleOf(value);
  const isData =
    Array.isArray(value) ||
    (Object(value) === value && [undefined, {}.toString].includes((value as object).toString));
  return isData ? json(value) : String(value);
}
