import { OptionError } from "../../compiler/options.js";
import type { Test } from "../../runtime/types.js";

export interface Filters {
  grep?: string;
  tag?: string[];
}

function patternOf(text: string): RegExp | undefined {
  try {
    return new RegExp(text);
  } catch {
    return undefined;
  }
}

// db, type=api, ~slow
function tagFilter(tag: string): (test: Test) => boolean {
  const [, negation, key, wanted] = /^([~!]?)([^=:]+)(?:[=:](.*))?$/s.exec(tag) ?? [];
  if (key === undefined) throw new OptionError(`--tag takes key, key=value or ~key, not "${tag}".`);
  const hasTag = ({ meta }: Test): boolean => {
    const value = Object.hasOwn(meta, key) ? meta[key] : undefined;
    if (wanted === undefined) return Boolean(value);
    return value !== undefined && [value].flat().map(String).includes(wanted);
  };
  return negation ? (test) => !hasTag(test) : hasTag;
}

/** Matches a name that holds the text, or that matches it as a regular expression. */
function nameFilter(text: string): (test: Test) => boolean {
  const pattern = patternOf(text);
  return ({ name }) => name.includes(text) || pattern?.test(name) === true;
}

export function filterOf({ grep, tag = [] }: Filters): (test: Test) => boolean {
  const filters = tag.map(tagFilter);
  if (grep !== undefined) filters.unshift(nameFilter(grep));
  return (test) => filters.every((matches) => matches(test));
}

/** An order that depends on the seed and the key alone, so that part of a run keeps the order that it had in the whole. */
export function rankOf(seed: number, key: string): number {
  // FNV-1a, and then the finaliser of MurmurHash3, which spreads keys that differ only at their end.
  let hash = seed ^ 0x811c9dc5;
  for (let index = 0; index < key.length; index += 1)
    hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** Shuffles within each group, so that no group has to be entered twice. */
export function shuffled(tests: Test[], seed: number): Test[] {
  const ranksAlong = (path: string[]): number[] =>
    path.map((_, depth) => rankOf(seed, path.slice(0, depth + 1).join("\0")));
  const ranks = new Map(tests.map((test) => [test, ranksAlong(test.path)]));
  return tests.toSorted((a, b) => {
    const left = ranks.get(a)!;
    const right = ranks.get(b)!;
    const depth = left.findIndex((rank, index) => rank !== right[index]);
    return depth < 0 ? left.length - right.length : left[depth]! - (right[depth] ?? -1);
  });
}
