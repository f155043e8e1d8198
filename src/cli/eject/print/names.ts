// What a name in the source becomes: a marked variable, an import, or a read of a value.
import { dirname } from "node:path";
import {
  callOf,
  contains,
  isFunction,
  isWritten,
  keyOf,
  memberOn,
  wrapped,
  type FunctionNode,
  type Member,
  type Node,
  type NodeOf,
} from "../../../compiler/parse/ast.js";
import { declaredNameOf } from "../../../compiler/parse/functions.js";
import { bindingAt, referenceAt, scopeAround } from "../../../compiler/parse/module.js";
import { lookUp, type Binding } from "../../../compiler/parse/scope.js";
import { specifierFor } from "../../../compiler/paths.js";
import { isDeclaredLater, ownerOf } from "../../../compiler/spec/copy.js";
import type { Copy, Origin, Piece, Unit, Value } from "../../../compiler/spec/tree.js";
import { isPerExample } from "../decide/slots.js";
import { identifierOf, importOf } from "../modules.js";
import { refuse } from "../refusal.js";
import type { Context, Ejection, Holder } from "./context.js";
import { RANKS } from "./variables.js";

export function variableOf({ variables }: Ejection, value: Value): string {
  const name = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(value.name) ? value.name : "value";
  return variables.of(value, "value", { name, origin: value, rank: RANKS.value });
}

/** How code outside the tests gets at a value. */
export function outsideHolder(ejection: Ejection, value: Value): Holder {
  const name = variableOf(ejection, value);
  if (value.kind === "once")
    return { name, form: (value.partOf ?? value).isFixture ? "plain" : "memo" };
  return { name, form: ejection.forms.get(value) ?? "plain" };
}

/** The variable of a name in a pattern that takes a value apart. */
export function partOf({ variables }: Ejection, pattern: Piece, name: string): string {
  const origin = { node: pattern.copy.root, copy: pattern.copy };
  return variables.of(pattern, name, { name, origin, rank: RANKS.value });
}

export const read = ({ name, form }: Holder): string => (form === "plain" ? name : `${name}()`);

/** `user`, `user()`, or as the target of an assignment `user.value`. */
export function printValue(node: Node, value: Value, context: Context): string {
  const { ejection, piece } = context;
  const holder = isPerExample(value)
    ? context.holderOf(value, piece)
    : outsideHolder(ejection, value);
  if (holder.form === "plain") return holder.name;
  if (isWritten(node)) return `${holder.name}.value`;
  if (node.type.startsWith("JSX"))
    refuse({ node, copy: context.copy }, "A lazy value is a JSX tag here.");
  // `new shapes().Circle` would construct `shapes`.
  let outer = wrapped(node);
  while (memberOn(outer)) outer = wrapped(memberOn(outer)!);
  const isConstructed = outer.parent.type === "NewExpression" && outer.parent.callee === outer;
  return isConstructed ? `(${read(holder)})` : read(holder);
}

/** The variable that stands for something that a merged module exports without a name. */
export function exportVariable({ variables }: Ejection, { node, copy }: Origin): string {
  const { parent } = wrapped(node);
  const key = parent.type === "AssignmentExpression" ? keyOf(parent.left) : keyOf(parent);
  return variables.of(node, "export", {
    name: key ?? "shared",
    origin: { node, copy },
    rank: RANKS.brought,
  });
}

/** The variable for a name that a module which comes along has exported. */
function printExport(ejection: Ejection, unit: Unit, name: string, at: Origin): string {
  const found = ejection.imports.exported(unit, name);
  if (typeof found === "string") return found;
  if (!found)
    refuse(
      at,
      `\`${name}\` comes from a module that uses specflat, in a way that cannot be followed.`,
    );
  const { module, copy } = found.unit;
  const identifier = identifierOf(found.node, module);
  if (!identifier) return exportVariable(ejection, { node: found.node, copy });
  return printBinding(ejection, bindingAt(module, identifier)!, { node: identifier, copy });
}

function printImport(
  ejection: Ejection,
  local: string,
  at: Origin,
  isInType: boolean,
): string | undefined {
  const { imports } = ejection;
  const { module } = at.copy;
  const imported = importOf(module, local);
  if (!imported) return undefined;
  const { specifier, name } = imported;
  if (specifier === "specflat") {
    if (isInType && name === "Run") return "(() => Promise<void>)";
    refuse(at, `\`${local}\` is specflat's own, and a plain test has nothing in its place.`);
  }
  const unit = imports.mergedAt(specifier, module);
  if (!unit) return imports.follow(imported, local, module);
  // A type keeps its name.
  if (isInType && !imports.exported(unit, name)) return name;
  return printExport(ejection, unit, name, at);
}

