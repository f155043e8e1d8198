import { dirname } from "node:path";
import { problems } from "../diagnostics/catalogue.js";
import { isError, pointAt, Refusal, type Diagnostic } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import { pick } from "../lists.js";
import { within } from "../parse/ast.js";
import type { ModuleGraph } from "../resolve/graph.js";
import { authoredFile, derive, rangeOf, scriptOnlyNodes, type Module } from "../parse/module.js";
import { immovableAt } from "../parse/placed.js";
import { underOtherRules } from "../typescript/rules.js";
import type { CollectOptions, Collector, Lessons } from "./collector.js";
import { newCopy, newGroup, siteIn } from "../spec/copy.js";
import { checkHoistedTwice, checkInSourceTests } from "./hoisted.js";
import { markTakenEagers } from "./eagers.js";
import { Evaluator } from "../resolve/evaluate.js";
import { exportsOf } from "../resolve/exports.js";
import { findDoubts } from "./doubts.js";
import { suggestDialect } from "./globals.js";
import { checkImportedNames, checkRedeclaredMacros } from "./imported-names.js";
import { eraseAlias, eraseAmbientMacros, eraseImports } from "./imports.js";
import { isForEffect } from "./loads.js";
import { valuesTaken } from "./objects.js";
import type { Copy, Hook, Origin, Spec, Unit } from "../spec/tree.js";
import { findUses } from "./uses.js";
import { visit, visitBody } from "./walk.js";
import { Table } from "../effects/table.js";
import { showEffects } from "../effects/show.js";
import { FixedImports } from "../resolve/fixed-imports.js";
import type { TopOf } from "../resolve/linker.js";
import { checkFreshStatements } from "./fresh-checks.js";
import { checkParameters } from "./parameter-checks.js";
import { noteMentions } from "./mentions.js";

const COUNTED = {
  expansions: "expanded calls",
  expandedCharacters: "characters of expanded functions",
  declarations: "groups, examples, hooks and values in a file",
};

/** Reads a module, and the modules that it declares through, into a spec tree. */
export function collect(
  graph: ModuleGraph,
  options: CollectOptions,
  diagnostics: Diagnostic[],
  leavesRootHooks = false,
  lessons: Lessons = { wholeOptions: new Set(), onceArguments: new Set() },
): Spec {
  const units = new Map<Module, Unit>();
  const imports: { unit: Unit; at: Origin }[] = [];
  const spent = { expansions: 0, expandedCharacters: 0, declarations: 0 };
  /** In the order in which they are evaluated. */
  const loaded: Unit[] = [];
  const bodies: Copy[] = [];
  const found: Diagnostic[] = [];
  const doubts: Diagnostic[] = [];

  const countLessons = (): number => lessons.wholeOptions.size + lessons.onceArguments.size;
  const knownLessons = countLessons();
  const topOf: TopOf = (module, at) => {
    const unit = unitOf(module);
    if (at.copy.module !== module) imports.push({ unit, at });
    return unit.copy;
  };
  const evaluator: Evaluator = new Evaluator(
    graph,
    (module) => (options.hasGlobals?.(module) === false ? undefined : options.dialect),
    topOf,
    (closure) => collector.effects.declares(closure) === "specs",
  );

  const collector: Collector = {
    options,
    evaluator,
    effects: new Table(evaluator),
    revise() {
      evaluator.revise();
      collector.effects = new Table(evaluator);
    },
    fixedImports: new FixedImports(graph),
    lessons,
    pieces: [],
    values: [],
    definitions: [],
    helpers: [],
    aliases: [],
    computedLoads: [],
    readAtLoad: [],
    freshHooks: [],
    dialects: new Set(),
    leavesRootHooks,
    report(problem, { node, copy }, related) {
      const second =
        related &&
        ("copy" in related
          ? { ...rangeOf(related.copy.module, related.node), message: related.message }
          : related);
      found.push({ ...problem, ...rangeOf(copy.module, node), ...(second && { related: second }) });
    },
    doubt: (problem, { node, copy }) =>
      void doubts.push({ ...problem, ...rangeOf(copy.module, node) }),
    spend(what, amount, { node, copy }) {
      if ((spent[what] += amount) > LIMITS[what])
        throw new Refusal({
          ...problems.tooLarge(COUNTED[what], LIMITS[what]),
          ...rangeOf(copy.module, node),
        });
    },
    visit: (node, place) => visit(collector, node, place),
    visitBody(place) {
      bodies.push(place.copy);
      visitBody(collector, place);
    },
  };

  function unitOf(module: Module): Unit {
    if (units.has(module)) return units.get(module)!;
    const unit = {
      module,
      isSetup: options.setup.includes(
        options.setup.length > 0 ? graph.files.realPath(module.file) : "",
      ),
      keys: new Map(),
      kept: new Set(),
    } as Unit;
    unit.copy = newCopy(module.program, { unit, module });
    unit.root = newGroup(siteIn(unit.copy, module.top));
    units.set(module, unit);
    collector.visitBody({
      copy: unit.copy,
      group: unit.root,
      isConditional: false,
      loop: undefined,
      mayAwait: true,
      includedAt: [],
      depth: 0,
    });
    loaded.push(unit);
    return unit;
  }

  const entry = unitOf(graph.entry);
  const [dialect] = collector.dialects;
  const isRunnerSetup =
    !entry.isSetup &&
    entry.root.children.length === 0 &&
    ownHooks(entry).length > 0 &&
    areNative(ownHooks(entry), options);
  if (isRunnerSetup && !leavesRootHooks) return collect(graph, options, diagnostics, true, lessons);

  const setups =
    entry.root.children.length === 0
      ? []
      : options.setup.map((file) => {
          const module = graph.load(file, true);
          if (typeof module === "string")
            throw new Refusal({ ...problems.setupNotFound(file), ...pointAt(graph.entry.file) });
          return unitOf(module);
        });
  // A module with no specs of its own keeps its functions for files that are not compiled, so it needs its runner.
  const keepsRunner =
    entry.root.children.length === 0 && !entry.isSetup && options.target.runner !== undefined;
  collector.revise();
  const uses = findUses(collector);
  if (countLessons() > knownLessons)
    return collect(graph, options, diagnostics, leavesRootHooks, lessons);
  const hasFixtures = noteMentions(collector);
  for (const { node, copy } of collector.aliases) eraseAlias(collector, node, copy, keepsRunner);
  checkImportedNames(collector, entry.copy);
  checkRedeclaredMacros(collector, entry.copy);
  eraseImports(collector, entry.copy, keepsRunner);
  eraseAmbientMacros(collector, entry.copy);
  markTakenEagers(collector, entry, loaded, imports);
  checkFreshStatements(collector);
  checkParameters(collector);
  checkTopLevels(collector, entry, imports);
  checkHoistedTwice(collector, bodies);
  checkInSourceTests(collector, entry);
  if (!found.some(isError)) checkModuleSyntax(collector, entry, bodies);
  checkLowering(collector, graph, entry, [
    ...bodies,
    ...pick(collector.pieces, ({ form, copy }) => (form === "held" ? undefined : copy)),
  ]);
  if (!options.dialect && found.some(isError)) suggestDialect(collector, entry.copy);
  if (entry.root.children.length > 0 && options.looksForDoubts?.())
    findDoubts(collector, graph, entry.root);

  diagnostics.push(
    ...found.filter(
      ({ severity, file }) => severity === "error" || file === authoredFile(graph.entry),
    ),
  );
  return {
    entry,
    setups,
    libraries: loaded.filter((unit) => unit !== entry && !setups.includes(unit)),
    dialect,
    bodies,
    pieces: collector.pieces,
    values: collector.values,
    doubts,
    hasFixtures,
    ...uses,
    valuesIn: (code) => collector.effects.valuesIn(code),
    isFixedImport: (binding, module) => collector.fixedImports.has(binding, module),
    showEffects: () => showEffects(collector.effects, codeOf(collector, entry)),
    useAt: (reference, copy) => collector.evaluator.useAt(reference, copy),
    meaningOf: (binding, copy) => collector.evaluator.meaningOf(binding, copy),
    valuesTaken: (use, copy) => valuesTaken(collector, use, copy),
  };
}

