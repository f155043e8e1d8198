// A build notes each output before it writes it, so that the next one knows what a killed build left.
import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

const JOURNAL = /^\.specflat-build\.(\d+)\.journal$/;

/** Paths are relative to the output folder. */
export interface Note {
  output: string;
  source: string;
  digest: string;
}

export interface Journal {
  path: string;
  /** The process that kept it. */
  pid: number;
  notes: Note[];
}

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);

const ownJournal = (folder: string): string =>
  join(folder, `.specflat-build.${process.pid}.journal`);

export function appendNote(folder: string, note: Note): void {
  appendFileSync(ownJournal(folder), `\n${JSON.stringify(note)}`);
}

export function closeJournal(folder: string): void {
  rmSync(ownJournal(folder), { force: true });
}

function parseNote(line: string): Note[] {
  try {
    const note = JSON.parse(line) as Note;
    return [note.output, note.source].every((path) => typeof path === "string") ? [note] : [];
  } catch {
    // The build was killed in the middle of this line, and so before the write.
    return [];
  }
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** The journals of the builds that ended without writing their manifest. */
export function abandonedJournals(folder: string): Journal[] {
  return namesIn(folder).flatMap((name) => {
    const pid = Number(JOURNAL.exec(name)?.[1]);
    if (!pid || isRunning(pid)) return [];
    const path = join(folder, name);
    return [{ path, pid, notes: readFileSync(path, "utf8").split("\n").flatMap(parseNote) }];
  });
}

/** Removes the half-written files that a killed process left in a folder. */
export function removeDrafts(folder: string, pid: number): void {
  const draft = new RegExp(`^\\..*\\.${pid}-\\d+\\.tmp$`);
  for (const name of namesIn(folder))
    if (draft.test(name)) rmSync(join(folder, name), { force: true });
}
