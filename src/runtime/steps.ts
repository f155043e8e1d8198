import { LONGEST_TIMER, nextTurn, now, startTimer, stopTimer } from "./clock.js";
import { isThenable } from "./errors.js";
import { callAs, type ValueOwner } from "./running.js";
import type { Callback, Cell, Host, Made, Meta, Work } from "./types.js";

type Run = (inside?: Work) => Promise<void>;
type Around = (run: Run, steps: Steps) => unknown;

/** One run of an example or a group: the errors so far, and the clock. */
export class Steps implements ValueOwner {
  title: string;
  path: string[];
  meta: Meta;
  host: Host;
  errors: unknown[] = [];
  skipped: string | undefined;
  ended = false;
  abandoned = false;
  isWrapped = false;
  // @always
  /** A helper from another module may make values here, although this one has none. */
  cells = new Map<unknown, Cell>();
  // @always
  made: Made[] = [];
  // @always
  making: Cell[] = [];
  /** In a runner's dialect, a test's timeout covers its body alone. */
  hooksHaveOwnClocks: boolean | undefined;
  /** Thrown to leave a piece of code without failing. */
  signal: unknown = this;
  limit = 0;
  deadline = Infinity;
  timer: unknown;
  /** For each unfinished step, innermost last, a way to stop waiting for it. */
  waits: { giveUp?: () => void }[] = [];
  deferred: Work[] = [];
  finishers: Work[] = [];
  controller: AbortController | undefined;

  constructor(path: string[], meta: Meta, host: Host) {
    this.title = path.at(-1) ?? "";
    this.path = path;
    this.meta = meta;
    this.host = host;
    // @if dialect
    this.hooksHaveOwnClocks = true;
  }

  get stopped(): boolean {
    return this.errors.length > 0 || this.skipped !== undefined;
  }

  // @always
  fail(error: unknown): void {
    if (error !== this.signal && !this.errors.includes(error)) this.errors.push(error);
  }

  // @always
  /** Fails the step in progress, and moves on without it. */
  abort(error: unknown): void {
    this.fail(error);
    this.abandoned = true;
    // @if abortSignal
    this.controller?.abort(error);
    this.setClock(this.limit);
    this.waits.at(-1)?.giveUp?.();
  }

  abortSignal(): AbortSignal {
    return (this.controller ??= new AbortController()).signal;
  }

  setClock(limit: number | undefined, remaining = limit): void {
    this.limit = limit && limit < LONGEST_TIMER ? limit : 0;
    this.deadline = this.limit > 0 ? now() + remaining! : Infinity;
    if (this.timer !== undefined) stopTimer(this.timer);
    this.timer = undefined;
    if (this.waits.some((wait) => wait.giveUp)) this.watchClock();
  }

  watchClock(): void {
    if (this.limit > 0) this.timer ??= startTimer?.(() => this.abort(this.timeoutError()), Math.max(0, this.deadline - now()));
  }

  /** Code that blocks gives the timer no chance to fire. */
  checkClock(): void {
    if (now() > this.deadline && !this.host.allowsBlocking && !this.abandoned) this.fail(this.timeoutError());
  }

  timeoutError(): Error {
    return new Error(
      `${this.path.length > 0 ? `"${this.path.join(" > ")}"` : "A top-level hook"} timed out after ${this.limit} ms.`,
    );
  }

  /** Runs work, records its failure and never throws. It returns a promise only if the work does. */
  guard(work: Callback): Promise<void> | undefined {
    const wait: { giveUp?: () => void } = {};
    const finish = (): void => {
      this.waits.splice(this.waits.lastIndexOf(wait), 1);
      // @if runOnVitest
      this.host.stepped?.();
    };
    this.waits.push(wait);
    try {
      const result = callAs(this, work, this);
      if (isThenable(result)) {
        return new Promise((resolve) => {
          wait.giveUp = () => {
            if (this.waits.includes(wait)) finish();
            resolve();
          };
          this.watchClock();
          Promise.resolve(result).then(wait.giveUp, (error) => {
            if (this.waits.includes(wait)) this.fail(error);
            wait.giveUp!();
          });
        });
      }
    } catch (error) {
      this.fail(error);
    }
    finish();
    return undefined;
  }

  /** Marks the start of a hook. */
  beginHook(_tearsDown?: boolean): void {}

