// Writes specflat in place of what the survey found. Everything between those places stays as it is.
import { MagicString } from "magic-string";
import { Node, SyntaxKind, type CallExpression, type SourceFile } from "ts-morph";
import { identifierFrom, isReserved } from "../../compiler/lower/names.js";
import { isTypeScript } from "../../compiler/paths.js";
import { bodyOf, chainOf, placeVariables, refuseEarlyReads, type Variable } from "./placement.js";
import { isFunction, isVariable, stringOf, Unsafe, type Def, type Survey } from "./survey.js";

const humanise = (text: string): string =>
  text.replace(/([a-z])([A-Z])/g, (_, before: string, capital: string) => `${before} ${capital.toLowerCase()}`);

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

export class Rewriter {
  readonly text: MagicString;
  private readonly file: SourceFile;
  private readonly survey: Survey;
  private readonly macros = new Set<string>();
  private readonly taken: Set<string>;
  private readonly names = new Map<string, string>();
  private readonly helpers: string[] = [];
  private readonly style: { quote: string; semicolon: string; newline: string };

  constructor(file: SourceFile, survey: Survey) {
    const source = file.getFullText();
    const statements = file.getDescendantsOfKind(SyntaxKind.ExpressionStatement);
    this.file = file;
    this.survey = survey;
    this.text = new MagicString(source);
    this.taken = new Set(
      file
        .getDescendantsOfKind(SyntaxKind.Identifier)
        .filter((each) => isVariable(each) && !survey.own.has(each))
        .map((each) => each.getText()),
    );
    this.style = {
      quote: file.getFirstDescendantByKind(SyntaxKind.StringLiteral)?.getText()[0] ?? '"',
      semicolon: statements.filter((each) => each.getText().endsWith(";")).length * 2 >= statements.length ? ";" : "",
      newline: source.includes("\r\n") ? "\r\n" : "\n",
    };
    for (const macro of ["lazy", "sharedExamples", "itBehavesLike"]) this.names.set(`macro ${macro}`, this.fresh(macro));
  }

  rewrite(): void {
    const { survey } = this;
    refuseEarlyReads(survey, this.file);
    const variables = placeVariables(survey);
    for (const { node, name, form } of survey.reads) {
      const its = node.getFirstAncestor((each) =>
        survey.shorthands.some((shorthand) => shorthand.isIts && shorthand.node === each),
      );
      const variable = this.nameOf(
        form === "expectation" && its ? "property" : name,
        form === "expectation" && its !== undefined,
      );
      const text = form === "expectation" ? `expect(${variable})` : form === "getter" ? `(() => ${variable})` : variable;
      const isShorthand = Node.isShorthandPropertyAssignment(node.getParent()) && text !== node.getText();
      if (!survey.shorthands.some((each) => each.node === node))
        this.replace(node, isShorthand ? `${node.getText()}: ${text}` : text);
    }
    for (const { node, name } of survey.earlyReads) {
      if (survey.defs.some((def) => def.name === name && !def.scope.parent))
        throw new Unsafe(node, `"${name}" is read before any example runs.`);
      const key = Node.isShorthandPropertyAssignment(node.getParent()) ? `${node.getText()}: ` : "";
      this.replace(node, `${key}undefined /* ${this.nameOf(name)} has no value until an example runs */`);
    }
    for (const variable of variables) if (!variable.declaration) this.declareUndefined(variable);
    for (const def of survey.defs) this.rewriteDefinition(def, variables);
    this.rewriteShared();
    for (const { node, isIts } of survey.shorthands) this.rewriteShorthand(node, isIts);
    this.rewriteImports();
  }

  private fresh(...choices: string[]): string {
    const isFree = (name: string): boolean => /^[a-z_$][\w$]*$/i.test(name) && !isReserved(name) && !this.taken.has(name);
    let name = choices.find(isFree);
    for (let count = 2; !name; count += 1) name = [`${choices.at(-1)!}${count}`].find(isFree);
    this.taken.add(name);
    return name;
  }

  /** Where the plain name is in use, the `$` stays. */
  private nameOf(name: string, isOurs = false): string {
    const key = `${isOurs ? "our" : "value"} ${name}`;
    const plain = /^[a-z_]\w*$/i.test(name) ? name : identifierFrom(name) || "value";
    return this.names.get(key) ?? this.names.set(key, this.fresh(plain, `$${plain}`)).get(key)!;
  }

  private macro(name: string): string {
    this.macros.add(name);
    return this.names.get(`macro ${name}`)!;
  }

  private quoted(text: string): string {
    const { quote } = this.style;
    return quote + JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll(quote, `\\${quote}`) + quote;
  }

  private replace(node: Node, text: string): void {
    this.text.update(node.getStart(), node.getEnd(), text);
  }

  private lineBreakAt(node: Node): string {
    return this.style.newline + /^[ \t]*/.exec(this.file.getFullText().slice(node.getStartLinePos(), node.getStart()))![0];
  }

