// Prints the user's code as it is written, but for its names.
import {
  boundBy,
  callOf,
  isFunction,
  isMember,
  parametersOf,
  siblingsOf,
  unwrap,
  type Call,
  type FunctionNode,
  type Node,
  type NodeOf,
  type Span,
} from "../../../compiler/parse/ast.js";
import { isRequire } from "../../../compiler/parse/calls.js";
import { bindingAt, referenceAt, scopeAround, textOf } from "../../../compiler/parse/module.js";
import { lookUp } from "../../../compiler/parse/scope.js";
import { isLoopHead } from "../../../compiler/parse/syntax.js";
import { isRelative } from "../../../compiler/paths.js";
import { namesOwnPart } from "../../../compiler/spec/copy.js";
import type { Meaning, Piece, Value } from "../../../compiler/spec/tree.js";
import { refuse } from "../refusal.js";
import type { Context, Ejection } from "./context.js";
import {
  isTypeParameterOfCopy,
  outsideHolder,
  partOf,
  printBinding,
  printImplicit,
  printModuleMember,
  printTypeName,
  printValue,
  typeParameterOf,
  valuesTakenBy,
  variableOf,
} from "./names.js";
import { asyncIf, CLOSE, extentOf, isOptional, MOVED, NAMED } from "./text.js";
import { SHORTHAND } from "./variables.js";
import { annotationOf, typeOf } from "./words.js";

const NEEDS_SEMICOLON =
  /^(Expression|Return|Throw|Break|Continue|DoWhile)Statement$|^VariableDeclaration$/;
const LINKS = ["parent", "loc", "extra"];

type Name = NodeOf<"Identifier" | "JSXIdentifier">;

/** The children of a node in the order of the text, types too. */
function partsOf(node: Node): Node[] {
  const parts = Object.entries(node)
    .filter(([key]) => !LINKS.includes(key))
    .flatMap(([, value]) => value as Node | Node[])
    .filter((part) => typeof part?.type === "string");
  // Scope analysis has passed over types.
  for (const part of parts) part.parent ??= node;
  return parts.sort((a, b) => a.start - b.start);
}

/** The comments of a statement go with it if it has moved, or if it turns out to be unused. */
function withComments(printed: string, before: string, after: string): string {
  if (printed === MOVED) return printed;
  if (!isOptional(printed)) return before + printed + after;
  const unclosed = printed.slice(0, -CLOSE.length);
  return unclosed.replace(NAMED, () => NAMED + before) + after + CLOSE;
}

/** Some of a node's text, with the children in it printed. */
export function printSpan(node: Node, span: Span, context: Context): string {
  const { module } = context.copy;
  let text = "";
  let position = span.start;
  const uncopied = (start: number, end: number): string =>
    module.text.slice(Math.max(start, position), end);
  for (const part of partsOf(node)) {
    if (part.start < position || part.end > span.end) continue;
    const printed = print(part, context);
    const isStatement = siblingsOf(part)?.includes(part);
    const extent = isStatement ? extentOf(module, part) : part;
    const above = context.above?.get(part);
    text += uncopied(position, extent.start);
    if (above) text += `${above}\n`;
    text += withComments(
      printed,
      uncopied(extent.start, part.start),
      uncopied(part.end, extent.end),
    );
    position = extent.end;
  }
  return text + uncopied(position, span.end);
}

/** Arguments, parameters or members, with commas between them. */
export const printList = (nodes: Node[], context: Context): string =>
  nodes.map((each) => print(each, context)).join(", ");

/** A part that may be absent, such as the `<T>` of a call. Scope analysis gives no parent to a type. */
export function printPart(parent: Node, part: Node | null | undefined, context: Context): string {
  if (!part) return "";
  part.parent = parent;
  return print(part, context);
}

/** `user`, for `user: User`. */
export function printWithoutTypes(node: Node, context: Context): string {
  const replace = ({ type }: Node): string | undefined =>
    type === "TSTypeAnnotation" ? "" : undefined;
  return print(node, { ...context, replace });
}

/** `url` in `const { url } = lazy(…)`, or in a default of that pattern. */
function isPartOfPattern(node: Name, { copy, piece }: Context): boolean {
  if (piece?.form !== "pattern") return false;
  if (boundBy(piece.copy.root).some((name) => name === node)) return true;
  const reference = referenceAt(copy.module, node);
  return reference !== undefined && namesOwnPart(reference, piece);
}

/** `User` in `let a: User`, `typeof User`, `User.Role` and `extends User`. */
function isTypeName(node: Node): boolean {
  const { parent } = node;
  if (parent.type === "TSTypeReference") return parent.typeName === node;
  if (parent.type === "TSTypeQuery") return parent.exprName === node;
  if (parent.type === "TSQualifiedName") return parent.left === node;
  return parent.type === "TSExpressionWithTypeArguments" && parent.expression === node;
}

