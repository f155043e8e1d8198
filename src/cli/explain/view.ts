// A compiled spec as plain data, for `explain` and `inspect`.
import type { Compilation } from "../../compiler/compile.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import type { ExamplePlan, Plan } from "../../compiler/plan/plan.js";
import type { Example, Group } from "../../compiler/spec/tree.js";
import { conditionOfAnchor } from "./conditions.js";
import { Output } from "./generated.js";
import type { Lowered } from "./lowered.js";
import { Prospects } from "./prospects.js";
import { declarationsOf, sourceOf, titleOf } from "./sources.js";
import { stepViews } from "./steps.js";
import type { DeclaredView, ExampleView, TreeView } from "./types.js";
import { declaredView, Values } from "./values.js";

/** A group's own hooks and definitions, in source order. */
function declaredIn({ hooks, definitions, anchors }: Group): DeclaredView[] {
  const ofHooks = hooks
    .filter(({ makes }) => !makes)
    .map(({ name, anchor }) => {
      const note = conditionOfAnchor(anchor);
      return { anchor, view: { kind: name, ...sourceOf(anchor), ...(note && { note }) } };
    });
  const ofValues = definitions.map((each) => ({ anchor: each.anchor, view: declaredView(each) }));
  return [...ofHooks, ...ofValues]
    .sort((a, b) => anchors.indexOf(a.anchor) - anchors.indexOf(b.anchor))
    .map(({ view }) => view);
}

export const nameOf = (planned: ExamplePlan): string =>
  declarationsOf(planned).map(titleOf).join(" > ");

/** The views of a spec that has compiled. */
export class SpecView {
  readonly plan: Plan;
  readonly output: Output;
  private readonly lowered: Lowered;
  private readonly prospects: Prospects;

  constructor(compilation: Compilation) {
    this.plan = compilation.plan!;
    this.lowered = compilation.lowered!;
    this.output = new Output(compilation);
    this.prospects = new Prospects(this.plan);
  }

  example(planned: ExamplePlan): ExampleView {
    const { declaration } = planned.example;
    const prospect = this.prospects.of(planned.example);
    const values = prospect.skipped ? undefined : new Values(this.lowered, planned);
    const context = this.output.contextOf(planned);
    return {
      name: nameOf(planned),
      path: declarationsOf(planned).map(titleOf),
      ...sourceOf(declaration),
      ...prospect,
      includedAt: declaration.includedAt.map(sourceOf),
      steps: values ? stepViews(this.lowered, planned, values) : [],
      values: values?.views() ?? [],
      leftOut: this.leftOut(planned),
      generated: this.output.testOf(planned).text,
      ...(context && { generatedInContext: context.text }),
    };
  }

  tree(member: Group | Example): TreeView {
    const { declaration } = member;
    const { module, copy } = this.plan.spec.entry;
    const heading = declaration
      ? { title: titleOf(declaration), ...sourceOf(declaration) }
      : { title: displayPath(module.file), ...sourceOf({ node: module.program, copy }), code: "" };
    const view = { kind: member.type, ...heading, ...this.prospects.of(member) };
    if (member.type === "example") return view;
    const children = member.children.map((child) => this.tree(child));
    return { ...view, declares: declaredIn(member), children };
  }

  /** A filtered group hook is left out only if none of the example's groups takes it. */
  private leftOut(planned: ExamplePlan): ExampleView["leftOut"] {
    const groups = planned.parent.chain.map((group) => this.plan.groups.get(group)!);
    const taken = new Set(groups.flatMap(({ steps }) => steps.map(({ hook }) => hook)));
    const reasons = new Map(
      [...groups, planned]
        .flatMap(({ leftOut }) => leftOut())
        .filter(({ hook }) => !taken.has(hook))
        .map(({ hook, reason }) => [hook, reason]),
    );
    return [...reasons].map(([{ name, anchor }, reason]) => ({
      kind: name,
      ...sourceOf(anchor),
      reason,
    }));
  }
}
