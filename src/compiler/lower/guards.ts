// Guarded or not: a failure is caught only where something must still run after it.
import type { FlatLayer, Guard } from "./form.js";
import type { Lowerer, Setting } from "./lowerer.js";

/** Steps that cannot wait need no more than a `try`, unless the runtime has to know where each begins or whose code it is. */
export function mayTry({ spec }: Lowerer, { marksBody, subject, isListed }: Setting): boolean {
  const isWatched = marksBody || isListed || spec.hasReaders;
  return subject === "example" && !isWatched;
}

/** `mayHaveFailed` is for a layer in an around hook that may not apply, and so does not stop it after a failure. */
export function guardOf(
  lowerer: Lowerer,
  layer: Omit<FlatLayer, "guard" | "isAsync">,
  setting: Setting,
  mayHaveFailed: boolean,
): Guard {
  const { setup, body, around, runsExamples, teardown, runsCleanUps } = layer;
  if (setting.isListed || (setup.items.length === 0 && !body)) return "none";
  if (mayHaveFailed) return "function";
  const hasTeardown = runsCleanUps || teardown.items.length > 0;
  if (!around && !runsExamples && !hasTeardown) return "none";
  const endsFunction = body?.run.kind === "splice" && body.run.endsFunction;
  const fitsInTry = !setup.isAsync && !body?.isAsync && !endsFunction;
  return fitsInTry && mayTry(lowerer, setting) ? "try" : "function";
}
