// What the command writes into the page.
import type { Findable } from "../explain/find.js";
import type { ExampleView, Reason } from "../explain/types.js";

/** What the page needs at once: enough to draw and search the tree. Each root is a spec file. */
export type Index = IndexedGroup[];

export interface IndexedGroup {
  title: string;
  children: (IndexedGroup | IndexedLeaf)[];
}

/** An example, or the one entry of a spec that does not compile. */
export interface IndexedLeaf extends Findable {
  title: string;
  /** What follows `#` in a link to it. It is made from names, so it outlasts edits that move the example. */
  id: string;
  /** The link that is made from the path as it is shown, if that is another. Released pages gave such links. */
  alias?: string;
  state: "runs" | "doubtful" | "skipped" | "refused";
  /** Its place among its file's `examples`. */
  index: number;
}

export interface SourceFile {
  path: string;
  text: string;
}

/** What the page unpacks when something of a file is first shown. */
export interface Details {
  /** The spec comes first. */
  sources: SourceFile[];
  examples: ExampleDetails[];
  /** The errors of a spec that does not compile. */
  errors: Reason[];
}

/** A source's index, and a line in it. */
export type Place = [source: number, line: number];

export interface ExampleDetails extends Omit<ExampleView, "name" | "generatedInContext"> {
  /** For each line of `generated`, the places that it came from. */
  origins: Place[][];
  /** The sources that it has anything to do with. */
  sources: number[];
}
