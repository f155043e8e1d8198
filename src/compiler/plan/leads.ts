// Where a mention leads, given the definitions that are in force.
import { gather } from "../lists.js";
import { contains } from "../parse/ast.js";
import { allMentionsIn } from "../spec/copy.js";
import type { Definition, Mention, Origin, Piece, Value } from "../spec/tree.js";
import type { InForce } from "./in-force.js";
import { overrideAround, piecesOf } from "./values.js";

/** One step from some code to a definition. */
export interface Lead {
  definition: Definition;
  isDirect: boolean;
  names: Origin[];
}

const isAwaited = ({ isEager, isPartOfEager, isFixture }: Definition): boolean | undefined =>
  isEager || isPartOfEager || isFixture;

/** How a definition is made. The first `eager` or `fixture` of a value decides that for all the overrides after it. */
export function kindOf(definition: Definition, all: Definition[]): "lazy" | "eager" | "fixture" {
  const first = all.find((each) => each === definition || isAwaited(each))!;
  if (first.isFixture) return "fixture";
  const isEager = first.isEager || (first.isPartOfEager && first !== definition);
  return isEager ? "eager" : "lazy";
}

export class Leads {
  private readonly inForce: InForce;
  private readonly known = new Map<Definition, Lead[]>();

  constructor(inForce: InForce) {
    this.inForce = inForce;
  }

  isFixture(definition: Definition): boolean {
    return kindOf(definition, this.inForce.get(definition.value)) === "fixture";
  }

  /** The definition that applies if the condition on an override fails. */
  fallbackOf(definition: Definition): Definition | undefined {
    return definition.anchor.isConditional ? this.before(definition) : undefined;
  }

  /** The example's own values among some mentions of a piece. */
  of(mentions: Mention[], piece: Piece): Lead[] {
    return gather(mentions, ({ value, isDirect, names }) => {
      if (value.kind === "once" || value.kind === "fresh") return [];
      const { node, copy } = names.at(-1)!;
      const isOwn = copy.module === piece.copy.module && contains(piece.copy.root, node);
      // In its `dispose`, a value's name means what is being disposed of.
      if (piece === piece.definition?.dispose && value === piece.definition.value) return [];
      const override = isOwn ? overrideAround(piece, value) : undefined;
      const definition = override ? this.before(override) : this.inForce.get(value).at(-1);
      return definition ? [{ definition, isDirect, names }] : [];
    });
  }

  /** Where making a definition leads. */
  from(definition: Definition): Lead[] {
    const known = this.known.get(definition);
    if (known) return known;
    const leads = gather(piecesOf(definition), (piece) => this.of(allMentionsIn(piece), piece));
    const source = this.sourceOf(definition);
    if (source) leads.unshift({ definition: source, isDirect: true, names: [] });
    this.known.set(definition, leads);
    return leads;
  }

  /** Some definitions, and all that they may lead to. */
  closureOf(first: Definition[]): Set<Definition> {
    const reached = new Set(first);
    for (const definition of reached) {
      for (const lead of this.from(definition)) reached.add(lead.definition);
      const fallback = this.fallbackOf(definition);
      if (fallback) reached.add(fallback);
    }
    return reached;
  }

  private before(override: Definition): Definition | undefined {
    const all = this.inForce.get(override.value);
    return all[all.lastIndexOf(override) - 1];
  }

  /** What `count += 1`, or a name in a pattern, reads without naming it. */
  private sourceOf(definition: Definition): Definition | undefined {
    const { init } = definition;
    if (init.form === "update") return this.before(definition);
    return "of" in init ? this.inForce.get(init.of).at(-1) : undefined;
  }
}

/** One way to a `fixture.once`. */
export interface GroupLead {
  fixture: Value;
  isDirect: boolean;
  names: Origin[];
}

/** The nearest `fixture.once` values that some mentions lead to, through any plain `once` on the way. */
export function groupLeadsOf(mentions: Mention[], seen = new Set<Value>()): GroupLead[] {
  return gather(mentions, ({ value: named, isDirect, names }) => {
    const value = named.partOf ?? named;
    if (value.kind !== "once" || seen.has(value)) return [];
    seen.add(value);
    if (value.anchor) return [{ fixture: value, isDirect, names }];
    return groupLeadsOf(value.mentions ?? [], seen).map((lead) => ({
      fixture: lead.fixture,
      isDirect: isDirect && lead.isDirect,
      names: [...names, ...lead.names],
    }));
  });
}
