// Reads a stack trace back to the user's source. Maps are made only here, so a run that passes pays nothing for them.
import { fileURLToPath } from "node:url";
import { tracer, type Position } from "../../compiler/parse/source-maps.js";
import { isInside, isInstalled } from "../../compiler/paths.js";
import { OWN_FOLDER, type Sources } from "../../loader/sources.js";
import type { Request } from "../../loader/types.js";

export interface Frame extends Position {
  /** The name of the function. */
  name?: string | undefined;
}

type Trace = (line: number, column: number) => Position | undefined;

// "    at async pay (file:///till.js:3:5)", or "    at /till.cjs:3:5"
const FRAME = /^\s+at (?:async )?(?:(.*?) \((?=.*\)$))?(.+?):(\d+):(\d+)\)?$/;

export class StackReader {
  private readonly sources: Sources | undefined;
  private readonly traces = new Map<string, Trace>();

  /** `sources` is absent if Node has mapped the stacks itself. */
  constructor(sources: Sources | undefined) {
    this.sources = sources;
  }

  /** The frames in the user's own code. */
  framesOf(stack: string): Frame[] {
    return stack.split("\n").flatMap((text) => this.frameOf(text) ?? []);
  }

  private frameOf(text: string): Frame | undefined {
    const [, name, script, line, column] = FRAME.exec(text) ?? [];
    if (!script || script.startsWith("node:") || name === "eval") return undefined;
    // Node names an ES module by its URL, and a CommonJS file by its path.
    const isModule = script.startsWith("file:");
    const file = isModule ? fileURLToPath(script) : script;
    if (isInside(OWN_FOLDER, file) || isInstalled(file)) return undefined;

    const trace = this.traces.get(script) ?? this.traceFor(file, isModule ? "import" : "require");
    this.traces.set(script, trace);
    const place = trace(Number(line), Number(column));
    return place && { ...place, name: name?.includes("<anonymous>") ? undefined : name };
  }

  private traceFor(file: string, request: Request): Trace {
    const unchanged: Trace = (line, column) => ({ file, line, column });
    if (!this.sources?.mayTranslate(file)) return unchanged;
    const { map, format } = this.sources.translator.translate(file, request, false, true);
    // The ES module that stands in for a CommonJS file has none of the user's code.
    if (request === "import" && format === "commonjs") return () => undefined;
    return map ? tracer(map) : unchanged;
  }
}
