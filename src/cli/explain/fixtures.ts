// Where the fixtures on the way to an example are made, and which mentions lead there.
import { fixtureOrderOf } from "../../compiler/plan/fixture-order.js";
import { groupFixturesOf } from "../../compiler/plan/group-fixtures.js";
import { groupLeadsOf, type GroupLead } from "../../compiler/plan/leads.js";
import type { ExamplePlan, GroupPlan, Plan } from "../../compiler/plan/plan.js";
import type { Anchor, Definition, Example, Hook, Origin, Value } from "../../compiler/spec/tree.js";

export interface MadeFixture {
  owner: Hook | Example;
  name: string;
  anchor: Anchor;
  /** A `fixture.once` has none. */
  definition?: Definition;
  /** The statement that it is made before. A `fixture.once` that is made as its group opens has none. */
  statement?: Origin;
  /** Whether it is made before any statement of its owner has run. */
  isAtStart: boolean;
  /** The names that lead to it, from the one in the statement to the fixture's own. */
  names: Origin[];
  isCertain: boolean;
}

/** Whether a hook is the one that opens the group, the file or the run that a `fixture.once` belongs to. */
function isOpenedBy({ anchor }: Value, { opens, anchor: { group } }: Hook): boolean {
  const { declaration } = anchor!.group;
  if (declaration) return anchor!.group === group;
  return opens === (anchor!.copy.unit.isSetup ? "run" : "file");
}

/** The `fixture.once` values that this example needs. Another example of its groups may need more. */
function groupFixtures(planned: ExamplePlan): MadeFixture[] {
  const made = new Map<Value, MadeFixture>();
  const seen = new Set<Value>();
  function make(
    { fixture, names }: GroupLead,
    place: Pick<MadeFixture, "owner" | "statement" | "isAtStart">,
  ): void {
    if (seen.has(fixture)) return;
    seen.add(fixture);
    for (const lead of groupLeadsOf(fixture.mentions ?? []))
      make({ ...lead, names: [...names, ...lead.names] }, place);
    const anchor = fixture.anchor!;
    const isCertain = !anchor.isConditional && !anchor.copy.unit.isSetup;
    made.set(fixture, { name: fixture.name, anchor, names, isCertain, ...place });
  }

  const groups: GroupPlan[] = [];
  for (let group: GroupPlan | undefined = planned.parent; group; group = group.parent)
    groups.unshift(group);
  const needed = groupFixturesOf(planned);
  for (const { hook } of groups.flatMap(({ steps }) => steps)) {
    if (hook.kind === "after") continue;
    const opened = needed.filter(({ fixture }) => hook.opens && isOpenedBy(fixture, hook));
    for (const lead of opened) make(lead, { owner: hook, isAtStart: true });
    const { copy, mentions } = hook.piece!;
    if (!mentions) continue;
    const { entry, statements } = mentions;
    for (const each of [entry, ...statements]) {
      const isAtStart = each === entry || each === statements[0];
      const place = { owner: hook, statement: { node: each.node, copy }, isAtStart };
      for (const lead of groupLeadsOf(each.mentions)) make(lead, place);
    }
  }
  return [...made.values()];
}

export function fixturesOnTheWay({ spec }: Plan, planned: ExamplePlan): MadeFixture[] {
  if (!spec.hasFixtures || planned.isSkipped) return [];
  const own = fixtureOrderOf(planned).map((making) => {
    const { value, anchor } = making.definition;
    return { ...making, name: value.name, anchor };
  });
  // The names of a pattern are taken from what is made, and are no steps of their own.
  return [
    ...groupFixtures(planned),
    ...own.filter(({ definition }) => !definition.isPartOfFixture),
  ];
}
