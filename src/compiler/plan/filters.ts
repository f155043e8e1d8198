import type { Declaration, Filter } from "../spec/tree.js";
import { literalOf, type Literal } from "../parse/ast.js";

export const COMPUTED = Symbol("computed");

/** What the compiler knows of some metadata. */
export interface KnownMeta {
  keys: Map<string, Literal | typeof COMPUTED>;
  /** Any other key may have been set by something computed. */
  isOpen: boolean;
}

export const NO_META: KnownMeta = { keys: new Map(), isOpen: false };

export function withMeta(outer: KnownMeta, declaration: Declaration | undefined): KnownMeta {
  if (!declaration?.meta.length) return outer;
  const meta = { keys: new Map(outer.keys), isOpen: outer.isOpen };
  for (const { key, node } of declaration.meta) {
    if (key === undefined) {
      // A spread may replace any key that came before it.
      meta.keys.clear();
      meta.isOpen = true;
    } else {
      const literal = literalOf(node);
      meta.keys.set(key, literal ? literal.value : COMPUTED);
    }
  }
  return meta;
}

export function lookUpMeta({ keys, isOpen }: KnownMeta, key: string): Literal | typeof COMPUTED {
  if (keys.has(key)) return keys.get(key);
  return isOpen ? COMPUTED : undefined;
}

export type Verdict = { runs: true; isFiltered: boolean } | { runs: false; reason: string };

const show = (value: Literal): string => JSON.stringify(value) ?? "not set";

/** Whether a hook runs. `own` is the metadata that `when` is matched against. */
export function applyFilter(filter: Filter | undefined, meta: KnownMeta, own = meta): Verdict {
  let isFiltered = filter?.isComputed ?? false;
  for (const [key, wanted] of filter?.when ?? []) {
    const actual = lookUpMeta(own, key);
    if (actual === COMPUTED) isFiltered = true;
    else if (actual !== wanted)
      return {
        runs: false,
        reason: `when wants ${key} to be ${show(wanted)}, and it is ${show(actual)}`,
      };
  }
  const unless = [...(filter?.unless ?? [])].map(([key, unwanted]) => ({
    key,
    unwanted,
    actual: lookUpMeta(meta, key),
  }));
  if (unless.length > 0 && unless.every(({ unwanted, actual }) => actual === unwanted)) {
    return {
      runs: false,
      reason: `unless rules out ${unless.map(({ key, unwanted }) => `${key} being ${show(unwanted)}`).join(" and ")}`,
    };
  }
  isFiltered ||=
    unless.length > 0 &&
    unless.every(({ unwanted, actual }) => actual === unwanted || actual === COMPUTED);
  return { runs: true, isFiltered };
}
