import { syncBuiltinESMExports } from "node:module";
import { setImmediate, setTimeout } from "node:timers";
import { abort } from "../../runtime/abort.js";
import type { Example } from "../../runtime/types.js";
import type { ExitGuard } from "./exit.js";
import { onSignals } from "./watchdog.js";

// Taken now, since a spec may fake the timers.
const startTurn = setImmediate;
const startTimer = setTimeout;
/** How long the run waits at its end for timers and sockets that may still throw, in milliseconds. */
const GRACE = 1000;

/** Catches what would otherwise end the process, or let it end, in the middle of a run. */
export class Supervisor {
  isInterrupted = false;
  readonly examples = new Set<Example>();
  /** Errors that could not be pinned on a running example. */
  private readonly strays: unknown[] = [];
  private readonly exit: ExitGuard;
  /** The current work has met `beforeExit` once. */
  private wasIdle = false;
  private giveUp: ((error: Error) => void) | undefined;
  private onIdle: (() => void) | undefined;

  constructor(exit: ExitGuard) {
    this.exit = exit;
    process.on("uncaughtException", (error) => this.blame(error));
    process.on("unhandledRejection", (error) => this.blame(error));
    process.on("beforeExit", () => this.stalled());
    process.exit = (code) => {
      const error = new Error(`process.exit(${code ?? ""}) was called during the run.`);
      Error.captureStackTrace(error, process.exit);
      // The caller may catch what is thrown, so it is recorded here.
      if (this.running.length === 0) this.strays.push(error);
      for (const example of this.running) example.fail(error);
      throw error;
    };
    // This reaches `import { exit } from "node:process"` too.
    syncBuiltinESMExports();
    onSignals(() => this.interrupt());
  }

  private get running(): Example[] {
    return [...this.examples].filter((example) => !example.ended && example.waits.length > 0);
  }

  /** Waits for some work, and fails it if the event loop runs dry first. */
  watch<Result>(work: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.giveUp = reject;
      this.wasIdle = false;
      work.then(resolve, reject);
    });
  }

  /** A rejection is known to be unhandled only once the event loop has turned. */
  async takeStrays(): Promise<unknown[]> {
    await new Promise((resolve) => startTurn(resolve));
    return [...new Set(this.strays.splice(0))];
  }

  /** Waits until the event loop is empty or the grace is over, and returns what was thrown meanwhile. */
  async settle(): Promise<unknown[]> {
    await new Promise<void>((resolve) => {
      this.onIdle = resolve;
      startTimer(resolve, this.isInterrupted ? 0 : GRACE).unref();
    });
    return this.takeStrays();
  }

  /** Fails the running example with an uncaught error, unless an example has that error already. */
  private blame(error: unknown): void {
    const { running } = this;
    const isKnown = ({ exit: leaving, errors }: Example): boolean =>
      leaving === error || (running.length === 0 && errors.includes(error));
    if ([...this.examples].some(isKnown)) return;
    if (running.length === 1) abort(running[0]!, error);
    else this.strays.push(error);
  }

  /** A spec may emit `beforeExit` itself. If the event loop has really run dry, the event comes again. */
  private stalled(): void {
    const error = new Error(
      "This never settled: it waits for a promise that nothing is left to resolve.",
    );
    if (this.onIdle) this.onIdle();
    else if (!this.wasIdle) this.wasIdle = true;
    else if (this.running.length > 0) for (const example of this.running) abort(example, error);
    else this.giveUp?.(error);
    // One more turn of the event loop makes Node emit `beforeExit` again.
    startTurn(() => {});
  }

  private interrupt(): void {
    if (this.isInterrupted) this.exit.leaveNow(130);
    this.isInterrupted = true;
    for (const example of this.running) abort(example, new Error("The run was interrupted."));
  }
}
