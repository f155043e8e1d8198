// In specflat's words a group's body runs in place, and focus concerns the whole file. So a runner is told of the tests once the file has loaded.
import { isThenable } from "./errors.js";
import type {
  Callback,
  Feature,
  FlatFile,
  Group,
  Meta,
  Test,
  TestOptions,
  Via,
  Work,
} from "./types.js";

export interface SuiteOptions {
  at?: string;
  via?: Via;
  group?: Group | undefined;
  /** The group's own metadata, without what it inherits. */
  meta?: Meta;
  /** The group's body waits until the code around it has finished. */
  later?: boolean;
  /** Hooks are inlined in the group's tests, so a test that uncompiled code declares here would miss them. */
  hasHooks?: boolean;
}

/** A group as a runner is to show it. */
export interface Suite {
  path: string[];
  options: SuiteOptions;
  children: Child[];
}

/** A test, group or hook that code which was not compiled gave to the runner. */
export interface Guest {
  isHook: boolean;
  /** Moves the guest into the runner's current group, if the runner has a way. */
  move: (() => void) | undefined;
}

export type Child = Suite | Test | Guest;

export interface TreeFile extends FlatFile {
  root: Suite;
  current: Suite;
  /** Runs a group's body. */
  fill(suite: Suite, body: Work): unknown;
  describe(title: string, options: SuiteOptions, body: Callback, ...args: unknown[]): void;
  register(suites?: object): void;
  later(body: Callback, ...args: unknown[]): void;
  runLater(): unknown;
}

type Word = (...args: never[]) => unknown;

export const isSuite = (child: Child): child is Suite => "children" in child;
export const isTest = (child: Child): child is Test => "start" in child;

export function testsIn({ children }: Suite): Test[] {
  return children.flatMap((child) => (isSuite(child) ? testsIn(child) : [child].filter(isTest)));
}

/** Calls a runner's `describe` or `test` from the line of a declaration. A bound function adds no frame to the stack. */
export function callVia(via: Via | undefined, word: Word, ...args: unknown[]): void {
  via!((word as Callback).bind(undefined, ...args));
}

/** On a runner's target, `test` takes the example's own title, and `describe` gives the rest of its path. */
export function withTree(file: TreeFile): void {
  const { test } = file;
  file.root = { path: [], options: {}, children: [] };
  file.current = file.root;
  file.test = (title, options, steps) => {
    const made = test([...file.current.path, title as never], options, steps);
    file.current.children.push(made);
    return made;
  };
  file.describe = (title, options, body, ...args) => {
    const suite = { path: [...file.current.path, title], options, children: [] };
    file.current.children.push(suite);
    file.fill(suite, () => body(...args));
  };
  file.fill = (suite, body) => {
    const outer = file.current;
    file.current = suite;
    try {
      return body();
    } finally {
      file.current = outer;
    }
  };
}

/** All that a file needs of a runner if its tests are plain functions. */
export function onPlainRunner({ describe, test }: Record<string, Callback>): Feature {
  function add({ children }: Suite): void {
    for (const child of children as (Suite | Test)[]) {
      const title = child.path.at(-1);
      if (isSuite(child)) callVia(child.options.via, describe!, title, () => add(child));
      else callVia(child.options.via, test!, title, () => child.run());
    }
  }
  return (file) => {
    (file as TreeFile).register = () => add((file as TreeFile).root);
  };
}

/**
 * In Vitest's words, a group's body is put off until the code around it has finished. In those and in node:test's, it may be async.
 * The bodies run depth first: those that one body has put off go to the front of the queue.
 */
export function withLaterBodies(file: TreeFile): void {
  if (!file.root) keepPlaces(file);
  const { fill, allTests } = file;
  const deferred: Work[] = [];
  const queue: Work[] = [];
  file.fill = (suite, body) => {
    if (!suite.options.later) return fill(suite, body);
    return deferred.push(() => {
      const result = fill(suite, body);
      if (!isThenable(result)) return undefined;
      file.current = suite;
      return result.then(() => {
        file.current = file.root;
      });
    });
  };
  file.runLater = () => {
    queue.unshift(...deferred.splice(0));
    while (queue.length > 0) {
      const result = queue.shift()!();
      if (isThenable(result)) return result.then(file.runLater);
      queue.unshift(...deferred.splice(0));
    }
    return undefined;
  };
  file.allTests = () => {
    file.tests = testsIn(file.root);
    return allTests();
  };
}

/** On the `module` target a test comes with its whole path, and the tree only keeps its place in the order. */
function keepPlaces(file: TreeFile): void {
  const { test } = file;
  withTree(file);
  file.test = (path: string[], options: TestOptions, steps?: Callback) => {
    const made = test(path, options, steps);
    file.current.children.push(made);
    return made;
  };
  file.later = (body, ...args) => file.describe("", { later: true }, body, ...args);
}
