// Variable or cell. This strictness analysis follows a test in running order, and makes a value a plain variable only where
// nothing could tell that it is not lazy.
import { gather } from "../lists.js";
import { parametersOf } from "../parse/ast.js";
import type { Layer, Step } from "../plan/orders.js";
import type { ExamplePlan } from "../plan/plan.js";
import { overrideAround, piecesOf, readsPrevious } from "../plan/values.js";
import type { Definition, Hook, Piece, Value } from "../spec/tree.js";
import { mayBeAsync } from "./awaits.js";
import { obstacleTo } from "./cells.js";
import { isConstant } from "./constants.js";
import type { FlatStep, Storage, Stored } from "./form.js";
import type { Lowerer } from "./lowerer.js";
import { readsIn, type StatementReads } from "./reads.js";
import { conditionsOf, setupRun } from "./steps.js";

export const NO_VALUES: Storage = {
  all: [],
  winners: new Map(),
  byDefinition: new Map(),
  placed: new Map(),
};

/** Inside an override, the value's own name means the definition before it, but in `dispose` what is being disposed of. */
export function storedFor(
  { winners, byDefinition }: Storage,
  value: Value,
  from: Piece | undefined,
): Stored | undefined {
  const override = overrideAround(from, value);
  if (override) return byDefinition.get(override)?.previous ?? winners.get(value);
  const own = from?.definition;
  const isDisposed = own?.value === value && from === own.dispose;
  return isDisposed ? byDefinition.get(own) : winners.get(value);
}

class Analysis implements Storage {
  all: Stored[] = [];
  readonly winners = new Map<Value, Stored>();
  readonly byDefinition = new Map<Definition, Stored>();
  readonly placed = new Map<Hook | "body", Stored[][]>();
  private readonly lowerer: Lowerer;
  /** Those that are still open to become variables. */
  private readonly open = new Set<Stored>();
  private readonly needs = new Map<Stored, Stored[]>();
  /** Those that a definition assigns to, so that even a read of them can tell when that ran. */
  private readonly unsteady = new Set<Stored | undefined>();

  constructor(lowerer: Lowerer, { values }: ExamplePlan) {
    this.lowerer = lowerer;
    for (const { value, definitions, needed } of values) {
      let previous: Stored | undefined;
      const firstEager = definitions.findIndex((each) => each.isEager || each.isPartOfEager);
      for (const [index, definition] of needed.entries()) {
        const name =
          index + 1 < needed.length
            ? lowerer.names.outer(value, needed.length - index - 1)
            : lowerer.names.of(value);
        const isEager = firstEager >= 0 && definitions.length - needed.length + index >= firstEager;
        const stored: Stored = {
          definition,
          name,
          previous,
          next: undefined,
          as: "cell",
          isEager: isEager && !definition.isPartOfEager,
          isWritten: false,
          isHoisted: false,
          awaitsFirst: [],
          disposesBefore: [],
        };
        if (previous) previous.next = stored;
        previous = stored;
        this.byDefinition.set(definition, stored);
        this.all.push(previous);
        this.open.add(previous);
      }
      this.winners.set(value, previous!);
    }
    for (const stored of this.all) if (stored.isEager) stored.awaitsFirst = this.awaitedBy(stored);
  }

  /** The definition that an override builds on, and the eager value that a factory gave for it. */
  private awaitedBy({ definition, previous }: Stored): Stored[] {
    const { init } = definition;
    const isFromFactory = init.form === "member" && init.key === undefined;
    const sources = [
      readsPrevious(definition) ? previous : undefined,
      isFromFactory ? this.winners.get(init.of) : undefined,
    ];
    return sources.filter((each) => each !== undefined).filter(isAwaited);
  }

  private readsOf(piece: Piece): StatementReads[] {
    return this.lowerer.memo("reads", piece, () => readsIn(piece, this.lowerer.spec));
  }

