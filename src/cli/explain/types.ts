// What `explain --json` prints, and what the inspect page shows.

/** A place in the source, with its first line of code. */
export interface Source {
  file: string;
  line: number;
  column: number;
  code: string;
}

/** A sentence, and the place in the source that it is about. */
export interface Reason extends Source {
  text: string;
}

export interface StepView extends Source {
  /** The macro's name, or `eager`, `fixture`, `fresh` or `dispose`. */
  kind: string;
  role: "setup" | "around" | "body" | "teardown";
  scope: "suite" | "group" | "example";
  /** Whether it runs once, in this place, provided that the example runs and nothing fails. */
  certain: boolean;
  /** What is left to run time about whether it runs. */
  note?: string;
  /** The name of the value that it makes or disposes of. */
  value?: string;
  /** The values that it reads, as indexes into the example's `values`. */
  reads?: number[];
  /** For an override that is made in the place of an `eager`, that `eager`. */
  inPlaceOf?: Source;
  /** For a fixture, the statement that it is made before. */
  before?: Source;
  /** For a fixture, the mentions that lead from that statement to it. Each `code` is a name. */
  mentions?: Source[];
  /** The fixtures that are made between its own statements. */
  fixtures?: StepView[];
  /** What an around hook encloses. */
  steps?: StepView[];
}

/** `fallback` applies if the override after it does not. `built on` is read by that override. */
export type Standing = "wins" | "fallback" | "built on" | "overridden";

export interface DeclaredView extends Source {
  kind: string;
  /** The condition that it stands under. */
  note?: string;
}

export interface DefinitionView extends DeclaredView {
  standing: Standing;
  /** The other values that it reads, as indexes into the example's `values`. */
  reads: number[];
}

export interface StorageView {
  as: "variable at the top" | "variable before its first read" | "variable at its place" | "cell";
  /** For a cell, what keeps it from being a variable. */
  why?: string;
  /** Both of those in plain words. */
  text: string;
}

export interface ValueView {
  name: string;
  /** The innermost definition. If it has a `note`, it wins only under that condition. */
  wins: DefinitionView;
  /** The other definitions, innermost first. */
  overrides: DefinitionView[];
  /** How the flat test keeps it. */
  storage?: StorageView;
}

/** Whether an example runs. If it is neither skipped nor certain, run time decides. */
export interface Prospect {
  skipped: boolean;
  certain: boolean;
  /** Why it is skipped, or else what it depends on. */
  reasons: Reason[];
}

export interface ExampleView extends Source, Prospect {
  name: string;
  path: string[];
  /** Outermost first. */
  includedAt: Source[];
  steps: StepView[];
  values: ValueView[];
  leftOut: (Source & { kind: string; reason: string })[];
  generated: string;
  /** `generated` inside the loops and conditions that declare it, if there are any. */
  generatedInContext?: string;
}

export interface TreeView extends Source, Prospect {
  kind: "group" | "example";
  title: string;
  /** A group's own hooks and definitions, in source order. */
  declares?: DeclaredView[];
  children?: TreeView[];
}
