// Reads a module into a spec tree: the walk, and then the passes over what it has found.
import { problems } from "../diagnostics/catalogue.js";
import { isError, pointAt, Refusal, type Diagnostic } from "../diagnostics/diagnostic.js";
import { showEffects } from "../effects/show.js";
import { pick } from "../lists.js";
import { authoredFile } from "../parse/module.js";
import type { ModuleGraph } from "../resolve/graph.js";
import type { Origin, Spec, Unit } from "../spec/tree.js";
import type { CollectOptions, Collector, Lessons } from "./collector.js";
import { findDoubts } from "./doubts.js";
import { markTakenEagers } from "./eagers.js";
import { checkFreshStatements } from "./fresh-checks.js";
import { suggestDialect } from "./globals.js";
import { checkHoistedTwice, checkInSourceTests } from "./hoisted.js";
import { checkImportedNames, checkRedeclaredMacros } from "./imported-names.js";
import { eraseAlias, eraseAmbientMacros, eraseImports } from "./imports.js";
import { noteMentions } from "./mentions.js";
import {
  areNative,
  checkLowering,
  checkModuleSyntax,
  checkTopLevels,
  ownHooks,
} from "./module-checks.js";
import { valuesTaken } from "./objects.js";
import { checkParameters } from "./parameter-checks.js";
import { Reading } from "./reading.js";
import { findUses } from "./uses.js";

const countOf = ({ wholeOptions, onceArguments }: Lessons): number =>
  wholeOptions.size + onceArguments.size;

/** A file of nothing but a runner's own hooks is that runner's setup file. */
function isRunnersSetup(entry: Unit, options: CollectOptions): boolean {
  const hooks = ownHooks(entry);
  if (entry.isSetup || entry.root.children.length > 0) return false;
  return hooks.length > 0 && areNative(hooks, options);
}

function readSetups(reading: Reading, graph: ModuleGraph): Unit[] {
  return reading.collector.options.setup.map((file) => {
    const module = graph.load(file, true);
    if (typeof module !== "string") return reading.unitOf(module);
    throw new Refusal({ ...problems.setupNotFound(file), ...pointAt(graph.entry.file) });
  });
}

/** Takes the macros out of the entry's imports and aliases. */
function eraseMacros(collector: Collector, entry: Unit): void {
  // A module with no specs of its own keeps its functions for files that are not compiled, so it needs its runner.
  const isHelperModule = entry.root.children.length === 0 && !entry.isSetup;
  const keepsRunner = isHelperModule && collector.options.target.runner !== undefined;
  for (const { node, copy } of collector.aliases) eraseAlias(collector, node, copy, keepsRunner);
  checkImportedNames(collector, entry.copy);
  checkRedeclaredMacros(collector, entry.copy);
  eraseImports(collector, entry.copy, keepsRunner);
  eraseAmbientMacros(collector, entry.copy);
}

function validate(
  { collector, bodies, imports, found }: Reading,
  graph: ModuleGraph,
  entry: Unit,
): void {
  const { options, pieces } = collector;
  checkFreshStatements(collector);
  checkParameters(collector);
  checkTopLevels(collector, entry, imports);
  checkHoistedTwice(collector, bodies);
  checkInSourceTests(collector, entry);
  if (!found.some(isError)) checkModuleSyntax(collector, entry, bodies);
  const moved = pick(pieces, ({ form, copy }) => (form === "held" ? undefined : copy));
  checkLowering(collector, graph, entry, [...bodies, ...moved]);
  if (!options.dialect && found.some(isError)) suggestDialect(collector, entry.copy);
  if (entry.root.children.length > 0 && options.looksForDoubts?.())
    findDoubts(collector, graph, entry.root);
}

/** The helpers and the pieces that are written in a module. */
function codeOf({ helpers, pieces }: Collector, { module }: Unit): (Origin & { noun?: string })[] {
  const moved = pieces.map(({ copy, noun }) => ({ node: copy.root, copy, noun }));
  return [...helpers, ...moved].filter(({ copy }) => copy.module === module);
}

/** Reads the entry of a graph. A walk that learns one of the `Lessons` is thrown away, and done again. */
export function collect(
  graph: ModuleGraph,
  options: CollectOptions,
  diagnostics: Diagnostic[],
  lessons: Lessons = { wholeOptions: new Set(), onceArguments: new Set(), leavesRootHooks: false },
): Spec {
  const knownLessons = countOf(lessons);
  const reading = new Reading(graph, options, lessons);
  const { collector, loaded, found } = reading;
  const entry = reading.unitOf(graph.entry);
  // This is read before the setup modules are, since their dialect is not the file's.
  const [dialect] = collector.dialects;
  if (!lessons.leavesRootHooks && isRunnersSetup(entry, options))
    return collect(graph, options, diagnostics, { ...lessons, leavesRootHooks: true });

  const setups = entry.root.children.length > 0 ? readSetups(reading, graph) : [];
  collector.revise();
  const uses = findUses(collector);
  if (countOf(lessons) > knownLessons) return collect(graph, options, diagnostics, lessons);
  const hasFixtures = noteMentions(collector);
  eraseMacros(collector, entry);
  markTakenEagers(collector, entry, loaded, reading.imports);
  validate(reading, graph, entry);

  // Another module's warnings are given when that module is compiled.
  const file = authoredFile(graph.entry);
  diagnostics.push(...found.filter((each) => isError(each) || each.file === file));
  return {
    entry,
    setups,
    libraries: loaded.filter((unit) => unit !== entry && !setups.includes(unit)),
    dialect,
    bodies: reading.bodies,
    pieces: collector.pieces,
    values: collector.values,
    doubts: reading.doubts,
    hasFixtures,
    ...uses,
    valuesIn: (code) => collector.effects.valuesIn(code),
    isFixedImport: (binding, module) => collector.fixedImports.has(binding, module),
    showEffects: () => showEffects(collector.effects, codeOf(collector, entry)),
    useAt: (reference, copy) => collector.evaluator.useAt(reference, copy),
    meaningOf: (binding, copy) => collector.evaluator.meaningOf(binding, copy),
    valuesTaken: (use) => valuesTaken(collector, use),
  };
}
