import { element } from "./dom.js";

/** How many rows are drawn on each side of those in sight. */
const SPARE_ROWS = 10;

/** A scrolling list that holds only the rows in sight. */
export class Rows {
  readonly element: HTMLElement;
  private readonly content = element("div", { class: "rows" });
  private readonly rowHeight: number;
  private count = 0;
  private draw: (index: number) => HTMLElement = () => element("div");
  /** The row that has the cursor, or -1. */
  private active = -1;

  constructor(attributes: Record<string, string>, rowHeight: number) {
    this.rowHeight = rowHeight;
    this.element = element("div", { tabindex: "0", ...attributes }, this.content);
    this.element.addEventListener("scroll", () => this.refresh());
    new ResizeObserver(() => this.reveal(this.active)).observe(this.element);
  }

  show(count: number, draw: Rows["draw"]): void {
    this.count = count;
    this.draw = draw;
    this.active = -1;
    // The old rows and their padding would keep a shorter list scrolled past its end.
    const end = Math.max(0, count * this.rowHeight - this.element.clientHeight);
    if (this.element.scrollTop > end) this.element.scrollTop = end;
    this.refresh();
  }

  /** Puts the cursor on a row and scrolls it into sight. -1 takes the cursor away. */
  reveal(index: number, position: "centre" | "nearest" = "centre"): void {
    const { scrollTop, clientHeight } = this.element;
    const top = index * this.rowHeight;
    const bottom = top + this.rowHeight;
    // A line of code is read with its neighbours, so one at the very edge counts as out of sight.
    const margin = position === "centre" ? this.rowHeight : 0;
    const isOutOfSight = top - margin < scrollTop || bottom + margin > scrollTop + clientHeight;
    if (index >= 0 && isOutOfSight) {
      const nearest = top < scrollTop ? top : bottom - clientHeight;
      this.element.scrollTop = position === "nearest" ? nearest : (top + bottom - clientHeight) / 2;
    }
    this.active = index;
    this.refresh();
  }

  private refresh(): void {
    const { count, rowHeight, content } = this;
    const { id, scrollTop, clientHeight } = this.element;
    const first = Math.max(0, Math.floor(scrollTop / rowHeight) - SPARE_ROWS);
    const length = Math.min(count - first, Math.ceil(clientHeight / rowHeight) + 2 * SPARE_ROWS);
    const rows = Array.from({ length }, (_, offset) => this.draw(first + offset));
    content.style.height = `${count * rowHeight}px`;
    content.style.paddingTop = `${first * rowHeight}px`;
    content.replaceChildren(...rows);

    const active = rows[this.active - first];
    if (active) {
      active.id = `${id}-cursor`;
      this.element.setAttribute("aria-activedescendant", active.id);
    } else {
      this.element.removeAttribute("aria-activedescendant");
    }
  }
}
