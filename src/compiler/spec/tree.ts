// The spec tree, and what each name in the source turned out to mean. These types hold one another, and so share a file.
// They come in this order: copies, meanings, pieces, hooks and definitions, groups and examples, rewrites, and the whole spec.
import type { Problem } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type {
  Chained,
  Dialect,
  HookKind,
  HookScope,
  Modifier,
  ValueKind,
  Word,
} from "../dialects/dialect.js";
import type { FunctionNode, Literal, Node, NodeOf } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import type { Binding, Reference, Scope } from "../parse/scope.js";

/** A node together with the copy of the code that it is read in. */
export interface Origin {
  node: Node;
  copy: Copy;
}

/**
 * One appearance of a stretch of source in the output. A function that is expanded twice has two copies,
 * and each has its own variables and values.
 */
export interface Copy {
  unit: Unit;
  module: Module;
  root: Node;
  /** The copy that the source was written in, where its free names are declared. */
  parent: Copy | undefined;
  /** Where the copy stands in the output. A piece has no host of its own, since it stands in each test that runs it. */
  host: Site | undefined;
  /** The function that it is a copy of, when that was written somewhere else. */
  closure: Closure | undefined;
  /** The expression through which its host reached that function. */
  callee: Origin | undefined;
  /** The expansions that it is inside of. */
  expanding: { closure: Closure; call: Origin }[];
  /** Whether it is inside a `describe.fresh`. */
  isFresh: boolean;
  /** What its variables, parameters, literals and expanded calls stand for, as far as they have been asked about. */
  meanings: Map<Binding | Node, Meaning | undefined>;
  rewrites: Map<Node, Rewrite>;
  /** The code that a parameter is given, or that an expanded call returns. */
  flows: Map<Node, Origin[]>;
  /** What flows into its parameters is a whole table, of which each call gets one row. */
  takesRows?: boolean;
  /** Variables that are gone from the output. */
  erased: Set<Binding>;
  sites: Map<Scope, Site>;
}

/** A scope in the output. */
export interface Site {
  copy: Copy;
  scope: Scope;
}

/** A module's top level. */
export interface Unit {
  module: Module;
  copy: Copy;
  root: Group;
  isSetup: boolean;
  /** How often each key of its exported table has been taken. */
  keys: Map<string, number>;
  /** Imports that stay although they name a macro. */
  kept: Set<Binding>;
}

/** What a name or an expression stands for at compile time. An ordinary variable has no meaning. */
export type Meaning =
  Macro | Vocabulary | Exports | Closure | Value | Structure | Unclear | Missing;

/** A word of a dialect, with the modifiers that have been chained to it, as in `it.skip`. */
export interface Macro {
  type: "macro";
  name: string;
  word: Word;
  dialect: Dialect;
  modifiers: Modifier[];
  /** The modifier whose arguments are still to come, as in `it.each` before its table. */
  awaits?: Chained | undefined;
  /** Set once it has been given a table. */
  table?: "each" | "for";
  /** Some of its modifiers are known only at run time, as in `isSlow ? it.skip : it`. */
  isOpen?: boolean;
  /** What run time may choose instead of a macro, as in `isLinux ? describe : () => {}`. */
  otherwise?: Closure | "unknown" | undefined;
  /** It has the runner's own fixtures, from `test.extend(…)`. */
  hasFixtures?: boolean;
  /** The first member in its chain that the dialect lacks, for a diagnostic. */
  unknownMember?: string;
}

/** A whole package of macros, as in `import * as specflat from "specflat"`. */
export interface Vocabulary {
  type: "vocabulary";
  dialect: Dialect;
}

/** A whole module that the compiler reads, as in `import * as support from "./support.js"`. */
export interface Exports {
  type: "exports";
  module: Module;
  /** How it was imported, for a diagnostic. */
  specifier: string;
  importedAt: Origin;
}

/** A function literal, with the variables around it. */
export interface Closure extends Origin {
  type: "closure";
  node: FunctionNode;
  /** Set by `sharedExamples`. */
  title?: Node;
  /** A function that only assigns to values is an override in a group, and a helper in an example. */
  declares?: "specs" | "overrides" | "nothing";
  /** The variable through which members may be assigned to it. */
  holder?: Binding;
  /** The CommonJS module whose `module.exports` it is. */
  exportsOf?: Exports;
  /** It was written as an argument of an expanded function. */
  isArgument?: boolean;
  /** An example calls it, so it has to stay as it was written too. */
  isCalledLate?: boolean;
}

/** An object or array literal. */
export interface Structure {
  type: "structure";
  literal: Origin | undefined;
  members: Map<string, Meaning | undefined>;
  /** The variable through which members may be assigned to it. */
  holder?: Binding;
  /** A value in it stands for the value, as in what a shared context returns. Elsewhere it would be a read. */
  passesValues: boolean;
  /** Shared code takes it or returns it, so each member stands for itself. */
  isBundle?: boolean;
  /** It is an argument from which the members that read values have been taken out. */
  isSplit?: boolean;
}

