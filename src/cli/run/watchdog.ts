// A signal's handler cannot run while a spec is in a busy loop, so a thread of its own listens too.
import { Worker } from "node:worker_threads";

/** How long teardown may take after SIGTERM, and how long a Ctrl-C may go unheard, in milliseconds. */
const PATIENCE = { SIGTERM: 5000, SIGINT: 2000 };

// Node has no public way for a worker to hear a signal.
const SOURCE = `
const { parentPort, workerData: { patience, heard } } = require("node:worker_threads");
for (const signal in patience) {
  require("internal/process/signal").startListeningIfSignal(signal);
  let count = 0;
  process.on(signal, () => {
    count += 1;
    const nth = count;
    setTimeout(() => {
      const isUnheard = Atomics.load(heard, 0) < nth;
      if (signal === "SIGTERM" || isUnheard) process.kill(process.pid, "SIGKILL");
    }, patience[signal]);
  });
}
// A listener keeps the thread alive.
parentPort.on("message", () => {});
parentPort.postMessage("listening");`;

/** Node gives the number of a signal that came from the system. One that a spec emits has none. */
function onRealSignal(signal: NodeJS.Signals, listener: () => void): void {
  process.on(signal, (_: unknown, number?: unknown) => {
    if (typeof number === "number") listener();
  });
}

/** Calls `interrupt` on SIGINT and SIGTERM, and kills the process if that comes to nothing. */
export function onSignals(interrupt: () => void): void {
  const heard = new Int32Array(new SharedArrayBuffer(4));
  onRealSignal("SIGINT", () => {
    Atomics.add(heard, 0, 1);
    interrupt();
  });
  try {
    const options = {
      eval: true,
      execArgv: ["--expose-internals"],
      env: {},
      workerData: { patience: PATIENCE, heard },
    };
    // Until the thread listens, or if it cannot, SIGTERM ends the process at once.
    new Worker(SOURCE, options)
      .once("message", () => onRealSignal("SIGTERM", interrupt))
      .on("error", () => {})
      .unref();
  } catch {
    // Node's permission model may forbid threads.
  }
}
