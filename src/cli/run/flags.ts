import { fileURLToPath } from "node:url";
import { displayPath } from "../../compiler/diagnostics/format.js";
import type { Config } from "../../index.js";
import type { REPORTERS } from "./reporters.js";
import type { Filters } from "./selection.js";
import type { Shard } from "./shards.js";

export const BIN = fileURLToPath(new URL("../bin.js", import.meta.url));

export interface Flags extends Filters, Omit<Config, "setup"> {
  setup?: string[];
  shuffle?: boolean;
  seed?: number;
  bail?: boolean;
  reporter: keyof typeof REPORTERS;
  watch?: boolean;
  onlyFailures?: boolean;
  bisect?: boolean;
  shard?: Shard;
  timeout?: number;
  profile?: boolean;
  /** The file through which `--bisect` talks to one of its runs. */
  trial?: string;
  cache: boolean;
}

/** The flags that can change an example's verdict, as they were given. */
export function decidingFlags(flags: Flags): string[] {
  const { dialect, order, setup = [], forbidOnly, timeout } = flags;
  return [
    ...(dialect ? ["--dialect", dialect] : []),
    ...(order ? ["--order", order] : []),
    ...setup.flatMap((file) => ["--setup", file]),
    ...(forbidOnly ? ["--forbid-only"] : []),
    ...(timeout === undefined ? [] : ["--timeout", `${timeout}`]),
  ];
}

/** The flags that make another process run the same examples in the same way. */
export function repeatingFlags(flags: Flags): string[] {
  const { grep, tag = [], shard, shuffle, seed, bail, profile, reporter } = flags;
  const part = shard && `${shard.index}/${shard.count}`;
  const values = Object.entries({ reporter, grep, seed, shard: part });
  const switches = Object.entries({
    shuffle,
    bail,
    profile,
    "only-failures": flags.onlyFailures,
    "no-cache": !flags.cache,
  });
  return [
    ...decidingFlags(flags),
    ...values.flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`)),
    ...tag.map((each) => `--tag=${each}`),
    ...switches.flatMap(([name, isOn]) => (isOn ? `--${name}` : [])),
  ];
}

export function shellWord(word: string): string {
  if (/^[\p{L}\p{N}_@%+=:,./-]+$/u.test(word)) return word;
  return process.platform === "win32"
    ? `"${word.replaceAll('"', '""')}"`
    : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A file, or a line of it, as an argument of `specflat run`. A leading dash would make it a flag. */
export function pathArgument(file: string, line?: number): string {
  return displayPath(file).replace(/^-/, "./-") + (line === undefined ? "" : `:${line}`);
}
