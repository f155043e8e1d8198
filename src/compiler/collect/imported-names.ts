// Checks the names that a file takes from specflat.
import { problems } from "../diagnostics/catalogue.js";
import { SPECFLAT } from "../dialects/specflat.js";
import { callOf, isAboutTypes, keyOf, memberOn, nameOf, type Node } from "../parse/ast.js";
import { isTypeOf } from "../parse/results.js";
import type { Copy } from "../spec/tree.js";
import type { Collector } from "./collector.js";

/** What `specflat` exports that exists at run time and is no macro. Every other such name is a type. */
export const PLAIN_EXPORTS = ["defineConfig"];

const isExported = (name: string): boolean =>
  name === "default" ||
  PLAIN_EXPORTS.includes(name) ||
  Object.hasOwn(SPECFLAT.vocabulary.words, name);

/** Refuses a name that specflat does not export. A name that is only a type, or is not used, need not exist. */
export function checkImportedNames(collector: Collector, copy: Copy): void {
  const { module } = copy;
  const isOurs = (node: Node): boolean => {
    const meaning = collector.evaluator.evaluate(node, copy);
    return meaning?.type === "vocabulary" && meaning.dialect === SPECFLAT;
  };
  const check = (name: string | undefined, node: Node): void => {
    if (name !== undefined && !isExported(name))
      collector.report(problems.notOurs(name), { node, copy });
  };
  for (const { identifier, references } of module.top.bindings.values()) {
    const part = identifier?.parent;
    const isUsed = references.some(
      ({ node }) => node.parent.type !== "ExportSpecifier" && !isTypeOf(node.parent),
    );
    if (!part || !isUsed) continue;
    const holder = part.type === "ObjectProperty" ? part.parent.parent : part.parent;
    const init = holder.type === "VariableDeclarator" ? holder.init : undefined;
    if (part.type === "ImportSpecifier") {
      // import { lazy } from "specflat"
      const isFromUs = holder.type === "ImportDeclaration" && holder.source.value === "specflat";
      if (isFromUs) check(nameOf(part.imported), part);
    } else if (part.type === "ObjectProperty" && init && isOurs(init)) {
      // const { lazy } = require("specflat")
      check(keyOf(part), part);
    } else if (isOurs(references[0]!.node)) {
      // specflat.lazy(…)
      const members = references.flatMap(({ node }) => memberOn(node) ?? []);
      for (const member of members) if (callOf(member)) check(keyOf(member), member);
    }
  }
}

/** Refuses `import { it } from "specflat"; const it = …`. TypeScript's parser allows it, since the import might be a type. */
export function checkRedeclaredMacros(collector: Collector, copy: Copy): void {
  const { program, top } = copy.module;
  for (const node of program.body) {
    if (node.type !== "ImportDeclaration" || isAboutTypes(node)) continue;
    if (node.source.value !== "specflat") continue;
    for (const part of node.specifiers) {
      if (part.type !== "ImportSpecifier" || isAboutTypes(part)) continue;
      const own = top.bindings.get(part.local.name);
      if (!own?.identifier || own.kind === "import" || own.references.length === 0) continue;
      if (Object.hasOwn(SPECFLAT.vocabulary.words, nameOf(part.imported)))
        collector.report(problems.macroRedeclared(own.name), { node: own.identifier, copy });
    }
  }
}
