import type { Meta } from "./types.js";
import { isThenable } from "./errors.js";

function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  const isData = (value: unknown): value is Meta =>
    Array.isArray(value) || (value as object | undefined)?.constructor?.name === "Object";
  return isData(a) && isData(b) && Object.keys(a).length === Object.keys(b).length && holds(a, b);
}

function holds(meta: Meta, wanted: Meta): boolean {
  return Object.keys(wanted).every((key) => isSame(meta[key], wanted[key]));
}

type Filter = Meta | ((meta: Meta) => unknown);

/** For the filters that depend on something computed. `own` is what `when` is matched against. */
export function matches(
  { when = {}, unless = {} }: { when?: Filter; unless?: Filter } = {},
  meta: Meta,
  own = meta,
): boolean {
  const isWanted = typeof when === "function" ? answerOf(when, own) : holds(own, when);
  if (!isWanted) return false;
  if (typeof unless === "function") return !answerOf(unless, meta);
  return Object.keys(unless).length === 0 || !holds(meta, unless);
}

/** A promise would always count as a yes. */
function answerOf(filter: (meta: Meta) => unknown, meta: Meta): boolean {
  const answer = filter(meta);
  if (isThenable(answer)) throw new TypeError("A hook's when or unless cannot be asynchronous.");
  return Boolean(answer);
}
