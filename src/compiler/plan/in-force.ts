import type { Definition, Group, Value } from "../spec/tree.js";

/** The definitions in force in a group. It holds only what the group adds, so that many groups can share many outer values. */
export class InForce {
  readonly outer: InForce | undefined;
  /** The values that the group declares or overrides, with all their definitions. */
  readonly own = new Map<Value, Definition[]>();
  private readonly ranks = new Map<Value, number>();
  private readonly size: number;

  constructor(outer?: InForce, definitions: Definition[] = []) {
    this.outer = outer;
    const first = outer?.size ?? 0;
    for (const definition of definitions) {
      const { value, isOverride } = definition;
      if (this.rankOf(value) === undefined) this.ranks.set(value, first + this.ranks.size);
      if (!this.own.has(value)) this.own.set(value, [...this.get(value)]);
      if (isOverride) this.own.get(value)!.push(definition);
    }
    this.size = first + this.ranks.size;
  }

  inside({ definitions }: Group): InForce {
    return definitions.length === 0 ? this : new InForce(this, definitions);
  }

  /** Outermost first. The last one wins. */
  get(value: Value): Definition[] {
    const own = this.own.get(value);
    if (own) return own;
    if (this.outer) return this.outer.get(value);
    return value.definition ? [value.definition] : [];
  }

  /** Values are ranked by where they are first declared or overridden. */
  rankOf(value: Value): number | undefined {
    return this.ranks.get(value) ?? this.outer?.rankOf(value);
  }
}