  /** The definitions that making or disposing of one may get to. */
  private needsOf(stored: Stored): Stored[] {
    if (!this.needs.has(stored)) {
      const { definition, previous } = stored;
      const named = gather(piecesOf(definition), (piece) =>
        piece.uses.reads.map(({ value }) => storedFor(this, value, piece)!),
      );
      const others = [
        previous,
        "of" in definition.init ? this.winners.get(definition.init.of) : undefined,
      ];
      this.needs.set(
        stored,
        [...named, ...others].filter((each) => each !== undefined),
      );
    }
    return this.needs.get(stored)!;
  }

  /** From here on it may or may not have been made, and so may all that it needs. */
  private leaveLazy(stored: Stored | undefined, why: string): void {
    if (!stored || !this.open.delete(stored)) return;
    stored.why = why;
    for (const other of this.needsOf(stored))
      this.leaveLazy(other, `\`${stored.name}\` reads it, and stays lazy`);
  }

  private leaveAllLazy(piece: Piece | undefined, why: string): void {
    for (const { value } of piece?.uses.reads ?? []) this.leaveLazy(this.winners.get(value), why);
  }

  noteWrites(pieces: Piece[]): void {
    for (const piece of [
      ...pieces,
      ...gather(this.all, ({ definition }) => piecesOf(definition)),
    ]) {
      for (const { value, isWrite } of piece.uses.reads) {
        const stored = isWrite ? storedFor(this, value, piece) : undefined;
        if (stored) stored.isWritten = true;
        if (stored && piece.definition) this.unsteady.add(stored);
      }
    }
  }

  /** Constants come first, each after those that it names. */
  findConstants(): void {
    const { lowerer } = this;
    const obstacles = new Map(this.all.map((stored) => [stored, obstacleTo(lowerer, stored)]));
    const constants: Stored[] = [];
    const seen = new Set<Stored>();
    const isOne = (stored: Stored): boolean => {
      const { definition, isEager } = stored;
      if (seen.has(stored) || !seen.add(stored) || obstacles.get(stored))
        return stored.as === "constant";
      if (
        !lowerer.memo("constant", definition, () => isConstant(definition, lowerer.spec)) ||
        (isEager && mayBeAsync(definition))
      )
        return false;
      if (!this.needsOf(stored).every((other) => isOne(other) && !other.isWritten)) return false;
      stored.as = "constant";
      this.open.delete(stored);
      return constants.push(stored) > 0;
    };
    this.all = [
      ...(this.all.forEach(isOne), constants),
      ...this.all.filter(({ as }) => as !== "constant"),
    ];
    for (const [stored, why] of obstacles) if (why) this.leaveLazy(stored, why);
    for (const stored of lowerer.native ? this.all : [])
      this.leaveLazy(stored, "the runner calls each step by itself");
  }

  /** Makes what some code reads first, for as long as that can be done ahead of it. `hidden` are the names that mean something else there. */
  private makeLeading(
    leading: (Stored | undefined)[],
    into: Stored[],
    hidden: (name: string) => boolean,
  ): void {
    for (const stored of leading) {
      if (!stored || this.unsteady.has(stored)) return;
      if (stored.as === "cell" && (stored.isEager || !this.make(stored, into, hidden))) return;
    }
  }

  private make(stored: Stored, into: Stored[], hidden: (name: string) => boolean): boolean {
    const { definition, previous } = stored;
    const { init } = definition;
    const needs = this.needsOf(stored);
    const isCaptured =
      [stored, ...needs].some(({ name }) => hidden(name)) ||
      piecesOf(definition).some(({ uses }) => [...uses.names].some(hidden));
    if (!this.open.has(stored) || isCaptured || this.reaches(needs, stored)) return false;
    // What an async init throws is its rejection, unless the test awaits it there and then.
    const rejects = ({ fn }: Piece): boolean => fn?.node.async === true && !stored.isEager;
    const piece =
      "piece" in init &&
      init.piece?.form !== "held" &&
      hasPlainEntry(init.piece) &&
      !rejects(init.piece)
        ? init.piece
        : undefined;
    const own = piece
      ? (this.readsOf(piece)[0]?.leading ?? []).map((value) => storedFor(this, value, piece))
      : [];
    this.makeLeading(
      [
        ...(init.form === "update" ? [previous] : "of" in init ? [this.winners.get(init.of)] : []),
        ...own,
      ],
      into,
      hidden,
    );
    for (const other of needs) this.leaveLazy(other, `\`${stored.name}\` may or may not read it`);
    this.open.delete(stored);
    stored.as = "variable";
    return into.push(stored) > 0;
  }

