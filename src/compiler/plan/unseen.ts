// The values that an example may reach through code that the compiler does not follow.
import { gather, pick } from "../lists.js";
import type { Definition, Example, Spec, Value } from "../spec/tree.js";
import type { GroupPlan } from "./form.js";
import type { InForce } from "./in-force.js";

export class UnseenValues {
  private readonly spec: Spec;
  private readonly known = new Map<InForce, Value[]>();

  constructor(spec: Spec) {
    this.spec = spec;
  }

  of(example: Example, parent: GroupPlan): Value[] {
    return [...this.inGroup(parent.inForce), ...this.inTurn(example, parent)];
  }

  private inGroup(inForce: InForce | undefined): Value[] {
    if (!inForce) return [];
    const known = this.known.get(inForce);
    if (known) return known;
    const own = [...inForce.own].filter(([value, all]) => this.isReached(value, all));
    const outer = this.inGroup(inForce.outer);
    const values = own.length > 0 ? [...outer, ...own.map(([value]) => value)] : outer;
    this.known.set(inForce, values);
    return values;
  }

  private isReached(value: Value, definitions: Definition[]): boolean {
    const { definition, escapes = false, isImported = false } = value;
    if (value.copy.unit === this.spec.entry) return escapes && !definition?.anchor.loop;
    // A value of another module brings its own definition, for callbacks that need it.
    return definitions.length > 1 || (definition?.isEager === true && (isImported || escapes));
  }

  /** The unseen values that are made in the example's own turns of the loops around it. */
  private inTurn(example: Example, { chain }: GroupPlan): Value[] {
    if (!this.spec.hasReaders) return [];
    const turns = pick([...chain, example], ({ declaration }) => declaration?.loop);
    if (turns.length === 0) return [];
    const definitions = gather(chain, (group) => group.definitions);
    return pick(definitions, ({ value, anchor, isOverride }) =>
      value.escapes && !isOverride && turns.includes(anchor.loop!) ? value : undefined,
    );
  }
}
