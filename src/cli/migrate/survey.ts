// Finds what a file does with bdd-lazy-var or given2.
import {
  Node,
  SyntaxKind,
  type CallExpression,
  type ElementAccessExpression,
  type Identifier,
  type PropertyAccessExpression,
  type SourceFile,
} from "ts-morph";
import { isHelper, mayEscape, runsLater } from "./helpers.js";
import {
  calleeOf,
  declarationsOf,
  GROUP,
  isFunction,
  isVariable,
  stringOf,
  Unsafe,
} from "./syntax.js";

/** The file, a group's body, or a helper. */
export interface Scope {
  node: Node;
  parent: Scope | undefined;
  /** It is a helper or shared examples, and runs under whichever group calls it. */
  isShared: boolean;
  /** It may be called from outside `parent`. */
  mayEscape: boolean;
}

export interface Mention {
  name: string;
  node: Node;
  scope: Scope;
}

export interface Def extends Mention {
  node: CallExpression;
  init: Node;
  aliases: string[];
  /** given2's `!name`. */
  isImmediate: boolean;
  library: "bdd-lazy-var" | "given2";
}

export interface Read extends Mention {
  /** `get.variable("name")` is a function that reads it, and `is.expected` an expectation of it. */
  form: "value" | "getter" | "expectation";
}

export interface Survey {
  defs: Def[];
  /** given2's definitions inside examples and hooks, which hold from then on. */
  assignments: Def[];
  reads: Read[];
  /** Reads in a group's own body, before any example runs. */
  earlyReads: Read[];
  shared: (Mention & { node: CallExpression })[];
  includes: { node: CallExpression; scope: Scope; hasGroup: boolean }[];
  /** `its(…)`, and `it(…)` with no title. */
  shorthands: { node: CallExpression; isIts: boolean }[];
  /** The statements that load the old library. */
  imports: Node[];
  /** The identifiers that belong to it. */
  own: Set<Node>;
  /** It calls a `context` that it does not declare. */
  borrowsContext: boolean;
}

const LIBRARY = /^(bdd-lazy-var|given2)(\/|$)/;
const WORDS =
  /^(def|get|subject|is|given|sharedExamplesFor|includeExamplesFor|itBehavesLike|[xf]?its)$/;
const ITS = /^[xf]?its$/;
const ACTS = /^(Call|New|TaggedTemplate|Postfix\w+|Delete)Expression$|EqualsToken$|^CommaToken$/;

const runsOnItsOwn = (node: Node): boolean =>
  isFunction(node) ||
  Node.isMethodDeclaration(node) ||
  Node.isGetAccessorDeclaration(node) ||
  Node.isClassDeclaration(node) ||
  Node.isClassExpression(node);

/** Whether it makes no difference when a function is called. */
function givesConstant(fn: Node): boolean {
  const isSteady = (declaration: Node): boolean =>
    !Node.isVariableDeclaration(declaration) ||
    declaration.getParent().getFirstChild()?.getText() === "const";
  const isInert = (node: Node): boolean =>
    Node.isIdentifier(node)
      ? !isVariable(node) || (!WORDS.test(node.getText()) && declarationsOf(node).every(isSteady))
      : !ACTS.test(node.getKindName()) &&
        (isFunction(node) || node.forEachChildAsArray().every(isInert));
  return (
    Node.isArrowFunction(fn) &&
    !fn.isAsync() &&
    !Node.isBlock(fn.getBody()) &&
    isInert(fn.getBody())
  );
}

function expressionOf(statement: Node): Node | undefined {
  if (Node.isExpressionStatement(statement)) return statement.getExpression();
  return statement.asKind(SyntaxKind.VariableStatement)?.getDeclarations()[0]!.getInitializer();
}

function libraryOf(statement: Node): string | undefined {
  const call = expressionOf(statement);
  const required =
    Node.isCallExpression(call) && call.getExpression().getText() === "require"
      ? stringOf(call.getArguments()[0])
      : undefined;
  return LIBRARY.exec(
    Node.isImportDeclaration(statement) ? statement.getModuleSpecifierValue() : (required ?? ""),
  )?.[1];
}

