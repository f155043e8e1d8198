import { existsSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { linkedMap } from "../../compiler/parse/source-maps.js";
import { isInside, withSlashes } from "../../compiler/paths.js";
import { writeAtomically } from "../../project/atomic.js";
import { digest, digestOfFile } from "../../project/disk-cache.js";
import { MANIFEST } from "../inputs.js";

interface Entry {
  source: string;
  digest: string;
}

/** Paths are relative to the output folder. */
interface Manifest {
  version: 1;
  outputs: Record<string, Entry>;
}

/** The output folder, and the record of which files in it are ours. */
export class Outputs {
  private readonly folder: string;
  private readonly entries = new Map<string, Entry>();

  constructor(folder: string) {
    this.folder = folder;
    try {
      const { version, outputs } = JSON.parse(
        readTextLeniently(join(folder, MANIFEST))!,
      ) as Manifest;
      for (const [path, entry] of version === 1 ? Object.entries(outputs) : []) {
        if (isInside(folder, resolve(folder, path)))
          this.entries.set(resolve(folder, path), {
            source: resolve(folder, entry.source),
            digest: entry.digest,
          });
      }
    } catch {
      // With no record, nothing is known to be ours, and nothing is removed.
    }
  }

  owns(output: string): boolean {
    return this.entries.has(output);
  }

  /** A write that fails takes the old output with it, which would otherwise pass for the new. */
  write(output: string, source: string, content: string | Uint8Array, mode?: number): void {
    const entry = { source, digest: digest(content) };
    try {
      if (digestOfFile(output) !== entry.digest) writeAtomically(output, content, mode);
    } catch (error) {
      if (this.owns(output)) this.remove(output);
      throw error;
    }
    this.entries.set(output, entry);
  }

  /** Removes what was built from a source that now has errors. If the record is lost, the map tells whose output it is. */
  withdraw(output: string, source: string): void {
    const isOfSource = linkedMap(
      readTextLeniently(output) ?? "",
      output,
      readTextLeniently,
    )?.sources.includes(source);
    for (const path of [output, `${output}.map`])
      if (isOfSource || this.owns(path)) this.remove(path);
  }

  private remove(output: string): void {
    rmSync(output, { force: true });
    this.entries.delete(output);
    for (
      let folder = dirname(output);
      folder !== this.folder && existsSync(folder) && readdirSync(folder).length === 0;
      folder = dirname(folder)
    )
      rmdirSync(folder);
  }

  /** Removes the outputs that are stale, unless someone has changed them since they were written. */
  sweep(isStale: (output: string, source: string) => boolean): void {
    for (const [output, entry] of this.entries) {
      if (!isStale(output, entry.source)) continue;
      if (digestOfFile(output) === entry.digest) this.remove(output);
      else this.entries.delete(output);
    }
  }

  save(): void {
    const shown = (path: string): string => withSlashes(relative(this.folder, path));
    const outputs = Object.fromEntries(
      [...this.entries]
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .map(([output, entry]) => [shown(output), { ...entry, source: shown(entry.source) }]),
    );
    writeAtomically(
      join(this.folder, MANIFEST),
      `${JSON.stringify({ version: 1, outputs } satisfies Manifest, null, 1)}\n`,
    );
  }
}
