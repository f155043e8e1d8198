import { displayPath } from "../compiler/diagnostics/format.js";
import { writeAtomically } from "../project/atomic.js";

/** Runs a write, and makes its error say `what` was being written. The system names a draft, or no file at all. */
export function writing(what: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    const { message, syscall, code } = error as NodeJS.ErrnoException;
    if (syscall === undefined) throw error;
    const reason = message.split(new RegExp(`, (?:${syscall}|writing)\\b`))[0]!;
    const named = new Error(`${reason}, writing ${what}`, { cause: error });
    throw Object.assign(named, { syscall, code });
  }
}

export function writeFile(file: string, content: string | Uint8Array, mode?: number): void {
  writing(displayPath(file), () => writeAtomically(file, content, mode));
}
