/**
 * The macros. The compiler removes every use of them, so what stands here is their types.
 * @module
 */

/**
 * A project's own metadata keys. While it is empty, any key is allowed. Once it has members, other keys and values are type errors.
 * @example
 * declare module "specflat" {
 *   interface Tags { db: boolean; browser: "firefox" | "chromium" }
 * }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- projects augment it
export interface Tags {}

type OwnKeys = [keyof Tags] extends [never] ? { [key: string]: unknown } : Partial<Tags>;

/** Inherited by inner groups and examples, where an inner key replaces an outer one. Other keys are your own: see `Tags`. */
export interface Meta extends OwnKeys {
  /** How long an example may take with its hooks, in milliseconds. */
  timeout?: number;
  /** How many further attempts a failing example gets, each with new values and hooks. */
  retry?: number;
  /** Skips the example. A string says why. */
  skip?: boolean | string;
}

/** The running example, as its body and its hooks receive it. */
export interface Example {
  readonly title: string;
  /** The titles of its groups, outermost first, and then its own. */
  readonly path: readonly string[];
  readonly meta: Readonly<Meta>;
  /** `file` is relative to the spec file's folder. Lines and columns count from 1. */
  readonly location: { readonly file: string; readonly line: number; readonly column: number };
  /** The example's first failure so far. */
  readonly error: unknown;
  /** The host runner's own test context, if there is one. */
  readonly runner: unknown;
  /** Stops the example and reports it as skipped. Teardown still runs. */
  skip(why?: string): never;
  /** Says that the body must fail: the example is skipped if it does, and fails if it passes. */
  pending(why?: string): void;
  /** Registers a clean-up. Clean-ups run after the after hooks, newest first, whatever has failed. */
  defer(cleanUp: () => unknown): void;
  /** Aborted when the example times out, or its runner gives up on it. */
  readonly signal: typeof globalThis extends { AbortSignal: { prototype: infer Signal } }
    ? Signal
    : unknown;
}

/** The running group, as its hooks receive it. */
export interface Group {
  readonly title: string;
  readonly path: readonly string[];
  readonly meta: Readonly<Meta>;
  /** Whether an example in the group has failed. */
  readonly failed: boolean;
}

/** Picks examples by their metadata: `{ db: true }`, where every key must match, or `(meta) => meta.db`. */
export type Filter = Meta | ((meta: Readonly<Meta>) => unknown);

export interface HookOptions {
  /** Runs the hook only where this matches. */
  when?: Filter;
  /** Leaves the hook out where this matches. */
  unless?: Filter;
  /** Gives the hook a time limit of its own, in milliseconds. */
  timeout?: number;
}

/** Runs what an around hook encloses. It never rejects: `example.error` shows what happened. */
export type Run = () => Promise<void>;

export interface Hook<Callback> {
  (callback: Callback): void;
  (options: HookOptions, callback: Callback): void;
}

type Class = abstract new (...args: never) => unknown;

/** What the body of `describe(SomeClass, …)` receives. */
export interface Described<C extends Class> {
  describedClass: C;
  /** A lazy `new describedClass()`. Assign to it in a group to override it. */
  subject: C extends abstract new (...args: never) => infer Instance ? Instance : never;
}

export interface ForEachRow<Args extends readonly unknown[], Result> {
  /** The title takes `%s`, `%d`, `%i`, `%j`, `%#` and `$key`. */
  (title: string, body: (...row: Args) => Result): void;
  (title: string, meta: Meta, body: (...row: Args) => Result): void;
}

export interface Each<Result> {
  <Row extends readonly unknown[] | []>(table: Iterable<Row>): ForEachRow<Row, Result>;
  <Row>(table: Iterable<Row>): ForEachRow<[Row], Result>;
}

export interface Describe {
  (title: string, body: () => void): void;
  (title: string, meta: Meta, body: () => void): void;
  <C extends Class>(describedClass: C, body: (described: Described<C>) => void): void;
  <C extends Class>(describedClass: C, meta: Meta, body: (described: Described<C>) => void): void;
  /** Skips every example in the group. None of its hooks run. */
  readonly skip: Describe;
  /** Skips the group if the condition is truthy. */
  readonly skipIf: (condition: unknown) => Describe;
  /** Skips the group unless the condition is truthy. */
  readonly runIf: (condition: unknown) => Describe;
  /** Skips the rest of the file. */
  readonly only: Describe;
  /** Asks the runner to run the group's examples at the same time. */
  readonly concurrent: Describe;
  /** Runs the group's plain statements anew for each example, as a `beforeEach` in their place would. */
  readonly fresh: Describe;
  /** Declares one group a row. An array row is spread into the arguments. */
  readonly each: Each<void>;
}

