import type { Storage } from "../lower/form.js";
import type { Piece } from "../spec/tree.js";
import { within, type Node, type NodeOf } from "../parse/ast.js";
import type { Doc, Edit } from "../text/doc.js";
import type { Emitter } from "./emitter.js";
import { contextOf } from "./pieces.js";
import { lacksSemicolon, replace } from "./replace.js";
import { render } from "./render.js";
import { closing, opening, replacing } from "../text/snippet.js";
import { awaitsAmong } from "./fixtures.js";

/** A statement of a fresh group. Its declarations become assignments to the test's own variables. */
export function freshStatement(emitter: Emitter, piece: Piece, storage: Storage): Doc[] {
  const { copy } = piece;
  const { root, module } = copy;
  const edits: Edit[] = [];
  const nameOf = (identifier: Node): string | undefined => {
    const meaning = emitter.spec.meaningOf(module.declarations.get(identifier)!, copy);
    return meaning?.type === "value" && meaning.kind === "fresh"
      ? emitter.names.of(meaning)
      : undefined;
  };
  if ((root.type === "FunctionDeclaration" || root.type === "ClassDeclaration") && root.id) {
    // An abstract or decorated class cannot be an expression.
    const isExpression = root.type === "FunctionDeclaration" || !(root.abstract || root.decorators);
    // In an expression, the function's own name would hide the variable.
    if (
      root.type === "FunctionDeclaration" &&
      nameOf(root.id) === root.id.name &&
      module.declarations.get(root.id)!.isReassigned
    )
      edits.push(replacing(root.id.start, root.id.end, ""));
    edits.push(
      opening(root.start, `${nameOf(root.id)!} = ${isExpression ? "" : "(() => { "}`),
      closing(root.end, isExpression ? ";" : ` return ${root.id.name}; })();`),
    );
  }
  const declared = emitter.memo("declared", module, () =>
    [...module.declarations.keys()].sort((a, b) => a.start - b.start),
  );
  const declarations = new Set<NodeOf<"VariableDeclaration">>();
  for (const identifier of within(declared, root)) {
    if (identifier.parent === root) continue;
    const name = nameOf(identifier);
    let declaration = identifier.parent;
    while (name && declaration.type !== "VariableDeclaration" && declaration !== root)
      declaration = declaration.parent;
    if (!name || declaration.type !== "VariableDeclaration") continue;
    replace(edits, identifier, name, copy, root);
    declarations.add(declaration);
  }
  for (const declaration of declarations) edits.unshift(...asAssignments(declaration));
  const isBare =
    root.type === "VariableDeclaration" && root.declarations.every(({ init }) => !init);
  const ending = lacksSemicolon(root, module.text) ? ";" : "";
  if (isBare) return [];
  const statement = [render(emitter, contextOf(piece, storage), root, { edits }), ending];
  return [...awaitsAmong(emitter, piece, storage).entry, statement];
}

function asAssignments({ start, declarations, parent }: NodeOf<"VariableDeclaration">): Edit[] {
  const first = declarations[0]!;
  const edits: Edit[] = [replacing(start, first.start, "")];
  for (const { id } of declarations) {
    const annotation =
      "typeAnnotation" in id ? (id.typeAnnotation as Node | null | undefined) : undefined;
    if (annotation)
      edits.push(
        replacing(
          id.type === "Identifier" ? id.start + id.name.length : annotation.start,
          id.end,
          "",
        ),
      );
  }
  const needsParentheses = first.id.type !== "Identifier" && !parent.type.startsWith("For");
  return needsParentheses
    ? [...edits, opening(first.start, "void ("), closing(declarations.at(-1)!.end, ")")]
    : edits;
}
