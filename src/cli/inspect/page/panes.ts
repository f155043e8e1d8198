// The source beside the generated test. Choosing a line in one lights its counterpart in the other.
import type { Source } from "../../explain/types.js";
import type { ExampleDetails, Place, SourceFile } from "../data.js";
import { CodePane } from "./code.js";
import { element, onClick } from "./dom.js";
import { highlight, type Line } from "./highlight.js";

export type Shown = Pick<ExampleDetails, "generated" | "origins" | "sources">;

const linesIn = (places: Place[], source: number): number[] =>
  places.filter(([each]) => each === source).map(([, line]) => line);

/** The shortest end of a path that none of the others has. */
function shortName(path: string, others: string[]): string {
  const parts = path.split("/");
  for (let count = 1; count < parts.length; count += 1) {
    const end = parts.slice(-count).join("/");
    if (!others.some((other) => `/${other}`.endsWith(`/${end}`))) return end;
  }
  return path;
}

export class Panes {
  readonly element: HTMLElement;
  private readonly tabs = element("div", { class: "tabs" });
  private readonly source = new CodePane("source", "Source", (line) =>
    this.lightSource(this.open, line),
  );
  private readonly generated = new CodePane("generated", "Generated test", (line) =>
    this.lightGenerated(line),
  );
  private readonly highlighted = new WeakMap<SourceFile, Line[]>();
  private files: SourceFile[] = [];
  private shown: Shown = { generated: "", origins: [], sources: [] };
  /** The index of the file in the source pane. */
  private open = 0;

  constructor() {
    const heading = element("div", { class: "tabs" }, element("span", {}, "Generated test"));
    this.element = element(
      "div",
      { class: "panes" },
      element("section", {}, this.tabs, this.source.rows.element),
      element("section", {}, heading, this.generated.rows.element),
    );
  }

  show(files: SourceFile[], shown: Shown): void {
    this.files = files;
    this.shown = shown;
    this.tabs.replaceChildren(...shown.sources.map((index) => this.tabFor(index)));
    this.generated.show(
      highlight(shown.generated),
      this.generatedLines((places) => places.length > 0),
    );
    this.openFile(0);
  }

  /** A file's name, with as many folders as tell it from the others. */
  nameOf(path: string): string {
    const paths = this.shown.sources.map((index) => this.files[index]!.path);
    return shortName(
      path,
      paths.filter((other) => other !== path),
    );
  }

  goTo({ file, line }: Source): void {
    this.lightSource(
      this.files.findIndex(({ path }) => path === file),
      line,
    );
  }

  private tabFor(index: number): HTMLElement {
    const { path } = this.files[index]!;
    return onClick(element("button", { title: path }, this.nameOf(path)), () =>
      this.openFile(index),
    );
  }

  /** The tabs are changed in place, so that one which has the focus keeps it. */
  private openFile(index: number): void {
    const file = this.files[index]!;
    this.open = index;
    for (const [at, tab] of [...this.tabs.children].entries())
      tab.setAttribute("aria-pressed", String(this.shown.sources[at] === index));
    if (!this.highlighted.has(file)) this.highlighted.set(file, highlight(file.text));
    this.source.show(this.highlighted.get(file)!, linesIn(this.shown.origins.flat(), index));
  }

  private generatedLines(isWanted: (places: Place[]) => boolean): number[] {
    return this.shown.origins.flatMap((places, index) => (isWanted(places) ? [index + 1] : []));
  }

  private lightSource(index: number, line: number): void {
    if (index !== this.open) this.openFile(index);
    this.source.light([line]);
    this.generated.light(this.generatedLines((places) => linesIn(places, index).includes(line)));
  }

  private lightGenerated(line: number): void {
    const places = this.shown.origins[line - 1] ?? [];
    const index = places[0]?.[0] ?? this.open;
    if (index !== this.open) this.openFile(index);
    this.generated.light([line]);
    this.source.light(linesIn(places, index));
  }
}
