// The fast lowerer: it takes the types out of code that needs nothing else, and gives up on any other.
import { siblingsOf, type Node, type NodeOf, type Span } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import type { Patch } from "../text/patch.js";
import type { CompilerOptions } from "./tsconfig.js";
import { isTypeStatement, unneededSpecifiers } from "./type-imports.js";

/** The keys under which a node holds types. */
const TYPES = new Set([
  "typeAnnotation",
  "returnType",
  "typeParameters",
  "typeArguments",
  "superTypeParameters",
  "superTypeArguments",
]);
/** The keys under which a node holds nothing to visit. */
const NO_CODE = new Set(["parent", "loc", "extra", "implements"]);
const MODIFIERS = new Set(["public", "private", "protected", "readonly", "override"]);
const NEEDS_LOWERING = /^(TS|JSX|Decorator$|ClassAccessorProperty$)/;

const MAY_END_WITH_TYPE = /^(Expression|Return|Throw)Statement$|Declaration$|^Class\w*Property$/;

const isInBraces = ({ type }: Node): boolean =>
  type === "ImportSpecifier" || type === "ExportSpecifier";
const areInOneList = (a: Node, b: Node): boolean => isInBraces(a) === isInBraces(b);

class Eraser {
  readonly patches: Patch[] = [];
  /** Becomes false at the first thing that erasing cannot do, or cannot be sure to do right. */
  isEnough = true;
  private readonly module: Module;
  private readonly options: CompilerOptions;
  private readonly tidies: boolean;

  constructor(module: Module, options: CompilerOptions, tidies: boolean) {
    this.module = module;
    this.options = options;
    this.tidies = tidies;
  }

  visit(node: Node, parent: Node): void {
    node.parent = parent;
    if (isTypeStatement(node, this.module)) return this.removeStatement(node);
    if (this.eraseOwn(node)) return;
    const fields = node as unknown as Record<string, Node | (Node | null)[] | null>;
    for (const key in fields) {
      const child = fields[key];
      if (typeof child !== "object" || child === null || NO_CODE.has(key)) continue;
      if (TYPES.has(key)) this.removeType(child as Node, node, key);
      else if (Array.isArray(child)) this.visitAll(child, node);
      else if (child.type) this.visit(child, node);
    }
    this.keepEnded(node);
  }

  private visitAll(children: (Node | null)[], parent: Node): void {
    for (const child of children) if (child) this.visit(child, parent);
  }

  /** Erases what no child node stands for. Returns true if the node's children need no visit. */
  private eraseOwn(node: Node): boolean {
    switch (node.type) {
      // x as T, x satisfies T, x!, f<T>
      case "TSAsExpression":
      case "TSSatisfiesExpression":
      case "TSNonNullExpression":
      case "TSInstantiationExpression":
        // `a + b as T * c` multiplies the sum.
        if (node.expression.type === "BinaryExpression" && node.parent.type === "BinaryExpression")
          this.isEnough = false;
        this.visit(node.expression, node);
        this.remove(node.expression.end, node.end);
        return true;
      // (x as T).y
      case "ParenthesizedExpression":
        if (this.tidies && this.isLeftBare(node))
          for (const at of [node.start, node.end - 1]) this.remove(at, at + 1);
        return false;
      // import { type A, b } from "c"
      case "ImportDeclaration":
      case "ExportNamedDeclaration":
        if (node.specifiers.length === 0) return false;
        this.eraseSpecifiers(node);
        return true;
      // (this: T, a?: U)
      case "Identifier":
      case "ObjectPattern":
      case "ArrayPattern": {
        const parameters = "params" in node.parent ? (node.parent.params as Node[]) : undefined;
        if (node.type === "Identifier" && node.name === "this" && parameters?.[0] === node) {
          this.removeItem(node, parameters[1]);
          return true;
        }
        if (node.optional) this.removeMark("?", node.typeAnnotation?.start ?? node.end);
        return false;
      }
      // let x!: T
      case "VariableDeclarator":
        if (node.definite)
          this.removeMark("!", (node.id as NodeOf<"Identifier">).typeAnnotation!.start);
        return false;
      // using file = open()
      case "VariableDeclaration":
        this.isEnough &&= !node.kind.endsWith("using");
        return false;
      // abstract class A implements B {}
      case "ClassDeclaration":
      case "ClassExpression":
        if ("abstract" in node && node.abstract)
          this.remove(node.start, this.skipSpace(node.start + "abstract".length));
        if (node.implements) this.removeImplements(node.implements);
        return false;
      // private readonly a?: T
      case "ClassProperty":
      case "ClassPrivateProperty":
      case "ClassMethod":
      case "ClassPrivateMethod":
        this.isEnough &&=
          node.type.endsWith("Method") || this.options.useDefineForClassFields === true;
        this.eraseModifiers(node);
        return false;
      default:
        this.isEnough &&= !NEEDS_LOWERING.test(node.type);
        return false;
    }
  }

