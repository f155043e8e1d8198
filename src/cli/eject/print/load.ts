// The code that runs as the file loads. It stays as it is written, but for what the compiler has read a meaning into.
import {
  isFunction,
  keyOf,
  parametersOf,
  unwrap,
  type Call,
  type Node,
  type NodeOf,
} from "../../../compiler/parse/ast.js";
import { mayHaveEffects } from "../../../compiler/parse/flow.js";
import { standingOf } from "../../../compiler/parse/syntax.js";
import type {
  Anchor,
  Copy,
  Definition,
  Example,
  Group,
  Invocation,
  Origin,
  Rewrite,
  Value,
} from "../../../compiler/spec/tree.js";
import { firstChildAt } from "../decide/natives.js";
import { runnerGivesArguments, statementsIn } from "../questions.js";
import { refuse } from "../refusal.js";
import { inPiece, print, printAsWritten, printList, printPart, printStatements } from "./code.js";
import type { Context, Ejection } from "./context.js";
import { printDeclaration, type Body, type Declared } from "./declarations.js";
import {
  commentsOfShared,
  constant,
  isDeclaring,
  printArguments,
  printExpansion,
  printHeld,
  resultOf,
  type Expansion,
} from "./expansions.js";
import { nameOfHook, nameOfMaker, printNamed } from "./functions.js";
import { cleanupOf, disposesOfOnces } from "./group-fixtures.js";
import { ONCE_PARTS, printMembers, printVariables, type LoadParts } from "./load-variables.js";
import { outsideHolder, variableOf } from "./names.js";
import { registrationsOf } from "./registrations.js";
import { TestPrinter } from "./tests.js";
import {
  asStatement,
  block,
  ERASED,
  functionLike,
  ifUsed,
  isBlank,
  lines,
  MOVED,
  paragraphs,
  spaced,
} from "./text.js";
import { flagOf, writtenType } from "./values.js";
import { annotationOf, helper } from "./words.js";

const isEmpty = ({ children }: Group): boolean =>
  children.every((child) => child.type === "group" && isEmpty(child));

const parametersIfFunction = (node: Node): Node[] => (isFunction(node) ? parametersOf(node) : []);

export class LoadPrinter implements LoadParts {
  private readonly ejection: Ejection;
  /** The hooks that are registered where they are written. */
  private readonly inPlace = new Map<Anchor, string>();
  /** What has been printed so far. */
  private readonly printed = new Set<Example | Anchor | Copy>();

  constructor(ejection: Ejection) {
    this.ejection = ejection;
  }

  /** Refuses a spec of which some part was reached in a way that is not printed. */
  checkNothingIsLost(): void {
    const { plan, spec } = this.ejection;
    const check = (part: Example | Anchor | Copy, place: Origin): void => {
      if (!this.printed.has(part))
        refuse(place, "This is declared in a way that has no plain form.");
    };
    for (const example of plan.examples.keys()) check(example, example.declaration);
    for (const anchor of this.inPlace.keys()) check(anchor, anchor);
    const bodies = spec.bodies.filter(({ unit, parent }) => unit === spec.entry && parent);
    for (const copy of bodies) check(copy, copy.callee ?? { node: copy.root, copy });
  }

  /** The context for the statements of a module, a group's body or a shared function. */
  contextFor(copy: Copy): Context {
    const { ejection } = this;
    this.printed.add(copy);
    const holderOf = (value: Value) => outsideHolder(ejection, value);
    return { ejection, copy, holderOf, replace: (node, context) => this.replace(node, context) };
  }

  /** What goes at the top of a group's body, and what goes above its first example. */
  open(group: Group): { top: string; above: Map<Node, string> } {
    const { copy } = group.site;
    const { inPlace, moved } = registrationsOf(group, this.contextFor(copy));
    for (const [anchor, text] of inPlace) this.inPlace.set(anchor, text);

    const top = this.printOwnVariables(group);
    const first = statementsIn(copy.root).find(({ end }) => end > firstChildAt(group));
    if (!first || moved.length === 0) return { top: paragraphs([top, ...moved]), above: new Map() };
    return { top, above: new Map([[first, `${paragraphs(moved)}\n`]]) };
  }

