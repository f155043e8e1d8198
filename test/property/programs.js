// Random specs. Each comes as source files, and as a model in which every name has been resolved.
import fc from "fast-check";
import { writeModules } from "./generator/modules.js";
import { shapes } from "./generator/shapes.js";

function programOf(shape) {
  const { order, picks, isAtOnce, usesGlobals, extension } = shape;
  const { files, model, setup } = writeModules(shape);
  const listing = () =>
    [
      JSON.stringify({ order, picks, isAtOnce, usesGlobals }),
      ...Object.entries(files).map(([name, text]) => `--- ${name}\n${text}`),
    ].join("\n");
  return {
    files,
    extension,
    order,
    picks,
    isAtOnce,
    usesGlobals,
    model,
    setup,
    [fc.toStringMethod]: listing,
  };
}

/**
 * CommonJS specs of values, hooks, groups and shared examples, for tests that also read their text.
 * They need `log`, `boom`, `yes`, `no`, `probe`, `gate` and `release`.
 */
export const programs = shapes(false).map(programOf);

/**
 * Those, with promises, assertions, mutable state, helpers that assign, options objects, tables,
 * skips, `defer` and fixtures, also as ES modules and TypeScript. `compiled.js` runs them.
 */
export const widePrograms = shapes(true).map(programOf);