/** Several things that declare, chosen among at run time. */
export interface Unclear {
  type: "unclear";
}

/** An import that cannot be found. It is reported only if a group's body has to follow it. */
export interface Missing {
  type: "missing";
  problem: Problem;
  related: Diagnostic["related"];
}

/** A `lazy`, an `eager`, a `once` or a fixture, or a variable of a fresh group. */
export interface Value extends Origin {
  type: "value";
  name: string;
  kind: ValueKind | "fresh";
  /** It is written `fixture(…)` or `fixture.once(…)`. For an example's value, the definition that wins decides. */
  isFixture?: boolean | undefined;
  /** For a name in a pattern, the value that is taken apart. */
  partOf?: Value;
  /** For a `fixture.once`, the place through which other code gets at it. */
  anchor?: Anchor;
  /** For a `once`, what its `init` and its `dispose` mention. Set only in a spec that has fixtures. */
  mentions?: Mention[];
  /** Its declaration. A `once` and a fresh variable have none. */
  definition?: Definition;
  /** Its key in its module's exported table, if it is declared at the top level. */
  key?: string;
  /** Code outside the examples reads it. */
  isAmbient?: boolean;
  /** Code outside the examples assigns to it. */
  isAssignedOutside?: boolean;
  /** Code that any example could call reads it, so every example of its group has to hold it. */
  escapes?: boolean;
  /** A callback that reads it could outlive its example. */
  isReadLater?: boolean;
  /** A pattern in an example takes it from an object. */
  isUnpacked?: boolean;
  /** It is an `eager` of another module that this spec runs, whether or not an example reads it. */
  isImported?: boolean;
  /** The object literal, an argument of shared code, that it was taken out of. */
  optionOf?: Node;
}

/** Code that is inlined into tests, or into a group's hooks. */
export interface Piece {
  copy: Copy;
  /**
   * `held` is an expression that is evaluated once where it stands, and only called from the test.
   * `opening` has no source: it makes a group's fixtures.
   */
  form: "function" | "expression" | "statement" | "pattern" | "held" | "opening";
  /** Set if its form is `function`. */
  fn: { node: FunctionNode; scope: Scope } | undefined;
  /** The function that the piece is or names, if the compiler can see that. */
  written: FunctionNode | undefined;
  /** The copy that a named function was written in, which may be of another module. */
  writtenIn?: Copy;
  runsIn: HookScope;
  /** How a diagnostic names it: "an example", "a hook" and so on. */
  noun: string;
  /** An example's body and the code of a `once` have none, since they stay where they are written. */
  anchor: Anchor | undefined;
  definition: Definition | undefined;
  /** The overrides whose right side it is, or is part of. There, the name of an overridden value means the definition before. */
  overrides: Definition[];
  uses: Uses;
  /** Set only in a spec that has fixtures. */
  mentions?: Mentions;
  /** It is a step of which some statement may lead to a fixture, so it has to be able to wait. */
  waitsForFixtures?: boolean;
}

/** A value that some code names, itself or through functions, classes and variables. */
export interface Mention {
  value: Value;
  /** It stands outside any callback, in the code itself or in a function that the code calls by name. */
  isDirect: boolean;
  /** The names that lead to it, from the one in the code to the value's own. */
  names: Origin[];
}

export interface StatementMentions {
  node: Node;
  /** In the order of the text. */
  mentions: Mention[];
  /** The values that it may assign to. */
  sets: Value[];
}

export interface Mentions {
  /** What comes before any statement of a function: its parameters. A piece that is no step's function is all entry. */
  entry: StatementMentions;
  statements: StatementMentions[];
}

/** A name in a piece that reads or assigns an example's value. */
export interface Read {
  node: Node;
  start: number;
  value: Value;
  isWrite: boolean;
  /** Whether it stands outside any callback. */
  isDirect: boolean;
}

/** What a piece needs. */
export interface Uses {
  values: Set<Value>;
  /** In source order. */
  reads: Read[];
  helpers: Closure[];
  /** The values that its other names lead to, through functions, classes and variables. */
  behind: Set<Value>[];
  /** Names that must keep their meaning in this code, so that no value may take them. */
  names: Set<string>;
  /** Calls that may read values through a helper. */
  calls: Set<Node> | undefined;
}

