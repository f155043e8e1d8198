import type * as getTsconfig from "get-tsconfig";
import { lazyRequire } from "../lazy-require.js";
import { readBytes, readTextLeniently } from "./decode.js";

export const loadTsconfigReader = lazyRequire<typeof getTsconfig>("get-tsconfig");

/** get-tsconfig asks its cache before it reads a file as UTF-8. This one reads UTF-16 too, as tsc does, and notes each file. */
export class TsconfigReads extends Map<string, string> {
  readonly files: string[] = [];

  override get(call: string): string | undefined {
    const file = /^readFileSync:(.*):utf8$/.exec(call)?.[1];
    if (file === undefined) return super.get(call);
    this.files.push(file);
    return readTextLeniently(file);
  }
}

/** The paths of an alias, if the nearest tsconfig.json or one that it extends is in UTF-16, which oxc-resolver cannot read. */
export function pathsInUtf16Tsconfig(specifier: string, importer: string): string[] {
  const { getTsconfig, createPathsMatcher } = loadTsconfigReader();
  const reads = new TsconfigReads();
  try {
    const tsconfig = getTsconfig(importer, "tsconfig.json", reads);
    const isUtf16 = reads.files.some((file) => readBytes(file)?.includes(0));
    if (!isUtf16 || !tsconfig) return [];
    return createPathsMatcher(tsconfig)?.(specifier) ?? [];
  } catch {
    return [];
  }
}
