// What explain says of the conformance cases, against their expected verdicts.
import { join } from "node:path";
import { expect, test } from "vitest";
import { find } from "../../dist/src/cli/explain/find.js";
import { findableOf } from "../../dist/src/cli/explain/sources.js";
import { SpecView } from "../../dist/src/cli/explain/view.js";
import { CASES } from "../support/cases.js";
import { compileAmong, FOLDER } from "../support/in-memory.js";

/** Code that skips an example while it runs, which explain cannot foresee. */
const SKIPS_ITSELF = /\bskip\((?!["`][^"`]*["`], )|\bpending\b/;

function explained({ files, spec, dialect }) {
  const setup = Object.keys(files).find((name) => name.startsWith("setup."));
  const options = { dialect, setup: setup && join(FOLDER, setup), marksTests: true };
  const compilation = compileAmong(files, spec, options);
  if (compilation.code === undefined) return [];
  const view = new SpecView(compilation);
  return [...view.plan.examples.values()].map((planned) => ({
    ...view.example(planned),
    ...findableOf(spec, planned),
  }));
}

test("each verdict's name finds its example, which is skipped or certain only if it was", () => {
  const wrong = [];
  let judged = 0;
  for (const each of CASES) {
    const examples = explained(each);
    const hasFixedText = examples.every(({ patterns }) =>
      patterns.join("").replaceAll("\0", "").trim(),
    );
    const maySkipItself = Object.values(each.files).some((text) => SKIPS_ITSELF.test(text));
    for (const { verdict, name } of examples.length > 0 && hasFixedText ? each.results : []) {
      const found = find(examples, name).examples;
      const allows = ({ skipped, certain }) =>
        verdict === "skipped" ? !certain || maySkipItself : !skipped;
      if (!found.some(allows)) wrong.push(`${each.title}: ${verdict} ${name}`);
      judged += 1;
    }
  }
  expect(wrong).toEqual([]);
  expect(judged).toBeGreaterThan(1000);
});