  /** `const cleanup = cleanupStack();` and `let hasOverride = false;` */
  private printOwnVariables(group: Group): string {
    const { ejection } = this;
    const { spec } = ejection;
    const roots = [...spec.libraries, ...spec.setups, spec.entry].map(({ root }) => root);
    const anchors = group.declaration ? group.anchors : roots.flatMap((root) => root.anchors);
    const cleanup =
      disposesOfOnces(ejection, group) &&
      `const ${cleanupOf(ejection, group)} = ${helper(ejection, "cleanupStack")}();`;
    const flags = anchors
      .filter((anchor) => this.needsFlag(anchor))
      .map((anchor) => flagOf(ejection, anchor));
    return lines([cleanup, ...flags.map((flag) => ifUsed([flag], `let ${flag} = false;`))]);
  }

  /** Whether the tests have to be told that a hook or an override under a condition was reached. */
  private needsFlag(anchor: Anchor): boolean {
    const { natives } = this.ejection;
    const { hooks, definitions } = anchor.group;
    const isPasted = hooks.some(
      (hook) => hook.anchor === anchor && hook.scope === "example" && !natives.groups.has(hook),
    );
    const overrides = definitions.some((each) => each.anchor === anchor && each.isOverride);
    return anchor.isConditional && (isPasted || overrides);
  }

  /** What stays where a hook or a definition is written. */
  printAnchor(anchor: Anchor, context: Context): string {
    const { ejection } = this;
    const { hooks, definitions } = anchor.group;
    this.printed.add(anchor);
    if (anchor.title) refuse(anchor, "This hook's title runs code.");
    if (anchor.options) refuse(anchor, "This hook's options are known only at run time.");
    const hook = hooks.find((each) => each.anchor === anchor && ejection.named.has(each));
    const declared = definitions.filter((each) => each.anchor === anchor && !each.isOverride);
    const shared = declared.map(({ value }) => value).filter(({ escapes }) => escapes);
    const held = anchor.pieces.filter(({ form }) => form === "held");
    return lines([
      ...held.map((piece) => printHeld(piece, { ...context, copy: piece.copy.parent! })),
      ...shared.map((value) => this.printVariable(value)),
      hook &&
        printNamed(nameOfHook(ejection, hook), hook.piece!, ejection.named.get(hook)!, context),
      ...declared.map((definition) => this.printMaker(definition, context)),
      this.inPlace.get(anchor),
      this.needsFlag(anchor) && `${flagOf(ejection, anchor)} = true;`,
    ]);
  }

  // function makeOrder(user) { … }
  private printMaker(definition: Definition, context: Context): string | undefined {
    const { ejection } = this;
    const { init, value } = definition;
    const forms = ejection.makers.get(definition);
    if (!forms || init.form !== "call") return undefined;
    // The type of a fixture or an eager is the awaited one, and so not that of the function's result.
    const isAwaited = value.isFixture || value.kind === "eager";
    const result = isAwaited ? undefined : writtenType(value, context);
    const name = nameOfMaker(ejection, definition);
    return spaced(printNamed(name, init.piece, forms, context, result));
  }

  /** `let user;`, for a value that the tests or the hooks of a group assign. */
  printVariable(value: Value): string {
    const holder = outsideHolder(this.ejection, value);
    const type = annotationOf(this.ejection, value, holder);
    return ifUsed([holder.name], `let ${holder.name}${type};`);
  }

  // itBehavesLike(aList, 3)
  private printInclusion(invocation: Invocation, context: Context): string {
    const comments = commentsOfShared(this.ejection, invocation);
    const printAnchor = (anchor: Anchor): string => this.printAnchor(anchor, context);
    return lines([comments, printArguments(invocation, context, printAnchor)]);
  }

  /** The statements of a group's body. */
  private printGroupStatements(group: Group): string {
    const { hasSubject } = group;
    const declaration = group.declaration!;
    const invocation = group.body!;
    const fn = invocation.closure.node;
    const context = this.contextFor(invocation.copy);
    const isIncluded = declaration.macro.word.role === "include";
    const inclusion = isIncluded && this.printInclusion(invocation, context);
    const { callee } = invocation.copy;
    if (callee && mayHaveEffects(callee.node))
      refuse(callee, "This group's body is the result of a call.");
    const getsArguments = isIncluded || hasSubject || runnerGivesArguments(declaration);
    if (!getsArguments && fn.params.length > 0)
      refuse(declaration, "This group's body has a parameter that it is not given.");

    const { top, above } = this.open(group);
    const statements =
      fn.body.type === "BlockStatement"
        ? printStatements(fn.body, { ...context, above })
        : this.printAsStatement(fn.body, context);
    const described = hasSubject && this.printDescribed(group, context);
    return paragraphs([lines([inclusion, described, top]), statements]);
  }