  private remove(start: number, end: number, text = ""): void {
    this.patches.push({ start, end, text });
  }

  private removeType(type: Span, owner: Node, key: string): void {
    // A line break may stand neither before `=>` nor after `async` or `return`.
    const mustStayOnLine = owner.type === "ArrowFunctionExpression" || key === "typeParameters";
    if (mustStayOnLine) {
      const last = key === "typeParameters" ? this.skipSpace(type.end) : type.end;
      this.isEnough &&= !this.module.text
        .slice(this.skipSpaceBack(type.start), last)
        .includes("\n");
    }
    this.remove(type.start, type.end);
  }

  private removeMark(mark: string, before: number): void {
    const at = this.skipSpaceBack(before) - 1;
    this.isEnough &&= this.module.text[at] === mark;
    this.remove(at, at + 1);
  }

  private removeImplements(clauses: Span[]): void {
    const start = this.skipSpaceBack(clauses[0]!.start) - "implements".length;
    this.isEnough &&= this.module.text.startsWith("implements", start);
    this.remove(this.skipSpaceBack(start), clauses.at(-1)!.end);
  }

  /** Takes an item out of a list, with its comma. */
  private removeItem(item: Span, next: Span | undefined): void {
    if (next) return this.remove(item.start, next.start);
    const after = this.skipSpace(item.end);
    const following = this.module.text[after]!;
    // Anything else is a comment, behind which a comma may hide.
    this.isEnough &&= ",})".includes(following);
    this.remove(item.start, following === "," ? after + 1 : item.end);
  }

  private eraseSpecifiers(node: NodeOf<"ImportDeclaration" | "ExportNamedDeclaration">): void {
    const all: Node[] = node.specifiers;
    const gone = unneededSpecifiers(node, this.module, this.options);
    if (gone.length === all.length && !this.options.verbatimModuleSyntax)
      return this.removeStatement(node);
    const lastKept = all.findLast((each) => !gone.includes(each));
    for (const each of gone) {
      const index = all.indexOf(each);
      const previous = all[index - 1];
      const next = all[index + 1];
      // The last names of a list go with the comma before them, as does the `* as b` of `import a, * as b`.
      const isTrailing = lastKept && lastKept.start < each.start && areInOneList(lastKept, each);
      if (previous && (isTrailing || !isInBraces(each))) this.remove(previous.end, each.end);
      else this.removeItem(each, next && areInOneList(each, next) ? next : undefined);
    }
  }

  private eraseModifiers(member: Node & { key: Node; computed?: boolean | null }): void {
    const { text } = this.module;
    const head = text.slice(member.start, member.key.start);
    const keyEnd = member.computed ? text.indexOf("]", member.key.end) + 1 : member.key.end;
    const after = this.skipSpace(keyEnd);
    // A comment could hold a modifier's word, or hide a mark.
    this.isEnough &&= !head.includes("/") && text[after] !== "/";
    for (const match of head.matchAll(/(\w+)\s*/g)) {
      if (!MODIFIERS.has(match[1]!)) continue;
      const start = member.start + match.index;
      this.remove(start, start + match[0].length, match.index === 0 ? this.gapBefore(member) : "");
    }
    if ("?!".includes(text[after]!)) this.remove(after, after + 1);
  }

