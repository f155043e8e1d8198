import { throwAll } from "../errors.js";
import type { Example } from "../example.js";
import { testsIn } from "../file.js";
import type {
  Attempt,
  Callback,
  FlatFile,
  Guest,
  Host,
  Outcome,
  Runner,
  Suite,
  SuiteOptions,
  Test,
} from "../types.js";
import { finishAbandoned, startAlone } from "./abandoned.js";
import { errorsIn } from "./failures.js";
import {
  childrenOf,
  inOrder,
  isSuite,
  isTest,
  modeOf,
  placeInSpec,
  setUpSuites,
  suiteTeardowns,
  type Child,
} from "./tree.js";

interface Context {
  skip(why: string): void;
  todo(why?: string): void;
}
interface NodeTest {
  test: Callback;
  describe: Callback;
  after(hook: () => Promise<void>): void;
}

/** The exports of node:test cannot be replaced, but each test and hook that it makes is an async resource. None can be moved. */
function nodeGuests(callsOut: boolean | undefined): [Runner["takeGuests"], () => void] {
  const made: { parent?: unknown }[] = [];
  const init = (_: number, type: string, __: number, resource: object): unknown =>
    type === "Test" && made.push(resource);
  const watcher = callsOut
    ? process.getBuiltinModule("node:async_hooks").createHook({ init }).enable()
    : undefined;
  const take = (isAtTop: boolean): Guest[] =>
    made.splice(0).flatMap((resource) => {
      const isHook = resource.constructor.name === "TestHook";
      return (isHook ? !isAtTop : resource.parent) ? { isHook, move: undefined } : [];
    });
  return [take, () => watcher?.disable()];
}

/** node:test takes a test's place from the code that calls it. This makes the calls come from the spec's own lines. */
function callerIn({
  at,
}: SuiteOptions): (declared: Suite | Test, register: Callback, ...args: unknown[]) => void {
  const name = at.replace(/:\d+:\d+$/, "");
  const frames = process.sourceMapsEnabled ? (new Error().stack ?? "").split("\n") : [];
  const path = frames
    .map((frame) => /(?:\(|at )(?!.*\()(.*):\d+:\d+\)?$/.exec(frame)?.[1])
    .find((each) => each?.endsWith(name));
  const [vm, url] = [process.getBuiltinModule("node:vm"), process.getBuiltinModule("node:url")];
  // Under this spelling, the place is not taken for one in the compiled code and mapped a second time.
  const filename =
    path &&
    (path.startsWith("file:") ? path : url.pathToFileURL(path).href).replace(
      "file:///",
      "file://localhost/",
    );
  return (declared, register, ...args) => {
    if (!filename) return void register(...args);
    const { line, column } = placeInSpec(declared);
    vm.compileFunction("f(...a)", ["f", "a"], {
      filename,
      lineOffset: line - 1,
      columnOffset: column - 1,
    })(register, args);
  };
}

/** Examples keep their own time, so that teardown follows a timeout. */
export function nodeRunner(node: NodeTest, fileOptions: SuiteOptions): Runner {
  const [takeGuests, stopLooking] = nodeGuests(fileOptions.callsOut);
  const callFrom = callerIn(fileOptions);
  const flags = process.execArgv.join(" ");
  const timeout = Number(/--test-timeout[= ](\d+)/.exec(flags)?.[1] ?? 0);
  let getReady: () => Promise<void>;

  /** Node 20 warns about any `only`, even a false one. Outside its dialect, the others are skipped without that flag too. */
  const focusOf = (isFocused: unknown, { isNative }: FlatFile): object =>
    isFocused && (isNative || flags.includes("--test-only")) ? { only: true } : {};

  function addTest(test: Test, file: FlatFile): void {
    const title = test.path.at(-1)!;
    const { only, concurrent, isGroup } = test.options;
    if (test.skipped !== undefined)
      return callFrom(
        test,
        isGroup ? node.describe : node.test,
        title,
        test.skipped === "todo" ? { todo: true } : { skip: test.skipped },
      );
    const {
      skip: _,
      todo: __,
      expectFailure: ___,
      ...passedOn
    } = file.isNative ? test.meta : ({} as Test["meta"]);
    const start = (host: Host): Promise<Outcome> =>
      concurrent ? test.start(host) : startAlone(test, host);
    callFrom(
      test,
      node.test,
      title,
      { ...passedOn, ...focusOf(only, file), timeout: Infinity },
      async (runner: Context) => {
        await getReady();
        let isTodo = false;
        const finished = (example: Attempt): unknown =>
          (isTodo = (example as Example).expectation?.kind === "todo");
        const outcome = await start({ runner, timeout, allowsBlocking: true, finished }).catch(
          (error) => throwAll(errorsIn(error)),
        );
        if (outcome) runner[isTodo ? "todo" : "skip"](outcome.skipped);
      },
    );
  }

  function addSuite(suite: Suite, file: FlatFile): void {
    const children = childrenOf(suite, file);
    const tests = testsIn(suite);
    const { concurrency = suite.options.concurrent ?? suite.options.group?.options.concurrent } =
      file.isNative ? (suite.options.meta ?? {}) : {};
    const isConcurrent = file.isNative
      ? concurrency
      : tests.every(({ options }) => options.concurrent);
    const isFocused = file.isNative
      ? modeOf(suite, file) === "only"
      : tests.some(({ options }) => options.only);
    const options = {
      timeout: Infinity,
      ...(file.isNative && suite.options.meta),
      ...focusOf(isFocused, file),
      concurrency: isConcurrent,
    };
    callFrom(suite, node.describe, suite.title, options, () =>
      addAll(children, file, file.isNative || isConcurrent === true),
    );
  }

  function addAll(children: Child[], file: FlatFile, isPaced: boolean): void {
    const isHasty = (child: Child | undefined): boolean =>
      !isPaced && child !== undefined && isTest(child) && Boolean(child.options.concurrent);
    for (let next = 0; next < children.length;) {
      const batch = [children[next++]!];
      while (isHasty(batch[0]) && isHasty(children[next])) batch.push(children[next++]!);
      const [first] = batch as [Child];
      // node:test runs tests at once only inside a suite that asks for it.
      if (batch.length > 1)
        node.describe("concurrently", { concurrency: true, timeout: Infinity }, () =>
          addAll(batch, file, true),
        );
      else if (isTest(first)) addTest(first, file);
      else if (isSuite(first)) addSuite(first, file);
    }
  }

  return {
    name: "node",
    takeGuests,
    register(file, suites) {
      stopLooking();
      let ready: Promise<void> | undefined;
      // Each test awaits a promise of its own, or node:test would charge its uncaught errors to the first.
      getReady = async () => await (ready ??= setUpSuites(suites));
      node.after(() => inOrder([finishAbandoned, file.teardown, ...suiteTeardowns(suites)]));
      addAll(childrenOf(file.root, file), file, file.isNative);
    },
  };
}
