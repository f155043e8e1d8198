import { CASES } from "./support/cases.js";
import { describeCases } from "./support/run-cases.js";

// A runner adds nothing to what the recorded trees check, so it gets every tenth of them.
const forRunners = CASES.filter(
  ({ title, run, isModuleOnly, files }) =>
    !run && !isModuleOnly && !files["setup.js"] && !/tree s\d*[1-9]$/.test(title),
);

for (const target of ["vitest", "jest", "mocha", "node"])
  describeCases(
    target,
    forRunners.filter(({ dialect = target }) => dialect === target),
  );

// Each case costs these a process, so they get the topics in which a runner has a part.
for (const target of ["bun", "jasmine"])
  describeCases(
    target,
    forRunners.filter(({ title, dialect }) => !dialect && /^(hooks|values|fixtures):/.test(title)),
  );