  /** Setup and the body: not run after a failure. */
  attempt(work: Callback): Promise<void> | undefined {
    this.beginHook();
    return this.stopped ? undefined : this.guard(work);
  }

  /** Teardown: run whatever failed. */
  cleanUp(work: Callback): Promise<void> | undefined {
    this.beginHook(true);
    // @if dialect
    if (this.hooksHaveOwnClocks)
      return (this.host.afterwards ?? ((step) => step()))(() => nextTurn().then(() => this.guard(work)));
    return this.guard(work);
  }

  /** Stops setup that was given up on while it waited. */
  checkpoint(): void {
    if (this.stopped) throw this.signal;
  }

  /** Lets the event loop turn between hooks, as runners do. */
  async nextHook(): Promise<void> {
    await nextTurn();
    this.nextHookAtOnce();
  }

  nextHookAtOnce(): void {
    this.checkpoint();
    this.beginHook();
  }

  /** `run` takes the steps that the hook encloses, unless they are given as `enclosed`. */
  async around(name: string, hook: Around, enclosed?: Work, limit?: number): Promise<void> {
    if (this.stopped) return;
    this.isWrapped = true;
    let inner: Promise<void> | undefined;
    let awaited = false;
    let finished = false;
    let returned = false;
    let giveBack = (): void => {};
    const run: Run = (inside) => {
      if (inner || returned) {
        if (!returned) this.fail(new Error(`${name} called run() twice.`));
        return Promise.resolve();
      }
      giveBack();
      inner = Promise.resolve(this.guard(enclosed ?? inside!)).then(() => {
        finished = true;
        this.beginHook(true);
        if (!returned) giveBack = this.borrowClock(limit);
      });
      return noticeWaiting(inner.then(), () => (awaited = true));
    };
    await this.attempt(() => {
      giveBack = this.borrowClock(limit);
      return hook(run, this);
    });
    returned = true;
    if (!inner || finished) giveBack();
    if (!inner && !this.stopped) this.fail(new Error(`${name} returned without calling run().`));
    if (inner && !(awaited && finished)) this.fail(new Error(`${name} returned without waiting for run().`));
    await inner;
  }

  /** For around hooks that may not apply, or apply several times. The first is outermost. */
  async aroundAny(name: string, hooks: ({ hook: Around; limit?: number } | false | undefined)[], enclosed: Work): Promise<void> {
    const [first, ...rest] = hooks.filter(Boolean);
    await (first ? this.around(name, first.hook, () => this.aroundAny(name, rest, enclosed), first.limit) : this.guard(enclosed));
  }

  /** Runs a hook on a clock of its own. */
  async timed(limit: number | undefined, work: Work): Promise<void> {
    const giveBack = this.borrowClock(limit);
    await this.guard(work);
    this.checkClock();
    giveBack();
  }

  borrowClock(limit: number | undefined): () => void {
    if (limit === undefined) return () => {};
    const outer = this.limit;
    const remaining = this.deadline - now();
    this.setClock(limit);
    return () => this.setClock(outer, remaining);
  }

  /** Calls a function whose reads of values are this example's. */
  call(callback: Callback, args: unknown[] = [this]): unknown {
    return callAs(this, callback, ...args);
  }

  bound(callback: Callback): Callback {
    return (...args) => this.call(callback, args);
  }

  within<T>(work: () => T): T {
    return callAs(this, work);
  }

  /** Keeps the clean-up function that a setup hook may return. */
  defer(cleanUp: unknown): void {
    if (typeof cleanUp === "function") this.deferred.push(cleanUp as Work);
  }

  async runDeferred(): Promise<void> {
    for (let work; (work = this.deferred.pop() ?? this.finishers.pop());) await this.cleanUp(work);
  }

  async end(): Promise<void> {
    // @if dialect
    await this.runDeferred();
    while (this.made.length > 0) {
      const { value, dispose } = this.made.pop()!;
      this.beginHook(true);
      await this.guard(() => Promise.resolve(value).then(dispose, () => {}));
    }
    this.setClock(0);
    this.ended = true;
  }
}

function noticeWaiting(promise: Promise<void>, notice: () => void): Promise<void> {
  const then = promise.then.bind(promise) as Callback;
  // `await` passes over the `then` of a promise whose constructor is Promise.
  return Object.defineProperties(promise, {
    constructor: { value: undefined },
    then: { value: (...handlers: unknown[]) => (notice(), then(...handlers)) },
  });
}
