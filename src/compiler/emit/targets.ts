// How each target hands the tests to its runner.
import type { TargetName as Target } from "../options.js";
import { call, type Doc } from "./doc.js";

/** What a target may ask of the module that it ends. */
export interface Ending {
  use(helper: string): string;
  /** The name of a module's namespace, which is then imported. */
  namespace(specifier: string, name: string): string;
  /** Statements that export some expressions, by name. */
  exporting(entries: Record<string, Doc>): Doc[];
  /** Whether the source imports from a package. */
  imports(specifier: string): boolean;
  isFenced: boolean;
}

export interface TargetWriter {
  /** Statements that run before the user's own. */
  opening?(ending: Ending): Doc[];
  /** `options` is empty or one argument. */
  closing(ending: Ending, tests: Doc, options: Doc[]): Doc[];
}

const statement = (callee: string, ...args: Doc[]): Doc[] => [[call(callee, ...args), ";"]];

export const TARGET_WRITERS: Record<Target, TargetWriter> = {
  module: { closing: ({ exporting, use }, tests) => exporting({ tests, teardown: use("teardown") }) },
  vitest: {
    opening: ({ use, namespace, isFenced }) => (isFenced ? statement(use("fenceVitest"), namespace("vitest", "vitest")) : []),
    closing: ({ use, namespace }, tests, options) =>
      statement(use("runOnVitest"), namespace("vitest", "vitest"), tests, ...options),
  },
  jest: {
    closing: ({ use, namespace, imports }, tests, options) =>
      statement(
        use("runOnJest"),
        imports("@jest/globals") ? namespace("@jest/globals", "jestGlobals") : "globalThis",
        tests,
        ...options,
      ),
  },
  mocha: {
    opening: ({ use }) => statement(use("joinMocha")),
    closing: ({ use }, tests, options) => statement(use("runOnMocha"), tests, ...options),
  },
  node: {
    opening: ({ use, namespace, isFenced }) =>
      isFenced ? statement(use("fenceNode"), namespace("node:async_hooks", "asyncHooks")) : [],
    closing: ({ use, namespace }, tests, options) =>
      statement(use("runOnNode"), namespace("node:test", "nodeTest"), tests, ...options),
  },
};
