// The table of effects: what each function, statement or expression may do, itself or through the code that it leads to.
import { isFunction } from "../parse/ast.js";
import type { Reference } from "../parse/scope.js";
import type { Evaluator } from "../resolve/evaluate.js";
import type { Closure, Copy, Origin, Value } from "../spec/tree.js";
import { Property } from "./fixed-point.js";
import { Graph, type Code, type Edge, type Facts, type Touch } from "./graph.js";
import { mayGivePromise } from "./promises.js";
import { inTurn, isSooner, sooner, type Timing } from "./timing.js";

export interface Row {
  declares: boolean;
  /** Each value with the soonest time at which it may be read. */
  reads: Map<Value, Timing>;
  assigns: Map<Value, Timing>;
  /** The names of ordinary variables that it may evaluate. */
  variables: { reference: Reference; copy: Copy; timing: Timing }[];
  givesPromise: boolean;
}

const DECLARING_EDGES = new Set<Edge["kind"]>(["holds", "names", "lists"]);

const touchesIn = ({ mentions }: Facts, test: (touch: Touch) => boolean): boolean =>
  mentions.some((mention) => mention.kind === "touch" && test(mention));

const assignsValue = (facts: Facts): boolean =>
  touchesIn(facts, ({ value, isWrite }) => isWrite && value.kind !== "fresh");

export class Table {
  readonly graph: Graph;
  private readonly evaluator: Evaluator;
  private readonly rows = new Map<Code, Row>();
  private readonly reached = new Map<Code, Set<Value>>();

  /** Code that names a macro. */
  private readonly declaring = new Property(
    ({ declares }) => declares,
    ({ kind }) => DECLARING_EDGES.has(kind),
  );

  /** Code that assigns to a value before it is over. */
  private readonly assigning = new Property(assignsValue, ({ timing }) => timing === "now");

  /** Code that does so only through calls that the compiler can expand. */
  private readonly overriding = new Property(
    assignsValue,
    ({ kind, timing }) => timing === "now" && kind !== "runs",
  );

  /** Code that reads or assigns any value, at any time. */
  private readonly touching = new Property(
    (facts) => touchesIn(facts, () => true),
    (edge) => this.leadsOn(edge),
  );

  /** Code that reads a value from outside the examples. It is asked for only once `findUses` has marked such values. */
  private readonly readingFromOutside = new Property(
    (facts) => touchesIn(facts, ({ value }) => Boolean(value.isAmbient || value.escapes)),
    ({ to }) => !this.isExpanded(to),
  );

  constructor(evaluator: Evaluator) {
    this.evaluator = evaluator;
    this.graph = new Graph(evaluator);
  }

  /** What calling a function does to the specs. One that only assigns to values overrides them in a group, and sets them in an example. */
  declares(closure: Closure): NonNullable<Closure["declares"]> {
    if (closure.declares === "specs") return "specs";
    const code = this.graph.codeAt(closure);
    if (this.declaring.holdsFor(code)) closure.declares = "specs";
    else closure.declares = this.overriding.holdsFor(code) ? "overrides" : "nothing";
    return closure.declares;
  }

  /** What evaluating a statement or an expression may do. */
  ofEvaluating(origin: Origin): Row {
    return this.rowOf(this.graph.evaluationOf(origin));
  }

  /** What calling a function may do. */
  ofCalling(origin: Origin): Row {
    return this.rowOf(this.graph.codeAt(origin));
  }

  /** Whether evaluating some code may declare specs, or override a value. */
  shapesSpecs(origin: Origin): boolean {
    const code = this.graph.evaluationOf(origin);
    return this.declaring.holdsFor(code) || this.overriding.holdsFor(code);
  }

  /** Whether a function may assign to a value before it returns. */
  assignsNow(origin: Origin): boolean {
    return this.assigning.holdsFor(this.graph.codeAt(origin));
  }

  /** The functions that run because of a name, at once or at an unknown time. */
  runBy(reference: Reference, copy: Copy): (Origin & { timing: Timing })[] {
    if (!reference.binding) return [];
    const use = this.evaluator.useAt(reference, copy);
    const edges = this.graph.runBy(reference, use, { node: copy.module.program, copy });
    return edges.map(({ to, timing }) => ({ ...to.origin!, timing }));
  }

