import { throwAll } from "../errors.js";
import type { FlatFile, Guest, Host, Meta, Runner, Suite, Test } from "../types.js";
import { uncounted, type Counter } from "./assertions.js";
import { errorsIn } from "./failures.js";
import {
  additionsTo,
  childrenOf,
  enterWith,
  inOrder,
  isSuite,
  isTest,
  modeOf,
  placeInSpec,
  setUpSuites,
  suiteTeardowns,
} from "./tree.js";

interface Context {
  skip(note: string): never;
  task: { promises?: Promise<unknown>[] };
  expect: Counter;
  /** Whether the test has used the `expect` of its context. */
  _local?: boolean;
}
interface Task {
  type: string;
  name: string;
  suite?: Task | undefined;
  location?: object;
  timeout?: number;
  tags?: string[];
  fullName?: string;
  fullTestName?: string;
}
interface Collector extends Task {
  tasks: Task[];
  on(...hook: unknown[]): void;
}
interface Describe {
  (name: string, options: object, body: () => void): Collector;
  only: Describe;
  skip: Describe;
}
type Register = (name: string, options: object, run: (context: Context) => Promise<void>) => void;
interface Vitest {
  describe: Describe;
  test: Register;
  expect: Counter;
  beforeAll(hook: () => Promise<void>, timeout: number): void;
  afterAll(hook: () => Promise<void>, timeout: number): void;
  TestRunner?: { getCurrentSuite(): Collector };
}
interface Config {
  testTimeout?: number;
  hookTimeout?: number;
  includeTaskLocation?: boolean;
  tags?: { name: string; timeout?: number; priority?: number }[];
}

const vitestConfig = (): Config =>
  (globalThis as { __vitest_worker__?: { config: Config } }).__vitest_worker__?.config ?? {};

/** It gives the way to take them, and the way to stop looking. */
function vitestGuests({ TestRunner }: Vitest): [Runner["takeGuests"], () => void] {
  const file = TestRunner?.getCurrentSuite();
  if (!file) return [() => [], () => {}];
  const { on } = file;
  const tasks = additionsTo(file.tasks);
  const hooks: unknown[][] = [];
  file.on = (...hook) => void hooks.push(hook);
  const moveTask = (guest: Task): void => {
    const into = TestRunner!.getCurrentSuite();
    const task = guest.type === "collector" ? guest.suite! : guest;
    const { fullName, fullTestName } = into.suite!;
    if (into !== file)
      Object.assign(task, {
        suite: into.suite,
        fullName: `${fullName} > ${task.name}`,
        fullTestName: `${fullTestName} > ${task.name}`,
      });
    into.tasks.push(guest);
  };
  const take = (isAtTop: boolean): Guest[] => {
    for (const hook of isAtTop ? hooks.splice(0) : []) on(...hook);
    return [
      ...hooks
        .splice(0)
        .map((hook) => ({ isHook: true, move: () => TestRunner!.getCurrentSuite().on(...hook) })),
      ...tasks().map((task) => ({ isHook: false, move: () => moveTask(task) })),
    ];
  };
  return [take, () => (file.on = on)];
}

/** In Vitest's dialect, all that we do not act on ourselves. In any other, the metadata that Vitest can make sense of. */
function vitestOptions(meta: Meta, concurrent: unknown, { isNative }: FlatFile): object {
  const isKnown = (tag: unknown): boolean =>
    vitestConfig().tags?.some(({ name }) => name === tag) ?? false;
  const isPassedOn = ([key, value]: [string, unknown]): boolean =>
    isNative
      ? !/^(timeout|skip|only|todo|fails)$/.test(key)
      : /^(retry|repeats|meta)$/.test(key) || (key === "tags" && [value].flat().every(isKnown));
  return {
    ...Object.fromEntries(Object.entries(meta).filter(isPassedOn)),
    ...(concurrent !== undefined && { concurrent: Boolean(concurrent) }),
  };
}

/** The tag with the lowest priority number wins, and among equals the last. */
function timeoutOfTags(names: string[] = []): number | undefined {
  const tags = names.flatMap(
    (name) =>
      vitestConfig().tags?.find((tag) => tag.name === name && tag.timeout !== undefined) ?? [],
  );
  return tags
    .sort((a, b) => (b.priority ?? Number.MAX_VALUE) - (a.priority ?? Number.MAX_VALUE))
    .at(-1)?.timeout;
}

