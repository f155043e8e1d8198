// Prints the user's code as it is written, but for its names.
import {
  boundBy,
  callOf,
  isFunction,
  isMember,
  parametersOf,
  siblingsOf,
  stringOf,
  unwrap,
  type FunctionNode,
  type Node,
  type Span,
} from "../../../compiler/parse/ast.js";
import { bindingAt, referenceAt, scopeAround, textOf } from "../../../compiler/parse/module.js";
import { lookUp } from "../../../compiler/parse/scope.js";
import { isRequire } from "../../../compiler/parse/syntax.js";
import { isRelative } from "../../../compiler/paths.js";
import { namesOwnPart } from "../../../compiler/spec/copy.js";
import type { Piece, Value } from "../../../compiler/spec/tree.js";
import { refuse } from "../refusal.js";
import type { Context, Ejection, Holder } from "./context.js";
import {
  outsideHolder,
  partOf,
  printBinding,
  printImplicit,
  printModuleMember,
  printTypeName,
  printValue,
  valuesTakenBy,
  variableOf,
} from "./names.js";
import { CLOSE, extentOf, MOVED, NAMED, OPEN } from "./text.js";
import { SHORTHAND } from "./variables.js";

const NEEDS_SEMICOLON =
  /^(Expression|Return|Throw|Break|Continue|DoWhile)Statement$|^VariableDeclaration$/;
const NAMES_A_TYPE = ["typeName", "exprName", "expression", "left"];

/** The children of a node in the order of the text, types too. */
function partsOf(node: Node): Node[] {
  const parts = Object.entries(node)
    .filter(([key]) => !["parent", "loc", "extra"].includes(key))
    .flatMap(([, value]) => value as Node | Node[])
    .filter((part) => typeof part?.type === "string");
  // Scope analysis has passed over types.
  for (const part of parts) part.parent ??= node;
  return parts.sort((a, b) => a.start - b.start);
}

/** Some of a node's text, with the children in it printed. */
export function printSpan(node: Node, span: Span, context: Context): string {
  const { module } = context.copy;
  let text = "";
  let position = span.start;
  const copyUpTo = (end: number): void => {
    text += module.text.slice(position, end);
    position = Math.max(position, end);
  };
  for (const part of partsOf(node)) {
    if (part.start < position || part.end > span.end) continue;
    const printed = print(part, context);
    const isListed = siblingsOf(part)?.includes(part);
    const extent = isListed ? extentOf(module, part) : part;
    copyUpTo(extent.start);
    const above = context.above?.get(part);
    if (above) text += `${above}\n`;
    const comments = (from: number, to: number): string =>
      module.text.slice(Math.max(from, position), to);
    const before = comments(extent.start, part.start);
    const after = comments(part.end, extent.end);
    if (printed === MOVED) text += printed;
    else if (printed.startsWith(OPEN) && printed.indexOf(CLOSE) === printed.length - 1)
      text += printed.replace(NAMED, () => NAMED + before).slice(0, -1) + after + CLOSE;
    else text += before + printed + after;
    position = extent.end;
  }
  copyUpTo(span.end);
  return text;
}

export function typeOf({ types }: Ejection, value: Value): string {
  return types!.of(value);
}

/** The type of a variable or a parameter that holds a value outside the tests. */
export function annotationOf(ejection: Ejection, value: Value, { form }: Holder): string {
  if (!ejection.types) return "";
  const type = typeOf(ejection, value);
  if (form === "plain") return `: ${type}`;
  const isLoaded = form === "async" && value.escapes;
  const isSet =
    value.isAssignedOutside ||
    ejection.spec.pieces.some(({ uses }) =>
      uses.reads.some((read) => read.isWrite && read.value === value),
    );
  if (!isLoaded && !isSet) return `: () => ${type}`;
  return `: ${ejection.imports.take(HELPERS, isLoaded ? "AsyncMemo" : "Memo", true)}<${type}>`;
}

/** Stands for the file of helpers until its place is known. */
export const HELPERS = "./\uE006";

export const helper = ({ imports }: Ejection, name: string): string => imports.take(HELPERS, name);

export function word({ imports, runner }: Ejection, name: string): string {
  return runner.source ? imports.take(runner.source, name) : name;
}