function printName(node: Name, context: Context): string {
  const { ejection, copy, piece } = context;
  const { module } = copy;
  if (isPartOfPattern(node, context)) return partOf(ejection, piece!, node.name);
  // `</Button>` is no reference, and has to match its opening tag.
  const isClosingTag = node.parent.type === "JSXClosingElement" && /^[^a-z]/.test(node.name);
  const binding = isClosingTag
    ? lookUp(node.name, scopeAround(module, node))
    : bindingAt(module, node);
  if (!binding) return isTypeName(node) ? printType(node, context) : node.name;
  // `arguments`, `__dirname`
  if (!binding.identifier) return printImplicit(node.name, { node, copy }, ejection);
  const declared = referenceAt(module, node) ? undefined : ejection.spec.meaningOf(binding, copy);
  if (declared?.type === "value") return variableOf(ejection, declared);
  return context.renamed?.get(binding) ?? printBinding(ejection, binding, { node, copy });
}

/** The `T` of `<T extends Shape>(shape: T) => …` gives way to `Shape` where that function is pasted in. */
function printType(node: Name, context: Context): string {
  if (!isTypeParameterOfCopy(node, context.copy)) return printTypeName(node, context);
  let fn = node.parent;
  while (!typeParameterOf(fn, node.name)) fn = fn.parent;
  const isPasted = context.ejection.spec.bodies.some(({ root }) => root === fn);
  if (!isPasted) return node.name;
  const { constraint } = typeParameterOf(fn, node.name)!;
  if (!constraint) return "unknown";
  constraint.parent ??= fn;
  const text = print(constraint, context);
  return /Union|Intersection|Function/.test(constraint.type) ? `(${text})` : text;
}

/** The values that a call of a helper has to be given. Refuses a helper that reads values and is not called. */
export function argumentsFor(callee: Node, context: Context): string[] {
  const { ejection, copy } = context;
  const meaning = meaningAt(unwrap(callee), context);
  if (meaning?.type !== "closure") return [];
  const values = valuesTakenBy(ejection, meaning.node, meaning.copy);
  if (values.length > 0 && !callOf(callee) && callee !== copy.root)
    refuse({ node: callee, copy }, "This helper reads values, and is handed on.");
  return values.map((value) => context.holderOf(value, undefined).name);
}

/** What `user` or `support.user` means to the compiler. */
function meaningAt(node: Node, { ejection, copy }: Context): Meaning | undefined {
  let root = node;
  while (isMember(root)) root = unwrap(root.object);
  const reference = referenceAt(copy.module, root);
  const use = reference && ejection.spec.useAt(reference, copy);
  return use?.node === node ? use.meaning : undefined;
}

/** A function's parameters, after the values that it takes. */
function printParameters(fn: FunctionNode, values: Value[], context: Context): string {
  const { ejection } = context;
  const taken = values.map((value) => {
    const holder = outsideHolder(ejection, value);
    return holder.name + annotationOf(ejection, value, holder);
  });
  const own = parametersOf(fn);
  // TypeScript's `this: Type` has to stay first.
  const self = fn.params.filter((each) => !own.includes(each));
  const printAll = (nodes: Node[]): string[] => nodes.map((each) => print(each, context));
  return [...printAll(self), ...taken, ...printAll(own)].join(", ");
}

// function total(tax) { return price + tax; } becomes function total(price, tax) { … }
function printHelper(fn: FunctionNode, context: Context): string | undefined {
  const { ejection, copy } = context;
  const values = valuesTakenBy(ejection, fn, copy);
  if (values.length === 0) return undefined;
  if (copy.module.scopes.get(fn)!.bindings.has("arguments"))
    refuse({ node: fn, copy }, "This helper reads values, and uses `arguments`.");
  const typeParameters = printPart(fn, fn.typeParameters, context);
  const parameters = printParameters(fn, values, context);
  const signature = `${typeParameters}(${parameters})${printPart(fn, fn.returnType, context)}`;
  const body = print(fn.body, context);
  if (fn.type === "ArrowFunctionExpression") return `${asyncIf(fn.async)}${signature} => ${body}`;
  const name = "id" in fn ? printPart(fn, fn.id, context) : "";
  return `${asyncIf(fn.async)}function${fn.generator ? "*" : ""} ${name}${signature} ${body}`;
}

// total(1) becomes total(price, 1)
function printHelperCall(call: Call, context: Context): string | undefined {
  const taken = argumentsFor(call.callee, context);
  if (taken.length === 0) return undefined;
  const all = [...taken, ...call.arguments.map((each) => print(each, context))];
  const types = printPart(call, call.typeParameters, context);
  return `${print(call.callee, context)}${types}(${all.join(", ")})`;
}

