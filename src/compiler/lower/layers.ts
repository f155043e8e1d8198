// A layer of the plan, as the steps that a test or a group runs.
import { pick } from "../lists.js";
import { reversesAfters, type Layer } from "../plan/orders.js";
import type { Hook } from "../spec/tree.js";
import { aroundOf } from "./arounds.js";
import type { FlatAround, FlatLayer, FlatLoop, FlatStep, Item, Stretch } from "./form.js";
import { guardOf } from "./guards.js";
import type { Lowerer, Setting } from "./lowerer.js";
import { pause, withPauses } from "./pauses.js";
import { setupStep, teardownStep } from "./steps.js";

const stretchOf = (items: Item[]): Stretch => ({
  items,
  isAsync: items.some(({ isAsync }) => isAsync),
});

/** Gathers the neighbouring hooks of each loop. With `mayStop`, a loop checks after each wait whether the example has been given up. */
function inLoops(
  steps: FlatStep[],
  mayStop: boolean,
  isReversed: boolean,
): (FlatStep | FlatLoop)[] {
  const items: (FlatStep | FlatLoop)[] = [];
  for (const step of steps) {
    const { loop } = (step.owner as Hook).anchor;
    if (!loop) {
      items.push(step);
      continue;
    }
    const last = items.at(-1);
    const isSameLoop = last?.kind === "loop" && last.loop === loop;
    const open: FlatLoop = isSameLoop
      ? last
      : { kind: "loop", loop, isReversed, items: [], isAsync: false };
    if (!isSameLoop) items.push(open);
    open.items.push(step);
    if (step.isAsync && mayStop) open.items.push(pause("stopIfFailed"));
    open.isAsync ||= step.isAsync;
  }
  return items;
}

function setupOf(lowerer: Lowerer, layer: Layer, setting: Setting): Stretch {
  const lower = (): Stretch => {
    const steps = pick(layer.setup, (step) => setupStep(lowerer, step, setting.storage));
    const items = inLoops(steps, !setting.isListed, false);
    const isBeforeBody = !layer.around && setting.body !== undefined;
    return stretchOf(withPauses(lowerer, items, setting, isBeforeBody));
  };
  // Neighbours share a layer, but not always the way in which its eager values are kept.
  if (layer.setup.some(({ hook }) => hook.makes)) return lower();
  return lowerer.memo(setting.marksBody ? "marked setup" : "setup", layer, lower);
}

/** The around hooks of one loop are lowered together, since each turn may add any of them. */
function aroundIn(
  lowerer: Lowerer,
  first: NonNullable<Layer["around"]>,
  setting: Setting,
): FlatAround {
  const steps = [first.step];
  const { loop } = first.step.hook.anchor;
  let { inside } = first;
  while (loop && inside.around?.step.hook.anchor.loop === loop) {
    steps.push(inside.around.step);
    inside = inside.around.inside;
  }
  const around = aroundOf(lowerer, steps, setting);
  return { ...around, inside: lowerLayer(lowerer, inside, setting, around.form) };
}

function teardownOf(
  lowerer: Lowerer,
  layer: Layer,
  setting: Setting,
  isEnclosed: boolean,
): Stretch {
  return lowerer.memo(setting.marksBody ? "marked teardowns" : "teardowns", layer, () => {
    const steps = layer.teardown.map((step) => teardownStep(lowerer, step, setting));
    const items = inLoops(steps, false, reversesAfters(lowerer.plan.order));
    const followsBody = !layer.around && (items.length > 0 || isEnclosed);
    return stretchOf(setting.endsBody && followsBody ? [pause("endBody"), ...items] : items);
  });
}

function waits({ setup, body, around, runsExamples, teardown, runsCleanUps }: FlatLayer): boolean {
  if (around || runsExamples || runsCleanUps) return true;
  return setup.isAsync || body?.isAsync === true || teardown.isAsync;
}

/** `enclosure` is the form of the around hook that the layer is in. */
export function lowerLayer(
  lowerer: Lowerer,
  layer: Layer,
  setting: Setting,
  enclosure?: FlatAround["form"],
): FlatLayer {
  const around = layer.around && aroundIn(lowerer, layer.around, setting);
  const isEnclosed = enclosure !== undefined;
  const teardown = teardownOf(lowerer, layer, setting, isEnclosed);
  const flat: FlatLayer = {
    setup: setupOf(lowerer, layer, setting),
    body: around ? undefined : setting.body,
    around,
    runsExamples: !around && setting.subject === "group",
    isEnclosed,
    teardown,
    runsCleanUps: setting.mayCleanUp && isEnclosed && !around,
    guard: "none",
    isAsync: false,
  };
  flat.guard = guardOf(lowerer, flat, setting, enclosure === "listed");
  const { setup } = flat;
  // A guard would have told the runtime that setup has begun.
  if (flat.guard === "none" && setting.marksBody && setup.items.length > 1)
    flat.setup = lowerer.memo("unguarded", setup, () =>
      stretchOf([pause("startHook"), ...setup.items]),
    );
  flat.isAsync = waits(flat);
  return flat;
}
