import { decodedMappings, TraceMap } from "@jridgewell/trace-mapping";
import { expect, test } from "vitest";
import { project } from "../support/project.js";

const SPEC = `import { beforeEach, describe, it, lazy } from "specflat";
describe("A", () => {
  let user = lazy((): { name: string } => ({ name: "ann" }));
  beforeEach(() => {
    user.name.toString();
  });
  it("one", () => {});
  describe("B", () => {
    user = { name: "bob" };
    it("two", { timeout: 50 }, () => {});
  });
  it("three", () => {});
});`;

/** Runs the command under the inspector, which a thread of its own speaks to. It prints what an editor would be told. */
const DEBUGGER = `const { Worker, isMainThread, parentPort } = require("node:worker_threads");
const inspector = require("node:inspector");
if (isMainThread) {
  inspector.open(0, "127.0.0.1");
  new Worker(__filename).once("message", async () => (await import(process.argv[2])).main(["run", "a.spec.ts:10"]));
} else {
  const session = new inspector.Session();
  const say = (data) => require("node:fs").writeSync(1, "DEBUG " + JSON.stringify(data) + "\\n");
  session.connectToMainThread();
  setInterval(() => {}, 1000);
  let script;
  session.on("Debugger.scriptParsed", ({ params }) => params.url.endsWith("a.spec.ts") && (script = params));
  session.on("Debugger.paused", async ({ params: { reason, callFrames: [frame] } }) => {
    const post = (method, params) => new Promise((resolve) => session.post(method, params, (error, result) => resolve(result)));
    if (reason !== "instrumentation") {
      const { result } = await post("Debugger.evaluateOnCallFrame", { callFrameId: frame.callFrameId, expression: "user.name" });
      say({ name: result.value, line: frame.location.lineNumber });
      await new Promise((resolve) => setTimeout(resolve, 100));
    } else if (script?.scriptId === frame.location.scriptId) {
      const { scriptSource } = await post("Debugger.getScriptSource", { scriptId: script.scriptId });
      const lineNumber = scriptSource.split("\\n").findIndex((line) => line.includes("toString()"));
      say({ map: script.sourceMapURL });
      await post("Debugger.setBreakpoint", { location: { scriptId: script.scriptId, lineNumber } });
    }
    session.post("Debugger.resume");
  });
  session.on("NodeRuntime.waitingForDisconnect", () => session.disconnect());
  session.post("NodeRuntime.notifyWhenWaitingForDisconnect", { enabled: true });
  session.post("Debugger.enable");
  session.post("Debugger.setInstrumentationBreakpoint", { instrumentation: "beforeScriptWithSourceMapExecution" }, () => parentPort.postMessage(0));
}`;

test("with file:line, a hook has one copy, where a breakpoint stops, shows a value as itself, and outlasts the timeout", async () => {
  const { node } = project({ "a.spec.ts": SPEC, "debugger.cjs": DEBUGGER });
  const { stdout } = await node(
    "debugger.cjs",
    new URL("../../dist/src/cli/main.js", import.meta.url).href,
  );
  const [{ map }, ...stops] = stdout.match(/(?<=^DEBUG ).*/gm).map((line) => JSON.parse(line));
  const mappings = decodedMappings(new TraceMap(atob(map.split(",")[1])));
  const copies = mappings.flatMap((segments, line) =>
    segments.some(([, , source]) => source === 4) ? line : [],
  );
  expect(stops).toEqual(copies.map((line) => ({ name: "bob", line })));
  expect([copies.length, stdout.includes("1 passed, 0 failed")]).toEqual([1, true]);
});
