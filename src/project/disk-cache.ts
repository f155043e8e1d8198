import { hash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { readBytes } from "../compiler/parse/decode.js";
import { writeAtomically } from "./atomic.js";
import { buildStamp } from "./version.js";

interface Header<Facts> {
  /** The digests of the source and of each dependency. A file that did not exist has an empty one. */
  inputs: Record<string, string>;
  facts: Facts;
}

export const digest = (content: string | Uint8Array): string => hash("sha1", content);

export function digestOfFile(file: string): string {
  const bytes = readBytes(file);
  return bytes ? digest(bytes) : "";
}

export function cacheFolder(): string {
  const shared = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "specflat");
  return (
    process.env.SPECFLAT_CACHE_DIR ||
    (existsSync("node_modules") ? join(process.cwd(), "node_modules", ".cache", "specflat") : shared)
  );
}

/** One entry for each file and set of options: a checksum, a line of JSON, and the code. */
export class DiskCache<Facts> {
  private readonly folder = cacheFolder();
  private readonly salt: string;
  private readonly stamp = buildStamp();
  private readonly digests = new Map<string, string>();

  constructor(options: unknown) {
    this.salt = JSON.stringify(options);
  }

  read(file: string): { facts: Facts; code: string } | undefined {
    try {
      const text = readFileSync(this.entryFor(file), "utf8");
      const body = text.slice(text.indexOf("\n") + 1);
      if (!text.startsWith(`${digest(this.stamp + body)}\n`)) return undefined;
      const end = body.indexOf("\n");
      const { inputs, facts } = JSON.parse(body.slice(0, end)) as Header<Facts>;
      return Object.entries(inputs).every(([input, known]) => this.digestOf(input) === known)
        ? { facts, code: body.slice(end + 1) }
        : undefined;
    } catch {
      return undefined;
    }
  }

  /** `read` gives the very bytes that were compiled, which the disk may no longer hold. */
  write(
    file: string,
    dependencies: string[],
    read: (file: string) => string | Uint8Array | undefined,
    facts: Facts,
    code: string,
  ): void {
    const digestOf = (content: string | Uint8Array | undefined): string => (content === undefined ? "" : digest(content));
    const inputs = Object.fromEntries([file, ...dependencies].map((input) => [input, digestOf(read(input))]));
    const body = `${JSON.stringify({ inputs, facts } satisfies Header<Facts>)}\n${code}`;
    try {
      writeAtomically(this.entryFor(file), `${digest(this.stamp + body)}\n${body}`);
    } catch {
      // A cache that cannot be written costs only time.
    }
  }

  private entryFor(file: string): string {
    return join(this.folder, digest(this.salt + file));
  }

  private digestOf(file: string): string {
    return this.digests.get(file) ?? this.digests.set(file, digestOfFile(file)).get(file)!;
  }
}
