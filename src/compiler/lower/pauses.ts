// What comes between one step of setup and the next.
import type { Group, Hook } from "../spec/tree.js";
import type { FlatLoop, FlatStep, Item, Pause } from "./form.js";
import type { Lowerer, Setting } from "./lowerer.js";

export const pause = (does: Pause["does"]): Pause => ({
  kind: "pause",
  does,
  isAsync: does === "letEventLoopTurn" || does === "endBody",
});

const groupOf = (item: Item): Group | undefined =>
  item.kind === "step" ? (item.owner as Hook).anchor.group : undefined;

export function withPauses(
  { spec }: Lowerer,
  steps: (FlatStep | FlatLoop)[],
  setting: Setting,
  isBeforeBody: boolean,
): Item[] {
  if (setting.isListed) return steps;
  const { dialect } = spec;
  const marksBody = isBeforeBody && setting.marksBody;
  const goesStraightOn = (index: number): boolean =>
    dialect!.scheduling.turnsBetweenGroups === true &&
    steps.every(({ kind }) => kind === "step") &&
    groupOf(steps[index]!) ===
      (index + 1 < steps.length ? groupOf(steps[index + 1]!) : setting.parent);

  const items: Item[] = [];
  for (const [index, step] of steps.entries()) {
    items.push(step);
    const isLast = index + 1 === steps.length;
    if (isLast && !isBeforeBody) break;
    if (dialect && !goesStraightOn(index)) items.push(pause("letEventLoopTurn"));
    else if (isLast && marksBody) break;
    else if (dialect) items.push(pause("restartTimeout"));
    // A timeout may have given the example up while this step waited.
    else if (step.isAsync) items.push(pause("stopIfFailed"));
  }
  return marksBody ? [...items, pause("endSetup")] : items;
}
