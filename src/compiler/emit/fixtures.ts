// The code that awaits fixtures, in front of the statements that lead to them.
import type { Awaits, Storage, Stored } from "../lower/form.js";
import { groupFixturesOf } from "../plan/group-fixtures.js";
import { groupLeadsOf, type GroupLead } from "../plan/leads.js";
import type { Example, Group, Mention, Piece, Value } from "../spec/tree.js";
import { array, arrow, call, quote, type Doc, type Edit } from "../text/doc.js";
import { closing, opening } from "../text/snippet.js";
import type { Emitter } from "./emitter.js";

const NO_AWAITS: Awaits<Doc> = { entry: [], statements: [] };

export const namesOf = (cells: Stored[]): string[] => cells.map(({ name }) => name);

/** How code anywhere in its group gets at a `fixture.once`. */
function groupFixtureNames({ links }: Emitter, leads: GroupLead[]): string[] {
  return leads.map(({ fixture }) => links.linkOf(fixture.anchor!));
}

/** What a callback awaits by itself. A group's hook has no storage, and awaits only its groups' fixtures. */
function awaitsOf(
  emitter: Emitter,
  piece: Piece,
  storage: Storage | undefined,
): Awaits<string> | undefined {
  if (!piece.waitsForFixtures) return undefined;
  if (piece.runsIn === "example") {
    const own = storage?.awaited.get(piece.anchor ? piece : "body");
    return own && { entry: namesOf(own.entry), statements: own.statements.map(namesOf) };
  }
  const seen = new Set<Value>();
  const namesIn = ({ mentions }: { mentions: Mention[] }): string[] =>
    groupFixtureNames(emitter, groupLeadsOf(mentions, seen));
  const { entry, statements } = piece.mentions!;
  return { entry: namesIn(entry), statements: statements.map(namesIn) };
}

export function awaiting({ helpers }: Emitter, names: string[], keyword = "await"): string[] {
  return names.length > 0
    ? [`${keyword} ${helpers.use("makeFixtures")}(${names.join(", ")});`]
    : [];
}

/** For a piece whose statements stand in the test: what comes before all of it, and before each statement. */
export function awaitsAmong(
  emitter: Emitter,
  piece: Piece,
  storage: Storage | undefined,
): Awaits<Doc> {
  const awaits = awaitsOf(emitter, piece, storage);
  if (!awaits) return NO_AWAITS;
  const { entry, statements } = awaits;
  return {
    entry: awaiting(emitter, entry),
    statements: statements.map((names) => awaiting(emitter, names)),
  };
}

/** For a piece that stays a function, which becomes async if it has to wait. */
export function awaitEdits(emitter: Emitter, piece: Piece, storage: Storage | undefined): Edit[] {
  const { node } = piece.fn!;
  const { body } = node;
  // A runner that takes a generator awaits what it yields.
  const keyword = node.generator && !node.async ? "yield" : "await";
  const statements = awaitsOf(emitter, piece, storage)?.statements ?? [];
  const edits = statements.flatMap((names, index): Edit[] => {
    const [text] = awaiting(emitter, names, keyword);
    if (!text) return [];
    if (body.type === "BlockStatement") return [opening(body.body[index]!.start, `${text} `)];
    return [opening(body.start, `{ ${text} return `), closing(body.end, "; }")];
  });
  const becomesAsync = edits.length > 0 && !node.async && !node.generator;
  return becomesAsync ? [opening(node.start, "async "), ...edits] : edits;
}

/** Has a callback wait for the fixtures that come before its own statements. */
export function withEntry(
  emitter: Emitter,
  piece: Piece,
  storage: Storage | undefined,
  callback: Doc,
): Doc {
  const awaits = awaitsOf(emitter, piece, storage);
  if (!awaits) return callback;
  const { helpers, spec } = emitter;
  const { fn } = piece;
  const becomesAsync = fn && !fn.node.async && awaits.statements.some((names) => names.length > 0);
  // A runner must not take our promise for that of a function which also takes `done`.
  const mayTakeDone = becomesAsync && spec.dialect !== undefined && fn.node.params.length > 0;
  if (awaits.entry.length === 0 && !mayTakeDone) return callback;
  return call(helpers.use("withFixtures"), arrow("", array(awaits.entry)), callback);
}

/** Tells a cell which other fixtures must be made when it is mentioned. `yields` are those that lead back to it. */
export function withLeads({ helpers }: Emitter, cell: Doc, leads: string[], yields: string[]): Doc {
  if (leads.length === 0) return cell;
  const lists = yields.length > 0 ? [leads, yields] : [leads];
  return call(helpers.use("leadingTo"), cell, ...lists.map((names) => arrow("", array(names))));
}

/** Whether a `fixture.once` mentions `target`, itself or through other group fixtures. */
function leadsBack(from: Value, target: Value): boolean {
  const reached = new Set([from]);
  for (const { mentions = [] } of reached)
    for (const { fixture } of groupLeadsOf(mentions)) reached.add(fixture);
  return reached.has(target);
}

/** Wraps the cell of a `once` as that of a `fixture.once`, and stores it in its link. */
export function groupFixture(emitter: Emitter, value: Value, group: Group, once: Doc): Doc {
  const { variable, onceLasts } = emitter.groups.get(group)!;
  const scope = onceLasts === "group" ? variable! : quote(onceLasts);
  const leads = groupLeadsOf(value.mentions ?? []);
  const yields = leads.filter(({ fixture, isDirect }) => !isDirect && leadsBack(fixture, value));
  const cell = call(emitter.helpers.use("groupFixture"), once, scope);
  const leadNames = groupFixtureNames(emitter, leads);
  const led = withLeads(emitter, cell, leadNames, groupFixtureNames(emitter, yields));
  return ["(", emitter.links.linkOf(value.anchor!), " = ", led, ")"];
}

/** The callback of the step that makes a group's fixtures. */
export function openingCallback({ helpers }: Emitter, { noun: lasts }: Piece): Doc {
  return call(helpers.use("openingFixtures"), quote(lasts));
}

/** The option by which a test tells its groups which of their fixtures it needs. */
export function needsOption(emitter: Emitter, example: Example): Doc[] {
  const planned = emitter.plan.examples.get(example)!;
  const needed = emitter.spec.hasFixtures && !planned.isSkipped ? groupFixturesOf(planned) : [];
  return needed.length > 0
    ? [["needs: ", arrow("", array(groupFixtureNames(emitter, needed)))]]
    : [];
}
