// What a module may not do at its top level, and what code may not be moved into a spec.
import { dirname } from "node:path";
import { problems } from "../diagnostics/catalogue.js";
import { pick } from "../lists.js";
import { within } from "../parse/ast.js";
import { derive, scriptOnlyNodes } from "../parse/module.js";
import { immovableAt } from "../parse/placed.js";
import { exportsOf } from "../resolve/exports.js";
import type { ModuleGraph } from "../resolve/graph.js";
import type { Copy, Hook, Origin, Unit } from "../spec/tree.js";
import { underOtherRules } from "../typescript/rules.js";
import { isNative, type CollectOptions, type Collector } from "./collector.js";
import { isForEffect } from "./loads.js";

/** The hooks at a module's top level, without those that make `eager` values. */
export const ownHooks = ({ root }: Unit): Hook[] => root.hooks.filter(({ makes }) => !makes);

export const areNative = (hooks: Hook[], options: CollectOptions): boolean =>
  hooks.every(({ dialect }) => isNative(dialect, options));

/** Whether some code may be inlined into the entry's tests. That of another spec file runs in that file's. */
const mayLandIn = (entry: Unit, { unit }: Copy): boolean =>
  unit === entry || unit.root.children.length === 0;

/** Refuses a script's syntax that would end up in strict code. Vitest loads even a script as an ES module. */
export function checkModuleSyntax(
  { options, pieces, report }: Collector,
  entry: Unit,
  bodies: Copy[],
): void {
  const { isStrict } = entry.module.top;
  const isModuleAnyway = options.target.runner?.loadsModulesOnly;
  if (entry.root.children.length === 0 || !(isStrict || isModuleAnyway)) return;
  const inlined = [
    ...bodies.filter(({ unit }) => unit === entry),
    ...pick(pieces, ({ form, copy }) =>
      form !== "held" && mayLandIn(entry, copy) ? copy : undefined,
    ),
  ];
  for (const copy of inlined) {
    // The parser has checked a strict entry's own code.
    if (!isModuleAnyway && copy.module === entry.module) continue;
    const [node] = within(derive(copy.module, scriptOnlyNodes), copy.root);
    if (node)
      return report(isStrict ? problems.sloppyCode() : problems.needsScript(), { node, copy });
  }
}

/** Inlined code is lowered with the spec, so it must mean the same under the spec's rules. */
export function checkLowering(
  { report, options }: Collector,
  graph: ModuleGraph,
  entry: Unit,
  copies: Copy[],
): void {
  if (entry.root.children.length === 0) return;
  for (const copy of copies) {
    const isMovedIn = copy.module !== entry.module && copy.parent && mayLandIn(entry, copy);
    if (!isMovedIn) continue;
    const [element] = within(copy.module.jsx, copy.root);
    const other = underOtherRules(copy.root, copy.module, entry.module, graph.files);
    if (element && /\.[cm]?ts$/.test(entry.module.file))
      report(problems.needsJsx(), { node: element, copy });
    else if (other) report(problems.otherRules(other.what), { node: other.node, copy });
    const movesPaths =
      !options.target.runner?.bindsMocksToFiles &&
      dirname(copy.module.file) !== dirname(entry.module.file);
    for (const reference of within(copy.module.references, copy.root)) {
      const what = immovableAt(reference, movesPaths);
      if (what) report(problems.immovable(what), { node: reference.node, copy });
    }
  }
}

/** The names that the flat module exports itself. */
function reservedExports({ isSetup, root }: Unit, { target }: CollectOptions): string[] {
  if (isSetup) return ["setup", "teardown"];
  return root.children.length > 0 && !target.runner ? ["tests", "teardown"] : [];
}

// export const tests = …, in a spec whose flat module exports `tests`
function checkExports(collector: Collector, entry: Unit): void {
  for (const name of reservedExports(entry, collector.options)) {
    const [exported] = exportsOf(entry.module).named.get(name) ?? [];
    if (!exported) continue;
    const node = "node" in exported ? exported.node : exported.from;
    collector.report(problems.exportConflict(name), { node, copy: entry.copy });
  }
}

// import "./more-specs.js"
function checkImported(collector: Collector, entry: Unit, unit: Unit, at: Origin): void {
  const { options } = collector;
  const [child] = unit.root.children;
  const message = "The first is here.";
  if (child) {
    // A runner runs the other file's examples by itself, though without this file's hooks.
    const runsByItself = options.target.runner && ownHooks(entry).length === 0;
    if (isForEffect(at.node) && !runsByItself)
      collector.report(problems.declaresOnImport("examples"), at, {
        ...child.declaration!,
        message,
      });
    return;
  }
  const hooks = ownHooks(unit);
  if (hooks[0] && !areNative(hooks, options))
    collector.report(problems.declaresOnImport("hooks"), at, { ...hooks[0].anchor, message });
}

/** Refuses the top-level declarations that would be lost without a word. */
export function checkTopLevels(
  collector: Collector,
  entry: Unit,
  imports: { unit: Unit; at: Origin }[],
): void {
  const [firstHook] = ownHooks(entry);
  const hasExamples = entry.root.children.length > 0;
  if (firstHook && !hasExamples && !entry.isSetup)
    collector.report(problems.hookUnused(), firstHook.anchor);
  checkExports(collector, entry);
  for (const at of collector.computedLoads)
    if (at.copy.unit === entry && hasExamples) collector.report(problems.computedLoad(), at);
  for (const { unit, at } of imports)
    if (unit !== entry && !unit.isSetup) checkImported(collector, entry, unit, at);
}
