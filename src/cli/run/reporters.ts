import { displayPath, type Colours } from "../../compiler/diagnostics/format.js";
import { hasFailed, type Result } from "./results.js";
import { json, junit } from "./documents.js";
import { oneLine, type Describe, type Reporter } from "./reporter.js";

const indented = (text: string, margin: string): string => text.replace(/^(?=.)/gm, margin);

const DOTS_PER_LINE = 80;

function listFailures(results: Result[], describe: Describe, colours: Colours): string {
  const entries = results.filter(hasFailed).map((result, index) => {
    const heading = colours.red(`${index + 1}) ${oneLine(result.name)}`);
    return `\n${heading}\n\n${indented(describe(result), "   ")}\n`;
  });
  return entries.join("");
}

function spec(describe: Describe, colours: Colours): Reporter {
  const marks = {
    passed: colours.green("✓"),
    failed: colours.red("✗"),
    skipped: colours.yellow("-"),
  };
  /** The file and the groups of the last result. */
  let open: string[] = [];
  const lineAt = (depth: number, text: string): string => `${"  ".repeat(depth)}${text}\n`;

  /** Prints those of the headings that the last result was not under. */
  function enter(headings: string[]): string {
    const firstNew = headings.findIndex((heading, depth) => heading !== open[depth]);
    const gap = firstNew === 0 && open.length > 0 ? "\n" : "";
    open = headings;
    if (firstNew < 0) return "";
    const lines = headings.map((heading, depth) =>
      lineAt(depth, depth === 0 ? heading : oneLine(heading)),
    );
    return gap + lines.slice(firstNew).join("");
  }

  return {
    note: (text) => `${text}\n`,
    result({ verdict, name, file, test, reason }) {
      // What belongs to no file is listed with the failures alone.
      if (!file) return "";
      const headings = [colours.bold(displayPath(file)), ...(test?.path.slice(0, -1) ?? [])];
      const title = oneLine(test?.path.at(-1) ?? name);
      const why = reason && reason !== "skipped" ? colours.dim(` (${oneLine(reason)})`) : "";
      return enter(headings) + lineAt(headings.length, `${marks[verdict]} ${title}${why}`);
    },
    end: (results) => `${listFailures(results, describe, colours)}\n`,
  };
}

function dot(describe: Describe, colours: Colours): Reporter {
  const marks = { passed: ".", failed: colours.red("F"), skipped: colours.yellow("-") };
  const unwritten: string[] = [];
  let count = 0;
  const flush = (): string => unwritten.splice(0).join("");
  return {
    note: (text) => `${text}\n`,
    result({ verdict }) {
      unwritten.push(marks[verdict]);
      count += 1;
      if (count % DOTS_PER_LINE === 0) return `${flush()}\n`;
      // A write can cost more than an example, and only a terminal shows part of a line.
      return process.stdout.isTTY ? flush() : "";
    },
    end(results) {
      const lineEnd = count % DOTS_PER_LINE === 0 ? "" : "\n";
      return `${flush()}${lineEnd}${listFailures(results, describe, colours)}\n`;
    },
  };
}

function tap(describe: Describe): Reporter {
  const escaped = (text: string): string => oneLine(text).replace(/[\\#]/g, "\\$&");
  let count = 0;
  return {
    commentPrefix: "# ",
    start: () => "TAP version 13\n",
    note: (text) => `# ${text}\n`,
    result(result) {
      const { verdict, name, reason } = result;
      count += 1;
      const point = `${count} - ${escaped(name)}`;
      if (verdict === "passed") return `ok ${point}\n`;
      if (verdict === "skipped") return `ok ${point} # SKIP ${escaped(reason ?? "")}\n`;
      const message = describe(result).replace(/^/gm, "    ");
      return `not ok ${point}\n  ---\n  message: |2-\n${message}\n  ...\n`;
    },
    end: () => `1..${count}\n`,
  };
}

export const REPORTERS = { spec, dot, tap, json, junit } satisfies Record<
  string,
  (describe: Describe, colours: Colours) => Reporter
>;