  /** A semicolon, where what comes before a statement or a member could run on into what comes after it. */
  private gapBefore(statement: Node): string {
    const siblings = siblingsOf(statement);
    if (!siblings) return ";";
    const previous = siblings.findLast(
      (each) => each.end <= statement.start && !isTypeStatement(each, this.module),
    );
    const isClosed =
      !previous ||
      this.module.text[previous.end - 1] === ";" ||
      /Method$|^(Function|Class)Declaration$/.test(previous.type);
    if (isClosed) return "";
    if (!this.tidies || statement.parent.type === "ClassBody") return ";";
    const following = this.module.text[this.skipSpace(statement.end)] ?? "";
    return /[([`+\-*/<]/.test(following) ? ";" : "";
  }

  private removeStatement(node: Node): void {
    const { text } = this.module;
    const gap = this.gapBefore(node);
    const lineStart = text.lastIndexOf("\n", node.start - 1) + 1;
    const ownsItsLines = text.slice(lineStart, node.start).trim() === "" && text[node.end] === "\n";
    if (!this.tidies || gap || !ownsItsLines) return this.remove(node.start, node.end, gap);
    // A statement with a blank line on each side takes one of those along.
    const standsApart =
      (lineStart < 2 || /[\n{]/.test(text[lineStart - 2]!)) && text[node.end + 1] === "\n";
    this.remove(lineStart, node.end + (standsApart ? 2 : 1));
  }

  /** A statement or a field that ended with a type and no semicolon could now run on into the next line. */
  private keepEnded(node: Node): void {
    const last = this.patches.at(-1);
    if (last?.end !== node.end || !MAY_END_WITH_TYPE.test(node.type)) return;
    const { parent } = node;
    const isLoopHead =
      parent.type.startsWith("For") && (parent as NodeOf<"ForStatement">).body !== node;
    if (!isLoopHead) last.text = ";";
  }

  /** Whether parentheses hold only a type assertion, on something that needs none. */
  private isLeftBare(parenthesized: NodeOf<"ParenthesizedExpression">): boolean {
    const { expression, start, end, parent } = parenthesized;
    let node: Node = expression;
    if (node.type !== "TSAsExpression" && node.type !== "TSSatisfiesExpression") return false;
    while (node.type === "TSAsExpression" || node.type === "TSSatisfiesExpression")
      node = node.expression;
    while (node.type === "MemberExpression" || node.type === "CallExpression")
      node = node.type === "CallExpression" ? node.callee : node.object;
    const { text } = this.module;
    const touchesWord = /[\w$]/.test((text[start - 1] ?? "") + (text[end] ?? ""));
    const isSimple = node.type === "Identifier" || node.type === "ThisExpression";
    const isConstructed =
      parent.type === "NewExpression" ||
      (parent.type === "MemberExpression" && parent.parent.type === "NewExpression");
    const startsSimply = isSimple && node.start === start + 1;
    return startsSimply && !touchesWord && !isConstructed;
  }

  private skipSpace(at: number): number {
    while (at < this.module.text.length && this.module.text[at]!.trim() === "") at += 1;
    return at;
  }

  private skipSpaceBack(at: number): number {
    while (at > 0 && this.module.text[at - 1]!.trim() === "") at -= 1;
    return at;
  }
}

/** The patches that turn a module into JavaScript, if erasing is enough. `tidies` also takes what the types leave behind. */
export function erasures(
  module: Module,
  options: CompilerOptions,
  tidies: boolean,
): Patch[] | undefined {
  const eraser = new Eraser(module, options, tidies);
  for (const statement of module.program.body) eraser.visit(statement, module.program);
  const patches = eraser.patches.sort((a, b) => a.start - b.start);
  const overlap = patches.some(({ start }, index) => start < (patches[index - 1]?.end ?? 0));
  return eraser.isEnough && !overlap ? patches : undefined;
}
