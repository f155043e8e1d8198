// How a command changes the user's files: it prints a diff, and applies all of it or none.
import { isUtf8 } from "node:buffer";
import { existsSync, readFileSync, realpathSync, rmSync, statSync } from "node:fs";
import { createTwoFilesPatch } from "diff";
import { displayPath } from "../compiler/diagnostics/format.js";
import { decodeLeniently, encodeLike } from "../compiler/parse/decode.js";
import { coloursFor } from "./terminal.js";
import { writeFile } from "./write.js";

export interface Change {
  file: string;
  /** As `readForEdit` gives it. Absent for a new file. */
  before: string | undefined;
  after: string;
}

/** Neither UTF-8 nor UTF-16, which has zeros beside its ASCII. */
const isLegacy = (bytes: Buffer): boolean => !isUtf8(bytes) && !bytes.includes(0);

/** A file's text, such that every byte outside an edit is written back. Latin-1 keeps the bytes of any legacy encoding. */
export function readForEdit(file: string): string {
  const bytes = readFileSync(file);
  return isLegacy(bytes) ? bytes.toString("latin1") : decodeLeniently(bytes);
}

export function printChanges(changes: Change[]): void {
  const { green, red } = coloursFor(process.stdout);
  const coloured = (line: string): string => (line.startsWith("+") ? green(line) : red(line));
  for (const { file, before = "", after } of changes) {
    const name = displayPath(file);
    const patch = createTwoFilesPatch(`a/${name}`, `b/${name}`, before, after);
    process.stdout.write(patch.replace(/^=+\n/, "").replace(/^[+-].*/gm, coloured));
  }
}

/** Keeps the file's encoding and mode, and a link to it. Returns the function that undoes the change. */
function applyChange({ file, after }: Change): () => void {
  if (!existsSync(file)) {
    writeFile(file, after);
    return () => rmSync(file, { force: true });
  }
  const target = realpathSync(file);
  const original = readFileSync(target);
  const { mode } = statSync(target);
  const bytes = isLegacy(original) ? Buffer.from(after, "latin1") : encodeLike(original, after);
  writeFile(target, bytes, mode);
  return () => writeFile(target, original, mode);
}

/** If one write fails, the earlier ones are undone. Returns the function that undoes them all. */
export function applyChanges(changes: Change[]): () => void {
  const undoers: (() => void)[] = [];
  const undoAll = (): void => undoers.toReversed().forEach((undo) => undo());
  try {
    for (const change of changes) undoers.push(applyChange(change));
  } catch (error) {
    undoAll();
    throw error;
  }
  return undoAll;
}
