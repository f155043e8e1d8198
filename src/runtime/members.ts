// The members of the `example` and the `group` that a spec's own code is given.
import { setupErrorsOf } from "./group.js";
import { running } from "./running.js";
import { isStopped, startHook, stopIfFailed } from "./steps.js";
import type { Example, FlatFile, GroupRun, Steps, Work } from "./types.js";

export function withMembers(file: FlatFile): void {
  file.noteResult = (test, hasFailed) => {
    for (const group of test.options.group?.chain ?? []) {
      group.failures ??= new Set();
      if (hasFailed) group.failures.add(test);
      else group.failures.delete(test);
    }
  };
  file.parts.push((steps) => {
    steps.title = steps.path.at(-1) ?? "";
    if (steps.isExample) addExampleMembers(steps as Example);
    else addGroupMembers(steps as GroupRun);
  });
}

function addGetter(steps: Steps, key: string, get: () => unknown): void {
  Object.defineProperty(steps, key, { get });
}

function addGroupMembers(run: GroupRun): void {
  const hasFailed = (): boolean =>
    Boolean(run.group.failures?.size) || setupErrorsOf(run).length > 0;
  addGetter(run, "failed", hasFailed);
}

function addExampleMembers(example: Example): void {
  const { test, host } = example;
  addGetter(example, "error", () =>
    example.errors.length > 0 ? example.errors[0] : host.recorded?.()[0],
  );
  addGetter(example, "signal", () => abortSignalOf(example));
  Object.assign(example, {
    location: test.location,
    runner: host.runner,
    given: test.options.given,
    skip(why = "skipped"): never {
      example.skipped ??= why;
      example.exit = new Error(`The example was skipped: ${why}`);
      throw example.exit;
    },
    pending(why = "pending"): void {
      example.expectation = { kind: "pending", why };
    },
    defer(cleanUp: Work): void {
      if (typeof cleanUp !== "function") throw new TypeError("example.defer() takes a function.");
      if (example.ended) {
        running.late ??= [];
        running.late.push({ value: undefined, dispose: () => cleanUp() });
      } else {
        example.finishers.push(() => cleanUp());
      }
    },
  });
  watchBody(example);
}

/** `example.signal`, which is made on its first read. It is aborted when the example times out, or is given up on. */
export function abortSignalOf(steps: Steps): AbortSignal {
  if (steps.controller) return steps.controller.signal;
  const controller = new AbortController();
  const { signal } = steps.host;
  steps.controller = controller;
  if (steps.abandoned) controller.abort(steps.errors[0]);
  else if (signal?.aborted) controller.abort(signal.reason);
  signal?.addEventListener("abort", () => controller.abort(signal.reason));
  return controller.signal;
}

/** Only the body's own failure can be an expected one, so its errors are counted as it ends. */
function watchBody(example: Example): void {
  const { options } = example.test;
  const kind = (["pending", "fails", "todo"] as const).find((each) => options[each]);
  if (kind) example.expectation = { kind, why: kind };
  const leaveBody = (): void => {
    if (!example.inBody) return;
    if (example.expectation) takeRecorded(example);
    example.inBody = false;
    example.bodyErrors = example.errors.length;
  };
  example.inBody = true;
  example.listeners.push(leaveBody);
  example.judge = () => {
    leaveBody();
    if (example.expectation) judge(example, example.expectation);
  };
}

function takeRecorded(example: Example): void {
  for (const error of example.host.takeRecorded?.() ?? []) example.fail(error);
}

/** Marks the start of the body. */
export function endSetup(example: Example): void {
  startHook(example);
  if (example.expectation) takeRecorded(example);
  stopIfFailed(example);
  example.hasFailedSetup = Boolean(example.host.recorded?.().length);
  example.inBody = true;
  example.hasRunBody = true;
  example.onBody?.();
}

/** Turns round the verdict on a body that is meant to fail. The failure of a hook stands, and a `todo` may pass. */
function judge(example: Example, { kind, why }: NonNullable<Example["expectation"]>): void {
  takeRecorded(example);
  const hasFailedHook = example.hasFailedSetup || example.errors.length > example.bodyErrors!;
  if (hasFailedHook) return;
  if (!isStopped(example) && kind !== "todo")
    return example.fail(new Error(`The example was expected to fail, but it passed (${why}).`));
  example.errors = [];
  if (kind !== "fails") example.skipped ??= why;
}
