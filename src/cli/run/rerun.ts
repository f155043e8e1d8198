import type { Test } from "../../runtime/types.js";
import { decidingFlags, pathArgument, shellWord, type Flags } from "./flags.js";
import { lineOf } from "./results.js";

/** An example, or without a line a whole file, as a command names it. */
export interface Address {
  file: string;
  name: string;
  line?: number | undefined;
  /** Its line stands for other examples too. */
  sharesLine?: boolean;
}

/** Gives the address of each test of one file. */
export function addresser(file: string, tests: Test[]): (test: Test) => Address {
  const counts = new Map<number, number>();
  for (const test of tests) {
    const lines = new Set([lineOf(test), ...test.includedAt.map((place) => place.line)]);
    for (const line of lines) counts.set(line, (counts.get(line) ?? 0) + 1);
  }
  return (test) => ({
    file,
    name: test.name,
    line: lineOf(test),
    sharesLine: counts.get(lineOf(test))! > 1,
  });
}

/** A regular expression for a name. Control characters cannot be typed, so any character stands for them. */
const asPattern = (name: string): string =>
  name.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&").replace(/\p{Cc}/gu, "[^]");

/** The command that runs just these examples, in the order of the seed. */
export function commandFor(addresses: Address[], flags: Flags, seed?: number): string {
  const paths = new Set(addresses.map(({ file, line }) => pathArgument(file, line)));
  const names = addresses.map(({ name }) => `^${asPattern(name)}$`);
  const grep = addresses.some(({ sharesLine }) => sharesLine) ? ["--grep", names.join("|")] : [];
  const order = seed === undefined ? [] : ["--seed", `${seed}`];
  return ["specflat", "run", ...paths, ...grep, ...order, ...decidingFlags(flags)]
    .map(shellWord)
    .join(" ");
}