/** The place where a hook or a definition was written. What cannot be inlined stays there. */
export interface Anchor extends Origin {
  label: string;
  /** Its key in its module's exported table, if it is declared at the top level. */
  key: string | undefined;
  group: Group;
  site: Site;
  /** Whether the tests must ask if it was reached. */
  isConditional: boolean;
  loop: Loop | undefined;
  pieces: Piece[];
  /** A hook's title, which is evaluated only for its effects. */
  title?: Node | undefined;
  /** Hook options that are computed. */
  options?: Node | undefined;
  timeout?: Node | undefined;
}

/** A loop, or a callback that may be called any number of times. Loops inside it count as part of it. */
export interface Loop extends Origin {
  /** The anchors of its hooks, which share one list so as to keep the order in which they were reached. */
  anchors: Anchor[];
}

/** The `when` and the `unless` of a hook. */
export interface Filter {
  when?: Map<string, Literal>;
  unless?: Map<string, Literal>;
  /** It has parts that only `anchor.options` knows. */
  isComputed: boolean;
  hasWhen: boolean;
}

export interface Hook {
  name: string;
  kind: HookKind;
  scope: HookScope;
  dialect: Dialect;
  anchor: Anchor;
  /** An eager value's hook has none. */
  piece: Piece | undefined;
  /** The eager value that it makes. */
  makes?: Value;
  /** It makes the `fixture.once` values that last this long. */
  opens?: "group" | "file" | "run";
  /** It makes a name in a pattern on an `eager`, which needs a step of its own only where it is overridden. */
  isForOverrides?: boolean;
  /** The values that a statement of a fresh group may set, by code that could not be read as an override. */
  sets?: { value: Value; isCertain: boolean }[];
  /** The variables that a statement of a fresh group declares. */
  declares?: Value[];
  filter?: Filter | undefined;
  timeout?: number | "computed" | undefined;
  /** Its arguments, for a runner that is to get them as they are. */
  written?: { callback: Node; settings: MetaPart[] } & Record<
    "title" | "options" | "timeout",
    Node | undefined
  >;
}

/** How a definition makes its value. */
export type Init =
  /** `lazy(() => 2)` is a call, and `price = 1` an expression. */
  | { form: "call" | "expression"; piece: Piece }
  /** `count += 2`, or without a piece `count++`. */
  | { form: "update"; operator: string; piece: Piece | undefined }
  /** The `subject` of `describe(Person, …)`. */
  | { form: "subject"; group: Group }
  /** The arguments of a rest parameter. */
  | { form: "list"; pieces: Piece[] }
  /** All the names of `const { a, b } = lazy(…)`, as one object. */
  | { form: "pattern"; pattern: Piece; of: Value }
  /** One member of another value. Without a key, it is the other value itself. */
  | { form: "member"; of: Value; key: string | undefined };

/** A declaration or an override of a value. */
export interface Definition {
  value: Value;
  /** How it was written: "lazy", "override", "argument" and so on. */
  label: string;
  isEager: boolean;
  isOverride: boolean;
  isFixture?: boolean | undefined;
  /** Its value is a name in a pattern on an `eager`. An override of such a name is eager too. */
  isPartOfEager?: boolean;
  /** Its value is a name in a pattern on a fixture, which is made as a fixture is, but not awaited again. */
  isPartOfFixture?: boolean | undefined;
  /** For an override, the code in which its value means the definition before. */
  rightSide: Piece[];
  anchor: Anchor;
  init: Init;
  dispose?: Piece | undefined;
}

/** With `shared`, the title is read at run time from the shared examples that the node names. */
export type Title = { text: string } | { computed: Node } | { shared: Node };

/** One key of some metadata, or without a key an object that is spread into it. */
export interface MetaPart {
  key: string | undefined;
  node: Node;
}

/** The modifiers of one use of a macro. */
export interface Modifiers {
  macro: Macro;
  fixed: Set<Modifier>;
  computed: { modifier: Modifier; node: Node; isNegated?: boolean }[];
  /** The expression that holds the modifiers of an open macro, or Vitest's extended `test`. */
  root: Node;
  table?: { style: "each" | "for"; node: NodeOf<"CallExpression" | "TaggedTemplateExpression"> };
}

/** The call that declares a group or an example. */
export interface Declaration extends Origin, Modifiers {
  title: Title;
  meta: MetaPart[];
  /** Its modifiers and options as they were written, with `{ skip: true }` still an option, for a runner that is to get them so. */
  written?: Pick<Modifiers, "fixed" | "computed"> & {
    options: MetaPart[];
    settings: MetaPart[];
    isTrailing: boolean;
  };
  /** The calls that led here, outermost first. */
  includedAt: Origin[];
  /** Whether its parent group's body may pass it over. */
  isConditional: boolean;
  /** The loop that it stands in, within its parent group. */
  loop: Loop | undefined;
}

export interface Example {
  type: "example";
  declaration: Declaration;
  group: Group;
  site: Site;
  body: Piece | undefined;
}

