// The `example` or the `group` that a callback is given: an object with only the members that it takes.
import { keyOf, memberOn, parametersOf, type Node } from "../../../compiler/parse/ast.js";
import { chainOf } from "../../../compiler/spec/copy.js";
import type { Declaration, Example, Group, Piece } from "../../../compiler/spec/tree.js";
import { refuse } from "../refusal.js";
import { inPiece, print } from "./code.js";
import type { Context } from "./context.js";
import { printUntyped } from "./pieces.js";

export interface Subject {
  of: Example | Group;
  /** Gives a member that only the running test knows, if it can. */
  printMember?(key: string): string | undefined;
}

/** The members that a piece takes from its parameter at `index`. Gives nothing if it hands the parameter on. */
export function membersTaken({ fn, copy }: Piece, index: number): string[] | undefined {
  const parameter = fn && parametersOf(fn.node)[index];
  if (!parameter) return undefined;
  const references = copy.module.declarations.get(parameter)?.references;
  const uses: (Node | undefined)[] | undefined =
    parameter.type === "ObjectPattern"
      ? parameter.properties
      : references?.map(({ node }) => memberOn(node));
  const keys = uses?.map((use) => use && keyOf(use));
  return keys?.every((key) => key !== undefined) ? [...new Set(keys)] : undefined;
}

function titleOf(declaration: Declaration): string {
  const { title, table } = declaration;
  if (!("text" in title) || table)
    refuse(declaration, "A hook or a body asks for this title, which is computed.");
  return title.text;
}

function printKnown(key: string, { of }: Subject, context: Context): string | undefined {
  const chain = of.type === "example" ? [...chainOf(of.group), of] : chainOf(of);
  const declarations = chain.flatMap(({ declaration }) => declaration ?? []);
  if (key === "title" && of.declaration) return `title: ${JSON.stringify(titleOf(of.declaration))}`;
  if (key === "path") return `path: ${JSON.stringify(declarations.map(titleOf))}`;
  if (key !== "meta") return undefined;
  const parts = declarations.flatMap(({ meta, copy }) =>
    meta.map(({ key, node }): [string | undefined, string] => [
      key,
      print(node, { ...context, copy }),
    ]),
  );
  const members = [...new Map(parts)].map(([name, text]) => `${JSON.stringify(name)}: ${text}`);
  return `meta: { ${members.join(", ")} }${context.ejection.types ? " as Record<string, unknown>" : ""}`;
}

/** The argument for a piece's parameter at `index`, if it has that parameter. */
export function subjectFor(
  piece: Piece,
  index: number,
  subject: Subject,
  context: Context,
): string | undefined {
  const parameter = piece.written && parametersOf(piece.written)[index];
  if (!parameter) return undefined;
  const { copy } = piece;
  const noun = subject.of.type;
  const keys = membersTaken(piece, index);
  if (!keys)
    refuse({ node: copy.root, copy }, `The ${noun} is handed on, and a plain test has none.`);
  const members = keys.map(
    (key) =>
      printKnown(key, subject, context) ??
      subject.printMember?.(key) ??
      refuse({ node: parameter, copy }, `A plain test has nothing in place of \`${noun}.${key}\`.`),
  );
  return `{ ${members.join(", ")} }`;
}

/** Gives the first parameter of a spliced piece its argument. */
export function printSubject(piece: Piece, outer: Context, subject: Subject): string {
  const object = subjectFor(piece, 0, subject, outer);
  if (!object || membersTaken(piece, 0)!.length === 0) return "";
  return `const ${printUntyped(parametersOf(piece.fn!.node)[0]!, inPiece(outer, piece))} = ${object};`;
}
