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

function inLoops(
  steps: FlatStep[],
  mayStop: boolean,
  isReversed: boolean,
): (FlatStep | FlatLoop)[] {
  const items: (FlatStep | FlatLoop)[] = [];
  for (const step of steps) {
    const { loop } = (step.owner as Hook).anchor;
    const last = items.at(-1);
    if (!loop) items.push(step);
    else {
      const open: FlatLoop =
        last?.kind === "loop" && last.loop === loop
          ? last
          : { kind: "loop", loop, isReversed, items: [], isAsync: false };
      if (open !== last) items.push(open);
      open.items.push(step, ...(step.isAsync && mayStop ? [pause("stopIfFailed")] : []));
      open.isAsync ||= step.isAsync;
    }
  }
  return items;
}

function setupOf(lowerer: Lowerer, layer: Layer, setting: Setting): Stretch {
  const lower = (): Stretch => {
    const steps = pick(layer.setup, (step) => setupStep(lowerer, step, setting.storage));
    return stretchOf(
      withPauses(
        lowerer,
        inLoops(steps, !setting.isListed, false),
        setting,
        !layer.around && setting.body !== undefined,
      ),
    );
  };
  // Neighbours share a layer, but not always the way in which its eager values are kept.
  if (layer.setup.some(({ hook }) => hook.makes)) return lower();
  return lowerer.memo(setting.marksBody ? "marked setup" : "setup", layer, lower);
}

function aroundIn(lowerer: Lowerer, layer: Layer, setting: Setting): FlatAround {
  const steps = [layer.around!.step];
  const { loop } = steps[0]!.hook.anchor;
  let { inside } = layer.around!;
  for (; loop && inside.around?.step.hook.anchor.loop === loop; inside = inside.around.inside)
    steps.push(inside.around.step);
  const around = aroundOf(lowerer, steps, setting);
  return { ...around, inside: lowerLayer(lowerer, inside, setting, around.form) };
}

/** `enclosure` tells of the around hook that the layer is in. */
export function lowerLayer(
  lowerer: Lowerer,
  layer: Layer,
  setting: Setting,
  enclosure?: FlatAround["form"],
): FlatLayer {
  const around = layer.around && aroundIn(lowerer, layer, setting);
  const teardown = lowerer.memo(setting.marksBody ? "marked teardowns" : "teardowns", layer, () => {
    const steps = layer.teardown.map((step) => teardownStep(lowerer, step, setting));
    const items = inLoops(steps, false, reversesAfters(lowerer.plan.order));
    const followsBody = setting.endsBody && !around && (items.length > 0 || enclosure);
    return stretchOf(followsBody ? [pause("endBody"), ...items] : items);
  });
  const flat: FlatLayer = {
    setup: setupOf(lowerer, layer, setting),
    body: around ? undefined : setting.body,
    around,
    runsExamples: !around && setting.subject === "group",
    isEnclosed: enclosure !== undefined,
    teardown,
    runsCleanUps: setting.mayCleanUp && enclosure !== undefined && !around,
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
  flat.isAsync =
    setup.isAsync ||
    flat.body?.isAsync ||
    around !== undefined ||
    flat.runsExamples ||
    teardown.isAsync ||
    flat.runsCleanUps;
  return flat;
}
