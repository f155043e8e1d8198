// The function of one test: its values, the hooks that could not stay hooks, and its body.
import { mayBePromise } from "../../../compiler/effects/promises.js";
import { parametersOf } from "../../../compiler/parse/ast.js";
import { awaitsIn } from "../../../compiler/parse/flow.js";
import { usesImplicit } from "../../../compiler/parse/scope.js";
import type { Declaration, Hook, Piece, Value } from "../../../compiler/spec/tree.js";
import { disposesByRunner } from "../decide/natives.js";
import { canSplice, runsIn, type Run, type Schedule, type Stage } from "../decide/schedule.js";
import { valuesOf } from "../decide/slots.js";
import { runnerGivesArguments } from "../questions.js";
import { refuse } from "../refusal.js";
import { inPiece, print, printList } from "./code.js";
import type { Context, Ejection } from "./context.js";
import { nameOfHook, valuesFor } from "./functions.js";
import { mayReturnCleanUp } from "./hooks.js";
import { variableOf } from "./names.js";
import {
  arrow,
  awaited,
  awaiting,
  joined,
  mayWait,
  plain,
  printCall,
  printFunction,
  printSpliced,
  printUntyped,
  type Code,
} from "./pieces.js";
import { membersTaken, printSubject, subjectFor, type Subject } from "./subjects.js";
import { asStatement, asyncIf, block, functionLike, lines, takeComments } from "./text.js";
import { flagOf, ValuePrinter } from "./values.js";
import { helper, printRunAll, typeOf, word } from "./words.js";

/** The run of a hook that has code. An eager's has none. */
type HookRun = Run & { hook: Hook; piece: Piece };

/** Whether a function may give a result. */
function mayReturn({ fn }: Piece): boolean {
  if (fn?.node.body.type !== "BlockStatement") return true;
  return fn.scope.body.returns.some(({ argument }) => argument);
}

export class TestPrinter {
  private readonly ejection: Ejection;
  private readonly test: Schedule;
  private readonly values: ValuePrinter;
  private readonly context: Context;
  /** The variable that takes disposals, once one has needed it. */
  private defer: string | undefined;
  /** The parameter for the runner's own context, once something has needed it. */
  private runnerContext: string | undefined;
  /** The variable that keeps the first failure, if a hook asks for it. */
  private readonly outcome: string | undefined;
  private readonly subject: Subject;

  constructor(outer: Context, test: Schedule) {
    this.ejection = outer.ejection;
    this.test = test;
    this.values = new ValuePrinter(outer, test.slots, () => this.deferrer());
    this.context = this.values.context;
    this.subject = { of: test.planned.example, printMember: (key) => this.printMember(key) };
    const asksForError = ({ hook, piece }: Run): boolean | undefined =>
      piece && membersTaken(piece, hook?.kind === "around" ? 1 : 0)?.includes("error");
    if (runsIn(test.stage).some(asksForError))
      this.outcome = this.ejection.variables.ours(this.ejection, "outcome");
  }

  private printMember(key: string): string | undefined {
    const { ejection } = this;
    if (key === "error") return `get error() { return ${this.outcome}.error; }`;
    const hasContext = ejection.runner.hasContext && !this.test.planned.example.declaration.table;
    if (!hasContext || !["skip", "signal", "runner"].includes(key)) return undefined;
    this.runnerContext = ejection.variables.ours(ejection, "context");
    return `${key}: ${this.runnerContext}${key === "runner" ? "" : `.${key}`}`;
  }

  /** Makes a step note its failure, if a later hook asks for `example.error`. */
  private noted(callback: string): string {
    return this.outcome
      ? `${helper(this.ejection, "noting")}(${this.outcome}, ${callback})`
      : callback;
  }

  private get hasStages(): boolean {
    const { teardown, inner } = this.test.stage;
    return teardown.length > 0 || "around" in inner;
  }

