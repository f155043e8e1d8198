// Vitest keeps transformed files on disk, and knows each by its own text. A flat spec also holds copies of other files.
//
// Vitest asks for our part of the key before Vite has said where any import leads, so that part cannot be worked out
// from the spec. It is a random token instead, which stays in our own cache for as long as the spec's inputs are unchanged.
import { randomUUID } from "node:crypto";
import { Files } from "../src/compiler/parse/files.js";
import { DiskCache } from "../src/project/disk-cache.js";
import type { Transformed } from "../src/project/integration.js";
import { inputsOf } from "../src/project/kept.js";

export interface Key {
  /** False keeps the file out of Vitest's cache. */
  token: string | false;
  /** The files that the spec has copied from. */
  dependencies: string[];
  /** Every file that the flat text rests on. Absent until the spec has been compiled. */
  inputs?: string[];
}

/** The keys of one environment's specs. */
export class VitestKeys {
  private readonly disk: DiskCache<Key>;
  /** The key that Vitest was last given for each file. */
  private readonly given = new Map<string, Key>();

  /** `options` are all that the flat text depends on, besides files. */
  constructor(options: unknown) {
    this.disk = new DiskCache(["keys for Vitest", options]);
  }

  /** False while Vitest has asked for no key, as when its cache is off. */
  get areInUse(): boolean {
    return this.given.size > 0;
  }

  /** `files` must resolve imports by our own rules, as they did when the key was kept. */
  give(files: Files, file: string): Key {
    const key = this.disk.read(files, file)?.facts ?? { token: randomUUID(), dependencies: [] };
    this.given.set(file, key);
    return key;
  }

  /** To be told of each result that Vitest is about to store. `seen` are the files as the compiler saw them. */
  keep(seen: Files, file: string, result: Transformed): void {
    const given = this.given.get(file);
    if (!given) return;
    const inputs = inputsOf(seen, file, result).sort();
    // A changed alias has led elsewhere. Vitest is storing this result under the old token, which must not come back.
    const hasMoved = given.inputs !== undefined && given.inputs.join("\0") !== inputs.join("\0");
    if (given.inputs && !hasMoved) return;

    // Vitest would serve a file without its warnings.
    const maySkipUs = result.warnings.length + result.errors.length === 0;
    const token = (!hasMoved && given.token) || randomUUID();
    const key = { token: maySkipUs && token, dependencies: result.dependencies, inputs };
    const files = new Files({ readFile: (each) => seen.read(each) });
    this.disk.write(files, file, inputs, key, "");
    this.given.set(file, key);
  }
}
