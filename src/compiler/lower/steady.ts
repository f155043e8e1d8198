// Names that give the same thing now as a moment later, and cannot fail to.
import { contains, isWritten, keyOf, memberOn, siblingsOf, type Node } from "../parse/ast.js";
import { mayExit } from "../parse/flow.js";
import { derive, referenceAt, type Module } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import type { Piece, Spec } from "../spec/tree.js";

const FIXED_GLOBALS = new Set(["undefined", "NaN", "Infinity"]);

/** The global that runners give to every spec. */
const RUNNERS_GLOBAL = "expect";

// expect = …, globalThis.expect = …
function replacesRunnersGlobal({ references }: Module): boolean {
  return references.some(({ name, node, binding, isWrite }) => {
    const member = binding ? undefined : memberOn(node);
    if (member) return keyOf(member) === RUNNERS_GLOBAL && isWritten(member);
    return !binding && isWrite && name === RUNNERS_GLOBAL;
  });
}

/** For each list of statements, where its first exit starts. `mayBePassedOver` fills it in. */
const firstExits = (): Map<Node[], number> => new Map();

/** Whether a `return`, a `break` or a `switch` may pass over the statement that declares a variable. */
function mayBePassedOver(identifier: Node, module: Module): boolean {
  let statement = identifier;
  while (!siblingsOf(statement)?.includes(statement)) statement = statement.parent;
  if (statement.parent.type === "SwitchCase") return true;
  const siblings = siblingsOf(statement)!;
  const exits = derive(module, firstExits);
  if (!exits.has(siblings))
    exits.set(siblings, siblings.find((each) => mayExit(each))?.start ?? Infinity);
  return exits.get(siblings)! < statement.start;
}

/** A `let`, a `const` or a class throws if it is read before its declaration has run. */
function mayBeUninitialised(binding: Binding, at: Reference, { copy }: Piece): boolean {
  const { kind, identifier, scope } = binding;
  if (kind === "function" || kind === "import") return false;
  if (identifier!.start > at.start) return true;
  if (kind === "parameter" || kind === "var") return false;
  if (contains(copy.root, scope.node)) return false;
  return mayBePassedOver(identifier!, copy.module);
}

export function isSteady(node: Node, piece: Piece, spec: Spec): boolean {
  const { copy } = piece;
  const reference = referenceAt(copy.module, node);
  if (!reference) return false;
  const { binding, name } = reference;
  if (!binding) {
    const isRunners = name === RUNNERS_GLOBAL && !derive(copy.module, replacesRunnersGlobal);
    return isRunners || FIXED_GLOBALS.has(name);
  }
  if (!binding.identifier || binding.isReassigned) return false;
  if (spec.useAt(reference, copy)?.meaning.type === "value") return false;
  if (binding.kind === "import") return spec.isFixedImport(binding, copy.module);
  return !mayBeUninitialised(binding, reference, piece);
}
