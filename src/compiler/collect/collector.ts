import type { Problem } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Dialect } from "../dialects/dialect.js";
import type { Table } from "../effects/table.js";
import type { Node, NodeOf } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import type { Reference } from "../parse/scope.js";
import type { Evaluator } from "../resolve/evaluate.js";
import type { FixedImports } from "../resolve/fixed-imports.js";
import type { Copy, Definition, Group, Hook, Loop, Origin, Piece, Value } from "../spec/tree.js";
import type { Target } from "../targets/target.js";

/** Where the walk is, in the code that runs when the module loads. */
export interface Place {
  copy: Copy;
  group: Group;
  /** Whether this code may be passed over although its group's body runs. */
  isConditional: boolean;
  /** Inside a `try`, where an error may end a group's body half way and loading goes on. */
  mayBeCutShort?: boolean;
  /** The outermost loop since the group's body began. */
  loop: Loop | undefined;
  /** Whether `await` here holds up the loading of the module. */
  mayAwait: boolean;
  /** An argument of an expanded function, or a result of one, in which macros and functions are passed on. */
  handsOn?: Node | undefined;
  /** Whether a value in `handsOn` is passed on too. It is in a result or an export. In an argument it is read. */
  handsOnValues?: boolean;
  /** Whether the caller of the function that is being expanded looks at what it returns. */
  isReturnUsed?: boolean;
  /** The expanded calls that led here, outermost first. */
  includedAt: Origin[];
  depth: number;
}

/** The place of code that may be passed over, such as a branch of an `if`. */
export function conditional(place: Place): Place {
  return place.isConditional ? place : { ...place, isConditional: true };
}

/** The place of a result or an export, in which a value stands for itself and is not read. */
export function handingOn(node: Node, place: Place): Place {
  return { ...place, handsOn: node, handsOnValues: true };
}

/** The place of an argument, in which macros and functions stand for themselves, but a value is read. */
export function asArgument(node: Node, place: Place): Place {
  return { ...place, handsOn: node, handsOnValues: false };
}

/** Whether the target is the runner that a dialect belongs to. */
export function isNative(dialect: Dialect, { target }: CollectOptions): boolean {
  return dialect === target.runner?.dialect;
}

export interface CollectOptions {
  target: Target;
  dialect: Dialect | undefined;
  /** The modules in which the globals are that dialect's. By default, all. */
  hasGlobals?: (module: Module) => boolean;
  setup: string[];
  forbidOnly: boolean;
  /** Whether to look for reasons to leave the file nested. */
  looksForDoubts?: (() => boolean) | undefined;
  /** A function that reads values, and is passed to shared code, becomes a value itself. `eject` needs that. */
  defersCallbacks?: boolean | undefined;
}

export interface LoadRead {
  reference: Reference;
  copy: Copy;
  /** How many fresh statements came before it. */
  follows: number;
}

/** Facts that the walk needs before it can know them, such as how an argument is used. On learning one, it starts again. */
export interface Lessons {
  /** Object literals that the shared code uses as a whole, so that they cannot be taken apart. */
  wholeOptions: Set<Node>;
  /** Arguments that read only `once` values, and that a group hook reads. */
  onceArguments: Set<Node>;
  /** The file is a runner's own setup file, so its top-level hooks are left to that runner. */
  leavesRootHooks: boolean;
}

/** What the parts of the walk share. */
export interface Collector {
  options: CollectOptions;
  evaluator: Evaluator;
  effects: Table;
  /** Forgets what was worked out from the meanings of names. Call it when a name gains a meaning. */
  revise(): void;
  fixedImports: FixedImports;
  lessons: Lessons;
  pieces: Piece[];
  values: Value[];
  definitions: Definition[];
  /** Functions that stay where they are written, and whether code that the compiler cannot follow may call them. */
  helpers: (Origin & { escapes: boolean })[];
  /** Declarations that only name macros. They are erased once it is known which are still needed. */
  aliases: (Origin & { node: NodeOf<"VariableDeclarator"> })[];
  /** Calls that load a module for its effects, by a path that is known only at run time. */
  computedLoads: Origin[];
  /** The names that are evaluated as the file loads, from the first fresh group on. */
  readAtLoad: LoadRead[];
  /** Each statement of a fresh group, as a hook. */
  freshHooks: Hook[];
  /** The runners' dialects that the entry's declarations use. */
  dialects: Set<Dialect>;
  report(
    problem: Problem,
    at: Origin,
    related?: (Origin & { message: string }) | Diagnostic["related"],
  ): undefined;
  /** Notes a reason to leave a file nested, which holds only if the file has no macros. A warning goes through `report`. */
  doubt(problem: Problem, at: Origin): void;
  /** Counts something against its limit. */
  spend(
    what: "expansions" | "expandedCharacters" | "declarations",
    amount: number,
    at: Origin,
  ): void;
  visit(node: Node, place: Place): void;
  /** Walks the body of the function that `place.copy` is a copy of. */
  visitBody(place: Place): void;
}
