// Where the walk reports what is wrong, and counts what is limited.
import { problems } from "../diagnostics/catalogue.js";
import { Refusal, type Diagnostic } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import { rangeOf } from "../parse/module.js";
import { diagnosticAt } from "../spec/copy.js";
import type { Collector } from "./collector.js";

const COUNTED = {
  expansions: "expanded calls",
  expandedCharacters: "characters of expanded functions",
  declarations: "groups, examples, hooks and values in a file",
};

export function reportingTo(
  found: Diagnostic[],
  doubts: Diagnostic[],
): Pick<Collector, "report" | "doubt" | "spend"> {
  const spent = { expansions: 0, expandedCharacters: 0, declarations: 0 };
  return {
    report(problem, at, related) {
      const diagnostic = diagnosticAt(problem, at);
      if (related && "copy" in related) {
        const { node, copy, message } = related;
        diagnostic.related = { ...rangeOf(copy.module, node), message };
      } else if (related) {
        diagnostic.related = related;
      }
      found.push(diagnostic);
    },
    doubt(problem, at) {
      doubts.push(diagnosticAt(problem, at));
    },
    spend(what, amount, at) {
      spent[what] += amount;
      if (spent[what] > LIMITS[what])
        throw new Refusal(diagnosticAt(problems.tooLarge(COUNTED[what], LIMITS[what]), at));
    },
  };
}
