import { isError, tidy, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { isInstalled } from "../../compiler/paths.js";
import type { Plan } from "../../compiler/plan/form.js";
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

/** The compiler has reported such a file, and the type checker would only repeat it. */
const UNREADABLE = ["syntax-error", "bad-encoding", "too-large"];

/** The likely mistakes in some specs. `seesAllSpecs` says that the project has no others. */
function findingsIn(plans: Plan[], types: Types, seesAllSpecs: boolean): Diagnostic[] {
  const findings = plans.flatMap((each) => [
    ...droppedPromises(each, types),
    ...missingAwaits(each, types),
    ...duplicateNames(each),
    ...staleArguments(each),
    ...forgottenLazies(each),
    ...droppedDisposals(each),
    ...misorderedEagers(each, types),
    ...oncesInAroundHooks(each, types),
  ]);
  const suspicions = new Suspicions();
  for (const each of plans) {
    weighValues(each, suspicions);
    weighListFilters(each, suspicions);
    weighFilters(each, suspicions, seesAllSpecs);
  }
  return [...findings, ...suspicions.remaining];
}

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
  const specs = compilations.map(({ file }) => file);
  const files = [...new Set([...specs, ...inlined.filter((file) => !isInstalled(file))])];
  const types = new Types(files);
  const ofCompiler = compilations.flatMap(({ diagnostics }) => diagnostics);
  const unreadable = ofCompiler
    .filter(({ code }) => UNREADABLE.includes(code))
    .map(({ file }) => file);
  const ofTypes = files
    .filter((file) => !unreadable.includes(file))
    .flatMap((file) => types.errorsIn(file));
  const seesAllSpecs = paths.length === 0 && plans.length === compilations.length;

  const all = tidy([...ofCompiler, ...ofTypes, ...findingsIn(plans, types, seesAllSpecs)]);
  const errors = all.filter(isError).length;
  printDiagnostics(all, json);
  if (!json)
    process.stdout.write(
      `Checked ${plural(files.length, "file")}: ${plural(errors, "error")}, ${plural(all.length - errors, "warning")}.\n`,
    );
  return errors > 0 ? 1 : 0;
}
