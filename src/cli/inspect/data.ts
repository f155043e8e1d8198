import type { ExampleView } from "../explain/types.js";

/** What the page needs at once: enough to draw and search the tree. */
export interface Index {
  files: { path: string; examples: IndexedExample[] }[];
}

export interface IndexedExample {
  /** What follows `#` in a link to it. It is made from names, so it outlasts edits that move the example. */
  id: string;
  path: string[];
  skipped?: true;
}

/** What the page unpacks when an example of a file is first shown. */
export interface Details {
  sources: { path: string; text: string }[];
  examples: ExampleDetails[];
}

export interface ExampleDetails extends Omit<ExampleView, "name" | "path" | "skipped"> {
  /** For each line of `generated`, the places that it came from: a source's index and a line, in turns. */
  origins: number[][];
}
