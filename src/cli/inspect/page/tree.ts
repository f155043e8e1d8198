import { clamp, element, onClick } from "./dom.js";
import { isExample, isLeaf, type LeafNode, type TreeNode } from "./nodes.js";
import { Rows } from "./rows.js";

const ROW_HEIGHT = 26;
const MOVES: Record<string, number> = {
  ArrowDown: 1,
  j: 1,
  ArrowUp: -1,
  k: -1,
  PageDown: 20,
  PageUp: -20,
  Home: -Infinity,
  End: Infinity,
};
const STATES = { runs: "", doubtful: "decided as the file loads", skipped: "skipped", refused: "" };

/** The tree of examples, as far as they match the search. */
export class Tree {
  readonly rows = new Rows({ id: "tree", role: "tree", "aria-label": "Examples" }, ROW_HEIGHT);
  private readonly nodes: TreeNode[];
  private readonly onArrive: (node: LeafNode) => void;
  private readonly closed = new Set<TreeNode>();
  /** The leaves that match and their groups, each with how many matching examples it holds. */
  private counts = new Map<TreeNode, number>();
  private shown: TreeNode[] = [];
  private current: TreeNode | undefined;

  /** `onArrive` is told when a key moves to a leaf. A click follows the leaf's link. */
  constructor(nodes: TreeNode[], onArrive: (node: LeafNode) => void) {
    this.nodes = nodes;
    this.onArrive = onArrive;
    this.rows.element.addEventListener("keydown", (event) => this.press(event));
  }

  keepOnly(leaves: LeafNode[]): void {
    this.counts = new Map();
    for (const leaf of leaves)
      for (const node of [...leaf.ancestors, leaf])
        this.counts.set(node, (this.counts.get(node) ?? 0) + Number(isExample(leaf)));
    this.closed.clear();
    this.rows.element.scrollTop = 0;
    this.update();
  }

  select(node: TreeNode): void {
    this.current = node;
    for (const outer of node.ancestors) this.closed.delete(outer);
    this.update();
    this.rows.reveal(this.shown.indexOf(node), "nearest");
  }

  private update(): void {
    this.shown = this.nodes.filter(
      (node) => this.counts.has(node) && !node.ancestors.some((outer) => this.closed.has(outer)),
    );
    this.rows.show(this.shown.length, (index) => this.draw(this.shown[index]!));
  }

  private press(event: KeyboardEvent): void {
    const { key } = event;
    const move = MOVES[key];
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (move) this.moveBy(move);
    else if (this.current && ["ArrowLeft", "ArrowRight", "Enter"].includes(key))
      this.foldBy(key, this.current);
    else return;
    event.preventDefault();
  }

  private moveBy(rows: number): void {
    const from = this.current ? this.shown.indexOf(this.current) : -1;
    const node = this.shown[clamp(from + rows, 0, this.shown.length - 1)];
    if (!node) return;
    this.select(node);
    if (isLeaf(node)) this.onArrive(node);
  }

  private foldBy(key: string, node: TreeNode): void {
    const isOpen = !isLeaf(node) && !this.closed.has(node);
    if (key === "ArrowLeft" && !isOpen) this.select(node.ancestors.at(-1) ?? node);
    else if (!isLeaf(node)) this.fold(node, isOpen && key !== "ArrowRight");
  }

  private fold(node: TreeNode, closes: boolean): void {
    if (closes) this.closed.add(node);
    else this.closed.delete(node);
    this.select(node);
  }

  private draw(node: TreeNode): HTMLElement {
    const row = isLeaf(node) ? this.leafRow(node) : this.groupRow(node);
    const depth = node.ancestors.length;
    row.prepend(element("span", { class: "title" }, node.title));
    row.title = node.title;
    row.role = "treeitem";
    row.ariaLevel = String(depth + 1);
    row.ariaSelected = String(node === this.current);
    row.style.paddingLeft = `${10 + depth * 14}px`;
    return onClick(row, () => this.rows.element.focus());
  }

  private leafRow(node: LeafNode): HTMLElement {
    const { id, state } = node.leaf;
    const attributes = {
      class: `node example ${state}`,
      href: `#${id}`,
      tabindex: "-1",
      "aria-description": STATES[state],
    };
    return onClick(element("a", attributes), () => this.select(node));
  }

  private groupRow(node: TreeNode): HTMLElement {
    const isOpen = !this.closed.has(node);
    const attributes = {
      class: node.ancestors.length === 0 ? "node file" : "node",
      "aria-expanded": String(isOpen),
    };
    const count = element("span", { class: "count" }, String(this.counts.get(node)));
    return onClick(element("div", attributes, count), () => this.fold(node, isOpen));
  }
}
