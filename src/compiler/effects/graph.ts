// The call graph. It is built as it is asked for, since what a name means may be known only once a call has been expanded.
import {
  callOf,
  contains,
  firstFrom,
  isFunction,
  isWritten,
  keyOf,
  memberOn,
  wrapped,
  type Node,
} from "../parse/ast.js";
import { isOnlyAssigned } from "../parse/results.js";
import type { Binding, Reference } from "../parse/scope.js";
import { unpackedParts } from "../parse/shapes.js";
import type { Evaluator } from "../resolve/evaluate.js";
import { ownerOf } from "../spec/copy.js";
import type { Copy, Meaning, Origin, Structure, Use, Value } from "../spec/tree.js";
import { Callees, nameOfMember } from "./callees.js";
import { Declarations, startOf } from "./declarations.js";
import { PerCopy } from "./per-copy.js";
import { bodiesAround, Timings, type Timing } from "./timing.js";

/** A node of the graph: a function, a statement or an expression, or else a variable or an object, which only lead to those. */
export interface Code {
  origin: Origin | undefined;
  /** What it does itself, apart from the functions that are written in it. */
  facts(): Facts;
}

export interface Facts {
  /** It names a macro. */
  declares: boolean;
  /** In source order. */
  mentions: (Touch | Edge)[];
  /** Its names of ordinary variables, and of fresh ones. */
  variables: Reference[];
}

/** A read of a value, or an assignment to it. */
export interface Touch {
  kind: "touch";
  value: Value;
  node: Node;
  isRead: boolean;
  isWrite: boolean;
}

export interface Edge {
  kind:
    /** To a function that is written in the code. */
    | "holds"
    /** To a function, by a name that always means it. */
    | "names"
    /** To a function that is called by such a name. */
    | "calls"
    /** To a function that is run in some other way, as a getter or a method of a class is. */
    | "runs"
    /** To an object, and so to its functions. */
    | "lists"
    /** From a name to the code that declares it. */
    | "declared"
    /** From a variable to code that assigns to it. */
    | "assigned";
  to: Code;
  timing: Timing;
  /** `helper()`, as opposed to a method, a getter or a callback. */
  isCalledByName?: boolean;
  /** `api.get`, where the mention is of `api`. */
  isMethod?: boolean;
  /** The name that it starts from. */
  name?: Node;
}

function codeWith(origin: Origin | undefined, find: () => Facts): Code {
  let facts: Facts | undefined;
  return {
    origin,
    facts() {
      facts ??= find();
      return facts;
    },
  };
}

const onlyEdges = (mentions: Edge[]): Facts => ({ declares: false, mentions, variables: [] });

export class Graph {
  readonly declarations: Declarations;
  readonly callees: Callees;
  readonly timings: Timings;
  private readonly evaluator: Evaluator;
  private readonly codes = new PerCopy<Node | Binding, Code>();
  private readonly objects = new Map<Structure, Code>();

  constructor(evaluator: Evaluator) {
    this.evaluator = evaluator;
    this.declarations = new Declarations(evaluator);
    this.callees = new Callees(evaluator, this.declarations);
    this.timings = new Timings(this.callees);
  }

  /** For a function, what calling it does. For anything else, what evaluating it does. */
  codeAt({ node, copy }: Origin): Code {
    const known = this.codes.get(copy, node);
    if (known) return known;
    const code = codeWith({ node, copy }, () => this.scan(node, copy));
    this.codes.set(copy, node, code);
    return code;
  }

  /** What evaluating a node does, even if it is a function. */
  evaluationOf(origin: Origin): Code {
    if (!isFunction(origin.node)) return this.codeAt(origin);
    return codeWith(undefined, () => onlyEdges([this.edgeTo(origin, "holds")]));
  }

  unionOf(origins: Origin[]): Code {
    return codeWith(undefined, () => onlyEdges(origins.map((each) => this.edgeTo(each, "holds"))));
  }

  /** The code that a name leads to, whether or not it runs here. */
  behind(reference: Reference, use: Use | undefined, copy: Copy): Edge[] {
    const { binding } = reference;
    const meaning = use?.meaning;
    const edges: Edge[] = [];
    if (!binding) return edges;
    const members = this.declarations.throughBundle(reference, copy);
    if (members) edges.push(...members.map((origin) => this.edgeTo(origin, "declared")));
    else if (binding.identifier)
      edges.push({ kind: "declared", to: this.variable(binding, copy), timing: "later" });

    if (meaning?.type === "structure")
      edges.push({ kind: "lists", to: this.object(meaning), timing: "later" });
    if (use && meaning?.type === "closure") {
      const isByName = use.node === reference.node || members !== undefined;
      const isCalledByName = isByName && callOf(use.node) !== undefined;
      const isMethod = !isByName && binding.identifier !== undefined;
      edges.push({ ...this.edgeTo(meaning, "names"), isCalledByName, isMethod });
    }
    const call = use && callOf(use.node);
    const results = call && copy.flows.get(call);
    if (results) for (const result of results) edges.push(this.edgeTo(result, "declared"));
    return edges;
  }

  private edgeTo(origin: Origin, kind: Edge["kind"], timing: Timing = "later"): Edge {
    return { kind, to: this.codeAt(origin), timing };
  }