  private reaches(from: Stored[], target: Stored): boolean {
    const reached = new Set(from);
    for (const each of reached) for (const next of this.needsOf(each)) reached.add(next);
    return reached.has(target);
  }

  /** A spliced piece can be given a variable before any of its statements, and a called one only before it is called. */
  follow(owner: Hook | "body", run: FlatStep["run"] & { piece: Piece }, isNested: boolean): void {
    const { piece } = run;
    if (piece.uses.reads.length === 0) return;
    const statements = this.readsOf(piece);
    const inParameters = piece.uses.reads.filter(
      ({ start }) => start < (statements[0]?.node.start ?? Infinity),
    );
    for (const { value } of inParameters)
      this.leaveLazy(this.winners.get(value), "a parameter's default reads it");
    const placed: Stored[][] = [];
    for (const [index, { leading, all }] of statements.entries()) {
      const into: Stored[] = (placed[index] = []);
      const isOpen =
        index === 0 ? piece.form === "function" && hasPlainEntry(piece) : run.kind === "splice";
      const hidden = (name: string): boolean => index > 0 && piece.fn!.scope.bindings.has(name);
      if (isOpen)
        this.makeLeading(
          leading.map((value) => this.winners.get(value)),
          into,
          hidden,
        );
      for (const { value } of all)
        this.leaveLazy(
          this.winners.get(value),
          "its first read may not be reached, or comes after an effect",
        );
      const isInBlock = index > 0 && run.kind === "splice" && run.isBlock;
      for (const stored of into) stored.isHoisted = isNested || (isInBlock && owner !== "body");
      if (isInBlock) for (const stored of into) this.inner.add(stored);
    }
    if (placed.some((each) => each.length > 0)) this.placed.set(owner, placed);
  }

  /** The variables that stand in a block, where the cells at the top could not see them. */
  private readonly inner = new Set<Stored>();

  followSetup(step: Step, isNested: boolean): void {
    const { hook } = step;
    const isCertain =
      conditionsOf(step).length === 0 && !hook.anchor.loop && hook.timeout === undefined;
    if (!hook.makes) {
      const run = setupRun(this.lowerer, hook) as FlatStep["run"] & { piece: Piece };
      return isCertain
        ? this.follow(hook, run, isNested)
        : this.leaveAllLazy(hook.piece, "a hook that may not run reads it");
    }
    const stored = this.winners.get(hook.makes)!;
    const into: Stored[] = [];
    const waits =
      stored.previous !== undefined || stored.awaitsFirst.some(({ as }) => as === "cell");
    if (!isCertain || waits || !this.make(stored, into, () => false))
      return this.leaveLazy(stored, "it may be read before it has been awaited");
    stored.as = "eager variable";
    for (const each of into) each.isHoisted = isNested;
    this.placed.set(hook, [into.slice(0, -1)]);
  }

  followLayers(layer: Layer): void {
    const layers = [layer];
    for (const { around } of layers) if (around) layers.push(around.inside);
    for (const { around, teardown } of layers) {
      this.leaveAllLazy(around?.step.hook.piece, "an around hook reads it");
      for (const { hook } of teardown)
        this.leaveAllLazy(hook.piece, "teardown may be the first to read it");
    }
    for (const { setup, around } of layers)
      for (const step of setup) this.followSetup(step, around !== undefined);
  }

