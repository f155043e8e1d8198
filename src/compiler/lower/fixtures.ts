// Where a test makes its fixtures. One is a variable where the order of steps is certain, and otherwise a cell that is awaited.
import { entryOf, pick } from "../lists.js";
import type { Lead } from "../plan/leads.js";
import type { Definition, Mention, Piece } from "../spec/tree.js";
import type { Awaits, Storage, Stored } from "./form.js";
import type { Holdings } from "./holdings.js";

/** Makes a variable of a fixture here, and returns whether it could. */
export type Make = (stored: Stored) => boolean;

export class Fixtures {
  readonly awaited: Storage["awaited"] = new Map();
  private readonly holdings: Holdings;
  /** The definitions that an earlier statement, which is sure to have run, has led to. */
  private readonly ensured = new Set<Stored>();
  /** The fixtures, and the definitions that may lead to one. */
  private leading: Set<Stored>;

  constructor(holdings: Holdings) {
    this.holdings = holdings;
    this.leading = this.leadingTo(holdings.all.filter(({ isFixture }) => isFixture));
  }

  /** Whether mentioning a definition may make some other. */
  leadsOn(stored: Stored): boolean {
    return this.leading.size > 0 && this.leadsFrom(stored).length > 0;
  }

  /** Why only run time can tell what a mention of a definition has to make. */
  obstacleTo(stored: Stored): string | undefined {
    if (!this.leading.has(stored)) return undefined;
    if (stored.isWritten) return "a step sets it, so that its fixtures may not be needed";
    return this.leadsBack(this.leadsFrom(stored), stored) ? "it leads back to itself" : undefined;
  }

  /** Makes the fixtures of a statement that is sure to run, and that the test can put code before. */
  place(mentions: Mention[], piece: Piece, into: Stored[], make: Make): void {
    for (const stored of this.storedAt(this.holdings.leads.of(mentions, piece)))
      this.lead(stored, into, make);
  }

  /** Makes what a definition leads to, and the definition too if it is a fixture. */
  lead(stored: Stored, into: Stored[], make: Make): void {
    if (!this.leading.has(stored) || this.ensured.has(stored)) return;
    this.ensured.add(stored);
    if (stored.as !== "cell") return;
    if (this.holdings.open.has(stored)) {
      for (const other of this.leadsFrom(stored)) this.lead(other, into, make);
      if (!stored.isFixture || make(stored)) return;
      this.holdings.leaveLazy(stored, "a name in its definition means something else there");
    }
    into.push(stored);
  }

  /** Notes the cells that a callback has to await by itself, from its statement at `first` on. */
  awaitInside(piece: Piece, why: string, first = 0): void {
    if (!piece.waitsForFixtures) return;
    const { entry, statements } = piece.mentions!;
    const done = new Set(this.ensured);
    const cellsOf = (mentions: Mention[]): Stored[] => {
      const named = this.storedAt(this.holdings.leads.of(mentions, piece));
      const cells = [...new Set(named)].filter((stored) => !done.has(stored));
      for (const stored of cells) {
        done.add(stored);
        this.holdings.leaveLazy(stored, why);
      }
      return cells;
    };
    this.awaited.set(piece.anchor ? piece : "body", {
      entry: cellsOf(entry.mentions),
      statements: statements.map(({ mentions }, index) => (index < first ? [] : cellsOf(mentions))),
    });
  }

  /** Leaves only the cells that still lead to a fixture, now that others have become variables. */
  finish(placed: Storage["placed"]): void {
    if (this.leading.size === 0) return;
    const cells = this.holdings.all.filter(({ as }) => as === "cell");
    this.leading = this.leadingTo(cells.filter(({ isFixture }) => isFixture));
    const isNeeded = (stored: Stored): boolean => stored.as !== "cell" || this.leading.has(stored);
    const needed = (all: Stored[]): Stored[] => all.filter((stored) => this.leading.has(stored));
    for (const [owner, statements] of placed) {
      const remaining = statements.map((all) => all.filter(isNeeded));
      placed.set(owner, remaining);
    }
    for (const [owner, { entry, statements }] of this.awaited) {
      const awaits: Awaits<Stored> = { entry: needed(entry), statements: statements.map(needed) };
      this.awaited.set(owner, awaits);
    }
    for (const stored of cells) {
      const all = this.holdings.leads.from(stored.definition);
      const direct = this.storedAt(all.filter(({ isDirect }) => isDirect));
      stored.leads = [...new Set(this.storedAt(all))];
      stored.yields = stored.leads.filter(
        (other) => !direct.includes(other) && this.leadsBack([other], stored),
      );
    }
  }

  private storedAt(leads: Lead[]): Stored[] {
    const all = pick(leads, ({ definition }) => this.holdings.byDefinition.get(definition));
    return all.filter((stored) => this.leading.has(stored));
  }

  private leadsFrom({ definition }: Stored): Stored[] {
    return this.storedAt(this.holdings.leads.from(definition));
  }

  private leadsBack(from: Stored[], { definition }: Stored): boolean {
    return this.holdings.leads.closureOf(from.map((each) => each.definition)).has(definition);
  }

  /** Some fixtures, and the cells that may lead to them. */
  private leadingTo(fixtures: Stored[]): Set<Stored> {
    const { all, leads } = this.holdings;
    const leading = new Set(fixtures);
    if (leading.size === 0) return leading;
    const mentioners = new Map<Definition | undefined, Stored[]>();
    for (const stored of all.filter(({ as }) => as === "cell")) {
      const targets = leads.from(stored.definition).map(({ definition }) => definition);
      for (const target of [...targets, leads.fallbackOf(stored.definition)])
        entryOf(mentioners, target, () => []).push(stored);
    }
    for (const { definition } of leading)
      for (const other of mentioners.get(definition) ?? []) leading.add(other);
    return leading;
  }
}
