import { exportsAnything } from "../resolve/exports.js";
import type { Example, Piece } from "../spec/tree.js";
import { parametersOf, type Node, type Span } from "../parse/ast.js";
import type { ModuleGraph } from "../resolve/graph.js";
import type { Module } from "../parse/module.js";
import { MAP_COMMENT } from "../parse/source-maps.js";
import type { ExamplePlan, Plan } from "../plan/plan.js";
import { piecesOfAll } from "../plan/values.js";
import { patched } from "../text/patch.js";
import { call } from "./doc.js";
import type { EmitOptions, Emitter } from "./emitter.js";
import { featuresOf } from "./features.js";
import { expose } from "./functions.js";
import { nameGroups } from "./group.js";
import { Helpers } from "./helpers.js";
import { ELSEWHERE, Links } from "./links.js";
import { writeModule } from "./module.js";
import { Names } from "./names.js";
import { print } from "./print.js";
import { render } from "./render.js";
import { writeRewrite } from "./rewrites.js";
import { relocations } from "./specifiers.js";

export interface Emitted {
  code: string;
  mappings: string;
  /** The sources that the mappings count. */
  modules: Module[];
  /** False if the file has nothing to do with specs. */
  isCompiled: boolean;
  /** Where each test stands in the code, if that was asked for. */
  tests: Map<Example, Span>;
}

/** Writes a plan out as a flat module. */
export function emit(plan: Plan, graph: ModuleGraph, options: EmitOptions): Emitted {
  const { spec } = plan;
  const { module, copy, root, isSetup } = spec.entry;
  const readsValues =
    spec.hasReaders && module.references.some((reference) => spec.useAt(reference, copy)?.meaning.type === "value");
  if (copy.rewrites.size === 0 && !isSetup && !readsValues) return asItIs(module, options);

  const names = new Names(spec);
  const helpers = new Helpers(names);
  const emitter: Emitter = {
    spec,
    plan,
    options,
    names,
    helpers,
    links: new Links(spec, names, {
      scopeOf: ({ node, copy: caller }) => call(helpers.use("scopeOf"), render(emitter, { copy: caller }, node)),
      resolve: (specifier, { module: importer }) =>
        specifier.startsWith("node:") ? specifier : graph.files.resolve(specifier, importer.file, "esm"),
    }),
    isShared: isSetup || exportsAnything(module) || (root.children.length === 0 && root.definitions.length > 0),
    subjects: {
      example: names.shared("example", () => subjectParameters(plan, "example")),
      group: names.shared("group", () => subjectParameters(plan, "group")),
    },
    mentioned: new Set(),
    slots: new Map(),
    tests: new Map(),
    groupNames: new Map(),
    memos: new Map(),
    pending: [],
    rewrite: (inCopy, node, rewrite) => writeRewrite(emitter, inCopy, node, rewrite),
  };
  names.nameValues(plan);
  nameGroups(emitter);
  placePieces(emitter);
  helpers.keep(...featuresOf(plan, options.target));

  const doc = writeModule(emitter);
  const { spans, ...printed } = print(
    doc,
    module,
    options.sourceMap,
    options.marksTests ? new Set(emitter.tests.values()) : undefined,
  );
  return {
    ...printed,
    isCompiled: true,
    tests: new Map(options.marksTests ? [...emitter.tests].map(([example, test]) => [example, spans.get(test)!]) : []),
  };
}

function asItIs(module: Module, { relocate }: EmitOptions): Emitted {
  const end = MAP_COMMENT.exec(module.text)?.index ?? module.text.length;
  const { code, mappings } = patched(module.text.slice(0, end), relocations(module, relocate));
  return { code, mappings, modules: [module], isCompiled: false, tests: new Map() };
}

/** The parameters through which the user's own callbacks receive the example, or the group. */
function subjectParameters({ spec, examples }: Plan, subject: "example" | "group"): Set<Node | undefined> {
  const parameterOf = (piece: Piece | undefined, index: number): Node | undefined => {
    const fn = piece && (piece.runsIn === "example") === (subject === "example") ? piece.fn : undefined;
    return fn && parametersOf(fn.node)[index];
  };
  const hooks = spec.pieces.flatMap(
    (piece) => piece.anchor?.group.hooks.filter((hook) => hook.piece === piece && hook.dialect.isOwn) ?? [],
  );
  const bodies = [...examples.keys()].filter(({ declaration }) => declaration.macro.dialect.isOwn && !declaration.table);
  return new Set([
    ...hooks.map(({ piece, kind }) => parameterOf(piece, kind === "around" ? 1 : 0)),
    ...bodies.map(({ body }) => parameterOf(body, 0)),
  ]);
}

/** Tells the links every site where each piece will stand. */
function placePieces(emitter: Emitter): void {
  const { spec, plan, links } = emitter;
  const { entry } = spec;
  let previous: ExamplePlan | undefined;
  for (const planned of plan.examples.values()) {
    const { example, steps, values, isSkipped } = planned;
    if (isSkipped) continue;
    if (example.body!.copy.closure) links.place(example.body!, example.site);
    if (previous?.steps === steps && previous.values === values && previous.example.site === example.site) continue;
    previous = planned;
    for (const { hook } of steps) if (hook.piece) links.place(hook.piece, example.site);
    for (const piece of piecesOfAll(values)) links.place(piece, example.site);
  }
  for (const { group, steps } of plan.groups.values()) {
    for (const { hook } of steps) links.place(hook.piece!, group.declaration ? group.site : entry.root.site);
  }
  for (const { hook } of plan.suites.get(entry)?.steps ?? []) links.place(hook.piece!, entry.root.site);

  const exported = emitter.isShared ? entry.root.anchors : [];
  const pieces = exported.flatMap((anchor) => anchor.pieces).filter(({ form, runsIn }) => form !== "held" && runsIn !== "suite");
  for (const piece of pieces) links.place(piece, ELSEWHERE);
  for (const piece of pieces) expose(emitter, piece);
  for (const anchor of exported) if (anchor.isConditional) links.fieldsOf(anchor);
}
