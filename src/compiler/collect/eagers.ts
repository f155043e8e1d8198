// Which top-level `eager` values of other modules a spec runs.
import { exportsOf } from "../resolve/exports.js";
import type { Meaning, Origin, Unit } from "../spec/tree.js";
import type { Collector } from "./collector.js";
import { isForEffect } from "./loads.js";

/**
 * An exported one runs in the specs that take it, by whatever kind of import. One that nobody could take is there for its
 * effect, and runs in every spec that loads its module, as all do in a spec that imports their module for nothing else.
 */
export function markTakenEagers(
  { evaluator }: Collector,
  entry: Unit,
  units: Unit[],
  imports: { unit: Unit; at: Origin }[],
): void {
  const libraries = units.filter(
    (unit) =>
      unit !== entry &&
      unit.root.children.length === 0 &&
      unit.root.hooks.some(({ makes }) => makes),
  );
  if (libraries.length === 0) return;
  const { module, copy } = entry;
  // A name in a pattern stands for the value that is taken apart.
  const withSources = (meanings: (Meaning | undefined)[]): Set<Meaning | undefined> => {
    const all = new Set(meanings);
    for (const each of all)
      if (each?.type === "value" && each.definition && "of" in each.definition.init)
        all.add(each.definition.init.of);
    return all;
  };
  const taken = withSources([
    ...[...module.top.bindings.values()].map((binding) => evaluator.meaningOf(binding, copy)),
    ...module.references.map((reference) => evaluator.useAt(reference, copy)?.meaning),
  ]);
  for (const unit of libraries) {
    const { named, whole, stars } = exportsOf(unit.module);
    const isOnlyLoaded = imports.some((each) => each.unit === unit && isForEffect(each.at.node));
    const exports = {
      type: "exports",
      module: unit.module,
      specifier: "",
      importedAt: { node: unit.module.program, copy: unit.copy },
    } as const;
    const exported = withSources(
      named.size + whole.length + stars.length > 0 ? evaluator.leavesOf(exports) : [],
    );
    for (const { makes, isForOverrides } of unit.root.hooks)
      if (makes && !isForOverrides)
        makes.isImported = isOnlyLoaded || taken.has(makes) || !exported.has(makes);
  }
}
