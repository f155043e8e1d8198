// The variables and the objects of the code that runs as the file loads, without the parts that exist only for the compiler.
import { boundBy, unwrap, type Node, type NodeOf } from "../../../compiler/parse/ast.js";
import { referenceAt } from "../../../compiler/parse/module.js";
import type { Anchor, Invocation, Value } from "../../../compiler/spec/tree.js";
import { refuse } from "../refusal.js";
import { print, printAsWritten, printList, printWithoutTypes } from "./code.js";
import type { Context } from "./context.js";
import { constant, isStatic, resultOf, type Expansion } from "./expansions.js";
import { ERASED, ifUsed, lines, MOVED } from "./text.js";
import { MARKED } from "./variables.js";

/** The printers of what a declaration may hold. */
export interface LoadParts {
  printAnchor(anchor: Anchor, context: Context): string;
  printVariable(value: Value): string;
  expand(invocation: Invocation, context: Context): Expansion;
}

function namesSharedCode(node: Node, { copy, ejection }: Context): boolean {
  const binding = referenceAt(copy.module, node)?.binding;
  const meaning = binding && ejection.spec.meaningOf(binding, copy);
  return meaning?.type === "closure" && meaning.declares === "specs";
}

function isForCompiler(member: Node, context: Context): boolean {
  const { copy } = context;
  const value = member.type === "ObjectProperty" ? unwrap(member.value) : member;
  if (member.parent.type === "ObjectPattern") return isStatic(value, context);
  const rewrite = copy.rewrites.get(value);
  if (rewrite?.kind === "passed" || rewrite?.kind === "anchor") return true;
  if (rewrite?.kind === "function" && rewrite.closure.declares === "specs") return true;
  return namesSharedCode(value, context);
}

// { url, user: lazy(…) } becomes { url }
export function printMembers(
  parts: LoadParts,
  node: NodeOf<"ObjectExpression" | "ObjectPattern">,
  context: Context,
): string | undefined {
  const { rewrites } = context.copy;
  const rewrite = rewrites.get(node);
  const all: Node[] = node.properties;
  const listed = rewrite?.kind === "list" ? rewrite.kept : all;
  const kept = listed.filter((member) => !isForCompiler(member, context));
  if (kept.length === all.length) return undefined;
  for (const member of all) {
    const inner = member.type === "ObjectProperty" ? rewrites.get(unwrap(member.value)) : undefined;
    if (inner?.kind === "anchor" && parts.printAnchor(inner.anchor, context))
      refuse(inner.anchor, "Declare this value with a variable of its own.");
  }
  return `{ ${printList(kept, context)} }`;
}

export const ONCE_PARTS = "A pattern on a `once` has no plain form. Give the whole a name.";

function printDeclarator(
  parts: LoadParts,
  declarator: NodeOf<"VariableDeclarator">,
  keyword: string,
  context: Context,
): string | undefined {
  const { copy, ejection } = context;
  const { id, init } = declarator;
  const own = copy.rewrites.get(declarator);
  const inner = init ? copy.rewrites.get(unwrap(init)) : undefined;
  const names = boundBy(id);
  const areStatic = names.length > 0 && names.every((name) => isStatic(name, context));

  // const user = lazy(…)
  if (own?.kind === "anchor") return parts.printAnchor(own.anchor, context);
  // const db = fixture.once(…)
  if (inner?.kind === "once" && inner.value.isFixture) {
    const bindings = names.map((name) => copy.module.declarations.get(name)!);
    const values = bindings.map((binding) => ejection.spec.meaningOf(binding, copy) as Value);
    return lines(values.map((value) => parts.printVariable(value)));
  }
  // const { url } = once(…)
  if (own?.kind === "once parts") refuse({ node: declarator, copy }, ONCE_PARTS);
  // const server = once(…)
  if (inner?.kind === "once")
    return `const ${printWithoutTypes(id, context)} = ${print(init!, context)};`;
  // const { user } = signedIn()
  const invocation = [own, inner].find((each) => each?.kind === "expansion")?.invocation;
  if (invocation) {
    const { statements, result } = parts.expand(invocation, context);
    const isNeeded = result !== undefined && (!areStatic || id.type === "Identifier");
    const variable =
      isNeeded && constant(print(id, context), resultOf(invocation), result, keyword);
    return lines([statements, variable]) || ERASED;
  }
  // const { it } = specflat
  if (areStatic) return "";
  // const asAdmin = () => { role = "admin"; }
  if (inner?.kind === "function")
    return constant(print(id, context), init!, print(init!, context), keyword);
  // const shared = { url, aUser() { it(…) } }
  const losesMembers =
    init?.type === "ObjectExpression" && printMembers(parts, init, context) !== undefined;
  if (!losesMembers) return undefined;
  const variables = print(id, context).match(MARKED) ?? [];
  return ifUsed(variables, `${keyword} ${printAsWritten(declarator, context)};`);
}

/** Returns `undefined` for a declaration that stays as it is written. */
export function printVariables(
  parts: LoadParts,
  { declarations, kind }: NodeOf<"VariableDeclaration">,
  context: Context,
): string | undefined {
  const printed = declarations.map((each) => printDeclarator(parts, each, kind, context));
  if (printed.every((text) => text === undefined)) return undefined;
  const all = printed.map(
    (text, index) => text ?? `${kind} ${print(declarations[index]!, context)};`,
  );
  return lines(all) || MOVED;
}
