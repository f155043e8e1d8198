// Hooks and bodies, as statements of a test or as functions.
import { mayBePromise, mayGivePromise } from "../../../compiler/effects/promises.js";
import { statementsOf } from "../../../compiler/lower/reads.js";
import { unwrap, type Node } from "../../../compiler/parse/ast.js";
import { textOf } from "../../../compiler/parse/module.js";
import type { Piece } from "../../../compiler/spec/tree.js";
import { argumentsFor, inPiece, print, printStatements } from "./code.js";
import type { Context } from "./context.js";
import { block, ERASED, grouped, lines } from "./text.js";

/** Statements, and whether the function that they stand in has to be async. */
export interface Code {
  text: string;
  waits: boolean;
  /** Set if all that they do is to return this. */
  expression?: string | undefined;
}

export const plain = (text: string): Code => ({ text, waits: false });

export function joined(parts: Code[]): Code {
  const present = parts.filter(({ text }) => text);
  if (present.length === 1) return present[0]!;
  return {
    text: lines(present.map(({ text }) => text)),
    waits: present.some(({ waits }) => waits),
  };
}

export function arrow({ text, waits, expression }: Code, parameters = ""): string {
  return `${waits ? "async " : ""}(${parameters}) => ${expression ?? block(text)}`;
}

/** What becomes of the expression that a function ends by returning. */
export type Ending = (node: Node, text: string) => Code;

export function awaited(piece: Piece): Ending {
  return (node, text) => {
    const waits = node.type !== "AwaitExpression" && mayBePromise(node, piece.copy.module);
    return {
      text: waits
        ? `await ${grouped(node, text, "operand")};`
        : `${grouped(node, text, "statement")};`,
      waits,
    };
  };
}

/** A function's statements, with `inside` above each. Without an `ending`, a `return` stays. */
export function printSpliced(piece: Piece, outer: Context, inside: Code[], ending?: Ending): Code {
  const { node: fn, scope } = piece.fn!;
  const statements = statementsOf(piece);
  const context = { ...inPiece(outer, piece), renamed: outer.renamed };
  let waits = scope.body.awaits || inside.some((each) => each.waits);
  const end = (expression: Node): string => {
    const node = expression.type === "ParenthesizedExpression" ? expression.expression : expression;
    const text =
      node.type === "SequenceExpression" ? `(${print(node, context)})` : print(node, context);
    const code = ending?.(node, text) ?? plain(`return ${text};`);
    waits ||= code.waits;
    return code.text;
  };
  if (fn.body.type !== "BlockStatement") {
    const { module } = piece.copy;
    const comments = module.comments.filter(
      ({ start }) => start > fn.start && start < unwrap(fn.body).start,
    );
    const text = lines([
      inside[0]?.text,
      ...comments.map((each) => textOf(module, each)),
      end(fn.body),
    ]);
    const isAlone = !ending && !inside[0]?.text && comments.length === 0;
    return { text, waits, expression: isAlone ? print(fn.body, context) : undefined };
  }
  const last = statements.at(-1);
  const above = new Map(
    statements.map((statement, index) => [statement, inside[index]?.text ?? ""]),
  );
  const replace = (node: Node, at: Context): string | undefined => {
    if (!ending || node !== last || node.type !== "ReturnStatement")
      return context.replace!(node, at);
    return node.argument ? end(node.argument) : ERASED;
  };
  const text = printStatements(fn.body, { ...context, above, replace });
  return { text, waits };
}

/** A piece's function, with `inside` above each of its statements. */
export function printFunction(piece: Piece, outer: Context, inside: Code[] = []): string {
  const context = inPiece(outer, piece);
  const { fn, copy } = piece;
  if (!fn || inside.every(({ text }) => !text)) return print(copy.root, context);
  const { text, waits } = printSpliced(piece, outer, inside);
  const parameters = fn.node.params.map((each) => print(each, context)).join(", ");
  const start = waits || fn.node.async ? "async " : "";
  if (fn.node.type === "ArrowFunctionExpression")
    return `${start}(${parameters}) => ${block(text)}`;
  return `${start}function (${parameters}) ${block(text)}`;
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
