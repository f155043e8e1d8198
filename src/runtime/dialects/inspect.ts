import { kindOf } from "../errors.js";

/** A value as Vitest writes it in a title. */
export function inspect(value: unknown, depth = 2): string {
  if (typeof value === "string") return singleQuoted(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return value.name ? `[Function ${value.name}]` : "[Function]";
  if (value === 0) return Object.is(value, -0) ? "-0" : "+0";
  if (typeof value !== "object" || value === null) return String(value);
  const kind = kindOf(value);
  if (kind === "Date") return (value as Date).toJSON() ?? "Invalid Date";
  if (kind === "RegExp" || kind === "Error") return String(value);
  if (depth < 0) return `[${kind}]`;
  const inner = (item: unknown): string => inspect(item, depth - 1);
  const list = (open: string, items: string[], close: string): string =>
    items.length > 0 ? `${open} ${items.join(", ")} ${close}` : open + close;
  if (kind === "Array") return list("[", (value as unknown[]).map(inner), "]");
  if (kind === "Set") return list("Set{", Array.from(value as Set<unknown>, inner), "}");
  const entry = (pair: unknown[]): string => pair.map(inner).join(" => ");
  if (kind === "Map") return list("Map{", Array.from(value as Map<unknown, unknown>, entry), "}");
  const name = (value as { constructor?: { name: string } }).constructor?.name ?? "Object";
  const fields = Object.entries(value).map(
    ([key, item]) => `${/^[a-z_]\w*$/i.test(key) ? key : inspect(key)}: ${inner(item)}`,
  );
  return list(name === "Object" ? "{" : `${name}{`, fields, "}");
}

function singleQuoted(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1);
  return `'${escaped.replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;
}

/** What `%s` gives. */
export function textOf(value: unknown): string {
  if (typeof value === "string" || typeof value === "function" || Object.is(value, 0))
    return String(value);
  const hasOwnText =
    Object(value) === value && ![undefined, {}.toString].includes((value as object).toString);
  return hasOwnText ? String(value) : inspect(value);
}
