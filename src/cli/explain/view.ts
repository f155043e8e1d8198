// A plan as plain data, for `explain` and `inspect`. Nothing here decides an order: it only reads one.
import type { Declaration, Definition, Group, Origin, Piece } from "../../compiler/spec/tree.js";
import type { Compilation } from "../../compiler/compile.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import type { FlatTest } from "../../compiler/lower/form.js";
import type { Span } from "../../compiler/parse/ast.js";
import { derive, lineAt, positionOf, textOf, type Module } from "../../compiler/parse/module.js";
import type { Layer, Step } from "../../compiler/plan/orders.js";
import type { ExamplePlan, GroupPlan, Plan } from "../../compiler/plan/plan.js";
import { piecesOf } from "../../compiler/plan/values.js";
import type {
  DefinitionView,
  ExampleView,
  Source,
  StepView,
  TreeView,
  ValueView,
} from "./types.js";

const LONGEST_CODE = 100;

const sourceCache = (): Map<Span, Source> => new Map();

function sourceOf({ node, copy: { module } }: Origin): Source {
  const known = derive(module, sourceCache);
  if (!known.has(node)) {
    const { file, line, column } = positionOf(module, node.start);
    known.set(node, { file: displayPath(file), line, column, code: firstLine(module, node) });
  }
  return known.get(node)!;
}

/** An opening such as `beforeEach(() => {` says little, so the line after it comes too. */
function firstLine(module: Module, { start, end }: Span): string {
  const lineEnd = (count: number): number =>
    Math.min(end, (module.lineStarts[lineAt(module, start) + count] ?? Infinity) - 1);
  const count = module.text[lineEnd(1) - 1] === "{" ? 2 : 1;
  const code = textOf(module, { start, end: lineEnd(count) }).replace(/\n\s*/, " ");
  return code.length > LONGEST_CODE || lineEnd(count) < end
    ? `${code.slice(0, LONGEST_CODE)} …`
    : code;
}

/** A computed title is shown as its source. */
export function titleOf({ title, copy }: Declaration): string {
  if ("text" in title) return title.text;
  if ("shared" in title) return `behaves like \${${textOf(copy.module, title.shared)}}`;
  const text = textOf(copy.module, title.computed);
  return title.computed.type === "TemplateLiteral" ? text.slice(1, -1) : `\${${text}}`;
}

function stepView({ hook, isFiltered }: Step, role: StepView["role"]): StepView {
  const { name, scope, anchor } = hook;
  const notes = [
    anchor.loop && "once for each turn of its loop",
    !anchor.loop && anchor.isConditional && "if its condition held",
    isFiltered && "if its filter matches at run time",
  ].filter(Boolean);
  return {
    kind: name,
    role,
    scope,
    ...sourceOf(anchor),
    ...(notes.length > 0 && { note: notes.join(", ") }),
  };
}

function layerView({ setup, around, teardown }: Layer, core: StepView[]): StepView[] {
  const middle = around
    ? [{ ...stepView(around.step, "around"), steps: layerView(around.inside, core) }]
    : core;
  return [
    ...setup.map((step) => stepView(step, "setup")),
    ...middle,
    ...teardown.map((step) => stepView(step, "teardown")),
  ];
}

function definitionView({ label, anchor, isOverride }: Definition): DefinitionView {
  return {
    kind: label,
    ...sourceOf(anchor),
    ...(isOverride && anchor.isConditional && { note: "if its condition held" }),
  };
}

const KEPT_AS = {
  constant: "variable at the top",
  variable: "variable before its first read",
  "eager variable": "variable at its place",
  cell: "cell",
} as const;

function valueViews(
  { example, steps, values }: ExamplePlan,
  flat: FlatTest | undefined,
): ValueView[] {
  const pieces: Piece[] = [
    ...[example.body ?? []].flat(),
    ...steps.flatMap(({ hook }) => hook.piece ?? []),
    ...values.flatMap(({ needed }) => needed.flatMap(piecesOf)),
  ];
  const shared = new Set(
    pieces.flatMap(({ uses }) => [...uses.values].filter(({ kind }) => kind === "once")),
  );
  return [
    ...[...shared].map((value) => ({
      name: value.name,
      wins: { kind: "once", ...sourceOf(value) },
      overrides: [],
    })),
    ...values.map(({ value, definitions }) => {
      const [wins, ...overrides] = definitions.map(definitionView).reverse();
      const stored = flat && "storage" in flat ? flat.storage.winners.get(value) : undefined;
      const storage = stored && { as: KEPT_AS[stored.as], ...(stored.why && { why: stored.why }) };
      return { name: value.name, wins: wins!, overrides, ...(storage && { storage }) };
    }),
  ];
}