/** The helpers and the pieces that are written in a module. */
function codeOf({ helpers, pieces }: Collector, { module }: Unit): (Origin & { noun?: string })[] {
  const moved = pieces.map(({ copy, noun }) => ({ node: copy.root, copy, noun }));
  return [...helpers, ...moved].filter(({ copy }) => copy.module === module);
}

const ownHooks = ({ root }: Unit): Hook[] => root.hooks.filter(({ makes }) => !makes);
const areNative = (hooks: Hook[], { target }: CollectOptions): boolean =>
  hooks.every(({ dialect }) => dialect === target.runner?.dialect);
const mayLandIn = (entry: Unit, { unit }: Copy): boolean =>
  unit === entry || unit.root.children.length === 0;

/** Refuses a script's syntax that would end up in strict code. Vitest loads even a script as an ES module. */
function checkModuleSyntax(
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
  for (const copy of isModuleAnyway
    ? inlined
    : inlined.filter(({ module }) => module !== entry.module)) {
    const [node] = within(derive(copy.module, scriptOnlyNodes), copy.root);
    if (node)
      return report(isStrict ? problems.sloppyCode() : problems.needsScript(), { node, copy });
  }
}

/** Inlined code is lowered with the spec, so it must mean the same under the spec's rules. */
function checkLowering(
  { report, options }: Collector,
  graph: ModuleGraph,
  entry: Unit,
  copies: Copy[],
): void {
  if (entry.root.children.length === 0) return;
  for (const copy of copies.filter(
    (each) => each.module !== entry.module && each.parent && mayLandIn(entry, each),
  )) {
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

/** Refuses the top-level declarations that would be lost without a word. */
function checkTopLevels(
  collector: Collector,
  entry: Unit,
  imports: { unit: Unit; at: Origin }[],
): void {
  const { options } = collector;
  const [firstHook] = ownHooks(entry);
  const hasExamples = entry.root.children.length > 0;
  if (firstHook && !hasExamples && !entry.isSetup)
    collector.report(problems.hookUnused(), firstHook.anchor);

  for (const name of entry.isSetup
    ? ["setup", "teardown"]
    : hasExamples && !options.target.runner
      ? ["tests", "teardown"]
      : []) {
    const [exported] = exportsOf(entry.module).named.get(name) ?? [];
    if (exported)
      collector.report(problems.exportConflict(name), {
        node: "node" in exported ? exported.node : exported.from,
        copy: entry.copy,
      });
  }

  for (const at of collector.computedLoads)
    if (at.copy.unit === entry && hasExamples) collector.report(problems.computedLoad(), at);
  for (const { unit, at } of imports) {
    if (unit === entry || unit.isSetup) continue;
    const [child] = unit.root.children;
    const [hook] = ownHooks(unit);
    const runsByItself = options.target.runner && !firstHook;
    if (child && isForEffect(at.node) && !runsByItself)
      collector.report(problems.declaresOnImport("examples"), at, {
        ...child.declaration!,
        message: "The first is here.",
      });
    if (hook && !child && !areNative(ownHooks(unit), options))
      collector.report(problems.declaresOnImport("hooks"), at, {
        ...hook.anchor,
        message: "The first is here.",
      });
  }
}
