// Takes the macros out of imports, exports and aliases.
import { problems } from "../diagnostics/catalogue.js";
import { boundBy, callOf, keyOf, memberOn, nameOf, stringOf, within, wrapped, type Node, type NodeOf } from "../parse/ast.js";
import type { Binding } from "../parse/scope.js";
import type { Collector } from "./collector.js";
import { dialectFrom } from "../dialects/index.js";
import { SPECFLAT } from "../dialects/specflat.js";
import { isClosedMacro } from "../resolve/macros.js";
import { ambientNamesOf, isLoopHead, isTypeOf, statementOf } from "../parse/syntax.js";
import type { Copy, Meaning } from "../spec/tree.js";

/** What `specflat` exports that exists at run time and is no macro. Every other such name is a type. */
const PLAIN_EXPORTS = ["defineConfig"];

/** A name that is only a type, or is not used, needs nothing to exist. */
export function checkImportedNames(collector: Collector, copy: Copy): void {
  const { module } = copy;
  const isOurs = (node: Node): boolean => {
    const meaning = collector.evaluator.evaluate(node, copy);
    return meaning?.type === "vocabulary" && meaning.dialect === SPECFLAT;
  };
  const check = (name: string | undefined, node: Node): void => {
    if (name !== undefined && ![...PLAIN_EXPORTS, "default"].includes(name) && !Object.hasOwn(SPECFLAT.vocabulary.words, name))
      collector.report(problems.notOurs(name), { node, copy });
  };
  for (const { identifier, references } of module.top.bindings.values()) {
    const part = identifier?.parent;
    const isUsed = references.some(({ node }) => node.parent.type !== "ExportSpecifier" && !isTypeOf(node.parent));
    if (!part || !isUsed) continue;
    const holder = part.type === "ObjectProperty" ? part.parent.parent : part.parent;
    if (part.type === "ImportSpecifier" && holder.type === "ImportDeclaration" && holder.source.value === "specflat")
      check(nameOf(part.imported), part);
    else if (part.type === "ObjectProperty" && holder.type === "VariableDeclarator" && holder.init && isOurs(holder.init))
      check(keyOf(part), part);
    else if (part.type !== "ImportSpecifier" && isOurs(references[0]!.node))
      for (const member of references.flatMap(({ node }) => memberOn(node) ?? []))
        if (callOf(member)) check(keyOf(member), member);
  }
}

/** TypeScript's parser allows a value beside an import of the same name, which might be a type. A macro is none. */
export function checkRedeclaredMacros(collector: Collector, copy: Copy): void {
  const { program, top } = copy.module;
  for (const node of program.body) {
    if (node.type !== "ImportDeclaration" || node.source.value !== "specflat" || node.importKind === "type") continue;
    for (const part of node.specifiers) {
      if (part.type !== "ImportSpecifier" || part.importKind === "type") continue;
      const own = top.bindings.get(part.local.name);
      if (!own?.identifier || own.kind === "import" || own.references.length === 0) continue;
      if (Object.hasOwn(SPECFLAT.vocabulary.words, nameOf(part.imported)))
        collector.report(problems.macroRedeclared(own.name), { node: own.identifier, copy });
    }
  }
}

/** `declare const describe: any` is about a global that the output no longer reads, and whose name it may take. */
export function eraseAmbientMacros({ dialects }: Collector, copy: Copy): void {
  const isWord = (name: string): boolean => [...dialects].some(({ vocabulary }) => Object.hasOwn(vocabulary.words, name));
  for (const node of copy.module.program.body) if (ambientNamesOf(node).some(isWord)) copy.rewrites.set(node, { kind: "erase" });
}

/** Whether a variable only ever stands for macros, all of which the compiler replaces. */
function isDispensable(collector: Collector, binding: Binding, copy: Copy, keepsRunner: boolean): boolean {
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
      boundBy(parent.id).every((name) => isDispensable(collector, copy.module.declarations.get(name)!, copy, keepsRunner))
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
  if (kept.length > 0) return void copy.rewrites.set(id, { kind: "list", kept, types: [] });
  copy.rewrites.set(statementOf(declarator), { kind: "declarators" }).set(declarator, { kind: "erase" });
}

/** Whether an initialiser is a macro or a package of macros, and loads no module of the user's. */
export function namesMacros(meaning: Meaning | undefined, init: Node, { module }: Copy): boolean {
  const sources = within(module.references, init).flatMap(
    ({ node, name }) => (name === "require" && callOf(node)?.arguments) || [],
  );
  return (
    (meaning?.type === "vocabulary" || isClosedMacro(meaning)) && sources.every((source) => dialectFrom(stringOf(source) ?? ""))
  );
}

export function eraseImports(collector: Collector, copy: Copy, keepsRunner: boolean): void {
  const { evaluator } = collector;
  const isGone = (meaning: Meaning | undefined): boolean => isClosedMacro(meaning) && !(keepsRunner && !meaning.dialect.isOwn);
  for (const node of copy.module.program.body) {
    if (node.type === "ExportAllDeclaration" && node.source.value === "specflat") copy.rewrites.set(node, { kind: "erase" });
    if (
      node.type === "TSImportEqualsDeclaration" &&
      isDispensable(collector, copy.module.declarations.get(node.id)!, copy, keepsRunner)
    )
      copy.rewrites.set(node, { kind: "erase" });
    if (node.type !== "ImportDeclaration" && node.type !== "ExportNamedDeclaration") continue;
    if ((node.type === "ImportDeclaration" ? node.importKind : node.exportKind) === "type") continue;

    const specifiers: NodeOf<"ImportDeclaration" | "ExportNamedDeclaration">["specifiers"][number][] = node.specifiers;
    const isFromSpecflat = stringOf(node.source ?? undefined) === "specflat";
    const remaining = specifiers.filter((specifier) => {
      if (specifier.type === "ExportSpecifier") {
        return !isGone(
          node.source
            ? evaluator.member(evaluator.linker.imported(node.source, copy), nameOf(specifier.local), copy)
            : evaluator.evaluate(specifier.local, copy),
        );
      }
      const binding = "local" in specifier ? copy.module.declarations.get(specifier.local) : undefined;
      if (!binding || !isDispensable(collector, binding, copy, keepsRunner)) return true;
      copy.erased.add(binding);
      return false;
    });
    const isType = (specifier: (typeof specifiers)[number]): boolean =>
      (specifier.type === "ImportSpecifier" || specifier.type === "ExportSpecifier") &&
      (("importKind" in specifier && specifier.importKind === "type") ||
        (isFromSpecflat && !PLAIN_EXPORTS.includes(nameOf("imported" in specifier ? specifier.imported : specifier.local))));
    const types = remaining.filter(isType);
    if (remaining.length < specifiers.length || (isFromSpecflat && types.length > 0)) {
      copy.rewrites.set(node, { kind: "list", kept: remaining.filter((specifier) => !types.includes(specifier)), types });
    }
  }
}
