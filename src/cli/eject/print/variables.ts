// Code moves between scopes, so each variable is printed under a name of its own, such as `userǂ7`.
// Once the file is whole, `finish/names.ts` gives back every name that it can.
import { entryOf } from "../../../compiler/lists.js";
import type { Origin } from "../../../compiler/spec/tree.js";

const MARK = "ǂ";
/** A name, marked or not. */
export const WORD = /[\p{ID_Continue}$]+/gu;
export const MARKED = /[\p{ID_Continue}$]+ǂ\d+/gu;
/** Stands in `{ user: user }` and `{ user as user }`, which may be written short. */
export const SHORTHAND = "/*ǂ*/";

export interface Variable {
  name: string;
  origin: Origin | undefined;
  /** Of two that want one name, the lower rank gets it. */
  rank: number;
}

/** The spec's own variables, its values, the variables of modules that come along, and those that eject adds. */
export const RANKS = { written: 0, value: 1, brought: 2, ours: 3 };

export class Variables {
  readonly all = new Map<string, Variable>();
  private readonly byOwner = new Map<object, Map<unknown, string>>();

  /** The marked name of the variable that `key` stands for in `owner`. */
  of(owner: object, key: unknown, variable: Variable): string {
    const known = entryOf(this.byOwner, owner, () => new Map<unknown, string>());
    return entryOf(known, key, () => {
      const marked = `${variable.name}${MARK}${this.all.size}`;
      this.all.set(marked, variable);
      return marked;
    });
  }

  /** A variable that the spec did not have. */
  ours(owner: object, name: string, origin?: Origin): string {
    return this.of(owner, name, { name, origin, rank: RANKS.ours });
  }
}

export const capitalised = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);
