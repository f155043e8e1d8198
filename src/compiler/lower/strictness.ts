// Variable or cell. This analysis follows a test in running order, and makes a value a plain variable only where nothing could
// tell that it is not lazy.
import { gather, pick } from "../lists.js";
import { parametersOf } from "../parse/ast.js";
import type { Layer, Step } from "../plan/orders.js";
import type { ExamplePlan } from "../plan/plan.js";
import { piecesOf } from "../plan/values.js";
import type { Hook, Piece, StatementMentions } from "../spec/tree.js";
import { mayBeAsync } from "./awaits.js";
import { isLocal, isReadOnlyByHelpers, obstacleTo, readsAfterMaking } from "./cells.js";
import { isConstant } from "./constants.js";
import { Fixtures } from "./fixtures.js";
import type { FlatStep, Storage, Stored } from "./form.js";
import { Holdings, storedFor } from "./holdings.js";
import type { Lowerer } from "./lowerer.js";
import { readsIn, type StatementReads } from "./reads.js";
import { conditionsOf, setupRun } from "./steps.js";

export type PieceRun = FlatStep["run"] & { piece: Piece };

/** Whether a name means something else at the place where a variable would stand. */
type Hidden = (name: string) => boolean;

const NOTHING_HIDDEN: Hidden = () => false;

export const readsOf = (lowerer: Lowerer, piece: Piece): StatementReads[] =>
  lowerer.memo("reads", piece, () => readsIn(piece, lowerer.spec));

/** Whether a piece gets to its first statement with nothing else evaluated. */
export function hasPlainEntry({ fn }: Piece): boolean {
  if (!fn) return true;
  return !fn.node.generator && parametersOf(fn.node).every(({ type }) => type === "Identifier");
}

class Analysis {
  private readonly lowerer: Lowerer;
  private readonly holdings: Holdings;
  private readonly fixtures: Fixtures;
  private readonly placed: Storage["placed"] = new Map();
  /** The values that some definition assigns to. Even a read of one can tell when that definition ran. */
  private readonly unsteady = new Set<Stored>();
  /** The variables that stand in a block, where the cells at the top could not see them. */
  private readonly inner = new Set<Stored>();

  constructor(lowerer: Lowerer, planned: ExamplePlan) {
    this.lowerer = lowerer;
    this.holdings = new Holdings(lowerer.names, planned);
    this.fixtures = new Fixtures(this.holdings);
  }

  noteWrites(steps: Piece[]): void {
    const { holdings } = this;
    const definitions = gather(holdings.all, ({ definition }) => piecesOf(definition));
    for (const piece of [...steps, ...definitions]) {
      for (const { value, isWrite } of piece.uses.reads) {
        const stored = isWrite ? storedFor(holdings, value, piece) : undefined;
        if (!stored) continue;
        stored.isWritten = true;
        if (piece.definition) this.unsteady.add(stored);
      }
    }
  }

  /** Constants come first, each after those that it names. What can be no variable at all stays lazy from the start. */
  findConstants(): void {
    const { lowerer, holdings, fixtures } = this;
    const obstacles = new Map<Stored, string | undefined>();
    for (const stored of holdings.all)
      obstacles.set(stored, obstacleTo(lowerer, stored) ?? fixtures.obstacleTo(stored));
    const constants: Stored[] = [];
    const seen = new Set<Stored>();

    const visit = (stored: Stored): void => {
      if (seen.has(stored)) return;
      seen.add(stored);
      const isShared = isReadOnlyByHelpers(lowerer, stored);
      if ((obstacles.get(stored) && !isShared) || !this.mayBeConstant(stored)) return;
      const needs = holdings.needsOf(stored);
      needs.forEach(visit);
      if (needs.some(({ as, isWritten }) => as !== "constant" || isWritten)) return;
      stored.as = "constant";
      stored.isShared = isShared && !stored.next;
      holdings.open.delete(stored);
      constants.push(stored);
    };

    holdings.all.forEach(visit);
    holdings.all = [...constants, ...holdings.all.filter(({ as }) => as !== "constant")];
    for (const [stored, why] of obstacles) if (why) holdings.leaveLazy(stored, why);
    if (!lowerer.native) return;
    for (const stored of holdings.all)
      holdings.leaveLazy(stored, "the runner calls each step by itself");
  }

  private mayBeConstant(stored: Stored): boolean {
    const { lowerer } = this;
    const { definition, isEager, isFixture } = stored;
    if (definition.dispose || this.fixtures.leadsOn(stored)) return false;
    if ((isEager || isFixture) && mayBeAsync(definition)) return false;
    return lowerer.memo("constant", definition, () => isConstant(definition, lowerer.spec));
  }

