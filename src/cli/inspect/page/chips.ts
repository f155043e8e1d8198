import type { Source } from "../../explain/types.js";
import { element, onClick } from "./dom.js";

/** What a chip needs of the source pane. */
export interface Viewer {
  nameOf(path: string): string;
  goTo(source: Source): void;
}

export interface Chip {
  label: string;
  source: Source;
  classes?: string;
  note?: string | undefined;
}

/** A button that lights a place in the source. */
export function chip({ label, source, classes = "", note }: Chip, viewer: Viewer): HTMLElement {
  const button = element(
    "button",
    { class: `chip ${classes}`, title: source.code },
    element("b", {}, label),
    element("small", {}, `${viewer.nameOf(source.file)}:${source.line}`),
    ...(note ? [element("small", { class: "note" }, ...prose(note))] : []),
  );
  return onClick(button, () => viewer.goTo(source));
}

/** A sentence whose parts in backticks are code. */
export function prose(text: string): (HTMLElement | string)[] {
  return text
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 === 1 ? element("code", {}, part) : part));
}
