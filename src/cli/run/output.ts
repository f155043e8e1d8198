import { createRequire } from "node:module";
import type { Sources } from "../../loader/sources.js";
import { messageOf } from "../../runtime/errors.js";
import type { Colours } from "../../compiler/diagnostics/format.js";
import { coloursFor } from "../terminal.js";
import { commentOutOthers } from "./comments.js";
import type * as failures from "./failures.js";
import { pathArgument, type Flags } from "./flags.js";
import { oneLine, type Describe, type Reporter } from "./reporter.js";
import { REPORTERS } from "./reporters.js";
import { lineOf, summaryOf, type Result } from "./results.js";

const SLOWEST = 10;

function profileOf(results: Result[]): string[] {
  const timed = results
    .filter(({ test, verdict }) => test && verdict !== "skipped")
    .sort((a, b) => b.duration! - a.duration!);
  const lineFor = ({ duration, name, file, test }: Result): string =>
    `${duration!.toFixed(1).padStart(9)} ms  ${oneLine(name)} (${pathArgument(file!, lineOf(test!))})`;
  return ["The slowest examples:", ...timed.slice(0, SLOWEST).map(lineFor), ""];
}

/** Loads the code that describes failures at the first failure. If that code throws, the bare messages are still shown. */
function lazyDescriber(
  colours: Colours,
  sources: (() => Sources) | undefined,
  rerun: failures.FailureOptions["rerun"],
): Describe {
  let describe: Describe | undefined;
  return (result) => {
    try {
      const { failureDescriber } = createRequire(import.meta.url)(
        "./failures.js",
      ) as typeof failures;
      describe ??= failureDescriber({ colours, sources: sources?.(), rerun });
      return describe(result);
    } catch (error) {
      const messages = result.errors.map(messageOf);
      return [...messages, `(No more can be shown: ${messageOf(error)})`].join("\n");
    }
  };
}

/** What a run prints. */
export class Output {
  readonly results: Result[] = [];
  private readonly flags: Flags;
  private readonly reporter: Reporter;
  private readonly write: (text: string) => unknown;
  /** Writes what is no part of the report, such as the summary. */
  private readonly writeAside: (text: string) => unknown;

  /** `sources` is absent if Node maps the stacks itself. */
  constructor(
    flags: Flags,
    sources: (() => Sources) | undefined,
    rerun: failures.FailureOptions["rerun"],
  ) {
    const colours = coloursFor(process.stdout);
    this.flags = flags;
    this.reporter = REPORTERS[flags.reporter](lazyDescriber(colours, sources, rerun), colours);
    // The streams' methods are taken now, since a spec may replace them.
    const { isDocument, commentPrefix } = this.reporter;
    this.write = commentPrefix
      ? commentOutOthers(commentPrefix)
      : process.stdout.write.bind(process.stdout);
    if (isDocument) process.stdout.write = process.stderr.write.bind(process.stderr);
    this.writeAside = isDocument ? process.stderr.write.bind(process.stderr) : this.write;
    this.write(this.reporter.start?.() ?? "");
  }

  note(text: string): void {
    this.writeAside(this.reporter.note(text));
  }

  report = (result: Result): void => {
    this.results.push(result);
    const text = this.reporter.result(result);
    if (text !== "") this.write(text);
  };

  end(): void {
    this.write(this.reporter.end(this.results, this.flags.seed));
    for (const line of this.flags.profile ? profileOf(this.results) : []) this.note(line);
    this.writeAside(`${summaryOf(this.results)}\n`);
  }
}
