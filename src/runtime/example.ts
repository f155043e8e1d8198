import { running } from "./running.js";
import { Steps } from "./steps.js";
import type { Callback, Cell, Host, Location, Test, Work } from "./types.js";
import { cellOf, ExampleValue, type Slot } from "./values.js";

/** One attempt at one example. */
export class Example extends Steps {
  location: Location;
  runner: unknown;
  group: Test["options"]["group"];
  given: unknown;
  timeout: number | undefined;
  retry: number;
  /** How many attempts came before this one, if the runner leaves retries to us. */
  retried: number | undefined;
  /** Set when the body is meant to fail. */
  expectation: { kind: "pending" | "fails" | "todo"; why: string } | undefined;
  inBody = true;
  hasRunBody = false;
  bodyErrors = 0;

  constructor({ path, meta, location, options }: Test, host: Host) {
    super(path, meta, host);
    this.location = location;
    this.runner = host.runner;
    // @if callMocha
    this.group = options.group;
    // @if given
    this.given = options.given;
    this.timeout = meta.timeout ?? options.group?.setting("timeout") ?? host.timeout;
    // @if jestDialect
    this.timeout ||= host.timeout;
    this.retry = meta.retry ?? options.group?.setting("retry") ?? 0;
    // @if expectation
    for (const kind of ["todo", "fails", "pending"] as const) if (options[kind]) this.expectation = { kind, why: kind };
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

  // @if expectation
  override fail(error: unknown): void {
    const before = this.errors.length;
    super.fail(error);
    if (this.inBody) this.bodyErrors += this.errors.length - before;
  }

  override beginHook(): void {
    // @if dialect
    if (this.hooksHaveOwnClocks) {
      this.checkClock();
      this.setClock(this.host.hookTimeout ?? this.host.timeout);
    }
    this.inBody = false;
  }

  beginBody(): void {
    this.checkpoint();
    // @if dialect
    if (this.hooksHaveOwnClocks) this.setClock(this.timeout);
    this.inBody = this.hasRunBody = true;
  }

  lazy(key: string | Slot, init: Work, dispose?: Callback): ExampleValue {
    return new ExampleValue(this, key, init, dispose);
  }

  eager(key: string | Slot, init: Work, dispose?: Callback): ExampleValue {
    return new ExampleValue(this, key, init, dispose, true);
  }

  cell(slot: Slot): Cell {
    return cellOf(this, slot);
  }

  async perform(steps: Callback): Promise<void> {
    running.examples.add(this);
    this.setClock(this.timeout);
    await this.guard(steps);
    this.checkClock();
    await this.end();
    this.host.finished?.(this);
    running.examples.delete(this);
    // @if expectation
    this.judge();
  }

  judge(): void {
    if (!this.expectation || this.errors.length > this.bodyErrors) return;
    const { kind, why } = this.expectation;
    if (this.stopped || kind === "todo") this.errors = [];
    else return this.fail(new Error(`The example was expected to fail, but it passed (${why}).`));
    if (kind !== "fails") this.skipped ??= why;
  }
}
