// The code that runs as the file loads. It stays as it is written, but for what the compiler has read a meaning into.
import { isFunction, keyOf, unwrap, type Call, type Node } from "../../../compiler/parse/ast.js";
import { mayHaveEffects, standingOf } from "../../../compiler/parse/syntax.js";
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
import { refuse } from "../refusal.js";
import {
  annotationOf,
  heldVariable,
  helper,
  inPiece,
  print,
  printAsWritten,
  printStatements,
} from "./code.js";
import type { Context, Ejection } from "./context.js";
import { printDeclaration, type Body } from "./declarations.js";
import {
  constant,
  printArguments,
  printExpansion,
  printHeld,
  takesParameters,
} from "./expansions.js";
import { nameOfHook, nameOfMaker, printNamed } from "./functions.js";
import { outsideHolder, variableOf } from "./names.js";
import { cleanupOf, disposesOfOnces, registrationsOf } from "./registrations.js";
import { TestPrinter } from "./tests.js";
import {
  block,
  ERASED,
  grouped,
  ifUsed,
  lines,
  MOVED,
  paragraphs,
  spaced,
  takeComments,
} from "./text.js";
import { flagOf, writtenType } from "./values.js";
import {
  printMembers,
  printVariables,
  resultOf,
  type Expansion,
  type LoadParts,
} from "./load-variables.js";

const isBlank = (text: string): boolean =>
  text.replaceAll(ERASED, "").replaceAll(MOVED, "").trim() === "";

const isEmpty = ({ children }: Group): boolean =>
  children.every((child) => child.type === "group" && isEmpty(child));

export class LoadPrinter implements LoadParts {
  private readonly ejection: Ejection;
  /** The hooks that are registered where they are written. */
  private readonly inPlace = new Map<Anchor, string>();
  private readonly printed = new Set<Example | Anchor | Copy>();

  constructor(ejection: Ejection) {
    this.ejection = ejection;
  }

  /** Refuses a spec of which some part was reached in a way that is not printed. */
  checkNothingIsLost(): void {
    const { plan, spec } = this.ejection;
    const bodies = spec.bodies.filter(({ unit, parent }) => unit === spec.entry && parent);
    const places = new Map<Example | Anchor | Copy, Origin>([
      ...[...plan.examples.keys()].map((example) => [example, example.declaration] as const),
      ...[...this.inPlace.keys()].map((anchor) => [anchor, anchor] as const),
      ...bodies.map((copy) => [copy, copy.callee ?? { node: copy.root, copy }] as const),
    ]);
    for (const [part, place] of places)
      if (!this.printed.has(part))
        refuse(place, "This is declared in a way that has no plain form.");
  }

  contextFor(copy: Copy): Context {
    const { ejection } = this;
    this.printed.add(copy);
    const holderOf = (value: Value) => outsideHolder(ejection, value);
    return { ejection, copy, holderOf, replace: (node, context) => this.replace(node, context) };
  }

