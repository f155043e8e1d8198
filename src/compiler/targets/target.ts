// What the compiler asks of the thing that its output runs on.
import type { Dialect } from "../dialects/dialect.js";
import type { TargetName } from "../option-names.js";

export interface Target {
  name: TargetName;
  /** Absent if the tests are exported, and registered with nothing. */
  runner?: Runner;
}

export interface Runner {
  /** The dialect that it speaks itself. */
  dialect: Dialect;
  /** Names of exports of the runtime. */
  helpers: {
    /** Runs a file in specflat's words. */
    ownWords: string;
    /** Runs a file in the runner's words. */
    native: string;
    /** Finds the tests and hooks that other code has declared. */
    guests?: string;
  };
  /** Matches a file that only this runner loads. `specflat/register` tells from it which runner it serves. */
  ownFile?: RegExp;
  /** Its words may be globals. */
  hasGlobals?: true;
  /** Its `describe` and `test` can be given plain functions, and run them in source order. */
  runsPlainTests?: true;
  /** It counts a test's assertions as the test's function ends, so teardown has to wait for its after-slot. */
  judgesBodyAlone?: true;
  /** Its helpers may refuse the whole file, and then name its first line. */
  needsPlace?: true;
  /** Where its helpers get the runner's functions from: the globals, the dialect's package, or whichever the spec uses. */
  api: "globals" | "package" | "as the spec";
  /** It does not take a test's place from the stack. */
  ignoresCallers?: true;
  /** Its engine takes a function off the stack when that ends in a call. */
  dropsTailCallers?: true;
  /** It loads even a script as an ES module. */
  loadsModulesOnly?: true;
  /** Each file gets its own object for mocks, which takes paths from that file whoever calls it. */
  bindsMocksToFiles?: true;
}
