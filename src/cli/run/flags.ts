import { displayPath } from "../../compiler/diagnostics/format.js";
import type { Config } from "../../index.js";
import type { REPORTERS } from "./reporters.js";
import type { Filters } from "./selection.js";

export interface Flags extends Filters, Omit<Config, "setup"> {
  setup?: string[];
  shuffle?: boolean;
  seed?: number;
  bail?: boolean;
  reporter: keyof typeof REPORTERS;
  watch?: boolean;
  cache: boolean;
}

/** The flags that decide how a spec compiles, as they were given. */
export function compilingFlags({ dialect, order, setup = [], forbidOnly }: Flags): string[] {
  return [
    ...(dialect ? ["--dialect", dialect] : []),
    ...(order ? ["--order", order] : []),
    ...setup.flatMap((file) => ["--setup", file]),
    ...(forbidOnly ? ["--forbid-only"] : []),
  ];
}

export function shellWord(word: string): string {
  if (/^[\p{L}\p{N}_@%+=:,./-]+$/u.test(word)) return word;
  return process.platform === "win32" ? `"${word.replaceAll('"', '""')}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

export function pathArgument(file: string, line?: number): string {
  return displayPath(file).replace(/^-/, "./-") + (line === undefined ? "" : `:${line}`);
}
