// The function of one test: its values, the hooks that could not stay hooks, and its body.
import { mayBePromise } from "../../../compiler/effects/promises.js";
import { parametersOf } from "../../../compiler/parse/ast.js";
import { usesImplicit } from "../../../compiler/parse/scope.js";
import { awaitsIn } from "../../../compiler/parse/syntax.js";
import type { Hook, Piece, Value } from "../../../compiler/spec/tree.js";
import { disposesByRunner } from "../decide/natives.js";
import { canSplice, runsIn, type Run, type Schedule, type Stage } from "../decide/schedule.js";
import { valuesOf } from "../decide/slots.js";
import { refuse } from "../refusal.js";
import { helper, inPiece, print, typeOf, word } from "./code.js";
import type { Context, Ejection } from "./context.js";
import { nameOfHook, valuesFor } from "./functions.js";
import { variableOf } from "./names.js";
import {
  arrow,
  awaited,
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
import { block, takeComments } from "./text.js";
import { flagOf, ValuePrinter } from "./values.js";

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
    const asksForError = runsIn(test.stage).some(
      ({ hook, piece }) =>
        piece && membersTaken(piece, hook?.kind === "around" ? 1 : 0)?.includes("error"),
    );
    this.outcome = asksForError
      ? outer.ejection.variables.ours(outer.ejection, "outcome")
      : undefined;
  }

  private printMember(key: string): string | undefined {
    const { ejection } = this;
    if (key === "error") return `get error() { return ${this.outcome}.error; }`;
    const hasContext = ejection.runner.hasContext && !this.test.planned.example.declaration.table;
    if (!hasContext || !["skip", "signal", "runner"].includes(key)) return undefined;
    this.runnerContext = ejection.variables.ours(ejection, "context");
    return `${key}: ${this.runnerContext}${key === "runner" ? "" : `.${key}`}`;
  }

  /** A step whose failure a later hook may ask about. */
  private noted(callback: string): string {
    return this.outcome
      ? `${helper(this.ejection, "noting")}(${this.outcome}, ${callback})`
      : callback;
  }

  private get hasStages(): boolean {
    const { teardown, inner } = this.test.stage;
    return teardown.length > 0 || "around" in inner;
  }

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
    const declared = runs.flatMap(({ hook }) => hook?.declares ?? []);
    const outside = runs.filter(({ hook }) => hook?.kind === "after" || hook?.kind === "around");
    const isSeen = (value: Value): boolean =>
      outside.some(({ piece }) => valuesOf(piece!).includes(value));
    return runs
      .flatMap(({ hook }) => (hook?.declares?.some(isSeen) ? hook.declares : []))
      .filter((value) => declared.includes(value));
  }

  private printFresh({ declares = [], anchor }: Hook, piece: Piece): Code {
    const { root } = piece.copy;
    const context = inPiece(this.context, piece);
    const waits = awaitsIn(root);
    if (!this.hoisted().includes(declares[0]!)) return { text: print(root, context), waits };
    if (root.type !== "VariableDeclaration")
      refuse(anchor, "Teardown uses what this statement declares.");
    const assignments = root.declarations.flatMap(({ id, init }) => {
      const text = init && `${printUntyped(id, context)} = ${print(init, context)}`;
      if (!text) return [];
      return id.type === "ObjectPattern" ? `(${text});` : `${text};`;
    });
    return { text: assignments.join("\n"), waits };
  }

  private checkMovable({ dialect, anchor, piece }: Hook): void {
    const { written, copy, fn } = piece!;
    const takesContext =
      !written || parametersOf(written).length > 0 || (fn && usesImplicit(fn.scope));
    if (!dialect.isOwn && takesContext)
      refuse(anchor, "This hook has to move into its tests, and may use what its runner gives it.");
    if (fn && usesImplicit(copy.module.scopes.get(fn.node)!, "arguments"))
      refuse(anchor, "This hook uses `arguments`.");
  }

  /** A hook as a call. An around hook is given `run`. */
  private callOf({ hook, piece, inside }: Run, run?: string): string {
    const { ejection, context } = this;
    const forms = ejection.named.get(hook!);
    const leading = run ? [run] : [];
    if (forms) {
      return `${nameOfHook(ejection, hook!)}(${[...valuesFor(forms, context), ...leading].join(", ")})`;
    }
    const subject = subjectFor(piece!, leading.length, this.subject, context);
    const args = subject ? [...leading, subject] : leading;
    return printCall(
      piece!,
      context,
      args,
      inside.map((actions) => this.values.print(actions)),
    );
  }

  /** What has to come before a hook, which for a named one is all that it needs. */
  private printAhead({ hook, ahead, inside }: Run): Code {
    const isNamed = hook !== undefined && this.ejection.named.has(hook);
    return this.values.print(isNamed ? [...ahead, ...inside.flat()] : ahead);
  }

  /** A hook's own code, as statements. */
  private printHook(run: Run, mayReturn: boolean): Code {
    const { ejection, context } = this;
    const { hook, piece, inside } = run as Run & { hook: Hook; piece: Piece };
    if (piece.form === "statement")
      return joined([plain(takeComments(ejection, hook.anchor)), this.printFresh(hook, piece)]);
    this.checkMovable(hook);
    const isNamed = ejection.named.has(hook);
    const comments = plain(isNamed ? "" : takeComments(ejection, hook.anchor));
    let code: Code;
    if (!isNamed && canSplice(piece, mayReturn)) {
      const subject = plain(printSubject(piece, context, this.subject));
      const actions = inside.map((each) => this.values.print(each));
      code = joined([
        subject,
        printSpliced(piece, context, actions, mayReturn ? undefined : awaited(piece)),
      ]);
    } else {
      const waits = mayWait(piece) || inside.flat().some(({ kind }) => kind === "load");
      code = { text: `${waits ? "await " : ""}${this.callOf(run)};`, waits };
    }
    const { anchor } = hook;
    if (!anchor.isConditional) return joined([comments, code]);
    const text = `if (${flagOf(ejection, anchor)}) ${block(code.text)}`;
    return joined([comments, { text, waits: code.waits }]);
  }

  private printSetup(run: Run): Code {
    const ahead = this.printAhead(run);
    return run.piece ? joined([ahead, this.printHook(run, false)]) : ahead;
  }

  private printBody(run: Run): Code {
    const { context, test } = this;
    const piece = run.piece!;
    const ahead = this.printAhead(run);
    const inside = run.inside.map((actions) => this.values.print(actions));
    const { declaration } = test.planned.example;
    const takesExample = declaration.macro.dialect.isOwn && !declaration.table;
    if (!piece.fn) {
      const subject = takesExample ? subjectFor(piece, 0, this.subject, context) : undefined;
      return joined([
        ahead,
        plain(`return ${printCall(piece, context, subject ? [subject] : [])};`),
      ]);
    }
    const subject = plain(takesExample ? printSubject(piece, context, this.subject) : "");
    const { body } = piece.fn.node;
    const hasNoPromise = body.type !== "BlockStatement" && !mayBePromise(body, piece.copy.module);
    return joined([
      ahead,
      subject,
      printSpliced(piece, context, inside, hasNoPromise ? awaited(piece) : undefined),
    ]);
  }

  private printAround(run: Run, stage: Stage): Code {
    const { ejection } = this;
    const { hook, piece, inside } = run as Run & { hook: Hook; piece: Piece };
    this.checkMovable(hook);
    const ahead = this.printAhead(run);
    const isAsWritten =
      piece.fn && !ejection.named.has(hook) && parametersOf(piece.fn.node).length < 2;
    const name = ejection.variables.ours(ejection, "run");
    const isBare = ejection.named.get(hook)?.size === 0;
    let callback = isAsWritten
      ? printFunction(
          piece,
          this.context,
          inside.map((actions) => this.values.print(actions)),
        )
      : `(${name}) => ${this.callOf(run, name)}`;
    if (isBare) callback = nameOfHook(ejection, hook);
    if (hook.anchor.isConditional)
      callback = `${flagOf(ejection, hook.anchor)} ? ${callback} : (${name}) => ${name}()`;
    const comments = ejection.named.has(hook) ? "" : takeComments(ejection, hook.anchor);
    const text = `await ${helper(ejection, "around")}(${callback}, ${this.noted(arrow(this.printStage(stage)))});`;
    return joined([ahead, plain(comments), { text, waits: true }]);
  }

  private printTeardown(run: Run): string {
    const { ejection } = this;
    const forms = ejection.named.get(run.hook!);
    if (!forms) return arrow(this.printHook(run, true));
    return forms.size === 0 ? nameOfHook(ejection, run.hook!) : `() => ${this.callOf(run)}`;
  }

  private printStage({ teardown, setup, inner }: Stage): Code {
    const declarations = teardown.map((run) => this.printAhead(run));
    const steps = setup.map((run) => this.printSetup(run));
    const last =
      "body" in inner ? this.printBody(inner.body) : this.printAround(inner.around, inner.stage);
    const work = joined([...steps, last]);
    if (teardown.length === 0) return work;
    const functions = [arrow(work), ...teardown.map((run) => this.printTeardown(run))].map((each) =>
      this.noted(each),
    );
    const text = `await ${helper(this.ejection, "runAll")}(\n${functions.join(",\n")},\n);`;
    return joined([...declarations, { text, waits: true }]);
  }

  private printStatements(): Code {
    const { ejection } = this;
    const hoisted = this.hoisted().map((value) =>
      plain(
        `let ${variableOf(ejection, value)}${ejection.types ? `!: ${typeOf(ejection, value)}` : ""};`,
      ),
    );
    const outcomeType = ejection.types ? ": { error?: unknown }" : "";
    const outcome = this.outcome ? `const ${this.outcome}${outcomeType} = {};` : "";
    const code = joined([
      plain(outcome),
      ...hoisted,
      this.values.print(this.test.top),
      this.printStage(this.test.stage),
    ]);
    if (!this.defer) return code;
    return {
      text: `await ${helper(ejection, "withCleanup")}(${arrow(code, this.defer)});`,
      waits: true,
    };
  }

  /** `keepsParameters` is false where the row of a table comes from a loop around the test. */
  print(keepsParameters: boolean): string {
    const { ejection, test } = this;
    const { body, declaration } = test.planned.example;
    const { fn, copy } = body!;
    const { isOwn } = declaration.macro.dialect;
    const own = fn && keepsParameters && (!isOwn || declaration.table) ? fn.node.params : [];
    const context = inPiece(this.context, body!);
    if (!fn && (!isOwn || declaration.table)) {
      if (test.slots.all.length + runsIn(test.stage).length === 1 && !isOwn)
        return print(copy.root, context);
      refuse(declaration, "The body of this example is given by name, and takes arguments.");
    }
    if (fn && !canSplice(body!, true) && (isOwn || fn.node.generator))
      refuse(declaration, "The body of this example depends on being a function of its own.");
    const code = this.printStatements();
    const returns = fn
      ? fn.node.body.type !== "BlockStatement" ||
        fn.scope.body.returns.some(({ argument }) => argument)
      : true;
    const isAsync =
      code.waits || fn?.node.async || (returns && isOwn && ejection.runner.checksResults);
    const takesDone =
      !isOwn &&
      !declaration.table &&
      own.length > 0 &&
      ["mocha", "jest"].includes(ejection.runner.name);
    if (takesDone && code.waits)
      refuse(declaration, "This example takes `done`, and would have to await as well.");

    const start = isAsync ? "async " : "";
    const parameters = this.runnerContext ?? own.map((each) => print(each, context)).join(", ");
    if (fn && fn.node.type !== "ArrowFunctionExpression")
      return `${start}function (${parameters}) ${block(code.text)}`;
    const expression =
      fn && fn.node.body.type !== "BlockStatement" ? print(fn.node.body, context) : undefined;
    const isUnchanged = [`return ${expression};`, `${expression};`].includes(code.text);
    const mayStay = isUnchanged && (isAsync || !ejection.runner.checksResults || !isOwn);
    return `${start}(${parameters}) => ${mayStay ? expression : block(code.text)}`;
  }
}
