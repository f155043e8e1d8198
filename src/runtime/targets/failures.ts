// Errors as a runner is to report them.
import { inspect } from "../dialects/inspect.js";
import { reportable } from "../errors.js";

export function errorsIn(error: unknown): Error[] {
  const isSeveral = error instanceof AggregateError && error.errors.length > 0;
  const errors = isSeveral ? (error.errors as unknown[]) : [error];
  return errors.map(reportable).map(withoutHelperFrames).map(withTrueQuote);
}

/** Mends the text of what `work` throws, and otherwise hands the runner just what it gave. */
export function withTidyErrors(work: () => unknown, watchesPromise: boolean): unknown {
  const tidy = (error: unknown): void => {
    if (typeof (error as Error | undefined)?.stack === "string") errorsIn(error);
  };
  try {
    const result = work();
    // Another kind of thenable may start its work anew at each `then`.
    const isPromise = Object.prototype.toString.call(result) === "[object Promise]";
    if (isPromise && watchesPromise) (result as Promise<unknown>).then(undefined, tidy);
    return result;
  } catch (error) {
    tidy(error);
    throw error;
  }
}

/** Node quotes a failed `assert.ok` from the file on disk, at its position in the code that ran. */
function withTrueQuote(error: Error): Error {
  const quote = /^The expression evaluated to a falsy value:\n\n +(.*)[^]*/.exec(
    String(error.message),
  );
  const [, path, line] = /\n +at (?:.*\()?(.*):(\d+):\d+/.exec(String(error.stack)) ?? [];
  const fs = quote && path ? globalThis.process?.getBuiltinModule?.("fs") : undefined;
  const file = fs && (path!.startsWith("file:") ? new URL(path!) : path!);
  if (!file || !fs.existsSync(file)) return error;
  const written = fs.readFileSync(file, "utf8").split("\n")[Number(line) - 1] ?? "";
  if (written.includes(quote![1]!)) return error;
  const message = `The expression evaluated to a falsy value:\n\n  ${written.trim()}\n`;
  return Object.assign(error, {
    stack: error.stack!.replace(error.message, () => message),
    message,
  });
}

/** The runtime's own frames would push the user's out of sight. */
function withoutHelperFrames(error: Error): Error {
  const [, own] = /\n +at callAs \((.*):\d+:\d+\)/.exec(String(error.stack)) ?? [];
  // In a module that carries the helpers, they are told from the spec by their names.
  const named =
    /^ +at (async )?(callAs|guard|inContext|\w*[aA]roundHooks?|runInside|(unless|evenIf)Failed|\w+\.(call|attempt|start|run)|get value.*) \(/;
  const isOurs = (frame: string): boolean =>
    /^ +at .*[\\/]dist[\\/]runtime\.c?js:/.test(frame) ||
    (own !== undefined && frame.includes(own) && named.test(frame));
  const stack = String(error.stack)
    .split("\n")
    .filter((line) => !isOurs(line))
    .join("\n");
  if (typeof error.stack === "string" && stack !== error.stack) Reflect.set(error, "stack", stack);
  return error;
}

/** Jest and Mocha show one error a test, so several have to become one text, each with its stack and its diff. */
export function throwAsOne(error: unknown): never {
  const errors: (Error & { actual?: unknown; expected?: unknown })[] = errorsIn(error);
  if (errors.length === 1) throw errors[0]!;
  const texts = errors.map(({ message, stack = "", actual, expected }, index) => {
    const diff =
      actual === expected || message.includes("+ actual")
        ? ""
        : `\n- expected ${inspect(expected, 6)}\n+ actual   ${inspect(actual, 6)}`;
    // The runners would gather every line that looks like a frame at the end, away from its error.
    return `${index + 1}) ${message}${diff}\n${(stack.match(/^\s+at .*/gm) ?? []).join("\n").replace(/^\s+at /gm, "    from ")}`;
  });
  const all = new Error(`${errors.length} errors\n\n${texts.join("\n\n")}`);
  all.stack = `Error: ${all.message}\n${errors[0]!.stack?.match(/^\s+at .*/gm)?.join("\n") ?? ""}`;
  throw all;
}