  /** Makes what some code reads first, for as long as that can be done ahead of it. */
  private makeLeading(leading: (Stored | undefined)[], into: Stored[], hidden: Hidden): void {
    for (const stored of leading) {
      if (!stored || this.unsteady.has(stored)) return;
      if (stored.as !== "cell") continue;
      if (stored.isEager || stored.isFixture || !this.make(stored, into, hidden)) return;
    }
  }

  /** What making a definition is sure to read before anything else. */
  private leadingIn(stored: Stored): (Stored | undefined)[] {
    const { holdings } = this;
    const { init } = stored.definition;
    if ("of" in init) return [holdings.winners.get(init.of)];
    const previous = init.form === "update" ? [stored.previous] : [];
    const piece = "piece" in init ? init.piece : undefined;
    if (!piece || piece.form === "held" || !hasPlainEntry(piece)) return previous;
    // What an async init throws is its rejection, unless the test awaits it there and then.
    if (piece.fn?.node.async && !stored.isEager && !stored.isFixture) return previous;
    const leading = readsOf(this.lowerer, piece)[0]?.leading ?? [];
    return [...previous, ...leading.map((value) => storedFor(holdings, value, piece))];
  }

  /** Makes a definition a variable here, and returns whether it could. */
  private make(stored: Stored, into: Stored[], hidden: Hidden): boolean {
    const { holdings } = this;
    if (!holdings.open.has(stored)) return false;
    const needs = holdings.needsOf(stored);
    const isCaptured =
      [stored, ...needs].some(({ name }) => hidden(name)) ||
      piecesOf(stored.definition).some(({ uses }) => [...uses.names].some(hidden));
    if (isCaptured || holdings.reaches(needs, stored)) return false;

    this.makeLeading(this.leadingIn(stored), into, hidden);
    for (const other of needs)
      holdings.leaveLazy(other, `\`${stored.name}\` may or may not read it`);
    holdings.open.delete(stored);
    stored.as = stored.isFixture ? "fixture variable" : "variable";
    into.push(stored);
    return true;
  }

  /** Keeps in cells all that a step reads, since the test cannot put anything in front of that step. */
  private leaveAllLazy(piece: Piece | undefined, why: string): void {
    if (!piece) return;
    const { holdings } = this;
    for (const { value } of piece.uses.reads) holdings.leaveLazy(holdings.winners.get(value), why);
    this.fixtures.awaitInside(piece, why);
  }

  /**
   * Follows a step that is sure to run. A spliced piece can be given a variable before any of its statements, and a called one
   * only before it is called. `isNested` says that an around hook follows, whose code must see the variables too.
   */
  follow(owner: Hook | "body", run: PieceRun, isNested: boolean): void {
    const { holdings } = this;
    const { piece } = run;
    if (piece.uses.reads.length === 0 && !piece.waitsForFixtures) return;
    if (this.lowerer.native) return this.leaveAllLazy(piece, "the runner calls it");
    const statements = readsOf(this.lowerer, piece);
    const firstStart = statements[0]?.node.start ?? Infinity;
    for (const { value, start } of piece.uses.reads)
      if (start < firstStart)
        holdings.leaveLazy(holdings.winners.get(value), "a parameter's default reads it");

    const placed = this.followStatements(piece, statements, run.kind === "splice");
    const isBlock = run.kind === "splice" && run.isBlock;
    for (const [index, into] of placed.entries()) {
      // What comes before the first statement stands outside the block.
      const isInBlock = isBlock && index > 0;
      for (const stored of into) {
        if (stored.as === "cell") continue;
        stored.isHoisted = isNested || (isInBlock && owner !== "body");
        if (isInBlock) this.inner.add(stored);
      }
    }
    if (placed.some((each) => each.length > 0)) this.placed.set(owner, placed);
  }

  /** Returns what is made before each statement of a piece. */
  private followStatements(
    piece: Piece,
    statements: StatementReads[],
    isSpliced: boolean,
  ): Stored[][] {
    const { holdings, fixtures } = this;
    const placed: Stored[][] = [[]];
    this.placeFixtures(piece, piece.mentions?.entry, placed[0]!, NOTHING_HIDDEN);

    // A statement is open if the test can put code right before it.
    const isFirstOpen = piece.form === "function" && hasPlainEntry(piece);
    const isLocalName: Hidden = (name) => piece.fn!.scope.bindings.has(name);
    for (const [index, { leading, all }] of statements.entries()) {
      const isFirst = index === 0;
      if (!isFirst) placed.push([]);
      if (isFirst ? isFirstOpen : isSpliced) {
        const into = placed[index]!;
        const hidden = isFirst ? NOTHING_HIDDEN : isLocalName;
        this.placeFixtures(piece, piece.mentions?.statements[index], into, hidden);
        const first = leading.map((value) => holdings.winners.get(value));
        this.makeLeading(first, into, hidden);
      }
      const why = "its first read may not be reached, or comes after an effect";
      for (const { value } of all) holdings.leaveLazy(holdings.winners.get(value), why);
      if (isFirst && !(isSpliced && isFirstOpen))
        fixtures.awaitInside(piece, "its step has to be called", isFirstOpen ? 1 : 0);
    }
    return placed;
  }

