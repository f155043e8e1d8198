// Which fixtures an example makes, where and why, if none of its steps fails.
import type { Definition, Example, Hook, Origin, Piece, Value } from "../spec/tree.js";
import type { ExamplePlan } from "./form.js";
import { Leads, type Lead } from "./leads.js";
import type { Step } from "./orders.js";

export interface Making {
  definition: Definition;
  owner: Hook | Example;
  /** The statement that it is made before. */
  statement: Origin;
  /** Whether that is the step's first statement, or comes before it. */
  isAtStart: boolean;
  /** The names that lead to it, from the one in the statement to the fixture's own. */
  names: Origin[];
  /** False if run time may find it made, set or overridden already, or may not reach the statement. */
  isCertain: boolean;
}

type Place = Pick<Making, "owner" | "statement" | "isAtStart">;

export function fixtureOrderOf({ example, parent, steps }: ExamplePlan): Making[] {
  const leads = new Leads(parent.inForce);
  const makings: Making[] = [];
  const surelyLed = new Set<Definition>();
  const maybeLed = new Set<Definition>();
  const maybeSet = new Set<Value>();

  /** `isReached` is false where an earlier condition may keep run time from getting here. */
  function follow(lead: Lead, place: Place, isReached: boolean, seen: Set<Definition>): void {
    const { definition, names } = lead;
    if (surelyLed.has(definition) || seen.has(definition)) return;
    seen.add(definition);
    const fallback = leads.fallbackOf(definition);
    const isSure = isReached && !fallback && !maybeSet.has(definition.value);
    const onward = leads
      .from(definition)
      .map((next) => ({ ...next, names: [...names, ...next.names] }));
    // A definition that a callback names, and that leads back here, is made afterwards.
    const yields = (next: Lead): boolean =>
      !next.isDirect && leads.closureOf([next.definition]).has(definition);

    for (const next of onward.filter((each) => !yields(each))) follow(next, place, isSure, seen);
    const isCertain = isSure && !maybeLed.has(definition);
    if (leads.isFixture(definition)) makings.push({ definition, names, isCertain, ...place });
    if (isSure) surelyLed.add(definition);
    else maybeLed.add(definition);
    for (const next of onward.filter(yields)) follow(next, place, false, seen);
    if (fallback) follow({ ...lead, definition: fallback }, place, false, seen);
  }

  function followPiece(owner: Hook | Example, piece: Piece, isRun: boolean): void {
    const { entry, statements } = piece.mentions!;
    const firstReturn = piece.fn?.scope.body.returns[0]?.start ?? Infinity;
    for (const [index, { node, mentions, sets }] of [entry, ...statements].entries()) {
      const place = { owner, statement: { node, copy: piece.copy }, isAtStart: index < 2 };
      const seen = new Set<Definition>();
      const isReached = isRun && node.start <= firstReturn;
      for (const lead of leads.of(mentions, piece)) follow(lead, place, isReached, seen);
      for (const value of sets) maybeSet.add(value);
    }
  }

  function followStep({ hook, isFiltered }: Step): void {
    const isRun = !isFiltered && !hook.anchor.isConditional && !hook.anchor.loop;
    if (hook.piece) return followPiece(hook, hook.piece, isRun);
    const lead = { definition: parent.inForce.get(hook.makes!).at(-1)!, isDirect: true, names: [] };
    follow(lead, { owner: hook, statement: hook.anchor, isAtStart: true }, isRun, new Set());
  }

  const teardown = steps.filter(({ hook }) => hook.kind === "after");
  steps.filter(({ hook }) => hook.kind !== "after").forEach(followStep);
  followPiece(example, example.body!, true);
  teardown.forEach(followStep);
  return makings;
}
