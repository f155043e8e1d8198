// One walk over a spec, and over each module that it leads to.
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { Table } from "../effects/table.js";
import type { Module } from "../parse/module.js";
import { Evaluator } from "../resolve/evaluate.js";
import { FixedImports } from "../resolve/fixed-imports.js";
import type { ModuleGraph } from "../resolve/graph.js";
import { newCopy, newGroup, siteIn } from "../spec/copy.js";
import type { Copy, Origin, Unit } from "../spec/tree.js";
import type { CollectOptions, Collector, Lessons } from "./collector.js";
import { reportingTo } from "./reports.js";
import { visit, visitBody } from "./walk.js";

export class Reading {
  readonly collector: Collector;
  /** In the order in which they are evaluated. */
  readonly loaded: Unit[] = [];
  readonly imports: { unit: Unit; at: Origin }[] = [];
  /** The copies whose statements run as a module loads. */
  readonly bodies: Copy[] = [];
  readonly found: Diagnostic[] = [];
  readonly doubts: Diagnostic[] = [];
  private readonly units = new Map<Module, Unit>();
  private readonly graph: ModuleGraph;

  constructor(graph: ModuleGraph, options: CollectOptions, lessons: Lessons) {
    const evaluator: Evaluator = new Evaluator(
      graph,
      (module) => (options.hasGlobals?.(module) === false ? undefined : options.dialect),
      (module, at) => this.imported(module, at),
      (closure) => collector.effects.declares(closure) === "specs",
    );
    const { bodies } = this;
    const collector: Collector = {
      options,
      evaluator,
      effects: new Table(evaluator),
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
      ...reportingTo(this.found, this.doubts),
      revise() {
        evaluator.revise();
        collector.effects = new Table(evaluator);
      },
      visit: (node, place) => visit(collector, node, place),
      visitBody(place) {
        bodies.push(place.copy);
        visitBody(collector, place);
      },
    };
    this.graph = graph;
    this.collector = collector;
  }

  /** Walks a module's top level, the first time that it is asked for. */
  unitOf(module: Module): Unit {
    const known = this.units.get(module);
    if (known) return known;
    const { setup } = this.collector.options;
    const isSetup = setup.length > 0 && setup.includes(this.graph.files.realPath(module.file));
    const unit = { module, isSetup, keys: new Map(), kept: new Set() } as Unit;
    unit.copy = newCopy(module.program, { unit, module });
    unit.root = newGroup(siteIn(unit.copy, module.top));
    this.units.set(module, unit);
    this.collector.visitBody({
      copy: unit.copy,
      group: unit.root,
      isConditional: false,
      loop: undefined,
      mayAwait: true,
      includedAt: [],
      depth: 0,
    });
    this.loaded.push(unit);
    return unit;
  }

  private imported(module: Module, at: Origin): Copy {
    const unit = this.unitOf(module);
    if (at.copy.module !== module) this.imports.push({ unit, at });
    return unit.copy;
  }
}
