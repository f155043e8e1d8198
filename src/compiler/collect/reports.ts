// Where the walk reports what is wrong, and counts what is limited.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { Refusal, type Diagnostic } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import { rangeOf } from "../parse/module.js";
import type { Origin } from "../spec/tree.js";
import type { Collector } from "./collector.js";

const COUNTED = {
  expansions: "expanded calls",
  expandedCharacters: "characters of expanded functions",
  declarations: "groups, examples, hooks and values in a file",
};

const placed = (problem: Problem, { node, copy }: Origin): Diagnostic => ({
  ...problem,
  ...rangeOf(copy.module, node),
});

export function reportingTo(
  found: Diagnostic[],
  doubts: Diagnostic[],
): Pick<Collector, "report" | "doubt" | "spend"> {
  const spent = { expansions: 0, expandedCharacters: 0, declarations: 0 };
  return {
    report(problem, at, related) {
      const diagnostic = placed(problem, at);
      if (related && "copy" in related)
        diagnostic.related = {
          ...rangeOf(related.copy.module, related.node),
          message: related.message,
        };
      else if (related) diagnostic.related = related;
      found.push(diagnostic);
    },
    doubt(problem, at) {
      doubts.push(placed(problem, at));
    },
    spend(what, amount, at) {
      spent[what] += amount;
      if (spent[what] > LIMITS[what])
        throw new Refusal(placed(problems.tooLarge(COUNTED[what], LIMITS[what]), at));
    },
  };
}
