// A runner's dialect, where that runner is not there to apply its own rules.
import { nextTurn } from "../clock.js";
import { guard, startHook, stopIfFailed } from "../steps.js";
import type { Feature, FlatFile, GroupRun, Rules, Steps } from "../types.js";

export function withRules(rules: Rules): Feature {
  return (file) => {
    file.rules = rules;
    file.parts.push(turnBetweenHooks);
    if (rules.overlapDepth !== undefined) limitOverlap(file, rules.overlapDepth);
  };
}

/** Runners let the event loop turn between hooks. */
function turnBetweenHooks(steps: Steps): void {
  steps.tearDown = (work) => {
    const step = (): Promise<void> => nextTurn().then(() => guard(steps, work));
    return steps.host.afterwards ? steps.host.afterwards(step) : step();
  };
  if (steps.isExample) return;
  const run = steps as GroupRun;
  const { onExamples } = run;
  run.onExamples = () => {
    onExamples?.();
    return nextTurn();
  };
}

export async function letEventLoopTurn(steps: Steps): Promise<void> {
  await nextTurn();
  restartTimeout(steps);
}

export function restartTimeout(steps: Steps): void {
  stopIfFailed(steps);
  startHook(steps);
}

/** Runs concurrent tests in batches. A batch holds the tests of one group (see `Rules.overlapDepth`), and waits for the batch before it. */
function limitOverlap(file: FlatFile, depth: number): void {
  const { run } = file;
  let batch: { scope: unknown; after: Promise<unknown>; runs: Promise<unknown>[] } | undefined;
  file.run = (test, host) => {
    if (!test.options.concurrent) return run(test, host);
    const chain = test.options.group?.chain ?? [];
    const first = chain.findIndex((group) => group.options.concurrent);
    const sequentialGroups = first < 0 ? chain.length : first;
    const scope = chain[sequentialGroups - 1 + depth];
    if (!batch || batch.scope !== scope)
      batch = { scope, after: Promise.allSettled(batch?.runs ?? []), runs: [] };
    const outcome = batch.after.then(() => run(test, host));
    batch.runs.push(outcome);
    return outcome;
  };
}
