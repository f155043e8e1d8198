import { inspect } from "../dialects/inspect.js";
import { reportable } from "../errors.js";
import type { Example } from "../example.js";
import type { SuiteHooks } from "../group.js";
import type { Host, Outcome, Test } from "../types.js";

export interface TargetOptions {
  /** The suite hooks that no global set-up has run, by a key that it leaves in the environment. */
  suites?: Record<string, SuiteHooks>;
}

export interface Counter {
  getState(): Record<string, unknown>;
  setState(state: Record<string, unknown>): void;
}

export function suitesLeftToRun({ suites = {} }: TargetOptions): SuiteHooks[] {
  return Object.entries(suites).flatMap(([key, suite]) => (globalThis.process?.env[key] ? [] : [suite]));
}

/** Tells the spec files, through the environment that they inherit, that a global set-up has run these hooks. */
export function announced(key: string, { setup, teardown }: SuiteHooks): SuiteHooks {
  const env = globalThis.process?.env ?? {};
  return { setup: () => setup().then(() => void (env[key] = "running")), teardown: () => (delete env[key], teardown()) };
}

export async function inOrder(steps: (() => Promise<void>)[]): Promise<void> {
  const [first, ...rest] = steps;
  try {
    await first?.();
  } finally {
    if (rest.length > 0) await inOrder(rest);
  }
}

export async function setUpSuites(suites: SuiteHooks[]): Promise<void> {
  for (const suite of suites) await suite.setup();
}

export function suiteTeardowns(suites: SuiteHooks[]): (() => Promise<void>)[] {
  return suites.map((suite) => suite.teardown).reverse();
}

/** Keeps the assertions of some hooks out of an example's `expect.assertions`. */
export function uncounted(counter: () => Counter | undefined): NonNullable<Host["aside"]> {
  return async (work) => {
    const expect = counter();
    const { assertionCalls, expectedAssertionsNumber, isExpectingAssertions } = expect?.getState() ?? {};
    await work();
    expect?.setState({ assertionCalls, expectedAssertionsNumber, isExpectingAssertions });
  };
}

export function errorsIn(error: unknown): Error[] {
  return (error instanceof AggregateError && error.errors.length > 0 ? (error.errors as unknown[]) : [error])
    .map(reportable)
    .map(withoutHelperFrames)
    .map(withTrueQuote);
}

/** Node quotes a failed `assert.ok` from the file on disk, at its position in the code that ran. */
function withTrueQuote(error: Error): Error {
  const quote = /^The expression evaluated to a falsy value:\n\n +(.*)[^]*/.exec(String(error.message));
  const [, path, line] = /\n +at (?:.*\()?(.*):(\d+):\d+/.exec(String(error.stack)) ?? [];
  const fs = quote && path ? globalThis.process?.getBuiltinModule?.("fs") : undefined;
  const file = fs && (path!.startsWith("file:") ? new URL(path!) : path!);
  if (!file || !fs.existsSync(file)) return error;
  const written = fs.readFileSync(file, "utf8").split("\n")[Number(line) - 1] ?? "";
  if (written.includes(quote![1]!)) return error;
  const message = `The expression evaluated to a falsy value:\n\n  ${written.trim()}\n`;
  return Object.assign(error, { stack: error.stack!.replace(error.message, () => message), message });
}

/** These helpers have no place in the source, so a runner would show their frames as lines of the spec that do not exist. */
function withoutHelperFrames(error: Error): Error {
  const frame =
    /\n +at (async )?(callAs|attempts|runTest|runInGroups|run|startAlone|Object\.(start|run)|(Example|ExampleValue|GroupRun)\.\w+|get value( \[as value\])?) \((.*):\d+:\d+\)/g;
  const own = /callAs \((.*):\d+:\d+\)/.exec(String(error.stack))?.[1];
  if (own)
    Reflect.set(
      error,
      "stack",
      error.stack!.replace(frame, (line) => (line.includes(own) ? "" : line)),
    );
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

const unfinished = { example: undefined as Example | undefined, outcome: undefined as Promise<Outcome> | undefined };

/** Mocha and node:test walk away from a test on an uncaught error. Its teardown must still come before the next one. */
export async function finishAbandoned(): Promise<void> {
  const { example, outcome } = unfinished;
  if (!outcome) return;
  unfinished.outcome = undefined;
  if (example && !example.ended) example.abort(new Error("The runner gave up on this example."));
  await outcome.catch(() => {});
}

export async function startAlone(test: Test, host: Host): Promise<Outcome> {
  await finishAbandoned();
  unfinished.example = undefined;
  const outcome = (unfinished.outcome = test.start({ ...host, started: (example) => (unfinished.example = example) }));
  await outcome.catch(() => {});
  // A runner that has walked away would count a second verdict as another test.
  if (unfinished.outcome !== outcome) return new Promise(() => {});
  unfinished.outcome = undefined;
  return outcome;
}
