import type { StepView } from "../../explain/types.js";
import { chip, type Viewer } from "./chips.js";
import { element } from "./dom.js";

export const labelOf = ({ kind, value }: StepView): string => (value ? `${kind} ${value}` : kind);

function stepElement(step: StepView, viewer: Viewer): HTMLElement {
  const { role, scope, certain, note, inPlaceOf } = step;
  const place = inPlaceOf && `in the place of ${viewer.nameOf(inPlaceOf.file)}:${inPlaceOf.line}`;
  const own = chip(
    {
      label: labelOf(step),
      source: step,
      classes: `${role} ${scope} ${certain ? "" : "maybe"}`,
      note: [place, note].filter(Boolean).join(", "),
    },
    viewer,
  );
  const inside = [...(step.fixtures ?? []), ...(step.steps ?? [])];
  if (inside.length === 0) return own;
  const enclosed = element("div", { class: "steps" }, ...timeline(inside, viewer));
  return element("div", { class: "frame" }, own, enclosed);
}

/** Steps from left to right. A step is a frame around what happens while it runs. */
export function timeline(steps: StepView[], viewer: Viewer): HTMLElement[] {
  return steps.map((step) => stepElement(step, viewer));
}

/** Every step, in the order of their starts. */
export function flatten(steps: StepView[]): StepView[] {
  return steps.flatMap((step) => [
    step,
    ...flatten([...(step.fixtures ?? []), ...(step.steps ?? [])]),
  ]);
}