  private printGroupBody(group: Group, keepsParameters: boolean): string {
    const { closure, copy } = group.body!;
    const fn = closure.node;
    const statements = this.printGroupStatements(group);
    const parameters = keepsParameters && runnerGivesArguments(group.declaration!) ? fn.params : [];
    return functionLike(fn, fn.async, printList(parameters, this.contextFor(copy)), statements);
  }

  // describe(Person, ({ subject, describedClass }) => …)
  private printDescribed(group: Group, context: Context): string {
    const { title, copy } = group.declaration!;
    const [parameter] = parametersIfFunction(group.body!.closure.node);
    if (parameter?.type !== "ObjectPattern")
      refuse(group.declaration!, "Take `subject` and `describedClass` by a pattern.");
    const described = print((title as { computed: Node }).computed, this.contextFor(copy));
    const part = parameter.properties.find((each) => keyOf(each) === "describedClass");
    const subject = group.anchors.find(({ label }) => label === "subject")!;
    const name = part?.type === "ObjectProperty" && print(part.value, context);
    return lines([
      name && constant(name, undefined, described),
      this.printAnchor(subject, context),
    ]);
  }

  // describe("…", () => it("…", …))
  private printAsStatement(expression: Node, context: Context): string {
    const node = unwrap(expression);
    if (context.copy.rewrites.has(node))
      return this.replace(node, { ...context, isStatement: true }) ?? "";
    return asStatement(print(expression, context));
  }

  /** Vitest fails a group that has no test. Its body still has to run. */
  private printEmptyGroup(group: Group): string {
    if (group.declaration!.table) refuse(group.declaration!, "This group has no example.");
    const fn = group.body!.closure.node;
    const statements = this.printGroupStatements(group);
    return isBlank(statements) ? "" : `(${functionLike(fn, fn.async, "", statements)})();`;
  }

  private printGroup(group: Group, context: Context): Declared {
    const { closure, copy } = group.body!;
    if (isEmpty(group) && group.declaration!.macro.dialect.isOwn)
      return { text: this.printEmptyGroup(group), isStatements: true };
    const body: Body = {
      node: copy.callee?.node ?? closure.node,
      parameters: parametersIfFunction(closure.node),
      context: this.contextFor(copy),
      print: (keepsParameters) => this.printGroupBody(group, keepsParameters),
    };
    return printDeclaration(group, body, context);
  }

  private printExample(example: Example, context: Context): Declared {
    this.printed.add(example);
    const test = this.ejection.tests.get(example);
    const piece = example.body;
    if (!test || !piece) return printDeclaration(example, undefined, context);
    const body: Body = {
      node: piece.copy.callee?.node ?? piece.copy.root,
      parameters: parametersIfFunction(piece.copy.root),
      context: inPiece(context, piece),
      print: (keepsParameters) => new TestPrinter(context, test).print(keepsParameters),
    };
    const printed = printDeclaration(example, body, context);
    if (piece.form !== "held") return printed;
    return { text: lines([printHeld(piece, context), `${printed.text};`]), isStatements: true };
  }

  /** Puts statements where a call or an assignment stood. */
  private standIn(node: Node, statements: string, context: Context): string {
    const position = context.isStatement ? "statements" : standingOf(node).position;
    if (position === "statements") return statements || MOVED;
    // if (isAdmin) role = "admin"
    if (position !== "expression") return block(statements);
    // isAdmin && (role = "admin")
    if (isBlank(statements)) return "undefined";
    const onlySetsFlag = /^[\p{ID_Continue}$]+ = true;$/u.test(statements);
    return onlySetsFlag ? `(${statements.slice(0, -1)})` : `(() => ${block(statements)})()`;
  }

  private place(node: Node, { text, isStatements }: Declared, context: Context): string {
    if (isStatements) return this.standIn(node, text, context);
    return context.isStatement || standingOf(node).statement ? `${text};` : text;
  }

  private printSharedCall(node: Node, invocation: Invocation, context: Context): string {
    const { statements, result } = this.expand(invocation, { ...context, isStatement: false });
    if (node.type === "OptionalCallExpression")
      refuse(
        { node, copy: context.copy },
        "Whether this shared function is there is known only at run time.",
      );
    const isResultUsed = !context.isStatement && standingOf(node).position === "expression";
    if (result && isResultUsed)
      return `(() => ${block(lines([statements, `return ${result};`]))})()`;
    const effect = result && mayHaveEffects(resultOf(invocation)!) && asStatement(result);
    return this.standIn(node, lines([statements, effect]) || ERASED, context);
  }

  expand(invocation: Invocation, context: Context): Expansion {
    this.printed.add(invocation.copy);
    return printExpansion(invocation, this.contextFor(context.copy), (anchor) =>
      this.printAnchor(anchor, context),
    );
  }

