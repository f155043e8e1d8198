// The tree as a list in which each group comes before its members, and the search in it.
import { find } from "../../explain/find.js";
import type { Index, IndexedGroup, IndexedLeaf } from "../data.js";

export interface TreeNode {
  title: string;
  /** The index of its spec file. */
  file: number;
  /** Its file and its groups, outermost first. */
  ancestors: TreeNode[];
  leaf: IndexedLeaf | undefined;
}

export interface LeafNode extends TreeNode {
  leaf: IndexedLeaf;
  /** Its file and its titles, in lower case. */
  text: string;
}

export const isLeaf = (node: TreeNode): node is LeafNode => node.leaf !== undefined;
export const isExample = ({ leaf }: LeafNode): boolean => leaf.state !== "refused";

export function nodesOf(index: Index): TreeNode[] {
  const nodes: (TreeNode | LeafNode)[] = [];
  function add(entry: IndexedGroup | IndexedLeaf, file: number, ancestors: TreeNode[]): void {
    const node = { title: entry.title, file, ancestors, leaf: undefined };
    if ("children" in entry) {
      nodes.push(node);
      const inside = [...ancestors, node];
      for (const child of entry.children) add(child, file, inside);
    } else {
      const text = [...ancestors, node].map(({ title }) => title.toLowerCase()).join(" ");
      nodes.push({ ...node, leaf: entry, text });
    }
  }
  for (const [file, root] of index.entries()) add(root, file, []);
  return nodes;
}

/** First the examples that a pasted name or place stands for, and then those that hold every word. */
export function search(leaves: LeafNode[], query: string): LeafNode[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return leaves;
  const all = leaves.map(({ leaf }) => leaf);
  const found = new Set(find(all, query).examples);
  const holdsWords = ({ text }: LeafNode): boolean => words.every((word) => text.includes(word));
  return [
    ...leaves.filter(({ leaf }) => found.has(leaf)),
    ...leaves.filter((node) => !found.has(node.leaf) && holdsWords(node)),
  ];
}
