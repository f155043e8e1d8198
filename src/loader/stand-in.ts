// Reading the file is the one step that all loaders of CommonJS have in common.
import fs from "node:fs";
import { digest } from "../project/disk-cache.js";

type Call = (...args: unknown[]) => unknown;

/**
 * While `load` runs, the first read of `file` as text gets the text that `ask` returns, if it returns any.
 * `load` is given a function that ends this, which it must call before it runs the file.
 */
export function withStandIn<Result>(
  file: string,
  ask: () => string | undefined,
  load: (end: () => void) => Result,
): Result {
  const own = fs as unknown as Record<"readFileSync" | "statSync", Call>;
  const { readFileSync, statSync } = own;
  let isOver = false;
  const end = (): void => {
    if (!isOver) Object.assign(own, { readFileSync, statSync });
    isOver = true;
  };
  own.readFileSync = (path, options) => {
    if (path !== file || options === undefined) return readFileSync(path, options);
    own.readFileSync = readFileSync;
    const text = ask();
    if (text === undefined) return readFileSync(path, options);
    // @babel/register knows a file by its time, and would take its cached copy of another text for this one.
    own.statSync = (other, ...rest) => {
      const stats = statSync(other, ...rest) as fs.Stats;
      if (other === file) stats.mtime = new Date(parseInt(digest(text).slice(0, 10), 16));
      return stats;
    };
    return text;
  };
  try {
    return load(end);
  } finally {
    end();
  }
}