export interface Group {
  type: "group";
  /** A module's top level has none. */
  declaration: Declaration | undefined;
  parent: Group | undefined;
  body: Invocation | undefined;
  /** The top scope of its body. */
  site: Site;
  children: (Group | Example)[];
  hooks: Hook[];
  definitions: Definition[];
  anchors: Anchor[];
  hasOnce: boolean;
  /** Mocha's chained `.timeout()` and its like. */
  settings: MetaPart[];
  /** Its runner would put off its body until the code around it has finished. */
  isDeferred: boolean;
  /** Its body is given `subject` and `describedClass`. */
  hasSubject: boolean;
  /** The calls in its body of code that the compiler has not read. */
  callsOut: Origin[];
  /** Such code is given a callback that declares specs. */
  lendsCallback: boolean;
}

/** A function's body, run once where a group calls it. */
export interface Invocation {
  closure: Closure;
  copy: Copy;
  caller: Copy;
  /** The parameters and arguments that are left once those passed by name are taken out. */
  parameters: Node[];
  args: Node[];
  receiver: Node | undefined;
  /** The anchors of the arguments that are left to each example. */
  byName: Anchor[];
  /** A last `return` that only hands values to the caller. */
  droppedReturn?: Node | undefined;
}

/** What becomes of a node in the output. */
export type Rewrite =
  | { kind: "erase" }
  | { kind: "text"; text: string }
  /** A value's variable, where the source passes it on instead of reading it. */
  | { kind: "passed"; value: Value }
  /** A declaration of variables, some of whose declarators are gone or rewritten. */
  | { kind: "declarators" }
  /** Specifiers or properties, of which only some are left. */
  | { kind: "list"; kept: Node[]; types: Node[] }
  | { kind: "example"; example: Example }
  | { kind: "group"; group: Group }
  /** A hook or a definition, of which at most a link is left. */
  | { kind: "anchor"; anchor: Anchor }
  | { kind: "once"; value: Value; group: Group }
  /** An argument that reads only `once` values, and becomes one itself. */
  | { kind: "once argument"; value: Value; group: Group }
  /** A member of an options object that was evaluated at the call. */
  | { kind: "held"; piece: Piece }
  /** `const { url } = once(…)`. */
  | { kind: "once parts"; pattern: Piece }
  /** A call of a function that declares specs. */
  | { kind: "expansion"; invocation: Invocation }
  /** A callback that declares specs, as in `rows.forEach(…)`. It is guarded if unknown code decides when it runs. */
  | { kind: "callback"; copy: Copy; isGuarded: boolean }
  /** The call that is given a guarded callback. */
  | { kind: "guarded call" }
  /** A function that is expanded, at the place where it was written. */
  | { kind: "function"; closure: Closure }
  /** A macro that is named and not called, as in `const slow = it.skip`. */
  | { kind: "macro"; modifiers: Modifiers }
  /** A call whose callee may be a macro or a plain function. */
  | { kind: "choice"; macro: Rewrite; otherwise: Copy; root: Node }
  /** A `return` at the top level of a script. */
  | { kind: "exit" };

export interface Spec {
  entry: Unit;
  setups: Unit[];
  /** The other modules that it reads. */
  libraries: Unit[];
  /** The runner's dialect that it uses, if any. */
  dialect: Dialect | undefined;
  /** Nothing has set that dialect but the globals that the file uses. */
  isImplied?: boolean;
  /** The copies whose statements run when a module loads. */
  bodies: Copy[];
  pieces: Piece[];
  values: Value[];
  /** Reasons to leave the file nested, if it has no macros. */
  doubts: Diagnostic[];
  /** Whether it, or a module that it reads, declares a fixture. */
  hasFixtures: boolean;
  /** Whether any code outside the examples reads a value. */
  hasReaders: boolean;
  /** Whether a piece may use the `this` or the `arguments` of the code around it. */
  borrowsThis: boolean;
  /** The values that some code leads to, through functions, classes and variables. */
  valuesIn(code: Origin): Set<Value>;
  /** Whether an import can be seen to give the same thing for as long as its module lasts. */
  isFixedImport(binding: Binding, module: Module): boolean;
  /** The table of effects, as text. */
  showEffects(): string;
  /** The calls in a helper function that may read values through another. */
  callsIn(helper: Origin): Set<Node>;
  /** What a name stands for, and the node that spells it, such as `spec.it`. */
  useAt(reference: Reference, copy: Copy): Use | undefined;
  meaningOf(binding: Binding, copy: Copy): Meaning | undefined;
  valuesTaken(use: Use): Taken[];
}

/** A property of a pattern, and the value that it takes. */
export interface Taken {
  property: NodeOf<"ObjectProperty">;
  value: Value;
}

/** A name with as many of its members as mean something, and what the whole stands for. */
export interface Use {
  node: Node;
  meaning: Meaning;
}
