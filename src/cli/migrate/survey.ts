// Finds what a file does with bdd-lazy-var or given2.
import {
  Node,
  SyntaxKind,
  type CallExpression,
  VariableDeclarationKind,
  type Identifier,
  type SourceFile,
} from "ts-morph";
import { isHelper, mayEscape, runsLater } from "./helpers.js";
import {
  callOf,
  declarationsOf,
  expressionOf,
  holds,
  isAssigned,
  isFunction,
  isVariable,
  memberOn,
  specifierOf,
  stringOf,
  Unsafe,
  type Member,
} from "./syntax.js";
import {
  isGroupBody,
  isValueGlobal,
  IT,
  ITS,
  LIBRARY_WORDS,
  libraryAt,
  type Library,
} from "./words.js";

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
  library: Library;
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
  /** The identifiers that belong to the old library. */
  own: Set<Node>;
  /** The file calls a `context` that it does not declare. */
  borrowsContext: boolean;
}

/** Syntax that may have an effect, besides assignments. */
const ACTS = new Set([
  SyntaxKind.CallExpression,
  SyntaxKind.NewExpression,
  SyntaxKind.TaggedTemplateExpression,
  SyntaxKind.DeleteExpression,
  SyntaxKind.CommaToken,
]);

const runsOnItsOwn = (node: Node): boolean =>
  isFunction(node) ||
  Node.isMethodDeclaration(node) ||
  Node.isGetAccessorDeclaration(node) ||
  Node.isClassDeclaration(node) ||
  Node.isClassExpression(node);

/** Anything but a `let` or a `var`. */
function isSteady(declaration: Node): boolean {
  if (!Node.isVariableDeclaration(declaration)) return true;
  const list = declaration.getParentIfKind(SyntaxKind.VariableDeclarationList);
  return list?.getDeclarationKind() === VariableDeclarationKind.Const;
}

/** Whether an expression does nothing, and reads only what never changes. */
function isInert(node: Node): boolean {
  if (ACTS.has(node.getKind()) || isAssigned(node)) return false;
  if (isFunction(node)) return true;
  if (!Node.isIdentifier(node)) return node.forEachChildAsArray().every(isInert);
  if (!isVariable(node)) return true;
  return !LIBRARY_WORDS.has(node.getText()) && declarationsOf(node).every(isSteady);
}

/** `() => ann`: it makes no difference when such a function is called. */
function givesConstant(fn: Node): boolean {
  if (!Node.isArrowFunction(fn) || fn.isAsync()) return false;
  return !Node.isBlock(fn.getBody()) && isInert(fn.getBody());
}

/** The old library that a statement imports or requires. */
const libraryOf = (statement: Node): Library | undefined =>
  libraryAt(specifierOf(expressionOf(statement) ?? statement));

function nameIn(node: Node | undefined, call: Node): string {
  const name = stringOf(node);
  if (name === undefined) throw new Unsafe(call, "The name is computed.");
  return name;
}

const unknownUse = (node: Node, word: string): Unsafe =>
  new Unsafe(node, `${word} is used in a way that has no counterpart.`);

function keyOf(member: Member): string {
  if (Node.isPropertyAccessExpression(member)) return member.getName();
  return nameIn(member.getArgumentExpression(), member);
}

const isGlobalContext = (name: Identifier): boolean =>
  name.getText() === "context" && isVariable(name) && declarationsOf(name).length === 0;