// require("./a.js"), import("./a.js"), vi.mock("./a.js")
function takesPath(call: Call): boolean {
  const { callee } = call;
  if (isRequire(call) || callee.type === "Import") return true;
  const owner = isMember(callee) ? callee.object : undefined;
  return owner?.type === "Identifier" && ["vi", "jest"].includes(owner.name);
}

/** The path of a module, in code that has come from another folder. */
function printPath(node: NodeOf<"StringLiteral">, { ejection, copy }: Context): string | undefined {
  const { parent: call, value: path } = node;
  const isFirstArgument = call.type === "CallExpression" && call.arguments[0] === node;
  if (!isFirstArgument || !isRelative(path) || !takesPath(call)) return undefined;
  if (ejection.imports.mergedAt(path, copy.module))
    refuse(
      { node, copy },
      "A module that uses specflat is loaded in a way that cannot be followed.",
    );
  const relocated = ejection.imports.relocated(path, copy.module);
  return relocated === path ? undefined : JSON.stringify(relocated);
}

/** A read of a value. Refuses the other meanings that cannot stay. */
function printUse(node: Node, context: Context): string | undefined {
  const meaning = meaningAt(node, context);
  if (meaning?.type === "value") return printValue(node, meaning, context);
  if (meaning?.type === "macro" && meaning.dialect.isOwn)
    refuse({ node, copy: context.copy }, `\`${meaning.name}\` is chosen at run time.`);
  if (meaning?.type === "closure") argumentsFor(node, context);
  return undefined;
}

function printIdentifier(node: Name, context: Context): string {
  const use = isPartOfPattern(node, context) ? undefined : printUse(node, context);
  if (use !== undefined) return use;
  // The node of a parameter includes its type.
  const rest = { start: node.start + node.name.length, end: node.end };
  return printName(node, context) + printSpan(node, rest, context);
}

function printTypeQuery(
  node: NodeOf<"TSTypeQuery">,
  { ejection, copy }: Context,
): string | undefined {
  if (node.exprName.type !== "Identifier") return undefined;
  const binding = lookUp(node.exprName.name, scopeAround(copy.module, node));
  const queried = binding && ejection.spec.meaningOf(binding, copy);
  return queried?.type === "value" ? typeOf(ejection, queried) : undefined;
}

/** Returns nothing for a node that is printed as it is written. */
function printChanged(node: Node, context: Context): string | undefined {
  const { ejection, copy } = context;
  if (isFunction(node)) return printHelper(node, context);
  switch (node.type) {
    // user, <User />
    case "Identifier":
    case "JSXIdentifier":
      return printIdentifier(node, context);
    // support.user
    case "MemberExpression":
    case "OptionalMemberExpression":
      return printUse(node, context) ?? printModuleMember(node, context);
    // { user }
    case "ObjectProperty":
      if (!node.shorthand) return undefined;
      return `${textOf(copy.module, node.key)}:${SHORTHAND}${print(node.value, context)}`;
    // total(1)
    case "CallExpression":
    case "OptionalCallExpression":
      return printHelperCall(node, context);
    // typeof user, in a type
    case "TSTypeQuery":
      return printTypeQuery(node, context);
    // import.meta
    case "MetaProperty":
      return printImplicit(textOf(copy.module, node), { node, copy }, ejection);
    // "./a.js"
    case "StringLiteral":
      return printPath(node, context);
    default:
      return undefined;
  }
}

export function print(node: Node, context: Context): string {
  const replaced = context.replace?.(node, context) ?? printChanged(node, context);
  return replaced ?? printAsWritten(node, context);
}

/** Every statement gets its semicolon, since it may get other neighbours. */
export function printAsWritten(node: Node, context: Context): string {
  const text = printSpan(node, node, context);
  const lacksEnd = NEEDS_SEMICOLON.test(node.type) && !isLoopHead(node) && !text.endsWith(";");
  return lacksEnd ? `${text};` : text;
}

/** The variable that keeps what was evaluated where it is written. */
export function heldVariable({ variables }: Ejection, { copy, anchor }: Piece): string {
  return variables.ours(copy, anchor ? `${anchor.label}Step` : "body", { node: copy.root, copy });
}

/** The context for a piece's own code. */
export function inPiece({ ejection, holderOf }: Context, piece: Piece): Context {
  const replace = (node: Node): string | undefined => {
    const rewrite = piece.copy.rewrites.get(node);
    if (rewrite?.kind === "held") return heldVariable(ejection, rewrite.piece);
    return piece.form === "held" && node === piece.copy.root
      ? heldVariable(ejection, piece)
      : undefined;
  };
  return { ejection, holderOf, copy: piece.copy, piece, replace };
}

/** The statements between a function's braces, with their comments. */
export function printStatements(body: Node, context: Context): string {
  return printSpan(body, { start: body.start + 1, end: body.end - 1 }, context).trim();
}
