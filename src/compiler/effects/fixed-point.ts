import { entryOf } from "../lists.js";
import type { Code, Edge, Facts } from "./graph.js";

const noCallers = (): Code[] => [];

/** Something that code may do, itself or through the code that some of its edges lead to. */
export class Property {
  private readonly holdsItself: (facts: Facts) => boolean;
  private readonly follows: (edge: Edge) => boolean;
  private readonly known = new Map<Code, boolean>();

  constructor(holdsItself: (facts: Facts) => boolean, follows: (edge: Edge) => boolean) {
    this.holdsItself = holdsItself;
    this.follows = follows;
  }

  holdsFor(code: Code): boolean {
    if (!this.known.has(code)) this.solveFrom(code);
    return this.known.get(code)!;
  }

  /** Finds the least fixed point for all the code that is reached. Each edge is crossed once forwards and once backwards. */
  private solveFrom(start: Code): void {
    const callers = new Map<Code, Code[]>([[start, []]]);
    const holding = new Set<Code>();
    for (const code of callers.keys()) {
      const isKnown = this.known.has(code);
      const holds = isKnown ? this.known.get(code) : this.holdsItself(code.facts());
      if (holds) holding.add(code);
      if (holds || isKnown) continue;
      for (const edge of code.facts().mentions) {
        if (edge.kind === "touch" || !this.follows(edge)) continue;
        entryOf(callers, edge.to, noCallers).push(code);
      }
    }
    for (const code of holding) for (const caller of callers.get(code)!) holding.add(caller);
    for (const code of callers.keys()) this.known.set(code, holding.has(code));
  }
}