// it(() => is.expected.to.equal(1))
function isUntitledExample(call: CallExpression): boolean {
  const args = call.getArguments();
  const callee = call.getExpression();
  const word = Node.isPropertyAccessExpression(callee) ? callee.getExpression() : callee;
  const isIt = Node.isIdentifier(word) && IT.has(word.getText());
  return isIt && args.length === 1 && isFunction(args[0]);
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
    const mayBeGlobal = LIBRARY_WORDS.has(text) || isValueGlobal(text);
    const mayBeImported = survey.imports.length > 0;
    if (!isVariable(identifier) || !(mayBeGlobal || mayBeImported)) return undefined;
    const [declaration] = declarationsOf(identifier);
    if (!declaration) return mayBeGlobal ? text : undefined;
    const statement = survey.imports.find((each) => holds(each, declaration));
    if (!statement) return undefined;
    // import { def as define } from "bdd-lazy-var"
    if (Node.isImportSpecifier(declaration)) return declaration.getName();
    // const { def: define } = require("bdd-lazy-var")
    if (Node.isBindingElement(declaration))
      return (declaration.getPropertyNameNode() ?? declaration.getNameNode()).getText();
    // const given = require("given2")
    if (libraryOf(statement) === "given2") return "given";
    throw new Unsafe(
      identifier,
      "bdd-lazy-var is used through an object, and not by the names of its functions.",
    );
  }

  function define(
    call: CallExpression,
    [name = "", ...aliases]: string[],
    init: Node | undefined,
    library: Library,
  ): void {
    if (!init || !Node.isExpressionStatement(call.getParent()))
      throw new Unsafe(call, "This definition is not a statement with a value.");
    const isLate = runsLater(call);
    if (isLate && (library !== "given2" || !givesConstant(init)))
      throw new Unsafe(
        call,
        "A value is defined inside an example or a hook, and not as a constant.",
      );
    if (library === "given2" && name.startsWith("@"))
      throw new Unsafe(
        call,
        "given2 makes this value anew on every read, and specflat has no such value.",
      );
    const isImmediate = library === "given2" && name.startsWith("!");
    (isLate ? survey.assignments : survey.defs).push({
      name: isImmediate ? name.slice(1) : name,
      aliases,
      node: call,
      init,
      scope: scopeOf(call),
      isImmediate,
      library,
    });
  }

  function read(node: Node, name: string, form: Read["form"] = "value"): void {
    if (isAssigned(node)) throw new Unsafe(node, "A value is assigned to.");
    const scope = scopeOf(node);
    const isEarly =
      form === "value" &&
      isGroupBody(scope.node) &&
      node.getFirstAncestor(runsOnItsOwn) === scope.node;
    (isEarly ? survey.earlyReads : survey.reads).push({ name, node, scope, form });
  }

  function note(identifier: Identifier, word: string): void {
    // $user
    if (word.startsWith("$")) return read(identifier, word.slice(1));
    const member = memberOn(identifier);
    if (!member) return noteCall(identifier, word);
    const key = keyOf(member);
    // is.expected
    if (word === "is" && key === "expected") return read(member, "subject", "expectation");
    // its.only("name", …)
    if (ITS.has(word)) return noteCall(member, word);
    // get.variable("user")
    const call = callOf(member);
    if (call && word === "get" && ["variable", "definitionOf"].includes(key))
      return read(call, nameIn(call.getArguments()[0], call), "getter");
    // get.user, given.user
    const isInternal = key.startsWith("__") && key.endsWith("__");
    if (isInternal || (word !== "get" && word !== "given")) throw unknownUse(identifier, word);
    read(member, key);
  }

  function noteCall(callee: Node, word: string): void {
    const call = callOf(callee);
    if (!call) throw unknownUse(callee, word);
    const [first, second] = call.getArguments();
    switch (word) {
      // get("user")
      case "get":
        return read(call, nameIn(first, call));
      // given("user", () => …)
      case "given":
        return define(call, [nameIn(first, call)], second, "given2");
      // def("user", () => …), def(["user", "owner"], () => …)
      case "def": {
        const written = Node.isArrayLiteralExpression(first) ? first.getElements() : [first];
        const names = written.map((each) => nameIn(each, call));
        return define(call, names, second, "bdd-lazy-var");
      }
      // subject(), subject(() => …), subject("user", () => …)
      case "subject": {
        if (!first) return read(call, "subject");
        const names = second ? ["subject", nameIn(first, call)] : ["subject"];
        return define(call, names, second ?? first, "bdd-lazy-var");
      }
    }
    const scope = scopeOf(call);
    if (word === "sharedExamplesFor") {
      // sharedExamplesFor("a list", () => …)
      survey.shared.push({ name: nameIn(first, call), node: call, scope });
    } else if (ITS.has(word)) {
      // its("name", () => …)
      survey.shorthands.push({ node: call, isIts: true });
      survey.reads.push({ name: "subject", node: call, scope, form: "value" });
    } else {
      // itBehavesLike("a list"), includeExamplesFor("a list")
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

export const namesOf = ({ name, aliases }: Def): string[] => [name, ...aliases];
export const namesDefinedIn = ({ defs, assignments }: Survey): string[] =>
  [...defs, ...assignments].flatMap(namesOf);

/** A scope and those around it, from the file inwards. */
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
