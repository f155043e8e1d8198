// Compiles a generated spec and runs it in memory, with the tools that it calls.
import { join } from "node:path";
import { transformSync } from "esbuild";
import { compileAmong, FOLDER } from "../support/in-memory.js";

/** The interpreter's words for the errors that are not the spec's own. */
const KINDS = {
  cycle: /depend on each other/,
  unsettled: /before its promise/,
  timeout: /timed out|timeout/i,
  twice: /run\(\) twice/,
  never: /without calling run/,
  "expected to fail": /expected to fail/,
  "no rejection": /Missing expected rejection/,
};

const kindOf = ({ message }) =>
  Object.keys(KINDS).find((kind) => KINDS[kind].test(message)) ?? message;
const kindsOf = (error) => error.errors?.flatMap(kindsOf) ?? [kindOf(error)];

/** Everything else in a generated spec settles without a turn of the event loop, so a timer fires only for what hangs. */
const clock = () => ({
  process,
  Promise,
  Date: { now: () => 0 },
  setTimeout: (work) => setImmediate(work),
  clearTimeout: clearImmediate,
});

async function waitTicks(count) {
  for (let tick = 0; tick < count; tick += 1) await null;
}

function globalsFor(trace, usesGlobals) {
  const gates = [];
  function log(id, ...results) {
    trace.push(`${id}(${results})`);
    return trace.at(-1);
  }
  const tools = {
    log,
    boom(id, ...results) {
      log(id, ...results);
      throw new Error(id);
    },
    yes: true,
    no: false,
    probe: {
      toString() {
        log("conversion");
        return "";
      },
      get getter() {
        return log("getter");
      },
    },
  };
  const later = (work) => waitTicks(30).then(work);
  return {
    ...(usesGlobals ? tools : { tools }),
    globalThis: clock(),
    later,
    expect: (work) => ({ toBeFine: () => later(work) }),
    watched: (raw) => ({
      raw,
      get p() {
        log("take", raw);
        return raw;
      },
    }),
    gate: () => new Promise((open) => gates.push(open)),
    /** Lets what examples have left behind run to its end, one piece at a time. */
    async release() {
      for (const open of gates.splice(0)) {
        open();
        await waitTicks(1000);
      }
    },
  };
}

function toCommonJs(name, files, options) {
  const { code, diagnostics } = compileAmong(files, name, { sourceMap: false, ...options });
  if (code === undefined) {
    const lines = diagnostics.map(({ file, line, message }) => `${file}:${line}: ${message}`);
    throw new Error(`${name} was refused:\n${lines.join("\n")}`);
  }
  if (name.endsWith(".cjs")) return code;
  const loader = name.endsWith(".mts") ? "ts" : "js";
  return `"use strict";${transformSync(code, { loader, format: "cjs" }).code}`;
}

function load({ files, extension }, options, globals) {
  const modules = new Map();
  function require(specifier) {
    if (specifier.startsWith("node:")) return process.getBuiltinModule(specifier);
    const name = specifier.slice("./".length, -extension.length) + extension;
    if (!modules.has(name)) {
      const module = { exports: {} };
      modules.set(name, module);
      const variables = { module, exports: module.exports, require, ...globals };
      const evaluate = new Function(...Object.keys(variables), toCommonJs(name, files, options));
      evaluate(...Object.values(variables));
    }
    return modules.get(name).exports;
  }
  return require(`./a.spec.${extension}`);
}

/** Gives what `interpret` does. Without `usesVariables`, the compiler keeps every value in a cell. */
export async function runCompiled(program, usesVariables) {
  const { order, picks, isAtOnce, usesGlobals, extension } = program;
  const trace = [];
  const setup = program.setup && join(FOLDER, `setup.${extension}`);
  const options = { order, usesVariables, setup };
  const { tests, teardown } = load(program, options, globalsFor(trace, usesGlobals));
  const lines = [];
  for (const { name, run } of picks?.map((pick) => tests[pick % tests.length]) ?? tests) {
    const line = run().then(
      (skip) => `${skip ? "skipped" : "passed"} ${name}`,
      (error) => `failed ${name}: ${kindsOf(error).join(", ")}`,
    );
    lines.push(isAtOnce ? line : await line);
  }
  const results = await Promise.all(lines);
  return { trace, results, fileErrors: await teardown().then(() => [], kindsOf) };
}
