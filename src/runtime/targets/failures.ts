// Errors as a runner is to report them.
import { inspect } from "../dialects/inspect.js";
import { kindOf, reportable } from "../errors.js";

/** The errors that were thrown as `error`, each with its text mended in place. */
export function errorsIn(error: unknown): Error[] {
  const isSeveral = error instanceof AggregateError && error.errors.length > 0;
  const errors = isSeveral ? (error.errors as unknown[]) : [error];
  return errors.map(reportable).map(withoutHelperFrames).map(withTrueQuote);
}

/** Mends the text of an error from `work`. The runner gets the very same error, result or promise. */
export function withTidyErrors(work: () => unknown, watchesPromise: boolean): unknown {
  const tidy = (error: unknown): void => {
    if (typeof (error as Error | undefined)?.stack === "string") errorsIn(error);
  };
  try {
    const result = work();
    // Another kind of thenable may start its work anew at each `then`.
    const isPromise = kindOf(result) === "Promise";
    if (isPromise && watchesPromise) (result as Promise<unknown>).then(undefined, tidy);
    return result;
  } catch (error) {
    tidy(error);
    throw error;
  }
}

/** Node quotes a failed `assert.ok` from the file on disk, but at its position in the flat code. This quotes the user's line instead. */
function withTrueQuote(error: Error): Error {
  const [, quote] = FALSY_ASSERTION.exec(String(error.message)) ?? [];
  if (quote === undefined) return error;
  const written = lineThatThrew(error);
  if (written === undefined || written.includes(quote)) return error;
  const message = `The expression evaluated to a falsy value:\n\n  ${written.trim()}\n`;
  return Object.assign(error, {
    stack: error.stack!.replace(error.message, () => message),
    message,
  });
}

const FALSY_ASSERTION = /^The expression evaluated to a falsy value:\n\n +(.*)/;

/** The source line of an error's first frame, if the file can be read. */
function lineThatThrew({ stack }: Error): string | undefined {
  const [, path, line] = /\n +at (?:.*\()?(.*):(\d+):\d+/.exec(String(stack)) ?? [];
  const fs = globalThis.process?.getBuiltinModule?.("fs");
  if (!path || !fs) return undefined;
  const file = path.startsWith("file:") ? new URL(path) : path;
  if (!fs.existsSync(file)) return undefined;
  return fs.readFileSync(file, "utf8").split("\n")[Number(line) - 1] ?? "";
}

const RUNTIME_FRAME = /^ +at .*[\\/]dist[\\/]runtime\.c?js:/;
/** In a module that carries its helpers, their frames are told from the spec's by their names. */
const HELPER_FRAME =
  /^ +at (async )?(callAs|guard|inContext|\w*[aA]roundHooks?|runInside|(unless|evenIf)Failed|\w+\.(call|attempt|start|run)|get value.*) \(/;

/** Drops the runtime's own frames, which would push the user's out of sight. */
function withoutHelperFrames(error: Error): Error {
  const [, helpersFile] = /\n +at callAs \((.*):\d+:\d+\)/.exec(String(error.stack)) ?? [];
  const isCarriedHelper = (frame: string): boolean =>
    helpersFile !== undefined && frame.includes(helpersFile) && HELPER_FRAME.test(frame);
  const stack = String(error.stack)
    .split("\n")
    .filter((line) => !RUNTIME_FRAME.test(line) && !isCarriedHelper(line))
    .join("\n");
  if (typeof error.stack === "string" && stack !== error.stack) Reflect.set(error, "stack", stack);
  return error;
}

/** Jest and Mocha show one error a test, so several have to become one text, each with its stack and its diff. */
export function throwAsOne(error: unknown): never {
  const errors = errorsIn(error);
  const [first] = errors as [Error];
  if (errors.length === 1) throw first;
  const texts = errors.map((each, index) => {
    // The runners would gather every line that looks like a frame at the end, away from its error.
    const frames = framesOf(each).replace(/^\s+at /gm, "    from ");
    return `${index + 1}) ${each.message}${diffOf(each)}\n${frames}`;
  });
  const all = new Error(`${errors.length} errors\n\n${texts.join("\n\n")}`);
  all.stack = `Error: ${all.message}\n${framesOf(first)}`;
  throw all;
}

function framesOf({ stack }: Error): string {
  return stack?.match(/^\s+at .*/gm)?.join("\n") ?? "";
}

/** The two sides of a failed assertion, unless its message shows them already. */
function diffOf(error: Error & { actual?: unknown; expected?: unknown }): string {
  const { message, actual, expected } = error;
  if (actual === expected || message.includes("+ actual")) return "";
  return `\n- expected ${inspect(expected, 6)}\n+ actual   ${inspect(actual, 6)}`;
}