  /** The function that takes a disposal. */
  private deferrer(): string {
    const { ejection } = this;
    if (disposesByRunner(ejection.runner, this.test.planned))
      return word(ejection, "onTestFinished");
    this.defer = ejection.variables.ours(ejection, "defer");
    return this.defer;
  }

  /** The variables of a fresh group that teardown can see only if they are declared at the top. */
  private hoisted(): Value[] {
    if (!this.hasStages) return [];
    const runs = runsIn(this.test.stage);
    const outside = runs.filter(({ hook }) => hook?.kind === "after" || hook?.kind === "around");
    const seen = new Set(outside.flatMap(({ piece }) => valuesOf(piece!)));
    const byStatement = runs.map(({ hook }) => hook?.declares ?? []);
    return byStatement.filter((values) => values.some((value) => seen.has(value))).flat();
  }

  /** A statement of `describe.fresh`. If its variables are hoisted, it only assigns to them. */
  private printFresh({ declares = [], anchor }: Hook, piece: Piece): Code {
    const { root } = piece.copy;
    const context = inPiece(this.context, piece);
    const waits = awaitsIn(root);
    if (!this.hoisted().includes(declares[0]!)) return { text: print(root, context), waits };
    if (root.type !== "VariableDeclaration")
      refuse(anchor, "Teardown uses what this statement declares.");
    const assignments = root.declarations.map(
      ({ id, init }) =>
        init && asStatement(`${printUntyped(id, context)} = ${print(init, context)}`),
    );
    return { text: assignments.filter(Boolean).join("\n"), waits };
  }

  /** Refuses a hook that would mean something else inside a test. */
  private checkMovable(hook: Hook): void {
    const { dialect, anchor } = hook;
    const { written, copy, fn } = hook.piece!;
    const takesContext =
      !written || parametersOf(written).length > 0 || (fn && usesImplicit(fn.scope));
    if (!dialect.isOwn && takesContext)
      refuse(anchor, "This hook has to move into its tests, and may use what its runner gives it.");
    if (!dialect.isOwn && mayReturnCleanUp(this.ejection, hook))
      refuse(
        anchor,
        "This hook has to move into its tests, and may return a clean-up. Make it return nothing.",
      );
    if (fn && usesImplicit(copy.module.scopes.get(fn.node)!, "arguments"))
      refuse(anchor, "This hook uses `arguments`.");
  }

  /** What goes above each statement of a hook or a body. */
  private printInside({ inside }: Run): Code[] {
    return inside.map((actions) => this.values.print(actions));
  }

  /** A hook as a call. An around hook is given `run`. */
  private callOf(run: HookRun, leading: string[] = []): string {
    const { ejection, context } = this;
    const { hook, piece } = run;
    const forms = ejection.named.get(hook);
    if (forms) {
      const name = nameOfHook(ejection, hook);
      return `${name}(${[...valuesFor(forms, context), ...leading].join(", ")})`;
    }
    const subject = subjectFor(piece, leading.length, this.subject, context);
    const args = subject ? [...leading, subject] : leading;
    return printCall(piece, context, args, piece.fn ? this.printInside(run) : []);
  }

  /** A hook such as `afterEach(traced(…))` has no statements to put its fixtures above, so they go above its call. */
  private printAboveCall(run: HookRun): Code {
    return joined(run.piece.fn ? [] : this.printInside(run));
  }

  /** What has to come before a hook, which for a named one is all that it needs. */
  private printAhead({ hook, ahead, inside }: Run): Code {
    const isNamed = hook !== undefined && this.ejection.named.has(hook);
    return this.values.print(isNamed ? [...ahead, ...inside.flat()] : ahead);
  }

