// All that `explain` and `inspect` read of the lowered form, in the plan's terms.
import type { FlatLayer, FlatModule, Item, Storage, Stored } from "../../compiler/lower/form.js";
import type { Layer, Step } from "../../compiler/plan/orders.js";
import type { Definition, Example, Group, Hook, Value } from "../../compiler/spec/tree.js";
import type { StorageView } from "./types.js";

export type Lowered = FlatModule;

const NO_HOOKS: Layer = { setup: [], teardown: [] };

const KEPT_AS = {
  constant: "variable at the top",
  variable: "variable before its first read",
  "eager variable": "variable at its place",
  "fixture variable": "variable before its first read",
  cell: "cell",
} as const;

function stepsOf(items: Item[]): Step[] {
  return items.flatMap((item) => {
    if (item.kind === "loop") return stepsOf(item.items);
    if (item.kind !== "step" || !("anchor" in item.owner)) return [];
    return { hook: item.owner, isFiltered: item.conditions.includes("filter") };
  });
}

function layerOf({ setup, around, teardown }: FlatLayer): Layer {
  const inside = around?.steps.reduceRight(
    (inner, { hook, conditions }): Layer => ({
      ...NO_HOOKS,
      around: { step: { hook, isFiltered: conditions.includes("filter") }, inside: inner },
    }),
    layerOf(around.inside),
  );
  return { ...inside, setup: stepsOf(setup.items), teardown: stepsOf(teardown.items) };
}

/** The hooks that the output runs around an example's body. */
export function hooksOfExample({ tests }: Lowered, example: Example): Layer {
  const test = tests.get(example)!;
  return test.form === "steps" ? layerOf(test.layer) : NO_HOOKS;
}

/** The hooks that the output runs around a group's examples. */
export function hooksOfGroup({ groups }: Lowered, group: Group): Layer {
  const { hooks } = groups.get(group)!;
  return hooks ? layerOf(hooks) : NO_HOOKS;
}

function storageIn({ tests }: Lowered, example: Example): Storage | undefined {
  const test = tests.get(example)!;
  return "storage" in test ? test.storage : undefined;
}

/** The definitions that the hook of an `eager` awaits, in order. The last is the innermost. */
export function awaitedBy({ tests }: Lowered, example: Example, hook: Hook): Definition[] {
  const test = tests.get(example)!;
  const outermost = test.form === "steps" ? test.layer : undefined;
  for (let layer = outermost; layer; layer = layer.around?.inside) {
    const step = layer.setup.items.find((item) => item.kind === "step" && item.owner === hook);
    if (step?.kind === "step" && step.run.kind === "settle")
      return step.run.awaited.flatMap(inOrderOfAwaiting);
  }
  return [];
}

/** The eager definitions that have no step, since making them cannot be noticed. The top of the test makes them. */
export function eagerConstants(lowered: Lowered, example: Example): Definition[] {
  return [...(storageIn(lowered, example)?.winners.values() ?? [])]
    .filter(({ as, isEager }) => as === "constant" && isEager)
    .map(({ definition }) => definition);
}

function inWords({ as, why, isEager, isFixture }: Stored): string {
  if (as !== "cell") return `a ${KEPT_AS[as]}`;
  const lazily = isFixture ? "made by whichever mention comes first" : "stays lazy";
  const how = isEager ? "made at its place or by an earlier read" : lazily;
  return why ? `${how}, because ${why}` : how;
}

export function storageOf(
  lowered: Lowered,
  example: Example,
  value: Value,
): StorageView | undefined {
  const stored = storageIn(lowered, example)?.winners.get(value);
  if (!stored) return undefined;
  return { as: KEPT_AS[stored.as], ...(stored.why && { why: stored.why }), text: inWords(stored) };
}

function inOrderOfAwaiting({ awaitsFirst, definition }: Stored): Definition[] {
  return [...awaitsFirst.flatMap(inOrderOfAwaiting), definition];
}
