// Checks the names that a file takes from specflat.
import { problems } from "../diagnostics/catalogue.js";
import { SPECFLAT } from "../dialects/specflat.js";
import { callOf, isAboutTypes, keyOf, memberOn, nameOf, type Node } from "../parse/ast.js";
import { isTypeOf } from "../parse/syntax.js";
import type { Copy } from "../spec/tree.js";
import type { Collector } from "./collector.js";

/** What `specflat` exports that exists at run time and is no macro. Every other such name is a type. */
export const PLAIN_EXPORTS = ["defineConfig"];

/** A name that is only a type, or is not used, needs nothing to exist. */
export function checkImportedNames(collector: Collector, copy: Copy): void {
  const { module } = copy;
  const isOurs = (node: Node): boolean => {
    const meaning = collector.evaluator.evaluate(node, copy);
    return meaning?.type === "vocabulary" && meaning.dialect === SPECFLAT;
  };
  const check = (name: string | undefined, node: Node): void => {
    if (
      name !== undefined &&
      ![...PLAIN_EXPORTS, "default"].includes(name) &&
      !Object.hasOwn(SPECFLAT.vocabulary.words, name)
    )
      collector.report(problems.notOurs(name), { node, copy });
  };
  for (const { identifier, references } of module.top.bindings.values()) {
    const part = identifier?.parent;
    const isUsed = references.some(
      ({ node }) => node.parent.type !== "ExportSpecifier" && !isTypeOf(node.parent),
    );
    if (!part || !isUsed) continue;
    const holder = part.type === "ObjectProperty" ? part.parent.parent : part.parent;
    if (
      part.type === "ImportSpecifier" &&
      holder.type === "ImportDeclaration" &&
      holder.source.value === "specflat"
    )
      check(nameOf(part.imported), part);
    else if (
      part.type === "ObjectProperty" &&
      holder.type === "VariableDeclarator" &&
      holder.init &&
      isOurs(holder.init)
    )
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
    if (node.type !== "ImportDeclaration" || node.source.value !== "specflat" || isAboutTypes(node))
      continue;
    for (const part of node.specifiers) {
      if (part.type !== "ImportSpecifier" || isAboutTypes(part)) continue;
      const own = top.bindings.get(part.local.name);
      if (!own?.identifier || own.kind === "import" || own.references.length === 0) continue;
      if (Object.hasOwn(SPECFLAT.vocabulary.words, nameOf(part.imported)))
        collector.report(problems.macroRedeclared(own.name), { node: own.identifier, copy });
    }
  }
}
