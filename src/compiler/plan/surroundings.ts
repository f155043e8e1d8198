// Which hooks surround an example or a group.
import { entryOf, gather, pick } from "../lists.js";
import type { Order } from "../option-names.js";
import type { Literal } from "../parse/ast.js";
import type { Hook } from "../spec/tree.js";
import { applyFilter, COMPUTED, type KnownMeta } from "./filters.js";
import { arrange, stepsIn, type Layer, type Step } from "./orders.js";

export interface LeftOut {
  hook: Hook;
  reason: string;
}

/** The hooks around an example or a group. Neighbours that run the same hooks share one. */
export interface Surroundings {
  layer: Layer;
  steps: Step[];
  /** Worked out when it is asked for, since thousands of hooks may pass over each of thousands of examples. */
  leftOut(): LeftOut[];
}

/** Some hooks, filed by the first thing that their `when` wants, so that an example need not ask each of them. */
export class HookList {
  readonly all: Hook[];
  /** The keys of metadata that any of their filters asks about. */
  readonly keys = new Set<string>();
  private readonly unfiled: number[] = [];
  private readonly filed = new Map<string, Map<Literal, number[]>>();

  constructor(hooks: Hook[]) {
    this.all = hooks;
    for (const [index, { filter }] of hooks.entries()) {
      for (const [key] of [...(filter?.when ?? []), ...(filter?.unless ?? [])]) this.keys.add(key);
      const [wanted] = filter?.when ?? [];
      const shelf = wanted ? this.shelfFor(...wanted) : this.unfiled;
      shelf.push(index);
    }
  }

  /** The hooks whose `when` may match, in order. */
  candidates({ keys, isOpen }: KnownMeta): Hook[] {
    if (isOpen || this.filed.size === 0) return this.all;
    const indexes = gather([...keys], ([key, actual]) => {
      const shelves = this.filed.get(key);
      if (actual !== COMPUTED) return shelves?.get(actual) ?? [];
      return [...(shelves?.values() ?? [])].flat();
    });
    return [...this.unfiled, ...indexes].sort((a, b) => a - b).map((index) => this.all[index]!);
  }

  private shelfFor(key: string, value: Literal): number[] {
    const shelves = entryOf(this.filed, key, () => new Map<Literal, number[]>());
    return entryOf(shelves, value, () => []);
  }
}

/** `levels` are the groups, outermost first. Each may have several lists. `own` is the metadata that `when` is matched against. */
export function surround(
  levels: HookList[][],
  order: Order,
  meta: KnownMeta,
  own = meta,
): Surroundings {
  const stepOf = (hook: Hook): Step | undefined => {
    const verdict = applyFilter(hook.filter, meta, own);
    return verdict.runs ? { hook, isFiltered: verdict.isFiltered } : undefined;
  };
  const whyNot = (hook: Hook): LeftOut | undefined => {
    const verdict = applyFilter(hook.filter, meta, own);
    return verdict.runs ? undefined : { hook, reason: verdict.reason };
  };
  const chosen = levels.map((lists) => gather(lists, (list) => pick(list.candidates(own), stepOf)));
  const layer = arrange(chosen, order);
  const leftOut = (): LeftOut[] => gather(levels.flat(), (list) => pick(list.all, whyNot));
  return { layer, steps: stepsIn(layer), leftOut };
}
