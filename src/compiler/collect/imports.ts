// Takes the macros out of imports, exports and aliases. With `keepsRunner`, the words of a runner stay.
import { dialectFrom } from "../dialects/index.js";
import {
  boundBy,
  callOf,
  isAboutTypes,
  nameOf,
  stringOf,
  within,
  wrapped,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import type { Binding } from "../parse/scope.js";
import { ambientNamesOf, isLoopHead, statementOf } from "../parse/syntax.js";
import { isClosedMacro } from "../resolve/macros.js";
import type { Copy, Meaning } from "../spec/tree.js";
import type { Collector } from "./collector.js";
import { PLAIN_EXPORTS } from "./imported-names.js";

/** `declare const describe: any` is about a global that the output no longer reads, and whose name it may take. */
export function eraseAmbientMacros({ dialects }: Collector, copy: Copy): void {
  const isWord = (name: string): boolean =>
    [...dialects].some(({ vocabulary }) => Object.hasOwn(vocabulary.words, name));
  for (const node of copy.module.program.body)
    if (ambientNamesOf(node).some(isWord)) copy.rewrites.set(node, { kind: "erase" });
}

/** Whether a variable only ever stands for macros, all of which the compiler replaces. */
function isDispensable(
  collector: Collector,
  binding: Binding,
  copy: Copy,
  keepsRunner: boolean,
): boolean {
  const { evaluator } = collector;
  const meaning = evaluator.meaningOf(binding, copy);
  if (!isClosedMacro(meaning) && meaning?.type !== "vocabulary") return false;
  if (copy.unit.kept.has(binding) || (keepsRunner && !meaning.dialect.isOwn)) return false;
  return binding.references.every((reference) => {
    const use = evaluator.useAt(reference, copy);
    if (use?.meaning.type === "macro") return use.meaning.awaits !== "extend";
    // const { it } = specflat
    const parent = use && wrapped(use.node).parent;
    if (parent?.type !== "VariableDeclarator") return false;
    return boundBy(parent.id).every((name) =>
      isDispensable(collector, copy.module.declarations.get(name)!, copy, keepsRunner),
    );
  });
}

// const { describe, it } = require("specflat"), const scenario = it
export function eraseAlias(
  collector: Collector,
  declarator: NodeOf<"VariableDeclarator">,
  copy: Copy,
  keepsRunner: boolean,
): void {
  const { id } = declarator;
  const bindingOf = (node: Node): Binding | undefined => copy.module.declarations.get(node);
  const goes = (node: Node): boolean =>
    node.type === "Identifier" && isDispensable(collector, bindingOf(node)!, copy, keepsRunner);
  const parts: Node[] = id.type === "ObjectPattern" ? id.properties : [id];
  const nameIn = (part: Node): Node => (part.type === "ObjectProperty" ? part.value : part);
  const kept = parts.filter((part) => !goes(nameIn(part)));
  if (kept.length === parts.length || isLoopHead(declarator.parent)) return;
  for (const part of parts) if (!kept.includes(part)) copy.erased.add(bindingOf(nameIn(part))!);
  if (kept.length > 0) {
    copy.rewrites.set(id, { kind: "list", kept, types: [] });
    return;
  }
  copy.rewrites.set(statementOf(declarator), { kind: "declarators" });
  copy.rewrites.set(declarator, { kind: "erase" });
}

/** Whether an initialiser is a macro or a package of macros, and loads no module of the user's. */
export function namesMacros(meaning: Meaning | undefined, init: Node, { module }: Copy): boolean {
  if (meaning?.type !== "vocabulary" && !isClosedMacro(meaning)) return false;
  const requires = within(module.references, init).filter(({ name }) => name === "require");
  const sources = requires.flatMap(({ node }) => callOf(node)?.arguments ?? []);
  return sources.every((source) => dialectFrom(stringOf(source) ?? ""));
}

type WithSpecifiers = NodeOf<"ImportDeclaration" | "ExportNamedDeclaration">;
type Specifier = WithSpecifiers["specifiers"][number];

// export { it }, export { it } from "specflat"
function exportsMacro(
  { evaluator }: Collector,
  { source }: WithSpecifiers,
  { local }: NodeOf<"ExportSpecifier">,
  copy: Copy,
  keepsRunner: boolean,
): boolean {
  const meaning = source
    ? evaluator.member(evaluator.linker.imported(source, copy), nameOf(local))
    : evaluator.evaluate(local, copy);
  return isClosedMacro(meaning) && !(keepsRunner && !meaning.dialect.isOwn);
}

/** Whether a specifier that is no macro names a type. All that specflat exports are types, but for its macros and `PLAIN_EXPORTS`. */
function namesType(specifier: Specifier, isFromSpecflat: boolean): boolean {
  if (specifier.type !== "ImportSpecifier" && specifier.type !== "ExportSpecifier") return false;
  const isImport = specifier.type === "ImportSpecifier";
  if (isImport && specifier.importKind === "type") return true;
  const name = nameOf(isImport ? specifier.imported : specifier.local);
  return isFromSpecflat && !PLAIN_EXPORTS.includes(name);
}

// import { it, type Example, defineConfig } from "specflat"
function eraseSpecifiers(
  collector: Collector,
  node: WithSpecifiers,
  copy: Copy,
  keepsRunner: boolean,
): void {
  const isFromSpecflat = node.source?.value === "specflat";
  const kept: Node[] = [];
  const types: Node[] = [];
  for (const specifier of node.specifiers) {
    if (specifier.type === "ExportSpecifier") {
      if (exportsMacro(collector, node, specifier, copy, keepsRunner)) continue;
    } else if ("local" in specifier) {
      const binding = copy.module.declarations.get(specifier.local);
      if (binding && isDispensable(collector, binding, copy, keepsRunner)) {
        copy.erased.add(binding);
        continue;
      }
    }
    if (namesType(specifier, isFromSpecflat)) types.push(specifier);
    else kept.push(specifier);
  }
  const hasLostMacros = kept.length + types.length < node.specifiers.length;
  if (hasLostMacros || (isFromSpecflat && types.length > 0))
    copy.rewrites.set(node, { kind: "list", kept, types });
}

export function eraseImports(collector: Collector, copy: Copy, keepsRunner: boolean): void {
  for (const node of copy.module.program.body) {
    switch (node.type) {
      // export * from "specflat"
      case "ExportAllDeclaration":
        if (node.source.value === "specflat") copy.rewrites.set(node, { kind: "erase" });
        break;
      // import specflat = require("specflat")
      case "TSImportEqualsDeclaration":
        if (isDispensable(collector, copy.module.declarations.get(node.id)!, copy, keepsRunner))
          copy.rewrites.set(node, { kind: "erase" });
        break;
      case "ImportDeclaration":
      case "ExportNamedDeclaration":
        if (!isAboutTypes(node)) eraseSpecifiers(collector, node, copy, keepsRunner);
    }
  }
}
