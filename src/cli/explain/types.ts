/** A place in the source, with its first line of code. */
export interface Source {
  file: string;
  line: number;
  column: number;
  code: string;
}

export interface StepView extends Source {
  /** The macro's name, or `eager`, `fresh` or `dispose`. */
  kind: string;
  role: "setup" | "around" | "body" | "teardown";
  scope: "suite" | "group" | "example";
  /** What is left to run time about whether it runs. */
  note?: string;
  /** What an around hook encloses. */
  steps?: StepView[];
}

export interface DefinitionView extends Source {
  kind: string;
  note?: string;
}

export interface ValueView {
  name: string;
  wins: DefinitionView;
  /** Innermost first. */
  overrides: DefinitionView[];
  /** How the flat test keeps it, and for a cell, why not in a variable. */
  storage?: {
    as: "variable at the top" | "variable before its first read" | "variable at its place" | "cell";
    why?: string;
  };
}

export interface ExampleView extends Source {
  name: string;
  path: string[];
  skipped: boolean;
  /** Outermost first. */
  includedAt: Source[];
  steps: StepView[];
  values: ValueView[];
  leftOut: (Source & { kind: string; reason: string })[];
  generated: string;
}

export interface TreeView extends Source {
  kind: "group" | "example";
  title: string;
  skipped: boolean;
  /** A group's own hooks and definitions, in source order. */
  declares?: DefinitionView[];
  children?: TreeView[];
}