function printName(node: Node & { name: string }, context: Context): string {
  const { ejection, copy, piece } = context;
  const { module } = copy;
  const reference = referenceAt(module, node);
  if (piece?.form === "pattern") {
    const isPart = (boundBy(piece.copy.root) as Node[]).includes(node);
    if (isPart || (reference && namesOwnPart(reference, piece)))
      return partOf(ejection, piece, node.name);
  }
  const isClosingTag = node.parent.type === "JSXClosingElement" && /^[^a-z]/.test(node.name);
  const binding = isClosingTag
    ? lookUp(node.name, scopeAround(module, node))
    : bindingAt(module, node);
  if (!binding) {
    const parent = node.parent as unknown as Record<string, unknown>;
    const isInType = /^TS(TypeReference|TypeQuery|QualifiedName|ExpressionWith)/.test(
      node.parent.type,
    );
    return isInType && NAMES_A_TYPE.some((key) => parent[key] === node)
      ? printType(node, context)
      : node.name;
  }
  if (!binding.identifier) return printImplicit(node.name, { node, copy }, ejection);
  const meaning = !reference && ejection.spec.meaningOf(binding, copy);
  if (meaning && meaning.type === "value") return variableOf(ejection, meaning);
  return context.renamed?.get(binding) ?? printBinding(ejection, binding, { node, copy });
}

/** A type parameter of a function that has been pasted in gives way to its constraint. */
function printType(node: Node & { name: string }, context: Context): string {
  const name = printTypeName(node, context);
  if (name) return name;
  let outer = node.parent;
  const parameterOf = (fn: Node): Node | undefined =>
    isFunction(fn) && fn.typeParameters?.type === "TSTypeParameterDeclaration"
      ? fn.typeParameters.params.find((each) => each.name === node.name)
      : undefined;
  while (!parameterOf(outer)) outer = outer.parent;
  const parameter = parameterOf(outer) as Node & { constraint?: Node };
  const isPasted = context.ejection.spec.bodies.some(({ root }) => root === outer);
  if (!isPasted) return node.name;
  if (!parameter.constraint) return "unknown";
  parameter.constraint.parent ??= outer;
  const text = print(parameter.constraint, context);
  return /Union|Intersection|Function/.test(parameter.constraint.type) ? `(${text})` : text;
}

/** The values that a call of a helper has to be given. */
export function argumentsFor(callee: Node, context: Context): string[] {
  const { ejection, copy } = context;
  const meaning = meaningAt(unwrap(callee), context);
  if (meaning?.type !== "closure") return [];
  const values = valuesTakenBy(ejection, meaning.node, meaning.copy);
  if (values.length > 0 && !callOf(callee) && callee !== copy.root)
    refuse({ node: callee, copy }, "This helper reads values, and is handed on.");
  return values.map((value) => context.holderOf(value, undefined).name);
}

function meaningAt(node: Node, { ejection, copy }: Context) {
  let root = node;
  while (isMember(root)) root = unwrap(root.object);
  const reference = referenceAt(copy.module, root);
  const use = reference && ejection.spec.useAt(reference, copy);
  return use?.node === node ? use.meaning : undefined;
}

/** A function's parameters, after the values that it takes. */
function printParameters(fn: FunctionNode, values: [Value, Holder][], context: Context): string {
  const taken = values.map(
    ([value, holder]) => holder.name + annotationOf(context.ejection, value, holder),
  );
  const own = parametersOf(fn);
  const self = fn.params.filter((each) => !own.includes(each));
  const printAll = (nodes: Node[]): string[] => nodes.map((each) => print(each, context));
  return [...printAll(self), ...taken, ...printAll(own)].join(", ");
}

