import { clamp, element, onClick } from "./dom.js";
import type { Line } from "./highlight.js";
import { Rows } from "./rows.js";

const LINE_HEIGHT = 20;
const MOVES: Record<string, number> = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1 };

/** Highlighted code in which a line can be chosen, with the mouse or the arrow keys. Lines count from 1. */
export class CodePane {
  readonly rows: Rows;
  private lines: Line[] = [];
  private used = new Set<number>();
  private lit = new Set<number>();
  private cursor = 0;
  private readonly choose: (line: number) => void;

  constructor(id: string, label: string, choose: (line: number) => void) {
    this.choose = choose;
    this.rows = new Rows({ id, class: "code", role: "listbox", "aria-label": label }, LINE_HEIGHT);
    this.rows.element.addEventListener("keydown", (event) => {
      const move = MOVES[event.key];
      if (!move) return;
      event.preventDefault();
      choose(clamp(this.cursor + move, 1, this.lines.length));
    });
  }

  /** `used` are the lines that have a counterpart. */
  show(lines: Line[], used: number[]): void {
    this.lines = lines;
    this.used = new Set(used);
    this.lit = new Set();
    this.cursor = 0;
    this.rows.element.scrollLeft = 0;
    this.rows.show(lines.length, (index) => this.draw(index + 1));
  }

  light(lines: number[]): void {
    this.lit = new Set(lines);
    this.cursor = lines[0] ?? this.cursor;
    this.rows.reveal((lines[0] ?? 0) - 1);
  }

  private draw(line: number): HTMLElement {
    const tokens = this.lines[line - 1]!.map(([kind, text]) =>
      kind ? element("span", { class: kind }, text) : text,
    );
    const attributes = {
      class: this.used.has(line) ? "line used" : "line",
      role: "option",
      "aria-selected": String(this.lit.has(line)),
      "data-line": String(line),
    };
    return onClick(element("div", attributes, ...tokens), () => {
      const isSelectingText = getSelection()?.isCollapsed === false;
      if (!isSelectingText) this.choose(line);
    });
  }
}