export interface It {
  /** An example with no body is skipped. */
  (title: string, body?: (example: Example) => unknown): void;
  (title: string, meta: Meta, body?: (example: Example) => unknown): void;
  /** A one-liner, whose title is its source text. */
  (body: (example: Example) => unknown): void;
  /** Skips the example. None of its hooks run. */
  readonly skip: It;
  /** Skips the example if the condition is truthy. */
  readonly skipIf: (condition: unknown) => It;
  /** Skips the example unless the condition is truthy. */
  readonly runIf: (condition: unknown) => It;
  /** Skips the rest of the file. */
  readonly only: It;
  /** Asks the runner to run the example at the same time as its neighbours. */
  readonly concurrent: It;
  /** The body must fail: the example is skipped while it does, and fails once it passes. */
  readonly pending: It;
  /** An example that is yet to be written. */
  readonly todo: (title: string) => void;
  /** Declares one example a row. An array row is spread into the arguments. */
  readonly each: Each<unknown>;
}

declare const isShared: unique symbol;

/** Call it to declare its specs in this group, or pass it to `itBehavesLike` to give them a group of their own. */
export type SharedExamples<Body> = Body & { readonly [isShared]: true };

type Dispose<T> = (value: Awaited<T>) => unknown;

/** The runners that have words of their own. */
type Dialect = "mocha" | "jest" | "vitest" | "node" | "bun" | "jasmine" | "deno" | "playwright";

export interface Config {
  /** What the output runs on. By default each integration picks its own runner, and `specflat build` picks `module`. */
  target?: "module" | Dialect;
  /** The runner whose globals the specs use. */
  dialect?: Dialect;
  /** How before, after and around hooks interleave. The default is `rspec`, or the dialect's own. */
  order?: "rspec" | "jest" | "source" | "quick";
  /** Modules whose top-level hooks enclose every spec file's, the first outermost. */
  setup?: string | readonly string[];
  /** Globs for the only files to compile. Shared modules have to match too. */
  include?: string | readonly string[];
  /** Globs for files to leave as they are. */
  exclude?: string | readonly string[];
  /** Whether output carries its helpers or imports "specflat/runtime". `build` and `compile()` inline them, and the integrations import them. */
  helpers?: "inline" | "import";
  /** Makes `.only` an error. */
  forbidOnly?: boolean;
}

/** Types the default export of `specflat.config.*`. */
export function defineConfig(config: Config): Config {
  return config;
}

const MODIFIERS = [
  ...["skip", "only", "concurrent", "fresh", "pending", "todo"],
  ...["each", "skipIf", "runIf", "once"],
];

/** A macro's value at run time. It is called only in a file that was not compiled, so it throws, as do `it.skip` and its like. */
function uncompiled<Macro>(name: string): Macro {
  const refuse = (): never => {
    throw new Error(
      `${name}() is a specflat macro, and this file was not compiled. Run it with \`specflat run\`, precompile it with ` +
        "`specflat build`, or set up your runner with `npx specflat init`. That adds the plugin specflat/vite, " +
        'Jest\'s `preset: "specflat"`, or node --import specflat/register. ' +
        "A file in node_modules is compiled only if its package lists specflat in dependencies or peerDependencies.",
    );
  };
  for (const key of MODIFIERS) Object.defineProperty(refuse, key, { value: refuse });
  return refuse as Macro;
}

/** Declares a group. Its body runs once, in place, when the module loads. */
export const describe: Describe = uncompiled("describe");
/** Declares a group: another name for `describe`. */
export const context: Describe = uncompiled("context");
/** Short for `describe.skip`. */
export const xdescribe: Describe = uncompiled("xdescribe");
/** Short for `context.skip`. */
export const xcontext: Describe = uncompiled("xcontext");
/** Short for `describe.only`. */
export const fdescribe: Describe = uncompiled("fdescribe");
/** Short for `context.only`. */
export const fcontext: Describe = uncompiled("fcontext");

/** Declares an example. A promise that its body returns is awaited. */
export const it: It = uncompiled("it");
/** Declares an example: another name for `it`. */
export const test: It = uncompiled("test");
/** Declares an example: another name for `it`. */
export const specify: It = uncompiled("specify");
/** Short for `it.skip`. */
export const xit: It = uncompiled("xit");
/** Short for `it.only`. */
export const fit: It = uncompiled("fit");

