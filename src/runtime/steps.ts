import { LONGEST_TIMER, nextTurn, now, startTimer, stopTimer } from "./clock.js";
import { isThenable } from "./errors.js";
import { callAs, ownerFor, type ValueOwner } from "./running.js";
import type { Attempt, Callback, Cell, FlatFile, Host, Made, Meta, Work } from "./types.js";

/** One run of an example or a group: the errors so far, and the clock. */
export class Steps implements ValueOwner, Attempt {
  title: string;
  path: string[];
  meta: Meta;
  host: Host;
  file: FlatFile | undefined;
  errors: unknown[] = [];
  skipped: string | undefined;
  ended = false;
  abandoned = false;
  isWrapped = false;
  cells = new Map<unknown, Cell>();
  made: Made[] = [];
  making: Cell[] = [];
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

  constructor(path: string[], meta: Meta, host: Host, file?: FlatFile) {
    this.title = path.at(-1) ?? "";
    this.path = path;
    this.meta = meta;
    this.host = host;
    this.file = file;
  }

  get stopped(): boolean {
    return this.errors.length > 0 || this.skipped !== undefined;
  }

  fail(error: unknown): void {
    if (error !== this.signal && !this.errors.includes(error)) this.errors.push(error);
  }

  /** Fails the step in progress, and moves on without it. */
  abort(error: unknown): void {
    this.fail(error);
    this.abandoned = true;
    this.controller?.abort(error);
    this.setClock(this.limit);
    this.waits.at(-1)?.giveUp?.();
  }

  setClock(limit: number | undefined, remaining = limit): void {
    this.limit = limit && limit < LONGEST_TIMER && !this.host.hasNoTimeouts ? limit : 0;
    this.deadline = this.limit > 0 ? now() + remaining! : Infinity;
    if (this.timer !== undefined) stopTimer(this.timer);
    this.timer = undefined;
    if (this.waits.some((wait) => wait.giveUp)) this.watchClock();
  }

  watchClock(): void {
    if (this.limit > 0)
      this.timer ??= startTimer?.(
        () => this.abort(this.timeoutError()),
        Math.max(0, this.deadline - now()),
      );
  }

  /** Code that blocks gives the timer no chance to fire. */
  checkClock(): void {
    if (this.limit > 0 && now() > this.deadline && !this.host.allowsBlocking && !this.abandoned)
      this.fail(this.timeoutError());
  }

  timeoutError(): Error {
    const what = this.path.length > 0 ? `"${this.path.join(" > ")}"` : "A top-level hook";
    return new Error(`${what} timed out after ${this.limit} ms.`);
  }

  /** Runs work, records its failure and never throws. It returns a promise only if the work does. */
  guard(work: Callback): Promise<void> | undefined {
    const wait: { giveUp?: () => void } = {};
    const finish = (): void => {
      this.waits.splice(this.waits.lastIndexOf(wait), 1);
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

  /** Marks the start of a hook, which in a runner's dialect gets a clock of its own. */
  startHook(_tearsDown?: boolean): void {}

  /** For setup and the body. */
  unlessFailed(work: Callback): Promise<void> | undefined {
    this.startHook();
    return this.stopped ? undefined : this.guard(work);
  }

  /** For teardown. */
  evenIfFailed(work: Callback): Promise<void> | undefined {
    this.startHook(true);
    if (!this.file?.rules) return this.guard(work);
    const step = (): Promise<void> => nextTurn().then(() => this.guard(work));
    return this.host.afterwards ? this.host.afterwards(step) : step();
  }

  /** Ends setup that was given up on while it waited. */
  stopIfFailed(): void {
    if (this.stopped) throw this.signal;
  }

  /** Runners do this between hooks. */
  async letEventLoopTurn(): Promise<void> {
    await nextTurn();
    this.restartTimeout();
  }

  restartTimeout(): void {
    this.stopIfFailed();
    this.startHook();
  }

  call(callback: Callback, args: unknown[] = [this]): unknown {
    return callAs(this, callback, ...args);
  }

  /** Lets the helpers that `work` calls read the same values as the code around it does. */
  withValues<T>(work: () => T): T {
    return callAs(ownerFor(this), work);
  }

  async runDeferred(): Promise<void> {
    for (let work; (work = this.deferred.pop() ?? this.finishers.pop());)
      await this.evenIfFailed(work);
  }

  /** Runs the clean-ups, and disposes of the values: the newest first, unless another still needs it. */
  async end(): Promise<void> {
    const { made } = this;
    const isFree = ({ cell }: Made): boolean => !made.some(({ needs }) => needs?.includes(cell!));
    while (this.deferred.length + this.finishers.length + made.length > 0) {
      await this.runDeferred();
      const [next] = made.splice(made.findLastIndex(isFree), 1);
      this.startHook(true);
      if (next) await this.guard(() => Promise.resolve(next.value).then(next.dispose, () => {}));
    }
    this.setClock(0);
    this.ended = true;
  }
}

export function abortSignalOf(steps: Steps): AbortSignal {
  steps.controller ??= new AbortController();
  if (steps.abandoned) steps.controller.abort(steps.errors[0]);
  return steps.controller.signal;
}

/** `withValues`, for a call whose arguments await. */
export function withValuesOf(steps: Steps, callback: Callback): Callback {
  return (...args) => steps.withValues(() => callback(...args));
}

/** Keeps the clean-up function that a setup hook may return. */
export function keepCleanUp(steps: Steps, result: unknown): void {
  if (typeof result === "function") steps.deferred.push(result as Work);
}
