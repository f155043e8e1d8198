import { existsSync, mkdirSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { readTextLeniently } from "../../compiler/parse/decode.js";
import { linkedMap } from "../../compiler/parse/source-maps.js";
import { isInside, withSlashes } from "../../compiler/paths.js";
import { digest, digestOfFile } from "../../project/disk-cache.js";
import { MANIFEST } from "../inputs.js";
import { writeFile, writing } from "../write.js";
import {
  abandonedJournals,
  appendNote,
  closeJournal,
  removeDrafts,
  type Journal,
} from "./journal.js";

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
  private readonly abandoned: Journal[];

  constructor(folder: string) {
    this.folder = folder;
    this.abandoned = abandonedJournals(folder);
    this.readManifest();
    for (const journal of this.abandoned) this.recover(journal);
  }

  private readManifest(): void {
    try {
      const text = readTextLeniently(join(this.folder, MANIFEST))!;
      const { version, outputs } = JSON.parse(text) as Manifest;
      if (version === 1)
        for (const [path, entry] of Object.entries(outputs)) this.adopt(path, entry);
    } catch {
      // With no record, nothing is known to be ours, and nothing is removed.
    }
  }

  /** Takes over what a killed build wrote, and removes what it had half written. */
  private recover({ pid, notes }: Journal): void {
    const folders = new Set([this.folder]);
    for (const note of notes) {
      const output = resolve(this.folder, note.output);
      if (!isInside(this.folder, output)) continue;
      folders.add(dirname(output));
      if (digestOfFile(output) === note.digest) this.adopt(note.output, note);
    }
    for (const folder of folders) removeDrafts(folder, pid);
  }

  private adopt(path: string, { source, digest }: Entry): void {
    const output = resolve(this.folder, path);
    if (isInside(this.folder, output))
      this.entries.set(output, { source: resolve(this.folder, source), digest });
  }

  private relative(path: string): string {
    return withSlashes(relative(this.folder, path));
  }

  /** Says that an output is about to be written. The manifest comes first, since it marks the folder as holding no sources. */
  private announce(output: string, { source, digest }: Entry): void {
    mkdirSync(this.folder, { recursive: true });
    appendNote(this.folder, {
      output: this.relative(output),
      source: this.relative(source),
      digest,
    });
    if (!existsSync(join(this.folder, MANIFEST))) this.writeManifest();
  }

  owns(output: string): boolean {
    return this.entries.has(output);
  }

  /** A write that fails takes the old output with it, which would otherwise pass for the new. */
  write(output: string, source: string, content: string | Uint8Array, mode?: number): void {
    const entry = { source, digest: digest(content) };
    try {
      if (digestOfFile(output) !== entry.digest)
        writing(`${displayPath(output)} for ${displayPath(source)}`, () => {
          this.announce(output, entry);
          writeFile(output, content, mode);
        });
    } catch (error) {
      if (this.owns(output)) this.remove(output);
      throw error;
    }
    this.entries.set(output, entry);
  }

  /** Removes what was built from a source that now has errors. If the record is lost, the map tells whose output it is. */
  withdraw(output: string, source: string): void {
    const map = linkedMap(readTextLeniently(output) ?? "", output, readTextLeniently);
    const isOfSource = map?.sources.includes(source);
    for (const path of [output, `${output}.map`])
      if (isOfSource || this.owns(path)) this.remove(path);
  }

  private remove(output: string): void {
    rmSync(output, { force: true });
    this.entries.delete(output);
    const isEmpty = (folder: string): boolean =>
      existsSync(folder) && readdirSync(folder).length === 0;
    let folder = dirname(output);
    while (folder !== this.folder && isEmpty(folder)) {
      rmdirSync(folder);
      folder = dirname(folder);
    }
  }

  /** Removes the outputs that are stale, unless someone has changed them since they were written. */
  sweep(isStale: (output: string, source: string) => boolean): void {
    for (const [output, entry] of this.entries) {
      if (!isStale(output, entry.source)) continue;
      if (digestOfFile(output) === entry.digest) this.remove(output);
      else this.entries.delete(output);
    }
  }

  /** Saves after a failed build, and throws nothing that would hide that failure. The journal stays if saving fails. */
  tryToSave(): void {
    try {
      this.save();
    } catch {
      // The disk is likely full.
    }
  }

  save(): void {
    this.writeManifest();
    for (const { path } of this.abandoned) rmSync(path, { force: true });
    closeJournal(this.folder);
  }

  private writeManifest(): void {
    const manifest: Manifest = { version: 1, outputs: {} };
    const sorted = [...this.entries].sort(([a], [b]) => (a < b ? -1 : 1));
    for (const [output, { source, digest }] of sorted)
      manifest.outputs[this.relative(output)] = { source: this.relative(source), digest };
    writeFile(join(this.folder, MANIFEST), `${JSON.stringify(manifest, null, 1)}\n`);
  }
}