  /** A hook's own statements, or else a call of it. `isLast` says that nothing follows in the function. */
  private printHookCode(run: HookRun, isLast: boolean): Code {
    const { context } = this;
    const { hook, piece, inside } = run;
    if (!this.ejection.named.has(hook) && canSplice(piece, isLast)) {
      const subject = plain(printSubject(piece, context, this.subject));
      const ending = isLast ? undefined : awaited(piece);
      return joined([subject, printSpliced(piece, context, this.printInside(run), ending)]);
    }
    const waits = mayWait(piece) || inside.flat().some(({ kind }) => kind === "load");
    const above = this.printAboveCall(run);
    const call = this.callOf(run);
    return joined([above, waits ? awaiting(call) : plain(`${call};`)]);
  }

  /** The comments of a named hook stay with its function. */
  private commentsOf(hook: Hook): Code {
    return plain(this.ejection.named.has(hook) ? "" : takeComments(this.ejection, hook.anchor));
  }

  private printHook(run: HookRun, isLast: boolean): Code {
    const { hook, piece } = run;
    const comments = this.commentsOf(hook);
    if (piece.form === "statement") return joined([comments, this.printFresh(hook, piece)]);
    this.checkMovable(hook);
    const code = this.printHookCode(run, isLast);
    if (!hook.anchor.isConditional) return joined([comments, code]);
    const text = `if (${flagOf(this.ejection, hook.anchor)}) ${block(code.text)}`;
    return joined([comments, { text, waits: code.waits }]);
  }

  private printSetup(run: Run): Code {
    const ahead = this.printAhead(run);
    return run.piece ? joined([ahead, this.printHook(run as HookRun, false)]) : ahead;
  }

  private printBody(run: Run): Code {
    const { context, test } = this;
    const piece = run.piece!;
    const ahead = this.printAhead(run);
    const inside = this.printInside(run);
    const takesExample = !runnerGivesArguments(test.planned.example.declaration);
    // it("…", checksTotal)
    if (!piece.fn) {
      const subject = takesExample ? subjectFor(piece, 0, this.subject, context) : undefined;
      const call = printCall(piece, context, subject ? [subject] : []);
      return joined([ahead, plain(`return ${call};`)]);
    }
    const subject = plain(takesExample ? printSubject(piece, context, this.subject) : "");
    const { body } = piece.fn.node;
    const hasNoPromise = body.type !== "BlockStatement" && !mayBePromise(body, piece.copy.module);
    const ending = hasNoPromise ? awaited(piece) : undefined;
    return joined([ahead, subject, printSpliced(piece, context, inside, ending)]);
  }

  /** An around hook as a function of `run`, which is the name of that parameter. */
  private printAroundCallback(hookRun: HookRun, run: string): string {
    const { ejection } = this;
    const { hook, piece } = hookRun;
    const forms = ejection.named.get(hook);
    if (forms?.size === 0) return nameOfHook(ejection, hook);
    const takesOnlyRun = piece.fn && parametersOf(piece.fn.node).length < 2;
    if (takesOnlyRun && !forms)
      return printFunction(piece, this.context, this.printInside(hookRun));
    const above = this.printAboveCall(hookRun);
    const call = this.callOf(hookRun, [run]);
    return above.text ? arrow(joined([above, awaiting(call)]), run) : `(${run}) => ${call}`;
  }

  // await around(async (run) => …, () => { … });
  private printAround(hookRun: HookRun, stage: Stage): Code {
    const { ejection } = this;
    const { hook } = hookRun;
    this.checkMovable(hook);
    const ahead = this.printAhead(hookRun);
    const run = ejection.variables.ours(ejection, "run");
    let callback = this.printAroundCallback(hookRun, run);
    if (hook.anchor.isConditional)
      callback = `${flagOf(ejection, hook.anchor)} ? ${callback} : (${run}) => ${run}()`;
    const comments = this.commentsOf(hook);
    const around = helper(ejection, "around");
    const enclosed = this.noted(arrow(this.printStage(stage)));
    return joined([ahead, comments, awaiting(`${around}(${callback}, ${enclosed})`)]);
  }

