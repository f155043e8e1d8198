import type { Meta } from "./types.js";

function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  const isData = (value: unknown): value is Meta =>
    Array.isArray(value) || (value as object | undefined)?.constructor?.name === "Object";
  return isData(a) && isData(b) && Object.keys(a).length === Object.keys(b).length && holds(a, b);
}

function holds(meta: Meta, wanted: Meta): boolean {
  return Object.keys(wanted).every((key) => isSame(meta[key], wanted[key]));
}

/** For the filters that depend on something computed. `own` is what `when` is matched against. */
export function matches(
  { when = {}, unless = {} }: { when?: Meta; unless?: Meta } = {},
  meta: Meta,
  own = meta,
): boolean {
  return holds(own, when) && !(Object.keys(unless).length > 0 && holds(meta, unless));
}
