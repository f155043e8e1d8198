/**
 * `specflat/runtime`: what flat modules call. Their code is generated, and so is no API for people to write against.
 * @module
 */
export { aroundHook, aroundHooks, withTimeout } from "./around.js";
export { callJest, jestRows, jestRules } from "./dialects/jest.js";
export {
  callMocha,
  mochaRules,
  mochaSuite,
  ownExamplesFirst,
  useTimeoutOf,
} from "./dialects/mocha.js";
export { callNode, nodeRules } from "./dialects/node.js";
export {
  onTestFailed,
  onTestFinished,
  vitestContext,
  vitestRows,
  vitestRules,
} from "./dialects/vitest.js";
export { specFile } from "./file.js";
export { matches } from "./filters.js";
export { notPromise, onceValue, partsOf } from "./once.js";
export { followAsyncWork } from "./running.js";
export { newGroup } from "./schedule.js";
export { checkCopy, inlined, inPlace, macro, scopeOf } from "./sharing.js";
export { keepCleanUp, withValuesOf } from "./steps.js";
export { announced, suiteHooks } from "./suite.js";
export { rows, tableOf } from "./tables.js";
export { jestRunner } from "./targets/jest.js";
export { mochaRunner } from "./targets/mocha.js";
export { nodeRunner } from "./targets/node.js";
export { vitestRunner } from "./targets/vitest.js";
export { eagerCell, exportedValue, lazyCell, slot, whoCalls } from "./values.js";
