// What can be refused only once it is known which steps an example has.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { pick } from "../lists.js";
import type { Order } from "../option-names.js";
import { keyOf, memberOn, within } from "../parse/ast.js";
import { isEvaluatedBy } from "../parse/calls.js";
import { usesOfFirstParameter } from "../spec/copy.js";
import type { Group, Hook, Loop, Origin, Piece, Spec } from "../spec/tree.js";
import type { ExamplePlan } from "./form.js";
import { interleavesArounds } from "./orders.js";
import { reach } from "./values.js";

export type Report = (problem: Problem, at: Origin) => void;

/** Where around hooks come first, one would see a fresh variable before its statement has run. */
function checkFreshInAround(spec: Spec, around: Piece, report: Report): void {
  const { copy } = around;
  if (!copy.isFresh) return;
  const [firstRun] = usesOfFirstParameter(around);
  const beforeRun = { start: copy.root.start, end: firstRun?.start ?? copy.root.end };
  for (const reference of within(copy.module.references, beforeRun)) {
    const meaning = spec.useAt(reference, copy)?.meaning;
    if (meaning?.type !== "value" || meaning.kind !== "fresh") continue;
    if (isEvaluatedBy(reference, copy.root, true))
      report(problems.freshInAround(meaning.name), { node: reference.node, copy });
  }
}

/** Where hooks interleave, each turn of a loop would have to open an around hook of its own. */
function sharesLoop({ anchor: { loop }, scope }: Hook, hooks: Hook[]): boolean {
  if (!loop) return false;
  return hooks.some(
    (other) => other.anchor.loop === loop && other.scope === scope && other.kind !== "around",
  );
}

export function checkGroup(spec: Spec, { hooks }: Group, order: Order, report: Report): void {
  for (const hook of hooks.filter(({ kind }) => kind === "around")) {
    const interleaves = interleavesArounds(order);
    if (interleaves && sharesLoop(hook, hooks)) report(problems.aroundInLoop(order), hook.anchor);
    if (!interleaves && hook.scope === "example") checkFreshInAround(spec, hook.piece!, report);
  }
}

// test("a", (t) => t.test("b", …))
function checkSubtests(body: Piece, key: string, report: Report): void {
  const { copy } = body;
  for (const { node } of usesOfFirstParameter(body)) {
    const member = memberOn(node);
    if (member && keyOf(member) === key) report(problems.subtestHooks(), { node: member, copy });
  }
}

/** A runner tells from a function's parameters which of its own fixtures it wants. */
function checkRunnerFixtures({ example, steps }: ExamplePlan, report: Report): void {
  const { dialect } = example.declaration.macro;
  const hooks = pick(steps, ({ hook }) => (hook.dialect === dialect ? hook.piece : undefined));
  for (const { written, copy } of [example.body!, ...hooks])
    if (!written) report(problems.unclearFixtures(), { node: copy.root, copy });
}

/** A value in a loop is one variable for each turn, so only what is declared in the same turn can use it. */
function checkValuesInLoops({ example, parent, values, steps }: ExamplePlan, report: Report): void {
  if (!values.some(({ value }) => value.definition?.anchor.loop)) return;
  const loops = new Set<Loop | undefined>([
    example.declaration.loop,
    ...parent.chain.map((group) => group.declaration?.loop),
  ]);
  const repeated = pick(steps, ({ hook }) => (hook.anchor.loop ? hook.piece : undefined));
  const forEveryTurn = reach(parent.inForce, repeated, []);
  for (const { value } of values) {
    const anchor = value.definition?.anchor;
    if (!anchor?.loop) continue;
    const isShared =
      forEveryTurn.some((each) => each.value === value) &&
      steps.some(({ hook }) => hook.anchor.loop === anchor.loop);
    if (isShared || !loops.has(anchor.loop)) report(problems.valueInLoop(value.name), anchor);
  }
}

/** An override would apply to the hooks before a fresh statement too. Reports a value that the statement only sets, where such a hook reads it. */
function checkFreshSets({ parent, steps }: ExamplePlan, report: Report): void {
  for (const [index, { hook }] of steps.entries()) {
    if (!hook.sets?.length) continue;
    // An earlier statement of the same group reads as if it came first in any case.
    const isOuter = (other: Hook): boolean =>
      !other.declares || other.anchor.group !== hook.anchor.group;
    const earlier = steps.slice(0, index).filter((step) => isOuter(step.hook));
    const pieces = pick(earlier, (step) => step.hook.piece);
    const eagers = pick(earlier, (step) => step.hook.makes);
    const read = reach(parent.inForce, pieces, eagers);
    for (const { value, isCertain } of hook.sets)
      if (read.some((each) => each.value === value))
        report(problems.freshSets(value.name, isCertain), hook.anchor);
  }
}

export function checkExample(planned: ExamplePlan, report: Report): void {
  const { example, steps } = planned;
  const { dialect, hasFixtures } = example.declaration.macro;
  const { subtests } = dialect.calling;
  checkValuesInLoops(planned, report);
  checkFreshSets(planned, report);
  if (subtests && steps.length > 0) checkSubtests(example.body!, subtests, report);
  if (hasFixtures) checkRunnerFixtures(planned, report);
}
