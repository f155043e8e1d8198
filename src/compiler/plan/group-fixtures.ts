// `fixture.once`: the step that makes a group's fixtures as it opens, and which of them each example needs.
import { SPECFLAT } from "../dialects/specflat.js";
import { gather, pick } from "../lists.js";
import { allMentionsIn, noUses } from "../spec/copy.js";
import type { Definition, Group, Hook, Mention, Origin, Piece, Spec, Value } from "../spec/tree.js";
import type { ExamplePlan, GroupPlan } from "./form.js";
import { groupLeadsOf, Leads, type GroupLead } from "./leads.js";
import { stepsIn, type Layer, type Step } from "./orders.js";
import type { Surroundings } from "./surroundings.js";
import { piecesOf } from "./values.js";

/** The `fixture.once` values that a group declares. No other `once` has an anchor. */
function fixturesIn({ anchors }: Group): Value[] {
  return pick(anchors, ({ node, copy }) => {
    const rewrite = copy.rewrites.get(node);
    return rewrite?.kind === "once" ? rewrite.value : undefined;
  });
}

/** The step that makes fixtures. It has no source, so it borrows the place of the first. */
function openingHook(first: Value, group: Group, opens: NonNullable<Hook["opens"]>): Hook {
  const anchor = { ...first.anchor!, group, isConditional: false, pieces: [] };
  const piece: Piece = {
    copy: { ...first.copy, root: first.node },
    form: "opening",
    fn: undefined,
    written: undefined,
    runsIn: "group",
    noun: opens,
    anchor,
    definition: undefined,
    overrides: [],
    uses: noUses(),
  };
  const name = "fixture.once";
  return { name, kind: "before", scope: "group", dialect: SPECFLAT, anchor, piece, opens };
}

const innermostOf = (layer: Layer): Layer =>
  layer.around ? innermostOf(layer.around.inside) : layer;

/** Adds the steps that make fixtures to a group's hooks: the run's before all of them, and its own after all of its setup. */
export function withOpening(spec: Spec, group: Group, hooks: Surroundings): Surroundings {
  const { entry, setups, libraries } = spec;
  if (!spec.hasFixtures || entry.isSetup) return hooks;
  const { layer } = hooks;
  const roots = (units: Spec["setups"]): Group[] => units.map(({ root }) => root);

  const isOutermost = group === setups[0]?.root;
  const ofRun = isOutermost ? gather(roots(setups), fixturesIn)[0] : undefined;
  if (ofRun) layer.setup.unshift({ hook: openingHook(ofRun, group, "run"), isFiltered: false });

  const isFile = group === entry.root;
  const owners = isFile ? [group, ...roots(libraries)] : [group];
  const isOfSetup = !isFile && !group.declaration;
  const own = isOfSetup ? undefined : gather(owners, fixturesIn)[0];
  const hook = own && openingHook(own, group, isFile ? "file" : "group");
  if (hook) innermostOf(layer).setup.push({ hook, isFiltered: false });
  return { ...hooks, steps: stepsIn(layer) };
}

/** Every `fixture.once` that an example leads to, with its hooks and its groups' hooks, in the order of mention. */
export function groupFixturesOf({ example, parent, steps }: ExamplePlan): GroupLead[] {
  const leads = new Leads(parent.inForce);
  const seen = new Set<Definition | Value>();
  const found: GroupLead[] = [];

  function followOnce(mentions: Mention[], before: Origin[]): void {
    for (const lead of groupLeadsOf(mentions)) {
      if (seen.has(lead.fixture)) continue;
      seen.add(lead.fixture);
      const names = [...before, ...lead.names];
      followOnce(lead.fixture.mentions ?? [], names);
      found.push({ ...lead, names });
    }
  }

  function followDefinition(definition: Definition | undefined, before: Origin[]): void {
    if (!definition || seen.has(definition)) return;
    seen.add(definition);
    for (const piece of piecesOf(definition)) followPiece(piece, before);
    for (const lead of leads.from(definition)) followDefinition(lead.definition, before);
    followDefinition(leads.fallbackOf(definition), before);
  }

  function followPiece(piece: Piece, before: Origin[]): void {
    for (const mention of allMentionsIn(piece)) {
      followOnce([mention], before);
      if (piece.runsIn !== "example") continue;
      for (const { definition, names } of leads.of([mention], piece))
        followDefinition(definition, [...before, ...names]);
    }
  }

  const groups: GroupPlan[] = [];
  for (let group: GroupPlan | undefined = parent; group; group = group.parent)
    groups.unshift(group);
  const all = [...gather(groups, (group) => group.steps), ...steps];
  const isAfter = ({ hook }: Step): boolean => hook.kind === "after";
  const followStep = ({ hook }: Step): void => {
    if (hook.makes) followDefinition(parent.inForce.get(hook.makes).at(-1), []);
    else followPiece(hook.piece!, []);
  };
  all.filter((step) => !isAfter(step)).forEach(followStep);
  followPiece(example.body!, []);
  all.filter(isAfter).forEach(followStep);
  return found;
}
