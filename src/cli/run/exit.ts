// The specs share the process, and with it `process.exitCode` and the exit listeners.
import { writeSync } from "node:fs";
import { messageOf } from "../../runtime/errors.js";

/** `process.exit` ends in `reallyExit`, after every exit listener has run. */
const node = process as NodeJS.Process & { reallyExit(code: number): never };
const { exit, nextTick } = process;

/** Has the last word on the exit status. A spec can turn a success into a failure, and never the reverse. */
export class ExitGuard {
  private status: number | undefined;
  /** Taken now, since a spec may replace them. */
  private readonly writes = [process.stdout, process.stderr].map((stream) =>
    stream.write.bind(stream),
  );
  private readonly reallyExit = node.reallyExit.bind(process);

  constructor() {
    node.reallyExit = (code) => {
      if (this.status === undefined) writeSync(2, "error: A spec ended the process mid-run.\n");
      const status = this.status ?? 1;
      return this.reallyExit(status === 0 ? code : status);
    };
  }

  /** Ends the process once its output is written, even if a spec has left it something to wait for. */
  async leave(status: number): Promise<never> {
    // A spec may have left a fake clock on, which streams would wait for.
    process.nextTick = nextTick;
    for (const write of this.writes) await new Promise((resolve) => write("", resolve));
    return this.leaveNow(status);
  }

  leaveNow(status: number): never {
    this.status = status;
    // An exit listener may call `process.exit`, which the supervisor has replaced.
    process.exit = exit;
    try {
      return exit.call(process, status);
    } catch (error) {
      writeSync(2, `error: An exit listener failed: ${messageOf(error)}\n`);
      return this.reallyExit(status || 1);
    }
  }
}
