// An example's values as a graph. Each arrow leads from some code to a value that it reads.
import type { DefinitionView, StepView, ValueView } from "../../explain/types.js";
import { chip, type Viewer } from "./chips.js";
import { element } from "./dom.js";

const SVG = "http://www.w3.org/2000/svg";

/** A chip whose code reads values. The steps are in column 0, and each value is right of all that read it. */
interface Reader {
  chip: HTMLElement;
  column: number;
  reads: number[];
}

const NOTES: Record<DefinitionView["standing"], string> = {
  wins: "",
  fallback: "otherwise",
  "built on": "built on",
  overridden: "overridden",
};

const definitionsOf = ({ wins, overrides }: ValueView): DefinitionView[] => [wins, ...overrides];

/** The column of each value. In a cycle, one arrow has to point back. */
function columnsOf(values: ValueView[]): number[] {
  const reads = values.map((value) => definitionsOf(value).flatMap((each) => each.reads));
  const readersFirst: number[] = [];
  const seen = new Set<number>();
  const visit = (index: number): void => {
    if (seen.has(index)) return;
    seen.add(index);
    reads[index]!.forEach(visit);
    readersFirst.unshift(index);
  };
  for (const index of values.keys()) visit(index);

  const columns = values.map(() => 1);
  for (const [position, index] of readersFirst.entries())
    for (const read of reads[index]!.filter((each) => readersFirst.indexOf(each) > position))
      columns[read] = Math.max(columns[read]!, columns[index]! + 1);
  return columns;
}

/** A curve through some boxes, from the right edge of the first to an arrowhead at the last. */
function pathThrough([first, ...rest]: DOMRect[]): string {
  const middle = (box: DOMRect): number => box.top + box.height / 2;
  let from = first!;
  let path = `M${from.right} ${middle(from)}`;
  for (const box of rest) {
    const y = middle(box);
    path += ` C${from.right + 16} ${middle(from)} ${box.left - 16} ${y} ${box.left} ${y}`;
    path += box === rest.at(-1) ? " m-5 -3 l5 3 l-5 3" : ` H${box.right}`;
    from = box;
  }
  return path;
}

/** A picture of some routes, which is drawn again whenever the graph changes its size. */
function arrowsFor(routes: HTMLElement[][], graph: HTMLElement): SVGElement {
  const picture = document.createElementNS(SVG, "svg");
  picture.setAttribute("aria-hidden", "true");
  const boxOf = (part: HTMLElement): DOMRect => {
    const { x, y, width, height } = part.getBoundingClientRect();
    const origin = graph.getBoundingClientRect();
    return new DOMRect(x - origin.x, y - origin.y, width, height);
  };
  const arrowFor = (route: HTMLElement[]): SVGElement => {
    const arrow = document.createElementNS(SVG, "path");
    arrow.setAttribute("d", pathThrough(route.map(boxOf)));
    return arrow;
  };
  new ResizeObserver(() => picture.replaceChildren(...routes.map(arrowFor))).observe(graph);
  return picture;
}

function definitionChip(name: string, definition: DefinitionView, viewer: Viewer): HTMLElement {
  const { standing, note } = definition;
  const isUnsure = note !== undefined || standing === "fallback";
  const inForce = isUnsure ? "value maybe" : "value";
  const classes = standing === "overridden" ? "absent" : inForce;
  const notes = [NOTES[standing], note].filter(Boolean).join(", ");
  return chip({ label: name, source: definition, classes, note: notes }, viewer);
}

export function graph(steps: StepView[], values: ValueView[], viewer: Viewer): HTMLElement {
  const columnOf = columnsOf(values);
  const columns = Array.from({ length: Math.max(...columnOf) + 1 }, () =>
    element("div", { class: "column" }),
  );
  const readers: Reader[] = [];
  for (const step of steps.filter(({ reads }) => reads?.length)) {
    const made = chip({ label: step.kind, source: step, classes: step.role }, viewer);
    columns[0]!.append(made);
    readers.push({ chip: made, column: 0, reads: step.reads! });
  }
  const nodes = values.map((value, index) => {
    const node = element("div", { class: "definitions" });
    const column = columnOf[index]!;
    for (const definition of definitionsOf(value)) {
      const made = definitionChip(value.name, definition, viewer);
      node.append(made);
      readers.push({ chip: made, column, reads: definition.reads });
    }
    columns[column]!.append(node);
    return node;
  });

  // An arrow that passes a column gets a lane in it, so that it runs behind no other value.
  const lanes = new Map<string, HTMLElement>();
  const laneTo = (value: number, column: number): HTMLElement => {
    const key = `${value} ${column}`;
    const known = lanes.get(key);
    if (known) return known;
    const lane = element("div", { class: "lane" });
    columns[column]!.append(lane);
    lanes.set(key, lane);
    return lane;
  };
  const routes: HTMLElement[][] = [];
  for (const reader of readers) {
    const names = reader.reads.map((index) => values[index]!.name).join(", ");
    if (names) reader.chip.setAttribute("aria-description", `reads ${names}`);
    for (const value of reader.reads) {
      const length = columnOf[value]! - reader.column - 1;
      const passed = Array.from({ length }, (_, at) => laneTo(value, reader.column + 1 + at));
      routes.push([reader.chip, ...passed, nodes[value]!]);
    }
  }
  const whole = element("div", { id: "graph" }, ...columns);
  whole.append(arrowsFor(routes, whole));
  return element("div", { class: "scrolls" }, whole);
}
