// Deno's node:test calls no `t.after` inside a suite, drops what an `afterEach` or a top-level `after` throws, and leaves
// that `after` out if a test is ignored or filtered. `Deno.test.afterAll` does none of this, and so ends the file instead.
import { inOrder } from "../suite.js";
import type { Callback } from "../types.js";
import { throwAsOne } from "./failures.js";
import type { NodeContext, NodeTest } from "./node-api.js";

type Step = () => Promise<void>;

export function denoTest(): { afterAll(slot: Step): void } | undefined {
  return (globalThis as { Deno?: { test: never } }).Deno?.test;
}

/** Returns node:test's functions, with hooks that run and report their failures as they do under Node. */
export function onDeno(node: NodeTest): NodeTest {
  const failures: Step[] = [];
  const lastHooks: Step[] = [];
  const afters = new WeakMap<NodeContext, Callback[]>();
  let hasStarted = false;

  /** The test has had its verdict, so a failure of `work` is kept for the end of the file. */
  async function keepingFailure(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      failures.push(() => Promise.reject(error));
    }
  }

  async function runAfters(t: NodeContext): Promise<void> {
    for (const hook of afters.get(t) ?? []) await keepingFailure(() => hook(t));
  }

  node.before(() => {
    hasStarted = true;
    // By now the file has loaded, so this follows every other `afterEach`.
    node.afterEach(runAfters);
  });
  node.beforeEach((t) => {
    afters.set(t, []);
    t.after = (hook) => void afters.get(t)!.push(hook);
  });
  denoTest()!.afterAll(() =>
    inOrder(hasStarted ? [...failures, ...lastHooks] : []).catch(throwAsOne),
  );
  return {
    ...node,
    afterEach: (hook, options) => node.afterEach((t) => keepingFailure(() => hook(t)), options),
    // Deno runs the body of a group only as that starts, so an earlier hook is at the top level.
    after(hook, options) {
      if (hasStarted) node.after(hook, options);
      else lastHooks.push(async () => void (await hook({ name: "<root>" } as NodeContext)));
    },
  };
}
