// The `when` and `unless` of a hook, where the compiler could not settle them.
import type { Meta } from "./types.js";
import { isThenable } from "./errors.js";

function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isPlainData(a) || !isPlainData(b)) return false;
  return Object.keys(a).length === Object.keys(b).length && holds(a, b);
}

function isPlainData(value: unknown): value is Meta {
  return Array.isArray(value) || (value as object | undefined)?.constructor?.name === "Object";
}

function holds(meta: Meta, wanted: Meta): boolean {
  return Object.keys(wanted).every((key) => isSame(meta[key], wanted[key]));
}

type Filter = Meta | ((meta: Meta) => unknown);

/** Whether a hook applies. `when` is matched against `own`, and `unless` against `meta`. */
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

/** Calls a filter, and refuses a promise, which would always count as a yes. */
function answerOf(filter: (meta: Meta) => unknown, meta: Meta): boolean {
  const answer = filter(meta);
  if (isThenable(answer)) throw new TypeError("A hook's when or unless cannot be asynchronous.");
  return Boolean(answer);
}
