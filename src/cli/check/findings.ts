import type { Origin } from "../../compiler/spec/tree.js";
import type { Problem } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { rangeOf } from "../../compiler/parse/module.js";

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

/** Findings that any one use refutes. Shared code has a copy for each call, in any number of files. */
export class Suspicions {
  private readonly byPlace = new Map<string, Diagnostic | undefined>();

  /** `topic` tells apart the suspicions of one code at one place. */
  weigh(diagnostic: Diagnostic, isRefuted: boolean, topic = ""): void {
    const key = [topic, diagnostic.code, diagnostic.file, diagnostic.line, diagnostic.column].join(
      ":",
    );
    if (isRefuted || !this.byPlace.has(key))
      this.byPlace.set(key, isRefuted ? undefined : diagnostic);
  }

  get remaining(): Diagnostic[] {
    return [...this.byPlace.values()].filter((diagnostic) => diagnostic !== undefined);
  }
}
