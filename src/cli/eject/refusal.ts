import { problems } from "../../compiler/diagnostics/catalogue.js";
import { Refusal } from "../../compiler/diagnostics/diagnostic.js";
import { rangeOf } from "../../compiler/parse/module.js";
import type { Origin } from "../../compiler/spec/tree.js";

/** Leaves the file whole. */
export function refuse({ node, copy }: Origin, reason: string): never {
  throw new Refusal({ ...problems.notEjected(reason), ...rangeOf(copy.module, node) });
}
