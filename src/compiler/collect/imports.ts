// Takes the macros out of imports, exports and aliases.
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
import type { Collector } from "./collector.js";
import { dialectFrom } from "../dialects/index.js";
import { PLAIN_EXPORTS } from "./imported-names.js";
import { isClosedMacro } from "../resolve/macros.js";
import { ambientNamesOf, isLoopHead, statementOf } from "../parse/syntax.js";
import type { Copy, Meaning } from "../spec/tree.js";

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
    const parent = use && wrapped(use.node).parent;
    return (
      parent?.type === "VariableDeclarator" &&
      boundBy(parent.id).every((name) =>
        isDispensable(collector, copy.module.declarations.get(name)!, copy, keepsRunner),
      )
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
  copy.rewrites
    .set(statementOf(declarator), { kind: "declarators" })
    .set(declarator, { kind: "erase" });
}

/** Whether an initialiser is a macro or a package of macros, and loads no module of the user's. */
export function namesMacros(meaning: Meaning | undefined, init: Node, { module }: Copy): boolean {
  const sources = within(module.references, init).flatMap(
    ({ node, name }) => (name === "require" && callOf(node)?.arguments) || [],
  );
  return (
    (meaning?.type === "vocabulary" || isClosedMacro(meaning)) &&
    sources.every((source) => dialectFrom(stringOf(source) ?? ""))
  );
}

export function eraseImports(collector: Collector, copy: Copy, keepsRunner: boolean): void {
  const { evaluator } = collector;
  const isGone = (meaning: Meaning | undefined): boolean =>
    isClosedMacro(meaning) && !(keepsRunner && !meaning.dialect.isOwn);
  for (const node of copy.module.program.body) {
    if (node.type === "ExportAllDeclaration" && node.source.value === "specflat")
      copy.rewrites.set(node, { kind: "erase" });
    if (
      node.type === "TSImportEqualsDeclaration" &&
      isDispensable(collector, copy.module.declarations.get(node.id)!, copy, keepsRunner)
    )
      copy.rewrites.set(node, { kind: "erase" });
    if (node.type !== "ImportDeclaration" && node.type !== "ExportNamedDeclaration") continue;
    if (isAboutTypes(node)) continue;

    const specifiers: NodeOf<
      "ImportDeclaration" | "ExportNamedDeclaration"
    >["specifiers"][number][] = node.specifiers;
    const isFromSpecflat = stringOf(node.source ?? undefined) === "specflat";
    const remaining = specifiers.filter((specifier) => {
      if (specifier.type === "ExportSpecifier") {
        return !isGone(
          node.source
            ? evaluator.member(
                evaluator.linker.imported(node.source, copy),
                nameOf(specifier.local),
                copy,
              )
            : evaluator.evaluate(specifier.local, copy),
        );
      }
      const binding =
        "local" in specifier ? copy.module.declarations.get(specifier.local) : undefined;
      if (!binding || !isDispensable(collector, binding, copy, keepsRunner)) return true;
      copy.erased.add(binding);
      return false;
    });
    const isType = (specifier: (typeof specifiers)[number]): boolean =>
      (specifier.type === "ImportSpecifier" || specifier.type === "ExportSpecifier") &&
      (("importKind" in specifier && specifier.importKind === "type") ||
        (isFromSpecflat &&
          !PLAIN_EXPORTS.includes(
            nameOf("imported" in specifier ? specifier.imported : specifier.local),
          )));
    const types = remaining.filter(isType);
    if (remaining.length < specifiers.length || (isFromSpecflat && types.length > 0)) {
      copy.rewrites.set(node, {
        kind: "list",
        kept: remaining.filter((specifier) => !types.includes(specifier)),
        types,
      });
    }
  }
}
