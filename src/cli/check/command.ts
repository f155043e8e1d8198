import { isError, tidy } from "../../compiler/diagnostics/diagnostic.js";
import { isInstalled } from "../../compiler/paths.js";
import { plan } from "../../compiler/plan/plan.js";
import type { Settings } from "../../project/config.js";
import { compileAll } from "../compilations.js";
import { plural, printDiagnostics } from "../terminal.js";
import { Suspicions } from "./findings.js";
import { duplicateNames, staleArguments, weighFilters, weighValues } from "./plan-findings.js";
import { droppedPromises, missingAwaits } from "./promise-findings.js";
import { Types } from "./types.js";
import { droppedDisposals, forgottenLazies } from "./value-findings.js";
import { misorderedEagers, oncesInAroundHooks } from "./fixture-findings.js";
import { weighListFilters } from "./list-filters.js";

export function check(paths: string[], settings: Settings, { json }: { json?: boolean }): number {
  const compilations = [...compileAll(paths, settings)].map(
    ([file, { plan: planned, diagnostics }]) => ({ file, planned, diagnostics }),
  );
  if (compilations.length === 0) {
    process.stderr.write(`No specs found in ${paths.join(", ") || "this folder"}.\n`);
    return 1;
  }
  // What only skipped examples use is not unused.
  const plans = compilations.flatMap(({ planned }) =>
    planned ? [plan(planned.spec, planned.order, [], { plansSkipped: true })] : [],
  );
  const inlined = plans.flatMap(({ spec }) => spec.pieces.map(({ copy }) => copy.module.file));
  const files = [
    ...new Set([
      ...compilations.map(({ file }) => file),
      ...inlined.filter((file) => !isInstalled(file)),
    ]),
  ];
  const types = new Types(files);
  const diagnostics = compilations.flatMap((each) => each.diagnostics);
  const unreadable = new Set(
    diagnostics
      .filter(({ code }) => ["syntax-error", "bad-encoding", "too-large"].includes(code))
      .map(({ file }) => file),
  );
  for (const file of files) if (!unreadable.has(file)) diagnostics.push(...types.errorsIn(file));

  const suspicions = new Suspicions();
  const seesAllSpecs = paths.length === 0 && plans.length === compilations.length;
  for (const each of plans) {
    diagnostics.push(
      ...droppedPromises(each, types),
      ...missingAwaits(each, types),
      ...duplicateNames(each),
      ...staleArguments(each),
      ...forgottenLazies(each),
      ...droppedDisposals(each),
      ...misorderedEagers(each, types),
      ...oncesInAroundHooks(each, types),
    );
    weighValues(each, suspicions);
    weighListFilters(each, suspicions);
    weighFilters(each, suspicions, seesAllSpecs);
  }

  const all = tidy([...diagnostics, ...suspicions.remaining]);
  const errors = all.filter(isError).length;
  printDiagnostics(all, json);
  if (!json)
    process.stdout.write(
      `Checked ${plural(files.length, "file")}: ${plural(errors, "error")}, ${plural(all.length - errors, "warning")}.\n`,
    );
  return errors > 0 ? 1 : 0;
}