  /** What goes at the top of a group's body, and what goes above its first example. */
  open(group: Group): { top: string; above: Map<Node, string> } {
    const { ejection } = this;
    const { spec } = ejection;
    const { copy } = group.site;
    const { inPlace, moved } = registrationsOf(group, this.contextFor(copy));
    for (const [anchor, text] of inPlace) this.inPlace.set(anchor, text);

    const groups = group.declaration
      ? [group]
      : [...spec.libraries, ...spec.setups, spec.entry].map(({ root }) => root);
    const flags = groups
      .flatMap(({ anchors }) => anchors)
      .filter((anchor) => this.needsFlag(anchor));
    const cleanup =
      disposesOfOnces(ejection, group) &&
      `const ${cleanupOf(ejection, group)} = ${helper(ejection, "cleanupStack")}();`;
    const top = lines([
      cleanup,
      ...flags.map((anchor) =>
        ifUsed([flagOf(ejection, anchor)], `let ${flagOf(ejection, anchor)} = false;`),
      ),
    ]);

    const body = isFunction(copy.root) ? copy.root.body : copy.root;
    const statements: Node[] =
      body.type === "BlockStatement" || body.type === "Program" ? body.body : [];
    const first = statements.find(({ end }) => end > firstChildAt(group));
    if (!first || moved.length === 0) return { top: paragraphs([top, ...moved]), above: new Map() };
    return { top, above: new Map([[first, `${paragraphs(moved)}\n`]]) };
  }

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
    return lines([
      printHeld(anchor, context),
      ...shared.map((value) => this.printVariable(value)),
      hook &&
        printNamed(nameOfHook(ejection, hook), hook.piece!, ejection.named.get(hook)!, context),
      ...declared.map((definition) => this.printMaker(definition, context)),
      this.inPlace.get(anchor),
      this.needsFlag(anchor) && `${flagOf(ejection, anchor)} = true;`,
    ]);
  }

  private printMaker(definition: Definition, context: Context): string | undefined {
    const { ejection } = this;
    const { init, value } = definition;
    const forms = ejection.makers.get(definition);
    if (!forms || init.form !== "call") return undefined;
    const result =
      value.isFixture || value.kind === "eager" ? undefined : writtenType(value, context);

    return spaced(
      printNamed(nameOfMaker(ejection, definition), init.piece, forms, context, result),
    );
  }

  /** A value that the tests or the hooks of a group assign. */
  printVariable(value: Value): string {
    const holder = outsideHolder(this.ejection, value);
    return ifUsed(
      [holder.name],
      `let ${holder.name}${annotationOf(this.ejection, value, holder)};`,
    );
  }

  private printGroupBody(group: Group, keepsParameters: boolean): string {
    const { declaration, hasSubject } = group;
    const invocation = group.body!;
    const fn = invocation.closure.node;
    const context = this.contextFor(invocation.copy);
    const { isOwn } = declaration!.macro.dialect;
    const isIncluded = declaration!.macro.word.role === "include";
    const own = keepsParameters && (declaration!.table || !isOwn) ? fn.params : [];
    const comments =
      isIncluded &&
      invocation.copy.module === this.ejection.spec.entry.module &&
      takeComments(this.ejection, invocation.closure);
    const bound = isIncluded
      ? printArguments(invocation, context, (anchor) => this.printAnchor(anchor, context))
      : "";
    const { callee } = invocation.copy;
    if (callee && mayHaveEffects(callee.node))
      refuse(callee, "This group's body is the result of a call.");
    if (!isIncluded && !hasSubject && isOwn && !declaration!.table && fn.params.length > 0)
      refuse(declaration!, "This group's body has a parameter that it is not given.");

    const { top, above } = this.open(group);
    const statements =
      fn.body.type === "BlockStatement"
        ? printStatements(fn.body, { ...context, above })
        : this.printAsStatement(fn.body, context);
    const text = block(
      paragraphs([
        lines([comments, bound, hasSubject && this.printDescribed(group, context), top]),
        statements,
      ]),
    );
    const parameters = own.map((each) => print(each, context)).join(", ");
    const start = fn.async ? "async " : "";
    return fn.type === "ArrowFunctionExpression"
      ? `${start}(${parameters}) => ${text}`
      : `${start}function (${parameters}) ${text}`;
  }

  // describe(Person, ({ subject, describedClass }) => …)
  private printDescribed(group: Group, context: Context): string {
    const { title, copy } = group.declaration!;
    const [parameter] = takesParameters(group.body!.closure.node);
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

  private printAsStatement(expression: Node, context: Context): string {
    const node = unwrap(expression);
    if (context.copy.rewrites.has(node))
      return this.replace(node, { ...context, isStatement: true }) ?? "";
    return `${grouped(expression, print(expression, context), "statement")};`;
  }

  private printGroup(group: Group, context: Context): ReturnType<typeof printDeclaration> {
    const { closure, copy } = group.body!;
    if (isEmpty(group) && group.declaration!.macro.dialect.isOwn) {
      // Vitest fails a group that has no test. Its body still has to run.
      if (group.declaration!.table) refuse(group.declaration!, "This group has no example.");
      const callback = this.printGroupBody(group, false);
      return {
        text: isBlank(callback.slice(callback.indexOf("{") + 1, -1)) ? "" : `(${callback})();`,
        isLoop: true,
      };
    }
    const body: Body = {
      node: copy.callee?.node ?? closure.node,
      parameters: takesParameters(closure.node),
      context: this.contextFor(copy),
      print: (keepsParameters) => this.printGroupBody(group, keepsParameters),
    };
    return printDeclaration(group, body, context);
  }

  private printExample(example: Example, context: Context): ReturnType<typeof printDeclaration> {
    this.printed.add(example);
    const test = this.ejection.tests.get(example);
    const piece = example.body;
    if (!test || !piece) return printDeclaration(example, undefined, context);
    const body: Body = {
      node: piece.copy.callee?.node ?? piece.copy.root,
      parameters: takesParameters(piece.copy.root),
      context: inPiece(context, piece),
      print: (keepsParameters) => new TestPrinter(context, test).print(keepsParameters),
    };
    const printed = printDeclaration(example, body, context);
    if (piece.form !== "held") return printed;
    const held = `const ${heldVariable(this.ejection, piece)} = ${print(piece.copy.root, context)};`;
    return { text: lines([held, `${printed.text};`]), isLoop: true };
  }

  /** Puts statements where a call or an assignment stood. */
  private standIn(node: Node, statements: string, context: Context): string {
    const position = context.isStatement ? "statements" : standingOf(node).position;
    if (position === "statements") return statements || MOVED;
    if (position === "expression") {
      const isOneExpression = /^[\p{ID_Continue}$]+ = true;$/u.test(statements);
      if (isOneExpression) return `(${statements.slice(0, -1)})`;
      return isBlank(statements) ? "undefined" : `(() => ${block(statements)})()`;
    }
    return block(statements);
  }

  private printCall(
    node: Node,
    { text, isLoop }: ReturnType<typeof printDeclaration>,
    context: Context,
  ): string {
    if (isLoop) return this.standIn(node, text, context);
    return context.isStatement || standingOf(node).statement ? `${text};` : text;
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
    const types = call.typeParameters
      ? print(Object.assign(call.typeParameters, { parent: call }), context)
      : "";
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

  printRewrite(node: Node, rewrite: Rewrite, context: Context): string | undefined {
    const at = { node, copy: context.copy };
    const inner = { ...context, isStatement: false };
    switch (rewrite.kind) {
      case "example":
        return this.printCall(node, this.printExample(rewrite.example, inner), context);
      case "group":
        return this.printCall(node, this.printGroup(rewrite.group, inner), context);
      case "anchor":
        return this.standIn(node, this.printAnchor(rewrite.anchor, inner), context);
      case "expansion": {
        const { statements, result } = this.expand(rewrite.invocation, inner);
        const isStatement = context.isStatement || standingOf(node).position !== "expression";
        if (node.type === "OptionalCallExpression")
          refuse(at, "Whether this shared function is there is known only at run time.");
        if (!isStatement && result)
          return `(() => ${block(lines([statements, `return ${result};`]))})()`;
        const expression = resultOf(rewrite.invocation);
        const effect =
          result && mayHaveEffects(expression) && `${grouped(expression, result, "statement")};`;
        return this.standIn(node, lines([statements, effect]) || ERASED, context);
      }
      case "once":
        return this.printOnce(node as Call, rewrite.value, rewrite.group, inner);
      case "callback":
        return printAsWritten(rewrite.copy.root, this.contextFor(rewrite.copy));
      case "function":
        if (rewrite.closure.declares === "overrides") return this.printSetter(node, inner);
        return node.type === "FunctionDeclaration" ? MOVED : "undefined";
      case "passed":
        return rewrite.value.kind === "once"
          ? variableOf(this.ejection, rewrite.value)
          : "undefined";
      case "text":
        return rewrite.text;
      case "once argument":
        return `${helper(this.ejection, "sharedMemo")}(() => (${printAsWritten(node, inner)}))`;
      case "once parts":
        return refuse(at, "A pattern on a `once` has no plain form. Give the whole a name.");
      case "choice":
        return refuse(at, "Whether this declares anything is known only at run time.");
      case "macro":
        return rewrite.modifiers.macro.dialect.isOwn
          ? refuse(at, "This macro is handed on.")
          : undefined;
      default:
        return undefined;
    }
  }

  private replace(node: Node, context: Context): string | undefined {
    const { rewrites } = context.copy;
    const rewrite = rewrites.get(node);
    if (rewrite?.kind === "anchor" && rewrite.anchor.label === "statement")
      return this.standIn(node, this.printAnchor(rewrite.anchor, context), context);
    if (node.type === "VariableDeclaration") return printVariables(this, node, context);
    if (node.type === "ObjectExpression" || node.type === "ObjectPattern")
      return rewrite?.kind === "once argument"
        ? this.printRewrite(node, rewrite, context)
        : printMembers(this, node, context);
    if (node.type === "ExpressionStatement") {
      const { expression } = node;
      const inner = unwrap(
        expression.type === "AwaitExpression" ? expression.argument : expression,
      );
      const own = rewrites.get(inner);
      const standsAlone = own && ["example", "group", "anchor", "expansion"].includes(own.kind);
      if (!standsAlone) return undefined;
      const text = this.printRewrite(inner, own, { ...context, isStatement: true })!;
      const isListed = standingOf(node).position === "statements";
      const isOneCall =
        (own.kind === "example" || own.kind === "group") && /^(?!const )\w/.test(text);
      return isListed || isOneCall ? text : block(text);
    }
    return rewrite && this.printRewrite(node, rewrite, context);
  }
}
