// The two places where the rule for mentions makes a fixture sooner than its author may think.
import { problems } from "../diagnostics/catalogue.js";
import { isFunction, within, type Node } from "../parse/ast.js";
import { usesOfFirstParameter } from "../spec/copy.js";
import type { Definition, Mention, Piece, StatementMentions, Value } from "../spec/tree.js";
import type { Report } from "./checks.js";
import type { ExamplePlan, GroupPlan } from "./form.js";
import { groupLeadsOf, Leads } from "./leads.js";

/** Whether a name stands in a callback, a `catch` or a `finally` of a statement. */
function isPutOff(name: Node, statement: Node): boolean {
  for (let node = name; node !== statement && node.parent; node = node.parent) {
    const { parent } = node;
    const isAfterTry = parent.type === "TryStatement" && parent.block !== node;
    if (isFunction(parent) || isAfterTry) return true;
  }
  return false;
}

/**
 * In `await transaction(async () => { user; await run(); })`, the fixture `user` is made before the statement, and so outside the transaction.
 * `unmade` gives the fixtures that a mention would make.
 */
function checkAround(
  piece: Piece,
  { node, mentions }: StatementMentions,
  unmade: (mention: Mention) => Value[],
  report: Report,
): void {
  const holdsRun = within(usesOfFirstParameter(piece), node).length > 0;
  if (!holdsRun) return;
  for (const mention of mentions) {
    const name = mention.names[0]!;
    if (!isPutOff(name.node, node)) continue;
    const [fixture] = unmade(mention);
    if (fixture) report(problems.fixtureOutsideRun(fixture.name), name);
  }
}

export function checkGroupFixtures({ steps }: GroupPlan, report: Report): void {
  const made = new Set<Value>();
  const unmade = (mention: Mention): Value[] =>
    groupLeadsOf([mention])
      .map(({ fixture }) => fixture)
      .filter((fixture) => !made.has(fixture));
  for (const { hook } of steps) {
    for (const statement of hook.piece?.mentions?.statements ?? []) {
      // An outer group's fixture has been made by now.
      const own = (mention: Mention): Value[] =>
        unmade(mention).filter(({ anchor }) => anchor!.group === hook.anchor.group);
      if (hook.kind === "around") checkAround(hook.piece!, statement, own, report);
      for (const fixture of statement.mentions.flatMap(unmade)) made.add(fixture);
    }
  }
}

export function checkFixtures({ example, parent, steps }: ExamplePlan, report: Report): void {
  const leads = new Leads(parent.inForce);
  const made = new Set<Definition>();

  function checkPiece(piece: Piece, isAround: boolean): void {
    const unmade = (mentions: Mention[]): Definition[] => {
      const named = leads.of(mentions, piece).map(({ definition }) => definition);
      return [...leads.closureOf(named)].filter((each) => leads.isFixture(each) && !made.has(each));
    };
    const { entry, statements } = piece.mentions!;
    for (const statement of [entry, ...statements]) {
      const fixtures = unmade(statement.mentions);
      if (fixtures.length > 0) checkSets(piece, statement, fixtures);
      const valuesOf = (mention: Mention): Value[] => unmade([mention]).map(({ value }) => value);
      if (isAround && statement !== entry) checkAround(piece, statement, valuesOf, report);
      for (const fixture of fixtures) made.add(fixture);
    }
  }

  // role = "admin" and `user` in one statement, where the fixture `user` reads `role`
  function checkSets(
    { copy }: Piece,
    { node, sets }: StatementMentions,
    fixtures: Definition[],
  ): void {
    if (sets.length === 0) return;
    for (const fixture of fixtures) {
      const read = [...leads.closureOf([fixture])].map(({ value }) => value);
      const set = sets.find((value) => value !== fixture.value && read.includes(value));
      if (set)
        return report(problems.fixtureBeforeSet(fixture.value.name, set.name), { node, copy });
    }
  }

  const hooks = steps.map(({ hook }) => hook);
  for (const { piece, kind, makes } of hooks.filter((hook) => hook.kind !== "after")) {
    if (piece) {
      checkPiece(piece, kind === "around");
      continue;
    }
    // An `eager` makes all that its winning definition leads to.
    const winner = parent.inForce.get(makes!).slice(-1);
    for (const each of leads.closureOf(winner)) made.add(each);
  }
  checkPiece(example.body!, false);
  for (const { piece } of hooks.filter((hook) => hook.kind === "after")) checkPiece(piece!, false);
}
