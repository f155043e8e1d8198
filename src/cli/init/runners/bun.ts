import { resolve } from "node:path";
import { readForEdit, type Change } from "../../changes.js";
import { CannotEdit } from "../config-file.js";
import { configIn, findIn, type Runner } from "../runner.js";
import { argumentsAfter } from "../scripts.js";

const ENTRY = '"specflat/bun"';
const PRELOAD = `preload = [${ENTRY}]`;
const TEST_HEADER = /^[ \t]*\[[ \t]*test[ \t]*\][ \t]*(#.*)?$/m;
const ANY_HEADER = /^[ \t]*\[+[\w. "'-]+\]+[ \t]*(#.*)?$/m;
/** Ends with the opening of a list, or with the one path that stands for a list. */
const PRELOAD_KEY = /^([ \t]*preload[ \t]*=[ \t]*)(\[|"[^"\n]*"|'[^'\n]*')/m;
/** A quoted or dotted key, an inline table or a string of several lines, which the patterns above would misread. */
const UNREAD_FORM = /^[ \t]*(\[?[ \t]*["'](test|preload)["']|test[ \t]*[.=])|"""|'''/m;

/** `newline` is the file's own. Ours comes first, so that the other preloads may hold specs. */
function withPreload(toml: string, newline: string): string {
  if (UNREAD_FORM.test(toml)) throw new CannotEdit("it has a form of TOML that is not read here");
  const header = TEST_HEADER.exec(toml);
  if (!header) {
    const section = `[test]${newline}${PRELOAD}${newline}`;
    if (toml === "") return section;
    return toml + newline.repeat(toml.endsWith("\n") ? 1 : 2) + section;
  }
  const start = header.index + header[0].length;
  const rest = toml.slice(start);
  const table = rest.slice(0, ANY_HEADER.exec(rest)?.index);
  if (!PRELOAD_KEY.test(table)) return `${toml.slice(0, start)}${newline}${PRELOAD}${rest}`;
  const extend = (_: string, key: string, value: string): string =>
    value === "[" ? `${key}[${ENTRY}, ` : `${key}[${ENTRY}, ${value}]`;
  return toml.slice(0, start) + rest.replace(PRELOAD_KEY, extend);
}

function setUp(config: string | undefined): Change[] {
  const before = config === undefined ? undefined : readForEdit(config);
  const after = withPreload(before ?? "", before?.includes("\r\n") ? "\r\n" : "\n");
  return [{ file: config ?? resolve("bunfig.toml"), before, after }];
}

/** `bun run test` runs a script, and not Bun's runner. */
function argumentsIn(words: string[]): string[] | undefined {
  const args = argumentsAfter(/^bun$/)(words);
  const command = args?.find((arg) => !arg.startsWith("-"));
  return command === "test" ? args : undefined;
}

export const bun: Runner = {
  title: "Bun",
  marks: ["bunfig.toml", "bun.lock", "bun.lockb"],
  argumentsIn,
  configOf: ({ args }) => configIn(args) ?? findIn(process.cwd(), ["bunfig.toml"]),
  setUpSign: /specflat\/bun/,
  setUp,
  advice: `[test]\n${PRELOAD}`,
  run: "bun test",
};
