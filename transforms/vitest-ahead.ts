// Vitest asks for a spec only once a worker is waiting for it, and its main process is idle while the tests run.
// That time is used to have Vite transform the run's other specs. Vite keeps the results, as it does for any request.
import { relative } from "node:path";
import { performance } from "node:perf_hooks";
import { setTimeout as wait } from "node:timers/promises";
import { readTextLeniently } from "../src/compiler/parse/decode.js";
import { isInside, withSlashes } from "../src/compiler/paths.js";

export interface ViteEnvironment {
  name: string;
  config: { root: string };
  transformRequest(url: string): Promise<unknown>;
}

/** The main process counts as idle if it has worked for less than this share of a pause. */
const IDLE_SHARE = 0.5;
const PAUSE_MS = 50;

async function untilIdle(): Promise<void> {
  for (;;) {
    const before = performance.eventLoopUtilization();
    await wait(PAUSE_MS, undefined, { ref: false });
    if (performance.eventLoopUtilization(before).utilization < IDLE_SHARE) return;
  }
}

/** A file with a comment such as `@vitest-environment jsdom` may run in another of Vite's environments than the rest. */
export const mayNameEnvironment = (text: string): boolean => text.includes("-environment");

/** Vite expands `import.meta.glob` from the files that are there at the time. */
const mustWaitItsTurn = (text: string): boolean =>
  mayNameEnvironment(text) || text.includes(".glob");

/** `isWorthIt` picks the files that will need the compiler. */
export async function transformAhead(
  environment: ViteEnvironment,
  testFiles: string[],
  isWorthIt: (file: string, text: string) => boolean,
): Promise<void> {
  const { root } = environment.config;
  await untilIdle();
  for (const file of testFiles.filter((each) => isInside(root, each))) {
    const text = readTextLeniently(file);
    try {
      if (text === undefined || mustWaitItsTurn(text) || !isWorthIt(file, text)) continue;
      await environment.transformRequest(`/${withSlashes(relative(root, file))}`);
    } catch {
      // Vitest's own request for the file will meet the same error, and report it.
    }
    await untilIdle();
  }
}
