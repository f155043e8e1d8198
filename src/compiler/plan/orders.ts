// The orders in which hooks can run, as a table of rules.
import { gather } from "../lists.js";
import type { Order } from "../option-names.js";
import type { Hook } from "../spec/tree.js";

export interface Step {
  hook: Hook;
  /** Its filter can be settled only at run time. */
  isFiltered: boolean;
}

/** Setup, then an around hook with the layer inside it or else the body, then teardown. */
export interface Layer {
  setup: Step[];
  around?: { step: Step; inside: Layer };
  teardown: Step[];
}

interface Rules {
  /** Whether the around hooks of all groups come before any other. */
  aroundsFirst: boolean;
  /** Whether a group's after hooks run last to first. */
  reversesAfters: boolean;
  /** Whether a group's after hooks stay outside its around hooks, wherever they stand. */
  aftersOutside: boolean;
}

const RULES: Record<Order, Rules> = {
  rspec: { aroundsFirst: true, reversesAfters: true, aftersOutside: false },
  jest: { aroundsFirst: true, reversesAfters: false, aftersOutside: false },
  source: { aroundsFirst: false, reversesAfters: true, aftersOutside: false },
  quick: { aroundsFirst: false, reversesAfters: false, aftersOutside: true },
};

export const reversesAfters = (order: Order): boolean => RULES[order].reversesAfters;
export const interleavesArounds = (order: Order): boolean => !RULES[order].aroundsFirst;

/** Nests the steps of some groups, given outermost first and each in source order. */
export function arrange(levels: Step[][], order: Order): Layer {
  const rules = RULES[order];
  const outermost: Layer = { setup: [], teardown: [] };
  let layer = outermost;
  const enclose = (step: Step): void => {
    const inside: Layer = { setup: [], teardown: [] };
    layer.around = { step, inside };
    layer = inside;
  };
  const ofKind = (kind: Hook["kind"]): Step[] =>
    gather(levels, (steps) => steps.filter(({ hook }) => hook.kind === kind));

  if (rules.aroundsFirst) ofKind("around").forEach(enclose);
  for (const steps of levels) {
    const start = layer;
    let afters = 0;
    for (const step of steps) {
      const { kind } = step.hook;
      if (kind === "before") layer.setup.push(step);
      if (kind === "around" && !rules.aroundsFirst) enclose(step);
      if (kind !== "after") continue;
      // An inner group's after hooks run before those of the groups around it.
      const { teardown } = rules.aftersOutside ? start : layer;
      teardown.splice(rules.reversesAfters ? 0 : afters, 0, step);
      afters += 1;
    }
  }
  layer.setup.push(...ofKind("justBefore"));
  return outermost;
}

/** Every step, in running order. */
export function stepsIn({ setup, around, teardown }: Layer): Step[] {
  return [...setup, ...(around ? [around.step, ...stepsIn(around.inside)] : []), ...teardown];
}