  private printTeardown(run: HookRun): string {
    const { ejection } = this;
    const forms = ejection.named.get(run.hook);
    if (!forms) return arrow(this.printHook(run, true));
    return forms.size === 0 ? nameOfHook(ejection, run.hook) : `() => ${this.callOf(run)}`;
  }

  // With teardown: await runAll(() => { setup; body; }, () => { teardown; });
  private printStage({ teardown, setup, inner }: Stage): Code {
    const declarations = teardown.map((run) => this.printAhead(run));
    const steps = setup.map((run) => this.printSetup(run));
    const last =
      "body" in inner
        ? this.printBody(inner.body)
        : this.printAround(inner.around as HookRun, inner.stage);
    const work = joined([...steps, last]);
    if (teardown.length === 0) return work;
    const afters = teardown.map((run) => this.printTeardown(run as HookRun));
    const callbacks = [arrow(work), ...afters].map((each) => this.noted(each));
    return joined([...declarations, awaiting(printRunAll(this.ejection, callbacks))]);
  }

  private printOwnVariables(): string {
    const { ejection, outcome } = this;
    const hoisted = this.hoisted().map((value) => {
      const name = variableOf(ejection, value);
      return ejection.types ? `let ${name}!: ${typeOf(ejection, value)};` : `let ${name};`;
    });
    const outcomeType = ejection.types ? ": { error?: unknown }" : "";
    return lines([outcome && `const ${outcome}${outcomeType} = {};`, ...hoisted]);
  }

  private printStatements(): Code {
    const { top, stage } = this.test;
    const code = joined([
      plain(this.printOwnVariables()),
      this.values.print(top),
      this.printStage(stage),
    ]);
    if (!this.defer) return code;
    return awaiting(`${helper(this.ejection, "withCleanup")}(${arrow(code, this.defer)})`);
  }

  /** `it("…", checksTotal)`, where the runner passes arguments that a wrapper would not know. */
  private printByName(body: Piece, declaration: Declaration): string {
    const { slots, stage } = this.test;
    const isBodyAlone = slots.all.length === 0 && runsIn(stage).length === 1;
    if (!isBodyAlone || declaration.macro.dialect.isOwn)
      refuse(declaration, "The body of this example is given by name, and takes arguments.");
    return print(body.copy.root, inPiece(this.context, body));
  }

  /** `keepsParameters` is false where the row of a table comes from a loop around the test. */
  print(keepsParameters: boolean): string {
    const { runner } = this.ejection;
    const { declaration } = this.test.planned.example;
    const body = this.test.planned.example.body!;
    const fn = body.fn?.node;
    const { isOwn } = declaration.macro.dialect;
    if (!fn && runnerGivesArguments(declaration)) return this.printByName(body, declaration);
    if (fn && !canSplice(body, true) && (isOwn || fn.generator))
      refuse(declaration, "The body of this example depends on being a function of its own.");

    const code = this.printStatements();
    const own = fn && keepsParameters && runnerGivesArguments(declaration) ? fn.params : [];
    const mayGetDone = runner.passesDone && !isOwn && !declaration.table;
    if (mayGetDone && own.length > 0 && code.waits)
      refuse(declaration, "This example takes `done`, and would have to await as well.");
    // Jest fails a test that returns anything but a promise.
    const hidesResult = isOwn && runner.checksResults;
    const isAsync = code.waits || fn?.async || (hidesResult && mayReturn(body));

    const context = inPiece(this.context, body);
    const parameters = this.runnerContext ?? printList(own, context);
    if (fn && fn.type !== "ArrowFunctionExpression")
      return functionLike(fn, isAsync, parameters, code.text);
    // it("…", () => expect(total).toBe(3)) stays that short if nothing was added.
    const expression =
      fn && fn.body.type !== "BlockStatement" ? print(fn.body, context) : undefined;
    const isUnchanged = [`return ${expression};`, `${expression};`].includes(code.text);
    return `${asyncIf(isAsync)}(${parameters}) => ${isUnchanged ? expression : block(code.text)}`;
  }
}