export function printBinding(ejection: Ejection, binding: Binding, at: Origin): string {
  const { spec, variables } = ejection;
  const isAtTop = !binding.scope.parent;
  const imported = isAtTop && printImport(ejection, binding.name, at, false);
  if (imported) return imported;
  const owner = ownerOf(binding, at.copy);
  const rank = owner.module === spec.entry.module ? RANKS.written : RANKS.brought;
  return variables.of(owner, binding, { name: binding.name, origin: at, rank });
}

/** `support.total`, where `support` is a module whose code has come along. */
export function printModuleMember(node: Member, { ejection, copy }: Context): string | undefined {
  const binding = referenceAt(copy.module, node.object)?.binding;
  if (!binding || binding.scope.parent) return undefined;
  const imported = importOf(copy.module, binding.name);
  if (imported?.name !== "*") return undefined;
  const unit = ejection.imports.mergedAt(imported.specifier, copy.module);
  const key = keyOf(node);
  return unit && key ? printExport(ejection, unit, key, { node, copy }) : undefined;
}

/** The variables whose meaning depends on the file that they stand in. */
const OF_THE_FILE = ["import.meta", "__filename", "__dirname", "module", "exports", "require"];

/** A variable that nothing declares, in code that may have left its module. */
export function printImplicit(name: string, at: Origin, { spec }: Ejection): string {
  const { module } = at.copy;
  const entry = spec.entry.module;
  if (module === entry || !OF_THE_FILE.includes(name)) return name;
  const path = (file: string): string => JSON.stringify(specifierFor(entry.file, file));
  if (module.format === entry.format) {
    if (name === "require" && callOf(at.node)) return name;
    if (name === "__filename") return `require("node:path").join(__dirname, ${path(module.file)})`;
    if (name === "__dirname")
      return `require("node:path").join(__dirname, ${path(dirname(module.file))})`;
    if (name === "import.meta" && keyOf(at.node.parent) === "url")
      return `({ url: new URL(${path(module.file)}, import.meta.url).href })`;
  }
  return refuse(at, `\`${name}\` would mean something else in the spec's file.`);
}

/** `T` in `<T>(item: T) => …` */
export function typeParameterOf(fn: Node, name: string): NodeOf<"TSTypeParameter"> | undefined {
  if (!isFunction(fn) || fn.typeParameters?.type !== "TSTypeParameterDeclaration") return undefined;
  return fn.typeParameters.params.find((each) => each.name === name);
}

/** Whether a name in a type is a type parameter of a function that the compiler has copied. */
export function isTypeParameterOfCopy(node: Node & { name: string }, copy: Copy): boolean {
  const { host, root, parent } = copy;
  if (host && typeParameterOf(root, node.name) && contains(root, node)) return true;
  return parent !== undefined && isTypeParameterOfCopy(node, parent);
}

/** Whether a name in a type means a variable: a class, an enum, a namespace, or anything after `typeof`. */
function namesVariable({ parent }: Node, { kind, identifier }: Binding): boolean {
  if (!identifier || kind === "import") return false;
  const isTypeToo = kind === "class" || identifier.parent.type.startsWith("TS");
  return isTypeToo || parent.type === "TSTypeQuery" || parent.type === "TSQualifiedName";
}

export function printTypeName(node: Node & { name: string }, { ejection, copy }: Context): string {
  const at = { node, copy };
  const binding = lookUp(node.name, scopeAround(copy.module, node));
  if (binding && namesVariable(node, binding)) return printBinding(ejection, binding, at);
  return printImport(ejection, node.name, at, true) ?? node.name;
}

/** The values that a helper takes as parameters: those that only its callers can make it read. */
export function valuesTakenBy({ spec }: Ejection, fn: FunctionNode, copy: Copy): Value[] {
  const name = declaredNameOf(fn);
  const binding = spec.hasReaders && name ? copy.module.declarations.get(name) : undefined;
  if (!binding || isDeclaredLater(binding, copy)) return [];
  return [...spec.valuesIn({ node: fn, copy })].filter(
    (value) => isPerExample(value) && !value.escapes,
  );
}
