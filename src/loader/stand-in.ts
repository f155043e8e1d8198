// Reading the file is the one step that all loaders of CommonJS have in common.
import fs from "node:fs";
import { digest } from "../project/disk-cache.js";

type Call = (...args: unknown[]) => unknown;

/**
 * While `load` runs, the first read of `file` as text gives what `ask` does, if that is anything. The next `stat` of it then gives
 * a time that stands for that text, since @babel/register would otherwise take its cached copy of another text for this one's.
 * `load` gets a way to end this, which it must call before it runs the file.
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
