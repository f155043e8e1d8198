import { throwAll } from "./errors.js";
import { running } from "./running.js";
import { Steps } from "./steps.js";
import type {
  Callback,
  FlatFile,
  Host,
  LiveGroup,
  Location,
  Made,
  Outcome,
  Test,
  Work,
} from "./types.js";

/** One attempt at one example. */
export class Example extends Steps {
  isExample = true;
  location: Location;
  runner: unknown;
  group: LiveGroup | undefined;
  given: unknown;
  timeout: number | undefined;
  retry: number;
  /** How many attempts came before this one, if the runner leaves retries to us. */
  retried = 0;
  /** Set when the body is meant to fail. */
  expectation: { kind: "pending" | "fails" | "todo"; why: string } | undefined;
  inBody = true;
  hasRunBody = false;
  bodyErrors = 0;

  constructor({ path, meta, location, options }: Test, host: Host, file: FlatFile) {
    super(path, meta, host, file);
    this.location = location;
    this.runner = host.runner;
    this.group = options.group;
    this.given = options.given;
    this.timeout = meta.timeout ?? options.group?.setting("timeout") ?? host.timeout;
    if (file.rules?.hasNoZeroTimeout) this.timeout ||= host.timeout;
    this.retry = meta.retry ?? options.group?.setting("retry") ?? 0;
    const kind = options.pending
      ? "pending"
      : options.fails && !host.judgesFails
        ? "fails"
        : options.todo
          ? "todo"
          : undefined;
    if (kind) this.expectation = { kind, why: kind };
  }

  get error(): unknown {
    return this.errors[0];
  }

  skip = (why = "skipped"): never => {
    this.skipped ??= why;
    throw (this.signal = new Error(`The example was skipped: ${why}`));
  };

  pending = (why = "pending"): void => {
    this.expectation = { kind: "pending", why };
  };

  defer = (cleanUp: Work): void => {
    if (typeof cleanUp !== "function") throw new TypeError("example.defer() takes a function.");
    if (this.ended) (running.late ??= []).push({ value: undefined, dispose: () => cleanUp() });
    else this.finishers.push(() => cleanUp());
  };

  override fail(error: unknown): void {
    const before = this.errors.length;
    super.fail(error);
    if (this.inBody) this.bodyErrors += this.errors.length - before;
  }

  override startHook(): void {
    if (this.file!.rules) {
      this.checkClock();
      this.setClock(this.host.hookTimeout ?? this.host.timeout);
    }
    this.inBody = false;
  }

  /** The body gets its own clock in a runner's dialect, and only its failure can be an expected one. */
  endSetup(): void {
    this.restartTimeout();
    this.stopIfFailed();
    if (this.file!.rules) this.setClock(this.timeout);
    this.inBody = this.hasRunBody = true;
  }

  async perform(steps: Callback): Promise<void> {
    running.examples.add(this);
    this.setClock(this.timeout);
    await this.guard(steps);
    this.checkClock();
    await this.end();
    this.host.finished?.(this);
    running.examples.delete(this);
    if (running.late?.length) running.made.push(...failuresAsValues(await disposeOf(running.late)));
    if (this.expectation && this.errors.length <= this.bodyErrors) this.judge(this.expectation);
  }

  judge({ kind, why }: NonNullable<Example["expectation"]>): void {
    if (this.stopped || kind === "todo") this.errors = [];
    else return this.fail(new Error(`The example was expected to fail, but it passed (${why}).`));
    if (kind !== "fails") this.skipped ??= why;
  }
}

/** Disposes of values that belong to no running example, and gives the errors. */
export async function disposeOf(made: Made[]): Promise<unknown[]> {
  const steps = Object.assign(new Steps([], {}, {}), { made });
  await steps.end();
  return steps.errors;
}

/** They are no example's fault, so they wait to fail the file's teardown. */
function failuresAsValues(errors: unknown[]): Made[] {
  return errors.map((error) => ({ value: undefined, dispose: () => throwAll([error]) }));
}

/** Runs an example, and again while it fails and may be retried. Gives the last attempt. */
export async function attempts(
  test: Test,
  steps: Callback,
  host: Host,
  file: FlatFile,
  context = running.context,
): Promise<Example> {
  for (let retried = 0; ; retried += 1) {
    const example = new Example(test, host, file);
    example.retried = retried;
    host.started?.(example);
    await (context ? context(() => example.perform(steps)) : example.perform(steps));
    if (example.errors.length === 0 || host.retries || retried >= example.retry) return example;
  }
}

export function outcomeOf({ errors, skipped }: Steps): Outcome {
  throwAll(errors);
  return skipped === undefined ? undefined : { skipped };
}