function printHelper(fn: FunctionNode, values: Value[], context: Context): string {
  const { ejection, copy } = context;
  if (copy.module.scopes.get(fn)!.bindings.has("arguments"))
    refuse({ node: fn, copy }, "This helper reads values, and uses `arguments`.");
  const optional = (node: Node | null | undefined): string =>
    node ? print(Object.assign(node, { parent: fn }), context) : "";
  const holders = values.map((value): [Value, Holder] => [value, outsideHolder(ejection, value)]);
  const signature = `${optional(fn.typeParameters)}(${printParameters(fn, holders, context)})${optional(fn.returnType)}`;
  const start = fn.async ? "async " : "";
  const body = print(fn.body, context);
  if (fn.type === "ArrowFunctionExpression") return `${start}${signature} => ${body}`;
  const name = "id" in fn ? optional(fn.id) : "";
  return `${start}function${fn.generator ? "*" : ""} ${name}${signature} ${body}`;
}

/** A path in `require`, `import()` or a mock, in code that has come from another folder. */
function printPath(node: Node, { ejection, copy }: Context): string | undefined {
  const call = node.parent;
  const path = stringOf(node)!;
  if (call.type !== "CallExpression" || call.arguments[0] !== node || !isRelative(path))
    return undefined;
  const owner = isMember(call.callee) ? textOf(copy.module, call.callee.object) : "";
  if (!isRequire(call) && call.callee.type !== "Import" && !["vi", "jest"].includes(owner))
    return undefined;
  if (ejection.imports.mergedAt(path, copy.module))
    refuse(
      { node, copy },
      "A module that uses specflat is loaded in a way that cannot be followed.",
    );
  const relocated = ejection.imports.relocated(path, copy.module);
  return relocated === path ? undefined : JSON.stringify(relocated);
}

function printOwnForm(node: Node, context: Context): string | undefined {
  const { ejection, copy } = context;
  const isName = node.type === "Identifier" || node.type === "JSXIdentifier";
  const isOwnPart =
    context.piece?.form === "pattern" &&
    isName &&
    printName(node, context) === partOf(ejection, context.piece, node.name);
  const meaning = (isName && !isOwnPart) || isMember(node) ? meaningAt(node, context) : undefined;
  if (meaning?.type === "value") return printValue(node, meaning, context);
  if (meaning?.type === "macro" && meaning.dialect.isOwn)
    refuse({ node, copy }, `\`${meaning.name}\` is chosen at run time.`);
  if (meaning?.type === "closure") argumentsFor(node, context);
  if (isName) {
    const rest = { start: node.start + node.name.length, end: node.end };
    return printName(node, context) + printSpan(node, rest, context);
  }
  if (isFunction(node)) {
    const values = valuesTakenBy(ejection, node, copy);
    return values.length > 0 ? printHelper(node, values, context) : undefined;
  }
  switch (node.type) {
    case "ObjectProperty": {
      if (!node.shorthand) return undefined;
      return `${textOf(copy.module, node.key)}:${SHORTHAND}${print(node.value, context)}`;
    }
    case "CallExpression":
    case "OptionalCallExpression": {
      const taken = argumentsFor(node.callee, context);
      if (taken.length === 0) return undefined;
      const all = [...taken, ...node.arguments.map((each) => print(each, context))];
      const types = node.typeParameters
        ? print(Object.assign(node.typeParameters, { parent: node }), context)
        : "";
      return `${print(node.callee, context)}${types}(${all.join(", ")})`;
    }
    case "TSTypeQuery": {
      const name = node.exprName.type === "Identifier" ? node.exprName.name : "";
      const binding = lookUp(name, scopeAround(copy.module, node));
      const queried = binding && ejection.spec.meaningOf(binding, copy);
      return queried?.type === "value" ? typeOf(ejection, queried) : undefined;
    }
    case "MetaProperty":
      return printImplicit(textOf(copy.module, node), { node, copy }, ejection);
    case "StringLiteral":
      return printPath(node, context);
    default:
      return printModuleMember(node, context);
  }
}

export function print(node: Node, context: Context): string {
  const replaced = context.replace?.(node, context) ?? printOwnForm(node, context);
  return replaced ?? printAsWritten(node, context);
}

/** Every statement gets its semicolon, since it may get other neighbours. */
export function printAsWritten(node: Node, context: Context): string {
  const text = printSpan(node, node, context);
  const isInLoopHead =
    node.parent?.type.startsWith("For") && (node.parent as { body?: Node }).body !== node;
  const lacksEnd = NEEDS_SEMICOLON.test(node.type) && !isInLoopHead && !text.endsWith(";");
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
