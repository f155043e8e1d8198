// The `include` and `exclude` options.
import { posix } from "node:path";
import type picomatch from "picomatch";
import { lazyRequire } from "../compiler/lazy-require.js";
import { withSlashes } from "../compiler/paths.js";

/** The patterns are absolute. */
export interface Scope {
  include?: string[] | undefined;
  exclude?: string[] | undefined;
}

const loadMatcher = lazyRequire<typeof picomatch>("picomatch");
const matchers = new WeakMap<string[], (file: string) => boolean>();

/** A pattern that names a folder covers what is in it. */
export function absolutePatterns(
  patterns: string | readonly string[] | undefined,
  folder: string,
): string[] | undefined {
  const base = withSlashes(folder).replace(/[()[\]{}*?!+@|]/g, "\\$&");
  const absolute = (pattern: string): string =>
    (/^(\/|\w:)/.test(pattern) ? pattern : posix.join(base, pattern)).replace(/\/$/, "");
  return patterns === undefined
    ? undefined
    : [patterns].flat().flatMap((pattern) => [absolute(pattern), `${absolute(pattern)}/**`]);
}

function matches(patterns: string[], file: string): boolean {
  if (!matchers.has(patterns)) matchers.set(patterns, loadMatcher()(patterns, { dot: true }));
  return matchers.get(patterns)!(withSlashes(file));
}

export function isInScope({ include, exclude }: Scope, file: string): boolean {
  return (!include || matches(include, file)) && !(exclude && matches(exclude, file));
}
