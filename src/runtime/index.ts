/**
 * `specflat/runtime`: what flat modules call. Their code is generated, and so is no API for people to write against.
 * @module
 */
export { aroundHook, aroundHooks, runInside, timedAroundHook } from "./around.js";
export { withClocks, withTimeout } from "./clock.js";
export { bunRows, bunRules, callBun } from "./dialects/bun.js";
export { callJasmine, jasmineRules } from "./dialects/jasmine.js";
export { callJest, jestRows, jestRules } from "./dialects/jest.js";
export {
  callMocha,
  mochaRules,
  mochaSuite,
  ownExamplesFirst,
  useTimeoutOf,
} from "./dialects/mocha.js";
export { callNode, nodeRules } from "./dialects/node.js";
export { letEventLoopTurn, restartTimeout, withRules } from "./dialects/rules.js";
export {
  onTestFailed,
  onTestFinished,
  vitestContext,
  vitestRows,
  vitestRules,
} from "./dialects/vitest.js";
export { keepCleanUp, runDeferred, withValues, withValuesOf } from "./disposal.js";
export { withExamples, withRetries } from "./example.js";
export { specFile, startingAt, withComputedTests } from "./file.js";
export { matches } from "./filters.js";
export {
  fixtureCell,
  fixturePart,
  leadingTo,
  makeFixtures,
  unmade,
  withFixtures,
} from "./fixtures.js";
export { withFocus, withModifiers } from "./focus.js";
export { madeIn, newGroup, runExamples, runExamplesHere, withGroups } from "./group.js";
export { groupFixture, openingFixtures } from "./group-fixtures.js";
export { endSetup, withMembers } from "./members.js";
export { memo } from "./memo.js";
export { notPromise, onceValue, partsOf } from "./once.js";
export { followAsyncWork } from "./running.js";
export { withSchedule } from "./schedule.js";
export { checkCopy, inlined, inPlace, macro, scopeOf } from "./sharing.js";
export { endBody, evenIfFailed, startHook, stopIfFailed, unlessFailed } from "./steps.js";
export { announced, suiteHooks, withSuiteContext } from "./suite.js";
export { rows, tableOf } from "./tables.js";
export { bunRunner, nativeBun } from "./targets/bun.js";
export {
  bunGuests,
  jasmineGuests,
  jestGuests,
  mochaGuests,
  nodeGuests,
  playwrightGuests,
  vitestGuests,
  withGuests,
} from "./targets/guests.js";
export { jasmineRunner, nativeJasmine } from "./targets/jasmine.js";
export { jestRunner, nativeJest } from "./targets/jest.js";
export { mochaRunner, nativeMocha } from "./targets/mocha.js";
export { nativeNode, nodeRunner } from "./targets/node.js";
export { onRunner } from "./targets/own-words.js";
export { nativePlaywright, playwrightRunner } from "./targets/playwright.js";
export { inRunnersWords, modified, withArguments, withOpenings } from "./targets/runners-words.js";
export { withSlots } from "./targets/slots.js";
export { nativeVitest, vitestOptions, vitestRunner } from "./targets/vitest.js";
export { titleOf } from "./titles.js";
export { onPlainRunner, withLaterBodies, withTree } from "./tree.js";
export {
  disposedOf,
  eagerCell,
  exportedValue,
  lazyCell,
  shareValue,
  slot,
  whoCalls,
} from "./values.js";
