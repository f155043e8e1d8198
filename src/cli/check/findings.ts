import type { Definition, Hook, Origin } from "../../compiler/spec/tree.js";
import type { Problem } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { rangeOf } from "../../compiler/parse/module.js";
import type { Plan } from "../../compiler/plan/form.js";

export function finding(
  problem: Problem,
  { node, copy }: Origin,
  related?: Origin & { message: string },
): Diagnostic {
  return {
    ...problem,
    ...rangeOf(copy.module, node),
    ...(related && {
      related: { ...rangeOf(related.copy.module, related.node), message: related.message },
    }),
  };
}

export const hooksIn = ({ groups }: Plan): Hook[] =>
  [...groups.keys()].flatMap(({ hooks }) => hooks);
export const definitionsIn = ({ groups }: Plan): Definition[] =>
  [...groups.keys()].flatMap(({ definitions }) => definitions);

/** Findings that any one use refutes. Shared code has a copy for each call, in any number of files. */
export class Suspicions {
  /** A suspicion that has been refuted stays, as `undefined`. */
  private readonly byPlace = new Map<string, Diagnostic | undefined>();

  /** `topic` tells apart the suspicions of one code at one place. */
  weigh(diagnostic: Diagnostic, isRefuted: boolean, topic = ""): void {
    const { code, file, line, column } = diagnostic;
    const key = [topic, code, file, line, column].join(":");
    if (isRefuted) this.byPlace.set(key, undefined);
    else if (!this.byPlace.has(key)) this.byPlace.set(key, diagnostic);
  }

  get remaining(): Diagnostic[] {
    return [...this.byPlace.values()].filter((diagnostic) => diagnostic !== undefined);
  }
}
