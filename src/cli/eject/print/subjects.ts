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
  /** Prints a member that only the running test knows, such as `error`, if the runner has it. */
  printMember?(key: string): string | undefined;
}

/** The members that a piece takes from its parameter at `index`. Returns nothing if it hands the parameter on. */
export function membersTaken({ fn, copy }: Piece, index: number): string[] | undefined {
  const parameter = fn && parametersOf(fn.node)[index];
  if (!parameter) return undefined;
  // ({ title }) => …, or (example) => example.title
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

function printMeta(declarations: Declaration[], context: Context): string {
  // The innermost declaration of a key wins.
  const texts = new Map<string | undefined, string>();
  for (const { meta, copy } of declarations)
    for (const { key, node } of meta) texts.set(key, print(node, { ...context, copy }));
  const members = [...texts].map(([key, text]) => `${JSON.stringify(key)}: ${text}`);
  const type = context.ejection.types ? " as Record<string, unknown>" : "";
  return `{ ${members.join(", ")} }${type}`;
}

/** The members that the source decides: `title`, `path` and `meta`. */
function printKnown(key: string, { of }: Subject, context: Context): string | undefined {
  const chain = of.type === "example" ? [...chainOf(of.group), of] : chainOf(of);
  const declarations = chain.flatMap(({ declaration }) => declaration ?? []);
  if (key === "title" && of.declaration) return `title: ${JSON.stringify(titleOf(of.declaration))}`;
  if (key === "path") return `path: ${JSON.stringify(declarations.map(titleOf))}`;
  return key === "meta" ? `meta: ${printMeta(declarations, context)}` : undefined;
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
  const [parameter] = parametersOf(piece.fn!.node);
  return `const ${printUntyped(parameter!, inPiece(outer, piece))} = ${object};`;
}