const holds = (outer: Node, inner: Node): boolean =>
  outer.containsRange(inner.getStart(), inner.getEnd());

function nameIn(node: Node | undefined, call: Node): string {
  const name = stringOf(node);
  if (name === undefined) throw new Unsafe(call, "The name is computed.");
  return name;
}

type Member = PropertyAccessExpression | ElementAccessExpression;

function memberOn(object: Node): Member | undefined {
  const parent = object.getParent();
  const isMember =
    Node.isPropertyAccessExpression(parent) || Node.isElementAccessExpression(parent);
  return isMember && parent.getExpression() === object ? parent : undefined;
}

function keyOf(member: Member): string {
  if (Node.isPropertyAccessExpression(member)) return member.getName();
  return nameIn(member.getArgumentExpression(), member);
}

function callOf(callee: Node): CallExpression | undefined {
  const parent = callee.getParent();
  return Node.isCallExpression(parent) && parent.getExpression() === callee ? parent : undefined;
}

const isGlobalContext = (name: Identifier): boolean =>
  name.getText() === "context" && isVariable(name) && declarationsOf(name).length === 0;

// it(() => is.expected.to.equal(1))
function isUntitledExample(call: CallExpression): boolean {
  const args = call.getArguments();
  return (
    /^[xf]?it(\.\w+)?$/.test(call.getExpression().getText()) &&
    args.length === 1 &&
    isFunction(args[0])
  );
}

