// Which top-level `eager` values of other modules a spec runs.
import { exportsOf } from "../resolve/exports.js";
import type { Meaning, Origin, Unit } from "../spec/tree.js";
import type { Collector } from "./collector.js";
import { isForEffect } from "./loads.js";

type Meanings = Set<Meaning | undefined>;

/** Adds the values that some are taken from, since a name in a pattern stands for the value that is taken apart. */
function withSources(meanings: (Meaning | undefined)[]): Meanings {
  const all = new Set(meanings);
  for (const each of all) {
    const init = each?.type === "value" ? each.definition?.init : undefined;
    if (init && "of" in init) all.add(init.of);
  }
  return all;
}

function namedIn({ evaluator }: Collector, { module, copy }: Unit): Meanings {
  return withSources([
    ...[...module.top.bindings.values()].map((binding) => evaluator.meaningOf(binding, copy)),
    ...module.references.map((reference) => evaluator.useAt(reference, copy)?.meaning),
  ]);
}

function exportedBy({ evaluator }: Collector, { module, copy }: Unit): Meanings {
  const { named, whole, stars } = exportsOf(module);
  if (named.size + whole.length + stars.length === 0) return new Set();
  const importedAt = { node: module.program, copy };
  return withSources(evaluator.leavesOf({ type: "exports", module, specifier: "", importedAt }));
}

/** A module with no specs of its own, and with an `eager` at its top level. */
const sharesEagers = ({ root }: Unit): boolean =>
  root.children.length === 0 && root.hooks.some(({ makes }) => makes);

/**
 * An exported `eager` runs in the specs that take it, by whatever kind of import. An `eager` that is not exported is there for
 * its effect, and runs in every spec that loads its module. After a bare `import "./seed.js"`, all of that module's run.
 */
export function markTakenEagers(
  collector: Collector,
  entry: Unit,
  units: Unit[],
  imports: { unit: Unit; at: Origin }[],
): void {
  const libraries = units.filter((unit) => unit !== entry && sharesEagers(unit));
  if (libraries.length === 0) return;
  const taken = namedIn(collector, entry);
  for (const library of libraries) {
    const isOnlyLoaded = imports.some(({ unit, at }) => unit === library && isForEffect(at.node));
    const exported = exportedBy(collector, library);
    for (const { makes, isForOverrides } of library.root.hooks)
      if (makes && !isForOverrides)
        makes.isImported = isOnlyLoaded || taken.has(makes) || !exported.has(makes);
  }
}