/** Where an example's function stands in the output, from the start of its first line. */
export function generatedSpan({ code, emitted }: Compilation, { example }: ExamplePlan): Span {
  const { start, end } = emitted!.tests.get(example)!;
  return { start: start + /^\s*/.exec(code!.slice(start, start + 500))![0].length, end };
}

function generatedCode(compilation: Compilation, planned: ExamplePlan): string {
  const { start, end } = generatedSpan(compilation, planned);
  const code = compilation.code!;
  const margin = /^ */.exec(code.slice(code.lastIndexOf("\n", start) + 1, start))![0];
  return `${code.slice(start, end).replaceAll(`\n${margin}`, "\n")};`;
}

export function exampleView(compilation: Compilation, planned: ExamplePlan): ExampleView {
  const { example, parent, isSkipped, layer, values } = planned;
  const { declaration } = example;
  const groups: GroupPlan[] = parent.chain.map((group) => compilation.plan!.groups.get(group)!);
  const body: StepView = {
    kind: declaration.macro.name,
    role: "body",
    scope: "example",
    ...sourceOf(declaration),
  };
  const disposals = values
    .flatMap(({ needed }) => needed.filter(({ dispose }) => dispose))
    .reverse();
  const own = [
    ...layerView(layer, [body]),
    ...disposals.map(({ anchor }): StepView => ({
      kind: "dispose",
      role: "teardown",
      scope: "example",
      ...sourceOf(anchor),
      note: "if it was made, newest first",
    })),
  ];
  const path = [...parent.chain.flatMap((group) => group.declaration ?? []), declaration].map(
    titleOf,
  );
  return {
    name: path.join(" > "),
    path,
    ...sourceOf(declaration),
    skipped: isSkipped,
    includedAt: declaration.includedAt.map(sourceOf),
    steps: isSkipped
      ? []
      : [...compilation.plan!.suites.values(), ...groups].reduceRight(
          (core, each) => layerView(each.layer, core),
          own,
        ),
    values: isSkipped ? [] : valueViews(planned, compilation.lowered?.tests.get(example)),
    leftOut: [...leftOutOfGroups(groups), ...planned.leftOut].map(({ hook, reason }) => ({
      kind: hook.name,
      ...sourceOf(hook.anchor),
      reason,
    })),
    generated: generatedCode(compilation, planned),
  };
}

/** A filtered group hook is left out only if none of the example's groups takes it. */
function leftOutOfGroups(groups: GroupPlan[]): GroupPlan["leftOut"] {
  const isTaken = new Set(groups.flatMap(({ steps }) => steps.map(({ hook }) => hook)));
  return [
    ...new Map(
      groups
        .flatMap(({ leftOut }) => leftOut)
        .filter(({ hook }) => !isTaken.has(hook))
        .map((each) => [each.hook, each]),
    ).values(),
  ];
}

export function treeView(plan: Plan, group: Group): TreeView {
  const { declaration, hooks, definitions, children } = group;
  const { module, copy } = plan.spec.entry;
  const declares = [
    ...hooks
      .filter(({ makes }) => !makes)
      .map(({ name, anchor }) => ({ anchor, view: { kind: name, ...sourceOf(anchor) } })),
    ...definitions.map((each) => ({ anchor: each.anchor, view: definitionView(each) })),
  ];
  return {
    kind: "group",
    title: declaration ? titleOf(declaration) : displayPath(module.file),
    ...(declaration
      ? sourceOf(declaration)
      : { ...sourceOf({ node: module.program, copy }), code: "" }),
    skipped: plan.groups.get(group)!.isSkipped,
    declares: declares
      .sort((a, b) => group.anchors.indexOf(a.anchor) - group.anchors.indexOf(b.anchor))
      .map(({ view }) => view),
    children: children.map((child) =>
      child.type === "group"
        ? treeView(plan, child)
        : {
            kind: "example",
            title: titleOf(child.declaration),
            ...sourceOf(child.declaration),
            skipped: plan.examples.get(child)!.isSkipped,
          },
    ),
  };
}
