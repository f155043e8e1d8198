import { mkdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";

const TRIES = 200;
/** In milliseconds. */
const PAUSE = 10;

function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function tryToTake(lock: string): boolean {
  try {
    mkdirSync(lock);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  }
}

/** Lets one process at a time do brief work on a file. A lock that outlasts all tries was left by a killed process, and is taken over. */
export function withLock(file: string, work: () => void): void {
  const lock = `${file}.lock`;
  mkdirSync(dirname(lock), { recursive: true });
  for (let tries = 0; tries < TRIES; tries += 1) {
    if (tryToTake(lock)) break;
    sleep(PAUSE);
  }
  try {
    work();
  } finally {
    rmSync(lock, { recursive: true, force: true });
  }
}