  private printOnce(call: Call, value: Value, group: Group, context: Context): string {
    const { ejection } = this;
    if (value.isFixture) refuse(value, "Declare this fixture with a variable of its own.");
    const args = call.arguments.map((each) => print(each, context));
    const types = printPart(call, call.typeParameters, context);
    const defer = args.length > 1 ? [`${cleanupOf(ejection, group)}.defer`] : [];
    return `${helper(ejection, "sharedMemo")}${types}(${[...args, ...defer].join(", ")})`;
  }

  /** A function that assigns to values is pasted where a group calls it, and stays for the tests that do. */
  private printSetter(fn: Node, context: Context): string {
    const written = { ...context, replace: undefined };
    const text = print(fn, written);
    return fn.type === "FunctionDeclaration" && fn.id
      ? ifUsed([print(fn.id, written)], text)
      : text;
  }

  private printRewrite(node: Node, rewrite: Rewrite, context: Context): string | undefined {
    const at = { node, copy: context.copy };
    const inner = { ...context, isStatement: false };
    switch (rewrite.kind) {
      // it("…", () => …)
      case "example":
        return this.place(node, this.printExample(rewrite.example, inner), context);
      // describe("…", () => …)
      case "group":
        return this.place(node, this.printGroup(rewrite.group, inner), context);
      // beforeEach(() => …), role = "admin"
      case "anchor":
        return this.standIn(node, this.printAnchor(rewrite.anchor, inner), context);
      // signedIn("ann")
      case "expansion":
        return this.printSharedCall(node, rewrite.invocation, context);
      // once(() => …)
      case "once":
        return this.printOnce(node as Call, rewrite.value, rewrite.group, inner);
      // The function in rows.forEach((row) => { it(…) })
      case "callback":
        return printAsWritten(rewrite.copy.root, this.contextFor(rewrite.copy));
      // function signedIn() { beforeEach(…) }
      case "function":
        if (rewrite.closure.declares === "overrides") return this.printSetter(node, inner);
        return node.type === "FunctionDeclaration" ? MOVED : "undefined";
      // The value in aList(items)
      case "passed":
        return rewrite.value.kind === "once"
          ? variableOf(this.ejection, rewrite.value)
          : "undefined";
      case "text":
        return rewrite.text;
      // The argument in aClient(server.url), where `server` is a `once`
      case "once argument":
        return `${helper(this.ejection, "sharedMemo")}(() => (${printAsWritten(node, inner)}))`;
      // const { url } = once(…)
      case "once parts":
        return refuse(at, ONCE_PARTS);
      // (isSlow ? it : ignore)("…", …)
      case "choice":
        return refuse(at, "Whether this declares anything is known only at run time.");
      // The macro in declareWith(it)
      case "macro":
        if (rewrite.modifiers.macro.dialect.isOwn) refuse(at, "This macro is handed on.");
        return undefined;
      default:
        return undefined;
    }
  }

  // it("…", …); and await describe("…", …);
  private printDeclaringStatement(
    statement: NodeOf<"ExpressionStatement">,
    context: Context,
  ): string | undefined {
    const { expression } = statement;
    const node = unwrap(expression.type === "AwaitExpression" ? expression.argument : expression);
    const rewrite = context.copy.rewrites.get(node);
    if (!isDeclaring(rewrite)) return undefined;
    const text = this.printRewrite(node, rewrite, { ...context, isStatement: true })!;
    if (standingOf(statement).position === "statements") return text;
    // As the lone body of an `if` or a loop, only a call or a loop needs no braces.
    const isDeclaration = rewrite.kind === "example" || rewrite.kind === "group";
    return isDeclaration && /^(?!const )\w/.test(text) ? text : block(text);
  }

  private replace(node: Node, context: Context): string | undefined {
    const rewrite = context.copy.rewrites.get(node);
    // A statement of describe.fresh
    if (rewrite?.kind === "anchor" && rewrite.anchor.label === "statement")
      return this.standIn(node, this.printAnchor(rewrite.anchor, context), context);
    if (node.type === "VariableDeclaration") return printVariables(this, node, context);
    if (node.type === "ExpressionStatement") return this.printDeclaringStatement(node, context);
    const hasMembers = node.type === "ObjectExpression" || node.type === "ObjectPattern";
    if (hasMembers && rewrite?.kind !== "once argument") return printMembers(this, node, context);
    return rewrite && this.printRewrite(node, rewrite, context);
  }
}
