import type { Problem } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Target } from "../targets/target.js";
import type { Node, NodeOf } from "../parse/ast.js";
import type { Binding } from "../parse/scope.js";
import type { Dialect } from "../dialects/dialect.js";
import type { Evaluator } from "../resolve/evaluate.js";
import type { Copy, Group, Loop, Origin, Piece, Value } from "../spec/tree.js";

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
  /** False for an argument, where a value that is still to be seen is read. */
  handsOnValues?: boolean;
  /** Whether the caller of the function that is being expanded looks at what it returns. */
  isReturnUsed?: boolean;
  includedAt: Origin[];
  depth: number;
}

export interface CollectOptions {
  target: Target;
  dialect: Dialect | undefined;
  setup: string[];
  forbidOnly: boolean;
  looksForDoubts?: (() => boolean) | undefined;
}

/** What the parts of the walk share. */
export interface Collector {
  options: CollectOptions;
  evaluator: Evaluator;
  pieces: Piece[];
  values: Value[];
  /** Functions that stay where they are written, and whether code that the compiler cannot follow may call them. */
  helpers: (Origin & { escapes: boolean })[];
  /** Declarations that only name macros. They are erased once it is known which are still needed. */
  aliases: (Origin & { node: NodeOf<"VariableDeclarator"> })[];
  /** Calls that load a module for its effects, by a path that is known only at run time. */
  computedLoads: Origin[];
  /** The variables that fresh groups read while they declare, each with one such place. */
  readAtLoad: Map<Binding, Origin>;
  /** The runners' dialects that the entry's declarations use. */
  dialects: Set<Dialect>;
  /** Top-level hooks of a runner's dialect are left to that runner. */
  leavesRootHooks: boolean;
  report(
    problem: Problem,
    at: Origin,
    related?: (Origin & { message: string }) | Diagnostic["related"],
  ): void;
  /** Notes what may not keep its meaning, and is no error. */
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