export function surveyOf(file: SourceFile): Survey {
  const survey: Survey = {
    defs: [],
    assignments: [],
    borrowsContext: false,
    reads: [],
    earlyReads: [],
    shared: [],
    includes: [],
    shorthands: [],
    imports: file.getStatements().filter(libraryOf),
    own: new Set(),
  };
  const scopes = new Map<Node, Scope>();

  const isGroupBody = (node: Node): boolean => isFunction(node) && GROUP.test(calleeOf(node));

  function scopeOf(node: Node): Scope {
    const owner =
      node.getFirstAncestor((each) => isGroupBody(each) || isScopedHelper(each)) ?? file;
    if (!scopes.has(owner)) {
      const isShared = isScopedHelper(owner);
      scopes.set(owner, {
        node: owner,
        parent: owner === file ? undefined : scopeOf(owner),
        isShared,
        mayEscape: isShared && mayEscape(owner),
      });
    }
    return scopes.get(owner)!;
  }

  /** A function inside a definition belongs to the value, and is no helper. */
  function isScopedHelper(node: Node): boolean {
    return isHelper(node) && !survey.defs.some(({ init }) => holds(init, node));
  }

  /** The library's own name for an identifier, if it is one of its globals or is imported from it. */
  function wordOf(identifier: Identifier): string | undefined {
    const text = identifier.getText();
    if (
      !isVariable(identifier) ||
      (survey.imports.length === 0 && !WORDS.test(text) && text[0] !== "$")
    )
      return undefined;
    const [declaration] = declarationsOf(identifier);
    if (!declaration) return WORDS.test(text) || /^\$\w/.test(text) ? text : undefined;
    const statement = survey.imports.find((each) => holds(each, declaration));
    if (!statement) return undefined;
    if (Node.isImportSpecifier(declaration)) return declaration.getName();
    if (Node.isBindingElement(declaration))
      return (declaration.getPropertyNameNode() ?? declaration.getNameNode()).getText();
    if (libraryOf(statement) === "given2") return "given";
    throw new Unsafe(
      identifier,
      "bdd-lazy-var is used through an object, and not by the names of its functions.",
    );
  }

  function define(
    call: CallExpression,
    [name, ...aliases]: string[],
    init: Node | undefined,
    library: Def["library"],
  ): void {
    if (!init || !Node.isExpressionStatement(call.getParent()))
      throw new Unsafe(call, "This definition is not a statement with a value.");
    const isLate = runsLater(call);
    if (isLate && (library !== "given2" || !givesConstant(init)))
      throw new Unsafe(
        call,
        "A value is defined inside an example or a hook, and not as a constant.",
      );
    if (library === "given2" && name!.startsWith("@"))
      throw new Unsafe(
        call,
        "given2 makes this value anew on every read, and specflat has no such value.",
      );
    const isImmediate = library === "given2" && name!.startsWith("!");
    (isLate ? survey.assignments : survey.defs).push({
      name: isImmediate ? name!.slice(1) : name!,
      aliases,
      node: call,
      init,
      scope: scopeOf(call),
      isImmediate,
      library,
    });
  }

  function read(node: Node, name: string, form: Read["form"] = "value"): void {
    const parent = node.getParent();
    if (
      Node.isBinaryExpression(parent) &&
      parent.getLeft() === node &&
      /(?<![=!<>])=$/.test(parent.getOperatorToken().getText())
    )
      throw new Unsafe(node, "A value is assigned to.");
    const scope = scopeOf(node);
    const isEarly =
      form === "value" &&
      GROUP.test(calleeOf(scope.node)) &&
      node.getFirstAncestor(runsOnItsOwn) === scope.node;
    (isEarly ? survey.earlyReads : survey.reads).push({ name, node, scope, form });
  }

  // get("user"), get.user, def("user", …), is.expected
  function note(identifier: Identifier, word: string): void {
    if (word[0] === "$") return read(identifier, word.slice(1));
    const member = memberOn(identifier);
    const key = member && keyOf(member);
    if (word === "is" && key === "expected") return read(member!, "subject", "expectation");

    const callsMember =
      ITS.test(word) || (word === "get" && /^(variable|definitionOf)$/.test(key ?? ""));
    const call = callOf((callsMember && member) || identifier);
    if (call) return noteCall(call, word, member !== undefined);
    const namesValue =
      (word === "get" || word === "given") && key !== undefined && !/^__.*__$/.test(key);
    if (!namesValue)
      throw new Unsafe(identifier, `${word} is used in a way that has no counterpart.`);
    read(member!, key);
  }

  function noteCall(call: CallExpression, word: string, isOfMember: boolean): void {
    const [first, second] = call.getArguments();
    switch (word) {
      case "get":
        return read(call, nameIn(first, call), isOfMember ? "getter" : "value");
      case "given":
        return define(call, [nameIn(first, call)], second, "given2");
      case "def": {
        const written = Node.isArrayLiteralExpression(first) ? first.getElements() : [first];
        const names = written.map((each) => nameIn(each, call));
        return define(call, names, second, "bdd-lazy-var");
      }
      case "subject": {
        if (!first) return read(call, "subject");
        const names = second ? ["subject", nameIn(first, call)] : ["subject"];
        return define(call, names, second ?? first, "bdd-lazy-var");
      }
    }
    const scope = scopeOf(call);
    if (word === "sharedExamplesFor") {
      survey.shared.push({ name: nameIn(first, call), node: call, scope });
    } else if (ITS.test(word)) {
      survey.shorthands.push({ node: call, isIts: true });
      survey.reads.push({ name: "subject", node: call, scope, form: "value" });
    } else {
      survey.includes.push({ node: call, scope, hasGroup: word === "itBehavesLike" });
    }
  }

  for (const identifier of file.getDescendantsOfKind(SyntaxKind.Identifier)) {
    if (survey.imports.some((statement) => holds(statement, identifier))) {
      survey.own.add(identifier);
      continue;
    }
    survey.borrowsContext ||= isGlobalContext(identifier);
    const word = wordOf(identifier);
    if (!word) continue;
    note(identifier, word);
    survey.own.add(identifier);
  }
  for (const node of file.getDescendantsOfKind(SyntaxKind.CallExpression))
    if (isUntitledExample(node)) survey.shorthands.push({ node, isIts: false });
  return survey;
}

export const chainOf = (scope: Scope): Scope[] =>
  scope.parent ? [...chainOf(scope.parent), scope] : [scope];

/** Every use of a name, with one for each alias of a definition. */
export function mentionsIn({ defs, assignments, reads }: Survey): Mention[] {
  return [
    ...defs,
    ...defs.flatMap((def) => def.aliases.map((name) => ({ ...def, name }))),
    ...assignments,
    ...reads,
  ];
}
