// `explain --grep`: the examples of a file or a folder that a name stands for.
import { isError, tidy, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { selectLine } from "../../compiler/plan/select.js";
import type { Settings } from "../../project/config.js";
import { compileAll } from "../compilations.js";
import { splitLine } from "../inputs.js";
import { find, type Findable } from "./find.js";
import { findableOf } from "./sources.js";
import type { ExampleView } from "./types.js";
import { nameOf, SpecView } from "./view.js";

interface Candidate extends Findable {
  name: string;
  view(): ExampleView;
}

/** As for `run --grep`: the name holds the text, or matches it as a regular expression. */
function looseMatcher(query: string): (name: string) => boolean {
  try {
    const pattern = new RegExp(query);
    return (name) => name.includes(query) || pattern.test(name);
  } catch {
    return (name) => name.includes(query);
  }
}

function choose(candidates: Candidate[], query: string): Candidate[] {
  const { examples, isExact } = find(candidates, query);
  if (isExact) return examples;
  const isLooseMatch = looseMatcher(query);
  return candidates.filter((each) => examples.includes(each) || isLooseMatch(each.name));
}

export function grepExamples(
  argument: string,
  query: string,
  settings: Settings,
): { examples: ExampleView[]; errors: Diagnostic[] } {
  const { path, line } = splitLine(argument);
  const shortlist: Candidate[][] = [];
  const errors: Diagnostic[] = [];
  for (const [file, compilation] of compileAll([path], settings)) {
    errors.push(...compilation.diagnostics.filter(isError));
    if (compilation.code === undefined) continue;
    const spec = new SpecView(compilation);
    const { plan } = spec;
    const examples = line === undefined ? plan.examples.values() : selectLine(plan, line).examples;
    const candidates = [...examples].map((planned) => ({
      ...findableOf(displayPath(file), planned),
      name: nameOf(planned),
      view: () => spec.example(planned),
    }));
    // Choosing within each file first lets the others' syntax trees be freed.
    shortlist.push(choose(candidates, query));
  }
  const examples = choose(shortlist.flat(), query).map((each) => each.view());
  return { examples, errors: tidy(errors) };
}
