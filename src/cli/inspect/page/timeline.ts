import type { Source, StepView } from "../../explain/types.js";
import type { ExampleDetails } from "../data.js";
import { element, onClick } from "./dom.js";

type Go = (source: Source) => void;

const placeOf = ({ file, line }: Source): string => `${file.split("/").at(-1)!}:${line}`;

function chip(kind: string, source: Source, className: string, go: Go, note = ""): HTMLElement {
  const title = [`${source.file}:${source.line}`, source.code, note].filter(Boolean).join("\n");
  return onClick(
    element(
      "button",
      { class: `chip ${className}`, title },
      element("b", {}, kind),
      element("small", {}, placeOf(source)),
    ),
    () => go(source),
  );
}

/** Steps from left to right. An around hook is a frame around what it encloses. */
export function timeline(steps: StepView[], go: Go): HTMLElement[] {
  return steps.map((step) => {
    const own = chip(
      step.kind,
      step,
      `${step.role} ${step.scope}${step.note ? " maybe" : ""}`,
      go,
      step.note,
    );
    return step.steps
      ? element(
          "div",
          { class: "frame" },
          own,
          element("div", { class: "steps" }, ...timeline(step.steps, go)),
        )
      : own;
  });
}

/** The values, the hooks that were left out, and the calls that included the example. */
export function facts({ values, leftOut, includedAt }: ExampleDetails, go: Go): HTMLElement[] {
  const row = (title: string, chips: HTMLElement[]): HTMLElement[] =>
    chips.length > 0
      ? [element("h2", {}, title), element("div", { class: "chips" }, ...chips)]
      : [];
  return [
    ...row(
      "Values",
      values.flatMap(({ name, wins, overrides }) => [
        chip(name, wins, "value", go, wins.note),
        ...overrides.map((each) => chip(name, each, "value absent", go, "overridden")),
      ]),
    ),
    ...row(
      "Kept as",
      values.flatMap(({ name, storage }) =>
        storage
          ? element(
              "span",
              { class: "chip" },
              element("b", {}, name),
              `a ${storage.as}${storage.why ? `: ${storage.why}` : ""}`,
            )
          : [],
      ),
    ),
    ...row(
      "Left out",
      leftOut.map((hook) => chip(hook.kind, hook, "absent", go, hook.reason)),
    ),
    ...row(
      "Included by",
      includedAt.map((call) => chip(call.code.split("(")[0]!, call, "", go)),
    ),
  ];
}
