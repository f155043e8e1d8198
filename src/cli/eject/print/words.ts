// The names that a plain file takes from its runner and from the file of helpers, and the types of values.
import type { Value } from "../../../compiler/spec/tree.js";
import type { Ejection, Holder } from "./context.js";

/** Stands for the file of helpers until its place is known. */
export const HELPERS = "./\uE006";

/** One of the helpers, such as `memo`. */
export const helper = ({ imports }: Ejection, name: string): string => imports.take(HELPERS, name);

/** A call of the helper that runs every callback, even after one has failed. */
export const printRunAll = (ejection: Ejection, callbacks: string[]): string =>
  `${helper(ejection, "runAll")}(\n${callbacks.join(",\n")},\n)`;

/** One of the runner's words, such as `describe`. */
export function word({ imports, runner }: Ejection, name: string): string {
  return runner.source ? imports.take(runner.source, name) : name;
}

/** Only for a TypeScript spec. */
export function typeOf({ types }: Ejection, value: Value): string {
  return types!.of(value);
}

function isEverAssigned({ spec }: Ejection, value: Value): boolean {
  const reads = spec.pieces.flatMap(({ uses }) => uses.reads);
  return value.isAssignedOutside || reads.some((read) => read.isWrite && read.value === value);
}

/** The type of a variable or a parameter that holds a value outside the tests. */
export function annotationOf(ejection: Ejection, value: Value, { form }: Holder): string {
  if (!ejection.types) return "";
  const type = typeOf(ejection, value);
  if (form === "plain") return `: ${type}`;
  const isLoaded = form === "async" && value.escapes;
  if (!isLoaded && !isEverAssigned(ejection, value)) return `: () => ${type}`;
  return `: ${ejection.imports.take(HELPERS, isLoaded ? "AsyncMemo" : "Memo", true)}<${type}>`;
}