  finish({ steps, layer }: ExamplePlan): void {
    for (const stored of this.open) stored.why = "only a helper or another lazy value may read it";
    const isGuarded = layer.around !== undefined || steps.some(({ hook }) => hook.kind === "after");
    for (const stored of this.all.filter(({ as }) => as === "cell")) {
      for (const other of this.needsOf(stored))
        other.isHoisted ||= other.as.endsWith("variable") && (isGuarded || this.inner.has(other));
      const { definition } = stored;
      const mayReadLater =
        definition.dispose &&
        (mayBeAsync(definition) ||
          piecesOf(definition).some(({ uses }) => uses.reads.some(({ isDirect }) => !isDirect)));
      const isNeeded = (other: Stored): boolean =>
        other !== stored && other.definition.dispose !== undefined && this.reaches([stored], other);
      if (mayReadLater)
        stored.disposesBefore = this.all.filter(
          (other) => isNeeded(other) && !this.reaches([other], stored),
        );
    }
  }
}

/** An override under a condition may turn out to be the definition before it. */
function isAwaited({ isEager, definition, previous }: Stored): boolean {
  if (isEager && mayBeAsync(definition)) return true;
  return definition.anchor.isConditional && previous !== undefined && isAwaited(previous);
}

/** Whether a piece gets to its first statement with nothing else evaluated. */
function hasPlainEntry(piece: Piece | undefined): piece is Piece {
  const node = piece?.fn?.node;
  return (
    piece !== undefined &&
    (!node || (!node.generator && parametersOf(node).every(({ type }) => type === "Identifier")))
  );
}

/** The shape of every body that only reads, where all values are constants. */
const CONSTANTS = "constants";

/** Bodies that read the same values in the same way are stored alike. */
function shapeOf(lowerer: Lowerer, run: FlatStep["run"] & { piece: Piece }): string {
  const { piece } = run;
  if (piece.uses.reads.length === 0) return "";
  const id = (value: Value): string => lowerer.names.of(value);
  const statements = lowerer.memo("reads", piece, () => readsIn(piece, lowerer.spec));
  const shapes = statements.map(
    ({ leading, all }) =>
      `${leading.map(id).join()}/${all.map(({ value, isWrite }) => id(value) + (isWrite ? "=" : "")).join()}`,
  );
  const entry = piece.fn && hasPlainEntry(piece) && [...piece.fn.scope.bindings.keys()].join();
  const reads = piece.uses.reads.map(({ value, isWrite }) => id(value) + (isWrite ? "=" : ""));
  return `${run.kind} ${"isBlock" in run && run.isBlock} ${entry} ${reads.join()} ${shapes.join(";")}`;
}

export function storageOf(
  lowerer: Lowerer,
  planned: ExamplePlan,
  body: FlatStep["run"] & { piece: Piece },
): Storage {
  const { values, steps, layer } = planned;
  if (values.length === 0) return NO_VALUES;
  const known = lowerer.memo(
    "storages",
    values,
    () => new Map<string, { steps: Step[]; storage: Storage }>(),
  );
  const isOnlyRead = body.piece.uses.reads.every(({ isWrite }) => !isWrite);
  if (isOnlyRead && known.get(CONSTANTS)?.steps === steps) return known.get(CONSTANTS)!.storage;
  const shape = shapeOf(lowerer, body);
  if (known.get(shape)?.steps === steps) return known.get(shape)!.storage;

  const analysis = new Analysis(lowerer, planned);
  analysis.noteWrites([body.piece, ...steps.flatMap(({ hook }) => hook.piece ?? [])]);
  analysis.findConstants();
  analysis.followLayers(layer);
  analysis.follow("body", body, false);
  analysis.finish(planned);
  const { all, winners, byDefinition, placed } = analysis;
  const storage = { all, winners, byDefinition, placed };
  known.set(isOnlyRead && storage.all.every(({ as }) => as === "constant") ? CONSTANTS : shape, {
    steps,
    storage,
  });
  return storage;
}