  private placeFixtures(
    piece: Piece,
    statement: StatementMentions | undefined,
    into: Stored[],
    hidden: Hidden,
  ): void {
    if (!piece.waitsForFixtures) return;
    const make = (stored: Stored): boolean => this.make(stored, into, hidden);
    this.fixtures.place(statement!.mentions, piece, into, make);
  }

  /** An `eager` becomes a variable at its own step, if that step is sure to run and need not wait for another definition. */
  private followEager(hook: Hook, isCertain: boolean, isNested: boolean): void {
    const { holdings } = this;
    const stored = holdings.winners.get(hook.makes!)!;
    const why = "it may be read before it has been awaited";
    const waits =
      stored.previous !== undefined || stored.awaitsFirst.some(({ as }) => as === "cell");
    if (!isCertain || waits || stored.isFixture) return holdings.leaveLazy(stored, why);
    if (!holdings.open.has(stored)) return;

    const into: Stored[] = [];
    const make = (each: Stored): boolean => this.make(each, into, NOTHING_HIDDEN);
    this.fixtures.lead(stored, into, make);
    if (make(stored)) stored.as = "eager variable";
    else holdings.leaveLazy(stored, why);
    for (const each of into) each.isHoisted = isNested && each.as !== "cell";
    const before = into.filter((each) => each !== stored);
    if (stored.as !== "cell" || before.length > 0) this.placed.set(hook, [before]);
  }

  private followSetup(step: Step, isNested: boolean): void {
    const { hook } = step;
    const isCertain =
      conditionsOf(step).length === 0 && !hook.anchor.loop && hook.timeout === undefined;
    if (hook.makes) this.followEager(hook, isCertain, isNested);
    else if (isCertain) this.follow(hook, setupRun(this.lowerer, hook) as PieceRun, isNested);
    else this.leaveAllLazy(hook.piece, "a hook that may not run reads it");
  }

  /** Around hooks and teardown come first here, since whatever they read stays lazy wherever else it is read. */
  followLayers(outermost: Layer): void {
    const layers = [outermost];
    for (const { around } of layers) if (around) layers.push(around.inside);
    for (const { around, teardown } of layers) {
      this.leaveAllLazy(around?.step.hook.piece, "an around hook reads it");
      for (const { hook } of teardown)
        this.leaveAllLazy(hook.piece, "teardown may be the first to read it");
    }
    for (const { setup, around } of layers)
      for (const step of setup) this.followSetup(step, around !== undefined);
  }

  /** The cells that one may read after it has been made, which are then newer than it is. */
  private outlasting(stored: Stored): Stored[] {
    const { holdings } = this;
    if (!readsAfterMaking(stored)) return [];
    const disposed = holdings.all.filter(
      (other) => other.as === "cell" && other.definition.dispose,
    );
    return disposed.filter(
      (other) => holdings.reaches([stored], other) && !holdings.reaches([other], stored),
    );
  }

  /** Settles what is left to know of the cells, now that no more can become variables. */
  finish({ steps, layer }: ExamplePlan): Storage {
    const { holdings, fixtures, placed } = this;
    const { all, winners, byDefinition } = holdings;
    for (const stored of holdings.open)
      stored.why = "only a helper or another lazy value may read it";
    const isGuarded = layer.around !== undefined || steps.some(({ hook }) => hook.kind === "after");
    const hasFixtures = all.some(({ isFixture }) => isFixture);
    for (const stored of all.filter(({ as }) => as === "cell")) {
      const variables = holdings.needsOf(stored).filter(({ as }) => as.endsWith("variable"));
      for (const other of variables) other.isHoisted ||= isGuarded || this.inner.has(other);
      stored.disposesBefore = this.outlasting(stored);
      const isInCycle = holdings.reaches(holdings.needsOf(stored), stored);
      stored.isLocal = !hasFixtures && isLocal(this.lowerer, stored, isInCycle);
    }
    fixtures.finish(placed);
    return { all, winners, byDefinition, placed, awaited: fixtures.awaited };
  }
}

export function analyseStrictness(lowerer: Lowerer, planned: ExamplePlan, body: PieceRun): Storage {
  const analysis = new Analysis(lowerer, planned);
  analysis.noteWrites([body.piece, ...pick(planned.steps, ({ hook }) => hook.piece)]);
  analysis.findConstants();
  analysis.followLayers(planned.layer);
  analysis.follow("body", body, false);
  return analysis.finish(planned);
}
