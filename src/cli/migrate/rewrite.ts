// Writes specflat in place of what the survey found. Everything between those places stays as it is.
import { Node, SyntaxKind, type CallExpression } from "ts-morph";
import { identifierFrom } from "../../compiler/lower/names.js";
import { Editor, UNTYPED } from "./editor.js";
import { refuseEarlyReads } from "./given.js";
import type { Ties } from "./model.js";
import { refuseLateDefinitions } from "./overrides.js";
import { bodyOf, placeVariables, type Variable } from "./placement.js";
import { chainOf, type Def, type Read } from "./survey.js";
import { isFunction, stringOf, Unsafe } from "./syntax.js";

const humanise = (text: string): string =>
  text.replace(
    /([a-z])([A-Z])/g,
    (_, before: string, capital: string) => `${before} ${capital.toLowerCase()}`,
  );

/** The title that bdd-lazy-var makes from the `is.expected` chains in a function. */
function titleFrom(fn: Node): string {
  const chains = fn.getText().match(/is\.expected\.(?:\s+(?=\.)|.)+/g) ?? [];
  const words = chains.map((chain) =>
    humanise(
      chain
        .trim()
        .slice("is.expected.".length)
        .replace(/[\s.]+/g, " "),
    ).replaceAll(" and ", ", "),
  );
  return words.length > 0 ? `is expected ${words.join(", ")}` : "";
}