/**
 * A value that is made on its first read in each example. Use it as a plain variable.
 * Assigning to it in a group's body overrides it for that group, where outer hooks and values see the override.
 *
 * @param dispose Gets the awaited value after the example's last hook, if it was made.
 * @example
 * let balance = lazy(() => 100);
 * context("when empty", () => { balance = 0; });
 */
export const lazy: <T>(init: () => T, dispose?: Dispose<T>) => T = uncompiled("lazy");

/**
 * A value that is made for each example, at its place among the `beforeEach` hooks.
 * A promise is awaited, and reads give its result. It can be overridden as a `lazy` can.
 * If nothing reads the value, `eager(…)` may stand alone as a statement.
 *
 * @param dispose Gets the value after the example's last hook, if it was made.
 */
export const eager: <T>(init: () => T, dispose?: Dispose<T>) => Awaited<T> = uncompiled("eager");

/**
 * A value that is made on its first read and shared by one run of its group. It cannot be overridden.
 *
 * @param dispose Gets the awaited value after the group's last hook, if it was made.
 */
export const once: <T>(init: () => T, dispose?: Dispose<T>) => T = uncompiled("once");

export interface Fixture {
  <T>(init: () => T, dispose?: Dispose<T>): Awaited<T>;
  /**
   * A fixture that one run of its group shares. It is made as the group opens, after `beforeAll` and outside every example's
   * hooks, if anything in the group mentions it. It cannot be overridden.
   *
   * @param dispose Gets the value after the group's last hook, if it was made.
   * @example
   * const shop = fixture.once(() => createShop());
   */
  readonly once: <T>(init: () => T, dispose?: Dispose<T>) => Awaited<T>;
}

/**
 * A value that is awaited for you. Each example makes its own, just before the first statement that mentions it, and only then.
 * Read it with no `await`. It can be overridden as a `lazy` can, and the override is awaited too.
 *
 * @param dispose Gets the value after the example's last hook, if it was made.
 * @example
 * const user = fixture(() => createUser());
 * const order = fixture(() => createOrder(user));
 * it("starts empty", () => assert.equal(order.total, 0));
 */
export const fixture: Fixture = uncompiled("fixture");

/** Runs before each example of this group. If it fails, the rest of the setup and the body are skipped. */
export const beforeEach: Hook<(example: Example) => unknown> = uncompiled("beforeEach");
/** Runs after every other piece of setup, inner groups' too, just before the body. */
export const justBeforeEach: Hook<(example: Example) => unknown> = uncompiled("justBeforeEach");
/** Runs after each example of this group, whatever failed. */
export const afterEach: Hook<(example: Example) => unknown> = uncompiled("afterEach");
/**
 * Encloses each example of this group. It must call `run` once, and wait for it.
 * @example
 * aroundEach(async (run) => { await db.begin(); await run(); await db.rollback(); });
 */
export const aroundEach: Hook<(run: Run, example: Example) => unknown> = uncompiled("aroundEach");

/** Runs once, before the group's first example. If it fails, every example in the group fails. */
export const beforeAll: Hook<(group: Group) => unknown> = uncompiled("beforeAll");
/** Runs once, after the group's last example. If it fails, the file fails. */
export const afterAll: Hook<(group: Group) => unknown> = uncompiled("afterAll");
/** Encloses all of the group's examples. It must call `run` once, and wait for it. */
export const aroundAll: Hook<(run: Run, group: Group) => unknown> = uncompiled("aroundAll");

/** Runs once before the whole run. It may stand only at the top level of a setup module. */
export const beforeSuite: Hook<() => unknown> = uncompiled("beforeSuite");
/** Runs once after the whole run. It may stand only at the top level of a setup module. */
export const afterSuite: Hook<() => unknown> = uncompiled("afterSuite");
/** Encloses the whole run. It may stand only at the top level of a setup module. */
export const aroundSuite: Hook<(run: Run) => unknown> = uncompiled("aroundSuite");

/**
 * Names a function that declares specs. An argument that reads a value is evaluated in each example.
 * @example
 * const aStack = sharedExamples("a stack", (stack: Stack, size: number) => {
 *   it(`holds ${size}`, () => expect(stack.size).toBe(size));
 * });
 */
export const sharedExamples: <Body extends (...args: never) => unknown>(
  title: string,
  body: Body,
) => SharedExamples<Body> = uncompiled("sharedExamples");

/** Declares shared examples in a group of their own, titled "behaves like …". */
export const itBehavesLike: <Args extends unknown[]>(
  shared: SharedExamples<(...args: Args) => unknown>,
  ...args: NoInfer<Args>
) => void = uncompiled("itBehavesLike");
