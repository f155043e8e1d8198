// The statements of a fresh group, which each of its tests runs again.
import type { Storage } from "../lower/form.js";
import { annotationOf, within, type Node, type NodeOf } from "../parse/ast.js";
import { derive, type Module } from "../parse/module.js";
import type { Copy, Piece } from "../spec/tree.js";
import type { Doc, Edit } from "../text/doc.js";
import { closing, opening, replacing } from "../text/snippet.js";
import type { Emitter } from "./emitter.js";
import { awaitsAmong } from "./fixtures.js";
import { contextOf } from "./pieces.js";
import { render } from "./render.js";
import { lacksSemicolon, replace } from "./replace.js";

/** The test's own variable for a name that a fresh group declares. */
function variableFor({ spec, names }: Emitter, identifier: Node, copy: Copy): string | undefined {
  const meaning = spec.meaningOf(copy.module.declarations.get(identifier)!, copy);
  return meaning?.type === "value" && meaning.kind === "fresh" ? names.of(meaning) : undefined;
}

// function add() {} becomes add = function add() {};
function assignNamed(emitter: Emitter, copy: Copy): Edit[] {
  const { root, module } = copy;
  const isFunction = root.type === "FunctionDeclaration";
  if (!(isFunction || root.type === "ClassDeclaration") || !root.id) return [];
  const { id, start, end } = root;
  const variable = variableFor(emitter, id, copy)!;
  // An abstract or decorated class cannot be an expression.
  if (!isFunction && (root.abstract || root.decorators))
    return [opening(start, `${variable} = (() => { `), closing(end, ` return ${id.name}; })();`)];

  const edits = [opening(start, `${variable} = `), closing(end, ";")];
  // In an expression, the function's own name would hide the variable.
  const hidesVariable = variable === id.name && module.declarations.get(id)!.isReassigned;
  return isFunction && hidesVariable ? [replacing(id.start, id.end, ""), ...edits] : edits;
}

const declaredNames = ({ declarations }: Module): Node[] =>
  [...declarations.keys()].sort((a, b) => a.start - b.start);

function declarationAround(node: Node, root: Node): NodeOf<"VariableDeclaration"> | undefined {
  if (node.type === "VariableDeclaration") return node;
  return node === root ? undefined : declarationAround(node.parent, root);
}

/** Edits each declaration of the group's variables in a statement, a `var` in a block of it too. */
function assignVariables(emitter: Emitter, copy: Copy, edits: Edit[]): void {
  const { root, module } = copy;
  const declarations = new Set<NodeOf<"VariableDeclaration">>();
  for (const identifier of within(derive(module, declaredNames), root)) {
    if (identifier.parent === root) continue;
    const variable = variableFor(emitter, identifier, copy);
    const declaration = variable && declarationAround(identifier.parent, root);
    if (!declaration) continue;
    replace(edits, identifier, variable, copy, root);
    declarations.add(declaration);
  }
  for (const declaration of declarations) edits.unshift(...asAssignments(declaration));
}

/** A statement of a fresh group. Its declarations become assignments to the test's own variables. */
export function freshStatement(emitter: Emitter, piece: Piece, storage: Storage): Doc[] {
  const { copy } = piece;
  const { root, module } = copy;
  const edits = assignNamed(emitter, copy);
  assignVariables(emitter, copy, edits);
  // let user;
  const assignsNothing =
    root.type === "VariableDeclaration" && root.declarations.every(({ init }) => !init);
  if (assignsNothing) return [];
  const ending = lacksSemicolon(root, module.text) ? ";" : "";
  const statement = [render(emitter, contextOf(piece, storage), root, { edits }), ending];
  return [...awaitsAmong(emitter, piece, storage).entry, statement];
}

// const { id }: User = user becomes void ({ id } = user)
function asAssignments({ start, declarations, parent }: NodeOf<"VariableDeclaration">): Edit[] {
  const first = declarations[0]!;
  const edits: Edit[] = [replacing(start, first.start, "")];
  for (const { id } of declarations) {
    const annotation = annotationOf(id);
    if (!annotation) continue;
    // The `!` of `let user!: User` goes with the type.
    const endOfName = id.type === "Identifier" ? id.start + id.name.length : annotation.start;
    edits.push(replacing(endOfName, id.end, ""));
  }
  const needsParentheses = first.id.type !== "Identifier" && !parent.type.startsWith("For");
  return needsParentheses
    ? [...edits, opening(first.start, "void ("), closing(declarations.at(-1)!.end, ")")]
    : edits;
}