  private declareUndefined({ name, scope }: Variable): void {
    const body = bodyOf(scope);
    const first = Node.isStatemented(body)
      ? body
          .getStatements()
          .find((each) => !Node.isImportDeclaration(each) && !/^["']use |\brequire\(/.test(each.getText().split("\n")[0]!))
      : undefined;
    if (!first) throw new Unsafe(body, `"${name}" has to be declared here, and this function has no block.`);
    const comment = scope.parent ? first.getLeadingCommentRanges()[0] : undefined;
    const type = isTypeScript(this.file.getFilePath()) ? ": any" : "";
    this.text.appendLeft(
      comment?.getPos() ?? first.getStart(),
      `let ${this.nameOf(name)}${type} = ${this.macro("lazy")}(() => undefined)${this.style.semicolon}${this.lineBreakAt(first)}`,
    );
  }

  private rewriteDefinition(def: Def, variables: Variable[]): void {
    const { node, init, isImmediate } = def;
    const target = (name: string): string => {
      const variable = variables.find((each) => each.name === name && each.declaration?.node === node);
      // An override that is built on the value before it usually has another type.
      const changesType = variable?.overrides.some((each) =>
        this.survey.reads.some((read) => read.name === name && each.init.containsRange(read.node.getStart(), read.node.getEnd())),
      );
      const type = changesType && isTypeScript(this.file.getFilePath()) ? ": any" : "";
      return `${!variable ? "" : variable.overrides.length > 0 ? "let " : "const "}${this.nameOf(name)}${type} = ${this.macro("lazy")}(`;
    };
    const between = this.file.getFullText().slice(node.getStart(), init.getStart());
    const comments =
      between.match(/\/\*[^]*?\*\/\s*|\/\/.*\s*/g)?.join("") ?? (/\n\s*$/.exec(between) && this.lineBreakAt(init)) ?? "";
    const { semicolon } = this.style;
    const kind = kindOfInit(init);
    if (kind === "object") {
      // It is made once and shared by every example, as it was.
      const holder = this.fresh(`${identifierFrom(def.name) || "the"}Value`);
      this.text.update(node.getStart(), init.getStart(), `const ${holder} = ${comments}`);
      this.text.appendLeft(init.getEnd(), `${semicolon}${this.lineBreakAt(node)}${target(def.name)}() => ${holder}`);
    } else
      this.text.update(node.getStart(), init.getStart(), `${target(def.name)}${comments}${kind === "constant" ? "() => " : ""}`);

    const after = [
      ...def.aliases.map((alias) => `${target(alias)}() => ${this.nameOf(def.name)})${semicolon}`),
      ...(isImmediate ? [`beforeEach(() => void ${this.nameOf(def.name)})${semicolon}`] : []),
    ];
    const isRedefined = (name: string): boolean =>
      this.survey.defs.some((other) => other !== def && other.name === name && chainOf(other.scope).includes(def.scope));
    if (def.aliases.length > 0 && [def.name, ...def.aliases].some(isRedefined))
      throw new Unsafe(node, "One of this value's names is defined again further in, and the other would follow it.");
    for (const statement of after) this.text.appendLeft(node.getParent()!.getEnd(), this.lineBreakAt(node) + statement);
  }

  private rewriteShared(): void {
    const { shared, includes } = this.survey;
    const names = new Map(
      shared.map((each) => [each, this.fresh(identifierFrom(each.name) || "shared", `${identifierFrom(each.name)}Examples`)]),
    );
    for (const each of shared) {
      if (!Node.isExpressionStatement(each.node.getParent()))
        throw new Unsafe(each.node, "These shared examples are not defined in a statement of their own.");
      this.replace(each.node.getExpression(), `const ${names.get(each)!} = ${this.macro("sharedExamples")}`);
    }
    for (const { node, scope, hasGroup } of includes) {
      const [first, second] = node.getArguments();
      const title = stringOf(first);
      const candidates = shared.filter(({ name }) => name === title);
      const found = chainOf(scope)
        .flatMap((outer) => candidates.filter((each) => each.scope === outer))
        .at(-1);
      const isUnclear = candidates.length > 1 && chainOf(scope).some(({ isShared }) => isShared);
      if (title === undefined ? !Node.isIdentifier(first) : !found || isUnclear)
        throw new Unsafe(node, "It is not clear from this file which shared examples these are.");
      const callee = found ? names.get(found)! : first!.getText();
      if (found && hasGroup) {
        this.replace(node.getExpression(), this.macro("itBehavesLike"));
        this.replace(first!, callee);
        continue;
      }
      this.text.update(
        node.getStart(),
        second?.getStart() ?? node.getEnd() - 1,
        `${hasGroup ? `describe(${this.quoted(`behaves like ${humanise(callee)}`)}, () => { ` : ""}${callee}(`,
      );
      if (hasGroup) this.text.appendLeft(node.getEnd(), `${this.style.semicolon} })`);
    }
  }

  // it(() => is.expected.to.equal(1)), its("a.b", () => …)
  private rewriteShorthand(node: CallExpression, isIts: boolean): void {
    const args = node.getArguments();
    const fn = args.at(-1)!;
    if (!isIts) return void (titleFrom(fn) && this.text.appendLeft(fn.getStart(), `${this.quoted(titleFrom(fn))}, `));
    if (stringOf(args[0]) === undefined || !isFunction(fn))
      throw new Unsafe(node, "its() needs a path and a function that are written in place.");
    const { semicolon } = this.style;
    const inside = `${this.lineBreakAt(node)}  `;
    const title = args.length > 2 ? args[1]!.getText() : this.quoted(titleFrom(fn) || "is correct");
    const property = `const ${this.nameOf("property", true)} = ${this.macro("lazy")}(() => ${this.propertyHelper()}(${this.nameOf("subject")}, ${args[0]!.getText()}))${semicolon}`;
    const opening = `describe(${args[0]!.getText()}, () => {${fn.getText().includes("is.expected") ? inside + property : ""}${inside}${node.getExpression().getText().replace("its", "it")}(${title}, `;
    this.text.update(node.getStart(), fn.getStart(), opening);
    for (const { index } of fn.getText().includes("`") ? [] : fn.getText().matchAll(/\n(?=[ \t]*\S)/g))
      this.text.appendLeft(fn.getStart() + index + 1, "  ");
    this.text.appendLeft(node.getEnd(), `${semicolon}${this.lineBreakAt(node)}})`);
  }

  /** `its` calls a method and reads anything else, and only the running test can tell which it has. */
  private propertyHelper(): string {
    if (this.helpers.length === 0) {
      const [any, string] = isTypeScript(this.file.getFilePath()) ? [": any", ": string"] : ["", ""];
      const step = `(typeof value[key] === ${this.quoted("function")} ? value[key]() : value[key])`;
      this.helpers.push(
        `const ${this.nameOf("propertyOf", true)} = (object${any}, path${string}) => path.split(${this.quoted(".")}).reduce((value, key) => ${step}, object)${this.style.semicolon}`,
      );
    }
    return this.nameOf("propertyOf", true);
  }

  private rewriteImports(): void {
    const { file, text, survey } = this;
    const { semicolon, newline } = this.style;
    const statements = file.getStatements();
    const isEsm =
      /\.m[jt]s$/.test(file.getFilePath()) ||
      (isTypeScript(file.getFilePath()) && !file.getFilePath().endsWith(".cts")) ||
      statements.some((each) => /^(import|export)\b/.test(each.getText()));
    const list = [...this.macros]
      .sort()
      .map((macro) => (this.macro(macro) === macro ? macro : `${macro}${isEsm ? " as" : ":"} ${this.macro(macro)}`))
      .join(", ");
    const line = isEsm
      ? `import { ${list} } from ${this.quoted("specflat")}`
      : `const { ${list} } = require(${this.quoted("specflat")})`;
    const added = [...(list ? [line + semicolon] : []), ...this.helpers].join(newline);

    const [first, ...others] = survey.imports;
    for (const statement of survey.imports)
      if (Node.isVariableStatement(statement) && statement.getDeclarations().length > 1)
        throw new Unsafe(statement, "This statement declares other variables too.");
    for (const statement of others)
      text.remove(
        statement.getStart(),
        statement.getEnd() + (/^\r?\n/.exec(file.getFullText().slice(statement.getEnd()))?.[0].length ?? 0),
      );
    if (first) return this.replace(first, added);
    const isHeading = (each: Node): boolean =>
      Node.isImportDeclaration(each) ||
      (!isFunction(each) && /^(["']use |(const|let|var)\b[^=]*=\s*require\()/.test(each.getText()));
    const last = statements[statements.findIndex((each) => !isHeading(each)) - 1];
    if (last) text.appendLeft(last.getTrailingTriviaEnd(), newline + added);
    else text.prependLeft(statements[0]!.getStart(), added + newline + newline);
  }
}

/** The old libraries call a definition if it is a function, and otherwise take it as it is. */
function kindOfInit(init: Node): "function" | "constant" | "object" {
  if (isFunction(init)) {
    const usesThis =
      !Node.isArrowFunction(init) &&
      init
        .getDescendantsOfKind(SyntaxKind.ThisKeyword)
        .some(
          (each) =>
            each.getFirstAncestor(
              (outer) => (isFunction(outer) && !Node.isArrowFunction(outer)) || Node.isMethodDeclaration(outer),
            ) === init,
        );
    if (usesThis) throw new Unsafe(init, "The definition uses `this`.");
    return "function";
  }
  if (
    (Node.isLiteralExpression(init) && !Node.isRegularExpressionLiteral(init)) ||
    /^(true|false|null|undefined|-[\d.]+)$/.test(init.getText())
  )
    return "constant";
  const type = init.getType();
  if (type.isAny() || type.isUnknown() || (type.isUnion() && !type.isBoolean()))
    throw new Unsafe(init, "It is not clear whether this definition is a function.");
  return type.getCallSignatures().length > 0 ? "function" : "object";
}