/** An import, a directive or a `require`, above which nothing is declared. */
function isPreamble(statement: Node): boolean {
  const [firstLine] = statement.getText().split("\n");
  return Node.isImportDeclaration(statement) || /^["']use |\brequire\(/.test(firstLine!);
}

export class Rewriter extends Editor {
  rewrite(ties: Ties): void {
    const { survey } = this;
    refuseEarlyReads(survey, this.file);
    refuseLateDefinitions(survey);
    const variables = placeVariables(survey, ties);
    for (const read of survey.reads) this.rewriteRead(read);
    for (const { node, name } of survey.earlyReads) {
      if (survey.defs.some((def) => def.name === name && !def.scope.parent))
        throw new Unsafe(node, `"${name}" is read before any example runs.`);
      const key = Node.isShorthandPropertyAssignment(node.getParent()) ? `${node.getText()}: ` : "";
      this.replace(
        node,
        `${key}undefined /* ${this.nameOf(name)} has no value until an example runs */`,
      );
    }
    for (const variable of variables) if (!variable.declaration) this.declareUndefined(variable);
    for (const def of survey.defs) this.rewriteDefinition(def, variables);
    for (const def of survey.assignments) this.rewriteAssignment(def);
    this.rewriteShared(ties);
    for (const { node, isIts } of survey.shorthands) this.rewriteShorthand(node, isIts);
  }

  // $user, get.variable("user"), is.expected
  private rewriteRead(read: Read): void {
    const { node } = read;
    // The read that an `its` makes is written with it.
    if (this.survey.shorthands.some((each) => each.node === node)) return;
    const text = this.textOfRead(read);
    const needsKey =
      Node.isShorthandPropertyAssignment(node.getParent()) && text !== node.getText();
    this.replace(node, needsKey ? `${node.getText()}: ${text}` : text);
  }

  private textOfRead({ node, name, form }: Read): string {
    if (form === "value") return this.nameOf(name);
    if (form === "getter") return `(() => ${this.nameOf(name)})`;
    const isInIts = this.survey.shorthands.some(
      (each) => each.isIts && node.getAncestors().includes(each.node),
    );
    return `expect(${isInIts ? this.nameOf("property", true) : this.nameOf(name)})`;
  }

  private declareUndefined({ name, scope }: Variable): void {
    const body = bodyOf(scope);
    const statements = Node.isStatemented(body) ? body.getStatements() : [];
    const first = statements.find((each) => !isPreamble(each));
    if (!first)
      throw new Unsafe(body, `"${name}" has to be declared here, and this function has no block.`);
    const comment = scope.parent ? first.getLeadingCommentRanges()[0] : undefined;
    const type = this.isTyped ? UNTYPED : "";
    const declaration = `let ${this.nameOf(name)}${type} = ${this.macro("lazy")}(() => undefined)`;
    const ending = this.style.semicolon + this.lineBreakAt(first);
    this.text.appendLeft(comment?.getPos() ?? first.getStart(), declaration + ending);
  }

  private rewriteDefinition(def: Def, variables: Variable[]): void {
    const { node, init, isImmediate } = def;
    const target = (name: string): string => {
      const variable = variables.find(
        (each) => each.name === name && each.declaration?.node === node,
      );
      const call = `${this.macro("lazy")}(`;
      if (!variable) return `${this.nameOf(name)} = ${call}`;
      if (!variable.isWritten) return `const ${this.nameOf(name)} = ${call}`;
      return `let ${this.nameOf(name)}${this.isTyped ? UNTYPED : ""} = ${call}`;
    };
    const between = this.file.getFullText().slice(node.getStart(), init.getStart());
    const comments =
      between.match(/\/\*[^]*?\*\/\s*|\/\/.*\s*/g)?.join("") ??
      (/\n\s*$/.exec(between) && this.lineBreakAt(init)) ??
      "";
    const { semicolon } = this.style;
    const kind = kindOfInit(init);
    if (kind === "object") {
      // It is made once and shared by every example, as it was.
      const holder = this.fresh(identifierFrom(`shared ${def.name}`));
      this.text.update(node.getStart(), init.getStart(), `const ${holder} = ${comments}`);
      this.text.appendLeft(
        init.getEnd(),
        `${semicolon}${this.lineBreakAt(node)}${target(def.name)}() => ${holder}`,
      );
    } else
      this.text.update(
        node.getStart(),
        init.getStart(),
        `${target(def.name)}${comments}${kind === "constant" ? "() => " : ""}`,
      );

    const after = [
      ...def.aliases.map((alias) => `${target(alias)}() => ${this.nameOf(def.name)})${semicolon}`),
      ...(isImmediate ? [`beforeEach(() => void ${this.nameOf(def.name)})${semicolon}`] : []),
    ];
    const isRedefined = (name: string): boolean =>
      this.survey.defs.some(
        (other) => other !== def && other.name === name && chainOf(other.scope).includes(def.scope),
      );
    if (def.aliases.length > 0 && [def.name, ...def.aliases].some(isRedefined))
      throw new Unsafe(
        node,
        "One of this value's names is defined again further in, and the other would follow it.",
      );
    for (const statement of after)
      this.text.appendLeft(node.getParent()!.getEnd(), this.lineBreakAt(node) + statement);
  }

  // given("user", () => ann), in an example
  private rewriteAssignment({ node, name, init }: Def): void {
    let value = init.asKindOrThrow(SyntaxKind.ArrowFunction).getBody();
    while (Node.isParenthesizedExpression(value)) value = value.getExpression();
    this.text
      .update(node.getStart(), value.getStart(), `${this.nameOf(name)} = `)
      .remove(value.getEnd(), node.getEnd());
  }

  private rewriteShared(ties: Ties): void {
    const { shared, includes } = this.survey;
    const names = new Map(
      shared.map((each) => [each, this.sharedNameOf(each.name, each.scope.parent && each.node)]),
    );
    for (const each of shared) {
      if (!Node.isExpressionStatement(each.node.getParent()))
        throw new Unsafe(
          each.node,
          "These shared examples are not defined in a statement of their own.",
        );
      this.replace(
        each.node.getExpression(),
        `const ${names.get(each)!} = ${this.macro("sharedExamples")}`,
      );
    }
    for (const { node, scope, hasGroup } of includes) {
      const [first, second] = node.getArguments();
      const title = stringOf(first);
      const candidates = shared.filter(({ name }) => name === title);
      const found = chainOf(scope)
        .flatMap((outer) => candidates.filter((each) => each.scope === outer))
        .at(-1);
      const isTaken = ties.takes.some((each) => each.shared.includes(title!));
      const imported = isTaken ? this.sharedNameOf(title!) : undefined;
      const known = found ? names.get(found) : imported;
      const isUnclear = candidates.length > 1 && chainOf(scope).some(({ isShared }) => isShared);
      if (title === undefined ? !Node.isIdentifier(first) : !known || isUnclear)
        throw new Unsafe(node, "It is not clear from this file which shared examples these are.");
      const callee = known ?? first!.getText();
      if (known && hasGroup) {
        this.replace(node.getExpression(), this.macro("itBehavesLike"));
        this.replace(first!, callee);
        continue;
      }
      const groupTitle = this.quoted(`behaves like ${humanise(callee)}`);
      const opening = hasGroup ? `describe(${groupTitle}, () => { ` : "";
      const argumentsStart = second?.getStart() ?? node.getEnd() - 1;
      this.text.update(node.getStart(), argumentsStart, `${opening}${callee}(`);
      if (hasGroup) this.text.appendLeft(node.getEnd(), `${this.style.semicolon} })`);
    }
  }

  // it(() => is.expected.to.equal(1)), its("a.b", () => …)
  private rewriteShorthand(node: CallExpression, isIts: boolean): void {
    const args = node.getArguments();
    const fn = args.at(-1)!;
    if (!isIts) {
      if (titleFrom(fn)) this.text.appendLeft(fn.getStart(), `${this.quoted(titleFrom(fn))}, `);
      return;
    }
    if (stringOf(args[0]) === undefined || !isFunction(fn))
      throw new Unsafe(node, "its() needs a path and a function that are written in place.");
    const { semicolon } = this.style;
    const inside = `${this.lineBreakAt(node)}  `;
    const title = args.length > 2 ? args[1]!.getText() : this.quoted(titleFrom(fn) || "is correct");
    const path = args[0]!.getText();
    const variable = this.nameOf("property", true);
    const lazy = this.macro("lazy");
    const read = `${this.propertyHelper()}(${this.nameOf("subject")}, ${path})`;
    const property = `${inside}const ${variable} = ${lazy}(() => ${read})${semicolon}`;
    const isRead = fn.getText().includes("is.expected");
    const it = node.getExpression().getText().replace("its", "it");
    const opening = `describe(${path}, () => {${isRead ? property : ""}${inside}${it}(${title}, `;
    this.text.update(node.getStart(), fn.getStart(), opening);
    // Indenting would change the text of a template.
    if (!fn.getText().includes("`"))
      for (const { index } of fn.getText().matchAll(/\n(?=[ \t]*\S)/g))
        this.text.appendLeft(fn.getStart() + index + 1, "  ");
    this.text.appendLeft(node.getEnd(), `${semicolon}${this.lineBreakAt(node)}})`);
  }

  /** `its` calls a method and reads anything else, and only the running test can tell which it has. */
  private propertyHelper(): string {
    if (this.helpers.length === 0) {
      const [any, string] = this.isTyped ? [": any", ": string"] : ["", ""];
      const step = `(typeof value[key] === ${this.quoted("function")} ? value[key]() : value[key])`;
      const walk = `path.split(${this.quoted(".")}).reduce((value, key) => ${step}, object)`;
      const fn = `(object${any}, path${string}) => ${walk}`;
      this.helpers.push(`const ${this.nameOf("propertyOf", true)} = ${fn}${this.style.semicolon}`);
    }
    return this.nameOf("propertyOf", true);
  }
}

const hasOwnThis = (node: Node): boolean =>
  (isFunction(node) && !Node.isArrowFunction(node)) || Node.isMethodDeclaration(node);

function usesThis(fn: Node): boolean {
  const uses = fn.getDescendantsOfKind(SyntaxKind.ThisKeyword);
  return uses.some((each) => each.getFirstAncestor(hasOwnThis) === fn);
}

function isPrimitive(node: Node): boolean {
  if (Node.isLiteralExpression(node)) return !Node.isRegularExpressionLiteral(node);
  return /^(true|false|null|undefined|-[\d.]+)$/.test(node.getText());
}

/** The old libraries call a definition if it is a function, and otherwise take it as it is. */
function kindOfInit(init: Node): "function" | "constant" | "object" {
  if (isFunction(init)) {
    if (usesThis(init)) throw new Unsafe(init, "The definition uses `this`.");
    return "function";
  }
  if (isPrimitive(init)) return "constant";
  const type = init.getType();
  if (type.isAny() || type.isUnknown() || (type.isUnion() && !type.isBoolean()))
    throw new Unsafe(init, "It is not clear whether this definition is a function.");
  return type.getCallSignatures().length > 0 ? "function" : "object";
}
