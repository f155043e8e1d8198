// Advice for a spec that fails under `specflat run` only because it needs something of its runner's.
import { DIALECT_TABLE, WORDS } from "../../compiler/dialects/index.js";

const NOT_DEFINED = /^(\S+) is not defined$/;
/** What `vi.mock` and `@jest/globals` throw outside their runners. */
const OUTSIDE_RUNNER = /^Vitest mocker was not initialized|outside of the Jest test environment/;
const DOM_GLOBALS = ["document", "window"];

const USE_RUNNER = "Run this spec with its runner, which `specflat init` sets up.";

function hintForGlobal(name: string): string | undefined {
  if (name === "expect")
    return 'specflat run has no global `expect`. Import one, as from "vitest" or "expect", or run this spec with its runner.';
  if (WORDS.has(name))
    return `Import \`${name}\` from "specflat", or name the runner whose globals the spec uses with --dialect.`;
  if (DOM_GLOBALS.includes(name)) return `specflat run has no DOM environment. ${USE_RUNNER}`;
  const isOfRunner = Object.values(DIALECT_TABLE).some(
    ({ mocks, plainGlobals }) => mocks?.name === name || plainGlobals?.includes(name),
  );
  if (!isOfRunner) return undefined;
  return `If \`${name}\` is a global of your runner, specflat run does not have it. ${USE_RUNNER}`;
}

export function hintFor({ name, message }: Error): string | undefined {
  if (OUTSIDE_RUNNER.test(message)) return `specflat run has no runner's mocks. ${USE_RUNNER}`;
  const missing = name === "ReferenceError" ? NOT_DEFINED.exec(message)?.[1] : undefined;
  return missing && hintForGlobal(missing);
}
