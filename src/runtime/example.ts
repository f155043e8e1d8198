// Attempts at an example.
import { throwAll } from "./errors.js";
import { endSteps, guard, newSteps } from "./steps.js";
import type {
  Context,
  Example,
  FlatFile,
  Group,
  Settings,
  Host,
  Outcome,
  Steps,
  Test,
} from "./types.js";

export function newExample(file: FlatFile, test: Test, host: Host): Example {
  return newSteps<Example>(file, host, { test, path: test.path, meta: test.meta, isExample: true });
}

export function inContext<T>(context: Context | undefined, work: () => T): T {
  return context ? context(work) : work();
}

/** For tests that have teardown, or are given their example. */
export function withExamples(file: FlatFile): void {
  file.parts = [];
  file.attempt = (test, host, context) =>
    inContext(context, async () => {
      const example = newExample(file, test, host);
      host.started?.(example);
      await guard(example, test.steps!);
      await endSteps(example);
      host.finished?.(example);
      example.judge?.();
      return example;
    });
  file.run = async (test, host) => outcomeOf(await file.attempt(test, host));
}

export function outcomeOf({ errors, skipped }: Pick<Steps, "errors" | "skipped">): Outcome {
  throwAll(errors);
  return skipped === undefined ? undefined : { skipped };
}

/** Retries a failed example, unless the runner does that itself. */
export function withRetries(file: FlatFile): void {
  const { attempt } = file;
  file.attempt = async (test, host, context) => {
    for (let retried = 0; ; retried += 1) {
      const example = await attempt(test, { ...host, retried }, context);
      const isLast = host.retries || retried >= (example.retry ?? retriesOf(test));
      if (example.errors.length === 0 || isLast) return example;
    }
  };
}

export function retriesOf({ meta, options }: Test): number {
  return meta.retry ?? settingOf(options.group, "retry") ?? 0;
}

/** What a group in Mocha's words has set, or has inherited. */
export function settingOf(group: Group | undefined, key: keyof Settings): number | undefined {
  return group && (group.options.settings?.[key] ?? settingOf(group.options.parent, key));
}
