// What the compiler asks of the thing that its output runs on.
import type { Dialect } from "../dialects/dialect.js";
import type { TargetName } from "../options.js";

export interface Target {
  name: TargetName;
  /** Absent if the tests are exported, and registered with nothing. */
  runner?: Runner;
}

export interface Runner {
  /** The dialect that it speaks itself. */
  dialect: Dialect;
  /** The export of the runtime that registers a file's tests with it. */
  helper: string;
  /** Where that helper gets the runner's functions from: the globals, the dialect's package, or whichever the spec uses. */
  api: "globals" | "package" | "as the spec";
  /** It loads even a script as an ES module. */
  loadsModulesOnly?: true;
  /** Each file gets its own object for mocks, which takes paths from that file whoever calls it. */
  bindsMocksToFiles?: true;
}
