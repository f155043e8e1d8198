// Matches a hook's `when` and `unless` against metadata, as far as that can be done at compile time.
import { literalOf, type Literal } from "../parse/ast.js";
import type { Declaration, Filter } from "../spec/tree.js";

/** Stands for a value that only run time knows. */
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

const RUNS: Verdict = { runs: true, isFiltered: false };

/** Whether a hook runs. `own` is the metadata that `when` is matched against. */
export function applyFilter(filter: Filter | undefined, meta: KnownMeta, own = meta): Verdict {
  if (!filter) return RUNS;
  let isFiltered = filter.isComputed;
  for (const [key, wanted] of filter.when ?? []) {
    const actual = lookUpMeta(own, key);
    if (actual === COMPUTED) {
      isFiltered = true;
    } else if (actual !== wanted) {
      const reason = `when wants ${key} to be ${show(wanted)}, and it is ${show(actual)}`;
      return { runs: false, reason };
    }
  }

  // `unless` rules a hook out only if all of its keys match.
  const unless = [...(filter.unless ?? [])];
  const isOpen = ([key]: [string, Literal]): boolean => lookUpMeta(meta, key) === COMPUTED;
  const mayMatch = unless.every(
    (entry) => isOpen(entry) || lookUpMeta(meta, entry[0]) === entry[1],
  );
  if (unless.length === 0 || !mayMatch) return { runs: true, isFiltered };
  if (unless.some(isOpen)) return { runs: true, isFiltered: true };
  const matches = unless.map(([key, unwanted]) => `${key} being ${show(unwanted)}`);
  return { runs: false, reason: `unless rules out ${matches.join(" and ")}` };
}
