// What a variable stands for, going by its declaration and by what is assigned to it.
import { isFunction, keyOf, unwrap, type FunctionNode, type Node } from "../parse/ast.js";
import type { Binding } from "../parse/scope.js";
import { isDeclaredLater } from "../spec/copy.js";
import type { Copy, Exports, Meaning, Origin, Value } from "../spec/tree.js";
import type { Evaluates } from "./evaluates.js";
import { assignedTo } from "./exports.js";

export function ownExports(at: Origin): Exports {
  return { type: "exports", module: at.copy.module, specifier: "this module", importedAt: at };
}

// this, exports
function implicitMeaning(
  evaluator: Evaluates,
  { name, scope }: Binding,
  copy: Copy,
): Meaning | undefined {
  if (name === "exports") return ownExports({ node: copy.root, copy });
  if (name !== "this") return undefined;
  const member = scope.node.type === "ObjectMethod" ? scope.node : scope.node.parent;
  const object = member?.parent;
  return object?.type === "ObjectExpression" ? evaluator.evaluate(object, copy) : undefined;
}

/** The value that a part of a pattern is taken from, as in `const { user } = lazy(…)`. */
function unpackedBy(evaluator: Evaluates, part: Node, copy: Copy): Value | undefined {
  if (!/Pattern$|^(ObjectProperty|RestElement)$/.test(part.type)) return undefined;
  const { parent } = part;
  if (parent.type !== "VariableDeclarator") return unpackedBy(evaluator, parent, copy);
  const made = parent.init && evaluator.evaluate(parent.init, copy);
  return made?.type === "value" && made.node === unwrap(parent.init!) ? made : undefined;
}

/** What a part of a declaration or of a parameter list is given. */
function givenTo(evaluator: Evaluates, pattern: Node, copy: Copy): Meaning | undefined {
  const { parent } = pattern;
  const memberOf = (whole: Node, key: string | undefined): Meaning | undefined =>
    key === undefined ? undefined : evaluator.member(givenTo(evaluator, whole, copy), key);
  switch (parent.type) {
    // const pattern = init
    case "VariableDeclarator":
      return parent.init ? evaluator.stored(parent.init, copy) : undefined;
    // { key: pattern }
    case "ObjectProperty":
      return memberOf(parent.parent, keyOf(parent));
    // [pattern]
    case "ArrayPattern":
      return memberOf(parent, String(parent.elements.indexOf(pattern as never)));
    // pattern = fallback
    case "AssignmentPattern":
      return givenTo(evaluator, parent, copy);
    // (pattern) => …, to which the walk gives a meaning as it expands a call
    default:
      return isFunction(parent) ? copy.meanings.get(pattern) : undefined;
  }
}

// let run = describe; if (isSlow) run = describe.skip;
function reassignedMeaning(
  evaluator: Evaluates,
  binding: Binding,
  first: Meaning | undefined,
  copy: Copy,
): Meaning | undefined {
  const writes = binding.references.filter(({ isWrite }) => isWrite);
  const options = writes.map(({ node }) => {
    const source = assignedTo(node);
    return source && evaluator.stored(source, copy);
  });
  const { parent } = binding.identifier!;
  const startsEmpty = parent.type === "VariableDeclarator" && !parent.init;
  if (!startsEmpty) options.push(first);
  // `var` may declare a name twice, which is an assignment too.
  if (writes.length === 0) options.push(undefined);
  const only = options.length === 1 ? options[0] : undefined;
  return only?.type === "exports" || evaluator.isDeclaring(only) ? only : evaluator.oneOf(options);
}

/** What a variable stands for. `copy` is the one that holds it. */
export function declaredMeaning(
  evaluator: Evaluates,
  binding: Binding,
  copy: Copy,
): Meaning | undefined {
  const { identifier, kind, name } = binding;
  if (!identifier) return implicitMeaning(evaluator, binding, copy);
  const { parent } = identifier;
  if (kind === "import") return evaluator.linker.importedBy(parent, copy);
  const whole = unpackedBy(evaluator, parent, copy);
  if (whole) {
    const ownKind = whole.kind === "once" ? "once" : "lazy";
    return { type: "value", name, kind: ownKind, partOf: whole, node: identifier, copy };
  }

  const declared =
    kind === "function"
      ? evaluator.closure(parent as FunctionNode, copy)
      : givenTo(evaluator, identifier, copy);
  if (declared?.type !== "value")
    return binding.isReassigned ? reassignedMeaning(evaluator, binding, declared, copy) : declared;
  // In an example, `const n = require("./values").n` is a read.
  const namesAnother = parent.type === "VariableDeclarator" && declared.node.parent !== parent;
  return namesAnother && isDeclaredLater(binding, copy) ? undefined : declared;
}
