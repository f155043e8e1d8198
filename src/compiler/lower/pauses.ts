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

/** A runner lets the event loop turn between its hooks, and times each by itself. Steps in its words have to do the same. */
export function withPauses(
  { spec }: Lowerer,
  steps: (FlatStep | FlatLoop)[],
  setting: Setting,
  isBeforeBody: boolean,
): Item[] {
  if (setting.isListed) return steps;
  const { dialect } = spec;
  const marksBody = isBeforeBody && setting.marksBody;
  const hasNoLoops = steps.every(({ kind }) => kind === "step");
  const goesStraightOn = (index: number): boolean => {
    if (!dialect?.scheduling.turnsBetweenGroups || !hasNoLoops) return false;
    const next = steps[index + 1];
    return groupOf(steps[index]!) === (next ? groupOf(next) : setting.parent);
  };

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
  if (marksBody) items.push(pause("endSetup"));
  return items;
}
