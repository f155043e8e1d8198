// The cache on disk, for the hosts that hand over a file's text and take flat text back.
import { decodeLeniently } from "../compiler/parse/decode.js";
import type { Files } from "../compiler/parse/files.js";
import { leadsTo, mayHoldSpecs } from "../compiler/parse/scan.js";
import { DiskCache } from "./disk-cache.js";
import type { Transformed } from "./integration.js";

/** The cache knows a file by what is on disk, and an earlier plugin may have changed its text. */
function isAsOnDisk(files: Files, file: string, text: string): boolean {
  const content = files.read(file);
  return content !== undefined && decodeLeniently(content) === text;
}

/** The files that a result rests on. Any import may decide whether a spec can be flat, even one that nothing is copied from. */
export function inputsOf(files: Files, file: string, { dependencies }: Transformed): string[] {
  const reached = new Set<string>();
  for (const start of [file, ...dependencies]) {
    if (!reached.has(start) && mayHoldSpecs(files, start))
      leadsTo(files, start, () => false, reached);
  }
  return [...new Set([...dependencies, ...reached])];
}

export class KeptResults {
  private readonly disk: DiskCache<Omit<Transformed, "code" | "spec">>;

  /** `options` are all that a result depends on, besides files. */
  constructor(options: unknown) {
    this.disk = new DiskCache(options);
  }

  read(files: Files, file: string, text: string): Transformed | undefined {
    const known = isAsOnDisk(files, file, text) ? this.disk.read(files, file) : undefined;
    return known && { ...known.facts, code: known.code };
  }

  write(files: Files, file: string, text: string, result: Transformed): void {
    const { code, spec: _, ...facts } = result;
    if (code === undefined || result.errors.length > 0 || !isAsOnDisk(files, file, text)) return;
    this.disk.write(files, file, inputsOf(files, file, result), facts, code);
  }
}
