/// <reference lib="dom" />

/** Children that are strings become text nodes, so a user's text is never read as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function onClick<Target extends HTMLElement>(target: Target, act: () => void): Target {
  target.addEventListener("click", act);
  return target;
}

/** A scrolling list that holds only the rows in sight. */
export class Rows {
  readonly element: HTMLElement;
  private readonly content = element("div", { class: "rows" });
  private readonly height: number;
  private count = 0;
  private draw: (index: number) => HTMLElement = () => element("div");

  constructor(attributes: Record<string, string>, height: number) {
    this.height = height;
    this.element = element("div", { tabindex: "0", ...attributes }, this.content);
    this.element.addEventListener("scroll", () => this.refresh());
    new ResizeObserver(() => this.refresh()).observe(this.element);
  }

  show(count: number, draw: Rows["draw"]): void {
    this.count = count;
    this.draw = draw;
    this.refresh();
  }

  reveal(index: number, isCentred = true): void {
    const { scrollTop, clientHeight } = this.element;
    const top = index * this.height;
    if (top >= scrollTop && top + 2 * this.height <= scrollTop + clientHeight)
      return this.refresh();
    this.element.scrollTop = isCentred
      ? top - clientHeight / 2
      : top < scrollTop
        ? top
        : top + 2 * this.height - clientHeight;
    this.refresh();
  }

  refresh(): void {
    const { count, height, content } = this;
    content.style.height = `${count * height}px`;
    const first = Math.max(0, Math.floor(this.element.scrollTop / height) - 10);
    const length = Math.min(count - first, Math.ceil(this.element.clientHeight / height) + 20);
    content.style.paddingTop = `${first * height}px`;
    content.replaceChildren(...Array.from({ length }, (_, offset) => this.draw(first + offset)));
  }
}