  private variable(binding: Binding, from: Copy): Code {
    const copy = ownerOf(binding, from);
    const known = this.codes.get(copy, binding);
    if (known) return known;
    const code = codeWith(undefined, () => {
      const declared = this.declarations.ofBinding(binding, copy);
      const assigned = this.declarations.assignmentsOf(binding, copy);
      return onlyEdges([
        ...declared.map((origin) => this.edgeTo(origin, "declared")),
        ...assigned.map((origin) => this.edgeTo(origin, "assigned")),
      ]);
    });
    this.codes.set(copy, binding, code);
    return code;
  }

  private object(structure: Structure): Code {
    const known = this.objects.get(structure);
    if (known) return known;
    const code = codeWith(undefined, () => {
      const leaves = this.evaluator.leavesOf(structure);
      const functions = leaves.filter((leaf) => leaf.type === "closure");
      return onlyEdges(functions.map((closure) => this.edgeTo(closure, "names")));
    });
    this.objects.set(structure, code);
    return code;
  }

  /** Reads the names in some code. A function that is written in it becomes an edge, and its names are passed over. */
  private scan(root: Node, copy: Copy): Facts {
    const facts: Facts = { declares: false, mentions: [], variables: [] };
    const { references } = copy.module;
    const end = firstFrom(references, root.end);
    let index = firstFrom(references, root.start);
    while (index < end) {
      const reference = references[index]!;
      const inner = bodiesAround(reference, root).at(-1);
      if (inner) {
        const timing = this.timings.ofBody(inner, copy);
        facts.mentions.push(this.edgeTo({ node: inner, copy }, "holds", timing));
        index = firstFrom(references, inner.end);
      } else {
        this.scanName(reference, { node: root, copy }, facts);
        index += 1;
      }
    }
    return facts;
  }

  private scanName(reference: Reference, root: Origin, facts: Facts): void {
    const { copy } = root;
    const use = this.evaluator.useAt(reference, copy);
    facts.declares ||= use !== undefined && isDeclaring(use.meaning, use.node);
    if (use?.meaning.type === "macro") return;
    if (use?.meaning.type === "value") {
      const { node, meaning: value } = use;
      const isRead = !isOnlyAssigned(node);
      facts.mentions.push({ kind: "touch", value, node, isRead, isWrite: isWritten(node) });
      // A fresh variable may hold a function that the compiler can see.
      if (value.kind !== "fresh") return;
    }
    facts.variables.push(reference);
    if (!reference.binding || isOnlyAssigned(reference.node)) return;
    const name = use?.node ?? reference.node;
    for (const edge of this.behind(reference, use, copy)) facts.mentions.push({ ...edge, name });
    for (const edge of this.runBy(reference, use, root)) facts.mentions.push(edge);
  }

  /** The functions that `root` runs because of a name in it, at once or at an unknown time. */
  runBy(reference: Reference, use: Use | undefined, root: Origin): Edge[] {
    const named = use?.meaning.type === "closure" ? this.codeAt(use.meaning) : undefined;
    const edges = this.runFrom(startOf(reference), root);
    return edges.map((edge) => (edge.to === named ? { ...edge, kind: "calls" } : edge));
  }

  /** The functions that the expression around a name runs, as in `new Client().get(path).body`. */
  private runFrom(node: Node, root: Origin): Edge[] {
    if (contains(wrapped(node), root.node)) return [];
    const { callees } = this;
    const { copy } = root;
    const running = (origins: Origin[], timing: Timing = "now"): Edge[] =>
      origins.map((origin) => this.edgeTo(origin, "runs", timing));
    const outer = wrapped(node);
    const { parent } = outer;
    const andOn = (origins: Origin[]): Edge[] => [
      ...running(origins),
      ...this.runFrom(parent, root),
    ];

    // page.title, which may be a getter
    if (memberOn(node)) return andOn(callees.ofAccess(node, nameOfMember(parent), copy));
    const isTag = parent.type === "TaggedTemplateExpression" && parent.tag === outer;
    if (callOf(node) || isTag) return andOn(callees.ofCall(node, copy));
    if (parent.type === "NewExpression" && parent.callee === outer)
      return andOn(callees.ofNew(node, copy));
    if (parent.type === "AwaitExpression") return andOn([]);
    const keys = keysTakenFrom(outer);
    if (keys) return running(keys.flatMap((key) => callees.ofAccess(node, key, copy)));
    // rows.forEach(check)
    const timing = this.timings.ofFunctionAt(node, copy);
    return timing === "later" ? [] : running(callees.functionsIn(node, copy), timing);
  }
}

function isDeclaring(meaning: Meaning, node: Node): boolean {
  if (meaning.type === "macro")
    return meaning.word.role !== "helper" && node.parent.type !== "UnaryExpression";
  return meaning.type === "unclear" || (meaning.type === "closure" && meaning.declares === "specs");
}

/** For `const { home } = routes`. A spread takes all keys, and so has an unknown one. */
function keysTakenFrom({ parent }: Node): (string | undefined)[] | undefined {
  const isSpread = parent.type === "SpreadElement" && parent.parent.type === "ObjectExpression";
  return isSpread ? [undefined] : unpackedParts(parent)?.map(keyOf);
}
