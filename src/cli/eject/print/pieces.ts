// Hooks and bodies, as statements of a test or as functions.
import { mayBePromise, mayGivePromise } from "../../../compiler/effects/promises.js";
import { unwrap, type FunctionNode, type Node, type NodeOf } from "../../../compiler/parse/ast.js";
import { textOf } from "../../../compiler/parse/module.js";
import type { Piece } from "../../../compiler/spec/tree.js";
import { argumentsFor, inPiece, print, printList, printStatements } from "./code.js";
import type { Context } from "./context.js";
import { asOperand, asStatement, asyncIf, block, ERASED, functionLike, lines } from "./text.js";

/** Statements, and whether the function that they stand in has to be async. */
export interface Code {
  text: string;
  waits: boolean;
  /** Set if the statements only return this expression. */
  expression?: string | undefined;
}

export const plain = (text: string): Code => ({ text, waits: false });

/** `await work();` */
export const awaiting = (expression: string): Code => ({
  text: `await ${expression};`,
  waits: true,
});
export const hasCode = (parts: Code[]): boolean => parts.some(({ text }) => text !== "");

export function joined(parts: Code[]): Code {
  const present = parts.filter(({ text }) => text);
  if (present.length === 1) return present[0]!;
  return {
    text: lines(present.map(({ text }) => text)),
    waits: present.some(({ waits }) => waits),
  };
}

export function arrow({ text, waits, expression }: Code, parameters = ""): string {
  return `${asyncIf(waits)}(${parameters}) => ${expression ?? block(text)}`;
}

/** What becomes of the expression that a function ends by returning. */
export type Ending = (node: Node, text: string) => Code;

/** The ending of a function that other statements follow: its result is dropped, once it has settled. */
export function awaited(piece: Piece): Ending {
  return (node, text) => {
    const waits = node.type !== "AwaitExpression" && mayBePromise(node, piece.copy.module);
    return waits ? awaiting(asOperand(node, text)) : plain(asStatement(text));
  };
}

function printEnd(expression: Node, context: Context, ending: Ending | undefined): Code {
  const node = expression.type === "ParenthesizedExpression" ? expression.expression : expression;
  const text =
    node.type === "SequenceExpression" ? `(${print(node, context)})` : print(node, context);
  return ending ? ending(node, text) : plain(`return ${text};`);
}

// () => total + 1
function spliceExpression(
  fn: FunctionNode,
  context: Context,
  inside: Code[],
  ending?: Ending,
): Code {
  const { module } = context.copy;
  const comments = module.comments
    .filter(({ start }) => start > fn.start && start < unwrap(fn.body).start)
    .map((comment) => textOf(module, comment));
  const above = lines([inside[0]?.text, ...comments]);
  const end = printEnd(fn.body, context, ending);
  const expression = ending || above ? undefined : print(fn.body, context);
  return { text: lines([above, end.text]), waits: end.waits, expression };
}

// () => { …; return total; }
function spliceBlock(
  body: NodeOf<"BlockStatement">,
  context: Context,
  inside: Code[],
  ending?: Ending,
): Code {
  const statements: Node[] = body.body;
  const above = new Map(
    statements.map((statement, index) => [statement, inside[index]?.text ?? ""]),
  );
  let waits = false;
  const replace = (node: Node, at: Context): string | undefined => {
    const isEnd = node === statements.at(-1) && node.type === "ReturnStatement";
    if (!ending || !isEnd) return context.replace!(node, at);
    if (!node.argument) return ERASED;
    const end = printEnd(node.argument, context, ending);
    waits = end.waits;
    return end.text;
  };
  const text = printStatements(body, { ...context, above, replace });
  return { text, waits };
}

/** A function's statements, with `inside` above each. Without an `ending`, a `return` stays. */
export function printSpliced(piece: Piece, outer: Context, inside: Code[], ending?: Ending): Code {
  const { node: fn, scope } = piece.fn!;
  const context = { ...inPiece(outer, piece), renamed: outer.renamed };
  const code =
    fn.body.type === "BlockStatement"
      ? spliceBlock(fn.body, context, inside, ending)
      : spliceExpression(fn, context, inside, ending);
  return { ...code, waits: code.waits || scope.body.awaits || inside.some(({ waits }) => waits) };
}

/** A piece's function, with `inside` above each of its statements. */
export function printFunction(piece: Piece, outer: Context, inside: Code[] = []): string {
  const context = inPiece(outer, piece);
  const { fn, copy } = piece;
  if (!fn || !hasCode(inside)) return print(copy.root, context);
  const { text, waits } = printSpliced(piece, outer, inside);
  return functionLike(fn.node, waits || fn.node.async, printList(fn.node.params, context), text);
}

/** A call of a piece, as an expression. */
export function printCall(
  piece: Piece,
  outer: Context,
  args: string[],
  inside: Code[] = [],
): string {
  const { root } = piece.copy;
  const taken = piece.form === "expression" ? argumentsFor(root, inPiece(outer, piece)) : [];
  const callee = printFunction(piece, outer, inside);
  const isBare = piece.form === "held" || root.type === "Identifier";
  return `${isBare ? callee : `(${callee})`}(${[...taken, ...args].join(", ")})`;
}

export function mayWait({ fn, copy }: Piece): boolean {
  return !fn || mayGivePromise(fn.node, copy.module);
}

/** A parameter as the target of a `const`, where its type would be specflat's. */
export function printUntyped(parameter: Node, context: Context): string {
  const annotation = "typeAnnotation" in parameter ? parameter.typeAnnotation : undefined;
  const replace = (node: Node): string | undefined => (node === annotation ? "" : undefined);
  return print(parameter, { ...context, replace }).replace(/\?$/, "");
}
