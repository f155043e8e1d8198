import jsTokens from "js-tokens";
import { element, onClick, Rows } from "./dom.js";

type Line = [kind: string, text: string][];

const KEYWORD =
  /^(as|async|await|break|case|catch|class|const|continue|default|else|export|extends|finally|for|from|function|if|import|in|interface|let|new|of|return|switch|this|throw|try|type|typeof|var|void|while)$/;

function kindOf(type: string, value: string): string {
  if (type === "IdentifierName")
    return KEYWORD.test(value)
      ? "keyword"
      : /^(true|false|null|undefined)$/.test(value)
        ? "number"
        : "";
  return /Comment/.test(type)
    ? "comment"
    : /String|Template|Regular/.test(type)
      ? "string"
      : type === "NumericLiteral"
        ? "number"
        : "";
}

export function highlight(text: string): Line[] {
  const lines: Line[] = [[]];
  for (const { type, value } of jsTokens(text)) {
    for (const [index, part] of value.split("\n").entries()) {
      if (index > 0) lines.push([]);
      const [line, kind] = [lines.at(-1)!, kindOf(type, value)];
      if (line.at(-1)?.[0] === kind) line.at(-1)![1] += part;
      else line.push([kind, part]);
    }
  }
  return lines;
}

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
    this.rows = new Rows({ id, class: "code", role: "listbox", "aria-label": label }, 20);
    this.rows.element.addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1 }[event.key];
      if (!step) return;
      event.preventDefault();
      choose(Math.min(this.lines.length, Math.max(1, this.cursor + step)));
    });
  }

  /** `used` are the lines that have a counterpart. */
  show(lines: Line[], used: Set<number>): void {
    Object.assign(this, { lines, used, lit: new Set(), cursor: 0 });
    this.rows.show(lines.length, (index) => this.draw(index + 1));
  }

  light(lines: number[]): void {
    this.lit = new Set(lines);
    this.cursor = lines[0] ?? this.cursor;
    if (lines.length > 0) this.rows.reveal(this.cursor - 1);
    else this.rows.refresh();
  }

  private draw(line: number): HTMLElement {
    const tokens = this.lines[line - 1]!.map(([kind, text]) =>
      kind ? element("span", { class: kind }, text) : text,
    );
    const attributes = {
      class: `line${this.used.has(line) ? " used" : ""}`,
      role: "option",
      "aria-selected": String(this.lit.has(line)),
      "data-line": String(line),
    };
    return onClick(
      element("div", attributes, ...tokens),
      () => getSelection()?.isCollapsed !== false && this.choose(line),
    );
  }
}
