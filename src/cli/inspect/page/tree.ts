import type { Index } from "../data.js";
import { element, Rows } from "./dom.js";

export interface TreeNode {
  title: string;
  depth: number;
  parent: TreeNode | undefined;
  /** How many examples it holds, or 0 for an example. */
  count: number;
  isClosed?: boolean;
  example?: {
    id: string;
    file: number;
    index: number;
    path: string[];
    isSkipped: boolean;
    text: string;
  };
}

function nodesOf({ files }: Index): TreeNode[] {
  const nodes: TreeNode[] = [];
  for (const [file, { path: name, examples }] of files.entries()) {
    const open: TreeNode[] = [];
    for (const [index, { id, path, skipped }] of examples.entries()) {
      const titles = [name, ...path.slice(0, -1)];
      for (const [depth, title] of titles.entries()) {
        if (open[depth]?.title !== title)
          nodes.push(
            (open[(open.length = depth)] = { title, depth, parent: open[depth - 1], count: 0 }),
          );
        open[depth]!.count += 1;
      }
      open.length = titles.length;
      const example = {
        id,
        file,
        index,
        path,
        isSkipped: skipped === true,
        text: [name, ...path].join(" ").toLowerCase(),
      };
      nodes.push({
        title: path.at(-1)!,
        depth: open.length,
        parent: open.at(-1),
        count: 0,
        example,
      });
    }
  }
  return nodes;
}

/** The searchable tree. Choosing an example follows its link. */
export class Tree {
  readonly nodes: TreeNode[];
  readonly rows = new Rows({ id: "tree", role: "tree", "aria-label": "Examples" }, 26);
  private shown: TreeNode[] = [];
  private words: string[] = [];
  private current: TreeNode | undefined;

  constructor(index: Index) {
    this.nodes = nodesOf(index);
    this.rows.element.addEventListener("keydown", (event) => this.press(event));
  }

  /** Gives how many examples hold every word. */
  search(query: string): number {
    this.words = query.toLowerCase().split(/\s+/).filter(Boolean);
    return this.update();
  }

  select(node: TreeNode): void {
    this.current = node;
    for (let outer = node.parent; outer; outer = outer.parent) outer.isClosed = false;
    this.update();
    this.rows.reveal(Math.max(0, this.shown.indexOf(node)), false);
  }

  selectFirst(): void {
    const first = this.shown.find(({ example }) => example);
    if (first) this.activate(first);
  }

  private update(): number {
    const matches = this.nodes.filter(
      ({ example }) => example && this.words.every((word) => example.text.includes(word)),
    );
    const wanted = new Set<TreeNode>();
    for (const match of matches)
      for (let node: TreeNode | undefined = match; node && !wanted.has(node); node = node.parent)
        wanted.add(node);
    const isHidden = ({ parent }: TreeNode): boolean =>
      parent !== undefined && (parent.isClosed === true || isHidden(parent));
    this.shown = this.nodes.filter(
      (node) => wanted.has(node) && (this.words.length > 0 || !isHidden(node)),
    );
    this.rows.show(this.shown.length, (index) => this.draw(this.shown[index]!));
    return matches.length;
  }

  private activate(node: TreeNode): void {
    this.select(node);
    if (node.example) location.hash = node.example.id;
  }

  private press(event: KeyboardEvent): void {
    const { current, shown } = this;
    const at = current ? shown.indexOf(current) : -1;
    const target = {
      ArrowDown: at + 1,
      j: at + 1,
      ArrowUp: at - 1,
      k: at - 1,
      Home: 0,
      End: shown.length - 1,
      PageDown: at + 20,
      PageUp: at - 20,
    }[event.key];
    if (target !== undefined && shown.length > 0)
      this.activate(shown[Math.max(0, Math.min(shown.length - 1, target))]!);
    else if (current && event.key === "ArrowLeft" && (current.example || current.isClosed))
      this.activate(current.parent ?? current);
    else if (current && ["ArrowLeft", "ArrowRight", "Enter"].includes(event.key))
      this.fold(current, event.key === "Enter" ? !current.isClosed : event.key === "ArrowLeft");
    else return;
    event.preventDefault();
  }

  private fold(node: TreeNode, isClosed: boolean): void {
    node.isClosed = isClosed;
    this.select(node);
  }

  private draw(node: TreeNode): HTMLElement {
    const { title, depth, count, example, isClosed } = node;
    const attributes = {
      role: "treeitem",
      title,
      "aria-level": String(depth + 1),
      "aria-selected": String(node === this.current),
    };
    const label = element("span", { class: "title" }, title);
    const row = example
      ? element(
          "a",
          {
            ...attributes,
            class: `node example${example.isSkipped ? " skipped" : ""}`,
            href: `#${example.id}`,
            tabindex: "-1",
          },
          label,
        )
      : element(
          "div",
          {
            ...attributes,
            class: depth === 0 ? "node file" : "node",
            "aria-expanded": String(!isClosed),
          },
          label,
          element("span", { class: "count" }, String(count)),
        );
    row.style.paddingLeft = `${10 + depth * 14}px`;
    row.addEventListener(
      "click",
      () => (example ? this.select(node) : this.fold(node, !isClosed), this.rows.element.focus()),
    );
    return row;
  }
}
