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
  if (patterns === undefined) return undefined;
  const escapedFolder = withSlashes(folder).replace(/[()[\]{}*?!+@|]/g, "\\$&");
  return [patterns].flat().flatMap((pattern) => {
    const isAbsolute = /^(\/|\w:)/.test(pattern);
    const whole = isAbsolute ? pattern : posix.join(escapedFolder, pattern);
    const path = whole.replace(/\/$/, "");
    return [path, `${path}/**`];
  });
}

function matches(patterns: string[], file: string): boolean {
  if (!matchers.has(patterns)) matchers.set(patterns, loadMatcher()(patterns, { dot: true }));
  return matchers.get(patterns)!(withSlashes(file));
}

export function isInScope({ include, exclude }: Scope, file: string): boolean {
  if (exclude && matches(exclude, file)) return false;
  return !include || matches(include, file);
}
