// The helpers that plain tests may import, as they are written into the user's project.
// Each is added to one file when a spec first needs it.

export interface Helper {
  needs?: string[];
  isType?: boolean;
  text: string;
}

export const HELPER_TEXTS: Record<string, Helper> = {
  Defer: { isType: true, text: `export type Defer = (cleanUp: () => Promise<void>) => void;` },
  Memo: { isType: true, text: `export interface Memo<T> {\n  (): T;\n  value: T;\n}` },
  AsyncMemo: {
    isType: true,
    needs: ["Memo"],
    text: `export interface AsyncMemo<T> extends Memo<T> {\n  load(): Promise<void>;\n}`,
  },
  memo: {
    needs: ["Memo", "Defer"],
    text: `/** Makes a value on the first call. Assign to \`value\` to replace it. */
export function memo<T>(
  make: () => T,
  dispose?: (made: Awaited<T>) => unknown,
  defer?: Defer,
): Memo<T> {
  let held: { value: T } | undefined;
  function get(): T {
    if (held) return held.value;
    const value = make();
    held = { value };
    defer?.(async () => void (await Promise.resolve(value).then(dispose, () => {})));
    return value;
  }
  const set = (value: T) => (held = { value });
  return Object.defineProperty(get, "value", { get, set }) as Memo<T>;
}`,
  },
  asyncMemo: {
    needs: ["memo", "AsyncMemo"],
    text: `/** A memo that gives the awaited value, once \`load()\` has been awaited. */
export function asyncMemo<T>(
  make: () => T | PromiseLike<T>,
  dispose?: (made: T) => unknown,
  defer?: Defer,
): AsyncMemo<T> {
  const start = () => memo(make, dispose as (made: unknown) => unknown, defer);
  let making = start();
  let held: { value: T } | undefined;
  function set(value: T): void {
    if (value instanceof Promise) throw new Error("The value has not been awaited.");
    held = { value };
  }
  function get(): T {
    if (!held) set(making() as T);
    return held!.value;
  }
  async function load(): Promise<void> {
    try {
      if (!held) set(await making());
    } catch (error) {
      making = start();
      throw error;
    }
  }
  return Object.defineProperty(Object.assign(get, { load }), "value", { get, set }) as AsyncMemo<T>;
}`,
  },
  sharedMemo: {
    needs: ["memo"],
    text: `/** A memo for several tests. If its promise rejects, the next call tries again. */
export function sharedMemo<T>(make: () => T, dispose?: (made: Awaited<T>) => unknown, defer?: Defer) {
  let current = memo(attempt, dispose, defer);
  function attempt(): T {
    const value = make();
    if (value instanceof Promise) value.catch(() => (current = memo(attempt, dispose, defer)));
    return value;
  }
  return () => current();
}`,
  },
  throwAll: {
    text: `function throwAll(errors: unknown[]): void {
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1) throw new AggregateError(errors, errors.map(String).join("\\n"));
}`,
  },
  runAll: {
    needs: ["throwAll"],
    text: `/** Runs every step, even after one has failed, and reports all failures. */
export async function runAll(...steps: (() => unknown)[]): Promise<void> {
  const errors: unknown[] = [];
  for (const step of steps) {
    try {
      await step();
    } catch (error) {
      errors.push(error);
    }
  }
  throwAll(errors);
}`,
  },
  cleanupStack: {
    needs: ["runAll"],
    text: `/** Collects clean-ups, and runs them newest first. */
export function cleanupStack() {
  const stack: (() => unknown)[] = [];
  async function run(): Promise<void> {
    if (stack.length > 0) await runAll(stack.pop()!, run);
  }
  return { defer: (cleanUp: () => unknown) => void stack.push(cleanUp), run };
}`,
  },
  withCleanup: {
    needs: ["cleanupStack"],
    text: `/** Runs a test, and then what it has deferred. */
export function withCleanup(test: (defer: (cleanUp: () => unknown) => void) => unknown) {
  const { defer, run } = cleanupStack();
  return runAll(() => test(defer), run);
}`,
  },
  around: {
    needs: ["throwAll"],
    text: `/** Runs a test inside a hook. \`run()\` never rejects, so the hook always gets to clean up. */
export async function around(hook: (run: () => Promise<void>) => unknown, test: () => unknown) {
  const errors: unknown[] = [];
  const attempt = async (work: () => unknown) => {
    try {
      await work();
    } catch (error) {
      errors.push(error);
    }
  };
  let running: Promise<void> | undefined;
  let hasEnded = false;
  await attempt(async () => {
    await hook(async () => {
      if (running) return void errors.push(new Error("The aroundEach hook called run() twice."));
      running = attempt(test);
      await running;
      hasEnded = true;
    });
    if (!hasEnded) throw new Error("The aroundEach hook must call run(), and wait for it.");
  });
  await running;
  throwAll(errors);
}`,
  },
  noting: {
    text: `/** Makes a step leave its failure in \`outcome\`, unless there is an earlier one. */
export function noting(outcome: { error?: unknown }, step: () => unknown) {
  return async () => {
    try {
      await step();
    } catch (error) {
      outcome.error ??= error;
      throw error;
    }
  };
}`,
  },
  cutAtRun: {
    text: `/** Cuts a function in two at its \`await run()\`, for a before hook and an after hook. */
export function cutAtRun(hook: (run: () => Promise<void>) => unknown) {
  let finish = async (): Promise<unknown> => undefined;
  const enter = () =>
    new Promise<void>((entered, failed) => {
      const run = () =>
        new Promise<void>((resume) => {
          finish = async () => {
            resume();
            await ended;
          };
          entered();
        });
      const ended = Promise.resolve(run).then(hook);
      ended.then(() => failed(new Error("The aroundAll hook did not call run().")), failed);
    });
  return { enter, leave: () => finish() };
}`,
  },
  softly: {
    text: `/** Keeps the failure of an afterEach hook until the test has finished, so that the next hook runs too. */
export function softly(hook: () => unknown) {
  return async ({ onTestFinished }: { onTestFinished(report: () => void): void }) => {
    try {
      await hook();
    } catch (error) {
      onTestFinished(() => {
        throw error;
      });
    }
  };
}`,
  },
  titleOf: {
    text: `/** A class or a function is titled with its name. */
export function titleOf(title: unknown): string {
  return typeof title === "function" ? title.name : String(title);
}`,
  },
  rows: {
    needs: ["titleOf"],
    text: `/** The title and the arguments for each row. A title takes %s, %d, %i, %j, %# and $key. */
export function rows<Row extends readonly unknown[] | [] | {} | null | undefined>(
  table: Iterable<Row>,
  title: string,
) {
  const all = [...table];
  if (all.length === 0) throw new Error(\`The table of "\${title}" is empty.\`);
  const json = (value: unknown) =>
    String(JSON.stringify(value, (_, part) => (typeof part === "bigint" ? \`\${part}n\` : part)));
  const isData = (value: unknown) => Array.isArray(value) || String(value) === "[object Object]";
  const show = (value: unknown) => (isData(value) ? json(value) : titleOf(value));
  const spreads = all.every(Array.isArray);
  return all.map((row, index) => {
    const args = (spreads ? row : [row]) as unknown[];
    const unused = [...args];
    const text = title.replace(/%[sdij#%]|\\$(\\w+(?:\\.\\w+)*)/g, (token, path?: string) => {
      const keys = path?.split(".") ?? [];
      const isMember = path && Object(args[0]) === args[0] && keys[0]! in Object(args[0]);
      if (isMember) return show(keys.reduce((part, key) => Object(part)[key], args[0]));
      if (token === "%%" || token === "%#") return token === "%%" ? "%" : String(index);
      if (path || unused.length === 0) return token;
      const value = unused.shift();
      if (token === "%s" || token === "%j") return token === "%s" ? show(value) : json(value);
      if (typeof value === "bigint") return \`\${value}n\`;
      const number = token === "%d" ? Number(value) : parseInt(String(value));
      return Object.is(number, -0) ? "-0" : String(number);
    });
    return [text, args] as [string, Row extends readonly unknown[] ? Row : [Row]];
  });
}`,
  },
};
