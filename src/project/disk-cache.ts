import { hash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { readBytes } from "../compiler/parse/decode.js";
import type { Files } from "../compiler/parse/files.js";
import { mayHoldSpecs, scanFile } from "../compiler/parse/scan.js";
import { isInstalled } from "../compiler/paths.js";
import { needsLowering } from "../compiler/typescript/javascript.js";
import { optionsOf } from "../compiler/typescript/tsconfig.js";
import { writeAtomically } from "./atomic.js";
import { buildStamp } from "./version.js";

interface Header<Facts> {
  /** The fingerprints of the source and of each dependency. */
  inputs: Record<string, string>;
  facts: Facts;
}

export const digest = (content: string | Uint8Array): string => hash("sha1", content);

export function digestOfFile(file: string): string {
  const bytes = readBytes(file);
  return bytes ? digest(bytes) : "";
}

export function cacheFolder(): string {
  const { SPECFLAT_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  if (SPECFLAT_CACHE_DIR) return SPECFLAT_CACHE_DIR;
  if (existsSync("node_modules")) return join(process.cwd(), "node_modules", ".cache", "specflat");
  return join(XDG_CACHE_HOME || join(homedir(), ".cache"), "specflat");
}

/** Splits text at its first line break. */
function splitFirstLine(text: string): [first: string, rest: string] {
  const end = text.indexOf("\n");
  return [text.slice(0, end), text.slice(end + 1)];
}

/** Where a file's imports lead, which a new file, a link, an upgrade or a distant tsconfig.json can change. */
function destinationsOf(files: Files, file: string): string[] {
  if (!mayHoldSpecs(files, file)) return [];
  return scanFile(files, file)
    .imports.flatMap(({ specifier, format }) => files.resolve(specifier, file, format) ?? [])
    .map((each) => (isInstalled(each) ? `${each}@${files.manifestOf(each).version}` : each));
}

/** Covers a file's bytes, and what outside it decides their meaning. */
function fingerprint(files: Files, file: string): string {
  return files.fact(`fingerprint ${file}`, () => {
    const content = files.read(file);
    if (content === undefined) return "";
    const { type } = files.manifestOf(file);
    // A tsconfig.json that was read is an input itself, but a nearer one may appear.
    const tsconfig = files.nearest("tsconfig.json", file);
    return digest([digest(content), type, tsconfig, ...destinationsOf(files, file)].join("\0"));
  });
}

/** One entry for each file and set of options: a checksum, a line of JSON, and the code. */
export class DiskCache<Facts> {
  private readonly folder = cacheFolder();
  private readonly salt: string;
  private readonly stamp = buildStamp();

  constructor(options: unknown) {
    this.salt = JSON.stringify(options);
  }

  read(files: Files, file: string): { facts: Facts; code: string } | undefined {
    try {
      const [checksum, body] = splitFirstLine(readFileSync(this.entryFor(files, file), "utf8"));
      if (checksum !== this.checksumOf(body)) return undefined;
      const [header, code] = splitFirstLine(body);
      const { inputs, facts } = JSON.parse(header) as Header<Facts>;
      const isUnchanged = (input: string): boolean => fingerprint(files, input) === inputs[input];
      return Object.keys(inputs).every(isUnchanged) ? { facts, code } : undefined;
    } catch {
      return undefined;
    }
  }

  /** `files` must be those that the compiler read, since the disk may have changed by now. */
  write(files: Files, file: string, dependencies: string[], facts: Facts, code: string): void {
    const inputs = Object.fromEntries(
      [file, ...dependencies].map((input) => [input, fingerprint(files, input)]),
    );
    const body = `${JSON.stringify({ inputs, facts } satisfies Header<Facts>)}\n${code}`;
    try {
      writeAtomically(this.entryFor(files, file), `${this.checksumOf(body)}\n${body}`);
    } catch {
      // A cache that cannot be written costs only time.
    }
  }

  /** An entry that another build of specflat wrote fails this check, as a damaged one does. */
  private checksumOf(body: string): string {
    return digest(this.stamp + body);
  }

  private entryFor(files: Files, file: string): string {
    const settings = [files.manifestOf(file).type, needsLowering(file) && optionsOf(files, file)];
    return join(this.folder, digest(this.salt + JSON.stringify(settings) + file));
  }
}