  /** When the function that an expression gives is run, by the code around it. */
  timingOf({ node, copy }: Origin): Timing {
    return this.graph.timings.ofFunctionAt(node, copy);
  }

  /** The values that some code reads or assigns, at any time. */
  valuesIn(origin: Origin): Set<Value> {
    return this.valuesOf(this.graph.codeAt(origin));
  }

  valuesInAll(origins: Origin[]): Set<Value> {
    return this.valuesOf(this.graph.unionOf(origins));
  }

  /** The values that a name leads to. Each set is shared by all the names that lead to the same code. */
  valuesBehind(reference: Reference, copy: Copy): Set<Value>[] {
    const edges = this.edgesBehind(reference, copy).filter((edge) => this.mayTouch(edge));
    return edges.map(({ to }) => this.valuesOf(to));
  }

  /** Whether calling what a name holds could read a value from outside the examples. */
  holdsReader(reference: Reference, copy: Copy): boolean {
    return this.edgesBehind(reference, copy).some(
      ({ to }) => !this.isExpanded(to) && this.readingFromOutside.holdsFor(to),
    );
  }

  /** Whether an edge leads to code that reads or assigns some value. */
  mayTouch(edge: Edge): boolean {
    return this.leadsOn(edge) && this.touching.holdsFor(edge.to);
  }

  private edgesBehind(reference: Reference, copy: Copy): Edge[] {
    const use = this.evaluator.useAt(reference, copy);
    const isSpecial = use?.meaning.type === "value" || use?.meaning.type === "macro";
    return isSpecial ? [] : this.graph.behind(reference, use, copy);
  }

  /** A function that declares specs never runs as it was written. Its copies do, and they have rows of their own. */
  private isExpanded(code: Code): boolean {
    const { origin } = code;
    return origin !== undefined && isFunction(origin.node) && this.declaring.holdsFor(code);
  }

  /** An assignment may stand in any group, so the values that it names need not exist where the variable is read. */
  private leadsOn({ kind, to }: Edge): boolean {
    return kind !== "assigned" && !this.isExpanded(to);
  }

  /** All the code that some code leads to, each with the soonest time at which it may run. */
  private reachedFrom(start: Code, follows: (edge: Edge) => boolean): Map<Code, Timing> {
    const timings = new Map<Code, Timing>([[start, "now"]]);
    const queue = [start];
    for (const code of queue) {
      for (const edge of code.facts().mentions) {
        if (edge.kind === "touch" || !follows(edge)) continue;
        const timing = inTurn(timings.get(code)!, edge.timing);
        const known = timings.get(edge.to);
        if (known && !isSooner(timing, known)) continue;
        timings.set(edge.to, timing);
        queue.push(edge.to);
      }
    }
    return timings;
  }

  private valuesOf(start: Code): Set<Value> {
    const known = this.reached.get(start);
    if (known) return known;
    const values = new Set<Value>();
    for (const code of this.reachedFrom(start, (edge) => this.mayTouch(edge)).keys())
      for (const mention of code.facts().mentions)
        if (mention.kind === "touch") values.add(mention.value);
    this.reached.set(start, values);
    return values;
  }

  private rowOf(start: Code): Row {
    const known = this.rows.get(start);
    if (known) return known;
    const { origin } = start;
    const row: Row = {
      declares: this.declaring.holdsFor(start),
      reads: new Map(),
      assigns: new Map(),
      variables: [],
      givesPromise:
        origin !== undefined &&
        isFunction(origin.node) &&
        mayGivePromise(origin.node, origin.copy.module),
    };
    const matters = (edge: Edge): boolean =>
      edge.timing === "later" ? this.mayTouch(edge) : this.leadsOn(edge);
    for (const [code, timing] of this.reachedFrom(start, matters)) addFacts(row, code, timing);
    this.rows.set(start, row);
    return row;
  }
}

function addFacts(row: Row, code: Code, timing: Timing): void {
  const { mentions, variables } = code.facts();
  const note = (column: Map<Value, Timing>, value: Value): void => {
    column.set(value, sooner(timing, column.get(value) ?? "later"));
  };
  for (const mention of mentions) {
    if (mention.kind !== "touch") continue;
    if (mention.isRead) note(row.reads, mention.value);
    if (mention.isWrite) note(row.assigns, mention.value);
  }
  if (timing === "later") return;
  for (const reference of variables)
    row.variables.push({ reference, copy: code.origin!.copy, timing });
}
