import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { threadId } from "node:worker_threads";

/** Leaves either the old file or the whole of the new one, whatever goes wrong. */
export function writeAtomically(file: string, content: string | Uint8Array, mode?: number): void {
  const draft = join(
    dirname(file),
    `.${basename(file).slice(0, 100)}.${process.pid}-${threadId}.tmp`,
  );
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeFileSync(draft, content, mode === undefined ? {} : { mode });
    renameSync(draft, file);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}