/** Examples keep their own time, so that teardown follows a timeout. */
async function runOnVitest(vitest: Vitest, test: Test, runner: Context, host: Host): Promise<void> {
  // Vitest waits for the assertions that a body did not await, but forgets those that settle during teardown.
  const unawaited = new Map<Promise<unknown>, Promise<unknown[]>>();
  const stepped = (): void => {
    for (const promise of runner.task.promises ?? [])
      if (!unawaited.has(promise))
        unawaited.set(
          promise,
          promise.then(
            () => [],
            (error: unknown) => [error],
          ),
        );
  };
  const afterwards = test.options.concurrent
    ? undefined
    : uncounted(() => (runner._local ? runner.expect : vitest.expect));
  const errors: unknown[] = [];
  const outcome = await test
    .start({ ...host, runner, afterwards, stepped, retries: true })
    .catch((error) => void errors.push(...errorsIn(error)));
  for (const [promise, failure] of unawaited)
    if (errors.length === 0 && !runner.task.promises?.includes(promise))
      errors.push(...(await failure));
  throwAll(errors);
  if (outcome) runner.skip(outcome.skipped);
}

export function vitestRunner(vitest: Vitest): Runner {
  const [takeGuests, stopLooking] = vitestGuests(vitest);
  const before = (hook: () => Promise<void>): void => vitest.beforeAll(hook, 0);
  const after = (hook: () => Promise<void>): void => vitest.afterAll(hook, 0);
  const host = (): Host => ({ hookTimeout: vitestConfig().hookTimeout });
  const place = (task: Task | undefined, declared: Suite | Test): void => {
    const { line, column } = placeInSpec(declared);
    if (task && vitestConfig().includeTaskLocation) task.location = { line, column };
  };

  function addTest(test: Test, file: FlatFile): void {
    const { only, concurrent, fixtures } = test.options;
    const fails = file.isNative && Boolean(test.options.fails);
    const run = (runner: Context): Promise<void> =>
      runOnVitest(vitest, test, runner, { ...host(), timeout, judgesFails: fails });
    // Vitest reads from a function's text which fixtures it wants.
    run.toString = () => `({ ${fixtures?.uses.join(", ") ?? ""} }) => {}`;
    const mode =
      test.skipped === undefined
        ? { only: Boolean(only) }
        : { [test.skipped === "todo" ? "todo" : "skip"]: true };
    const register = (fixtures?.test as Register | undefined) ?? vitest.test;
    register(
      test.path.at(-1)!,
      {
        ...vitestOptions(test.meta, concurrent, file),
        ...mode,
        ...(fails && { fails }),
        timeout: 0,
      },
      run,
    );
    const task = vitest.TestRunner?.getCurrentSuite().tasks.at(-1);
    const timeout = timeoutOfTags(task?.tags) ?? test.defaultTimeout;
    if (task) task.timeout = test.meta.timeout ?? timeout!;
    place(task, test);
  }

  function addSuite(suite: Suite, file: FlatFile): void {
    const {
      meta = {},
      shuffle,
      concurrent,
    } = { ...suite.options.group?.options, ...suite.options, meta: suite.options.meta };
    const mode = modeOf(suite, file);
    const body = (): void => {
      enterWith(before, after, suite, file, host);
      addAll(suite, file);
    };
    const options = { ...vitestOptions(meta, concurrent, file), ...(shuffle && { shuffle }) };
    place(
      (mode ? vitest.describe[mode] : vitest.describe)(suite.title!, options, body).suite,
      suite,
    );
  }

  function addAll(suite: Suite, file: FlatFile): void {
    for (const child of childrenOf(suite, file)) {
      if (isTest(child)) addTest(child, file);
      else if (isSuite(child)) addSuite(child, file);
      else child.move!();
    }
  }

  return {
    name: "vitest",
    defaultTimeout: () => vitestConfig().testTimeout ?? 5000,
    takeGuests,
    register(file, suites) {
      stopLooking();
      // One hook each way, whatever order Vitest is set to run several in.
      const [befores, afters] = [
        [() => setUpSuites(suites)],
        [file.teardown, ...suiteTeardowns(suites)],
      ];
      enterWith(
        (hook) => befores.push(hook),
        (hook) => afters.unshift(hook),
        file.root,
        file,
        host,
      );
      before(async () => {
        for (const hook of befores) await hook();
      });
      after(() => inOrder(afters));
      addAll(file.root, file);
    },
  };
}
