// The statements, imports and exports that tsc leaves out because they concern only types.
import { boundBy, isAboutTypes, isTypeOnly, type Node, type NodeOf } from "../parse/ast.js";
import { derive, type Module } from "../parse/module.js";
import type { CompilerOptions } from "./tsconfig.js";

/** The names that a top-level statement imports, or declares only as types. */
function possibleTypesIn(statement: Node): Node[] {
  const node =
    "declaration" in statement && statement.declaration ? statement.declaration : statement;
  if (node.type === "ImportDeclaration") return node.specifiers.map(({ local }) => local);
  if (!isTypeOnly(node)) return [];
  if (node.type === "VariableDeclaration") return node.declarations.map(({ id }) => id);
  return "id" in node && node.id ? [node.id] : [];
}

/** The top-level names that stand for nothing at run time. */
function typeNames({ program, top }: Module): Set<string> {
  const identifiers = program.body.flatMap(possibleTypesIn).flatMap(boundBy);
  return new Set(identifiers.map(({ name }) => name).filter((name) => !top.bindings.has(name)));
}

const namesType = (node: Node, module: Module): boolean =>
  node.type === "Identifier" && derive(module, typeNames).has(node.name);

// interface A {}, export type { B }, declare const c: C, abstract d: D
export function isTypeStatement(node: Node, module: Module): boolean {
  switch (node.type) {
    case "ImportDeclaration":
    case "ExportAllDeclaration":
    case "ExportNamedDeclaration":
      if (isAboutTypes(node)) return true;
      return "declaration" in node && node.declaration != null && isTypeOnly(node.declaration);
    case "ExportDefaultDeclaration":
      return isTypeOnly(node.declaration) || namesType(node.declaration, module);
    case "ClassProperty":
      return node.abstract === true || node.declare === true;
    default:
      return isTypeOnly(node);
  }
}

export function unneededSpecifiers(
  node: NodeOf<"ImportDeclaration" | "ExportNamedDeclaration">,
  module: Module,
  { verbatimModuleSyntax }: CompilerOptions,
): Node[] {
  return (node.specifiers as Node[]).filter((specifier) => {
    if (isAboutTypes(specifier)) return true;
    if (specifier.type === "ExportSpecifier")
      return !node.source && namesType(specifier.local, module);
    // tsc drops an import that no code uses.
    if (verbatimModuleSyntax || !("local" in specifier)) return false;
    return module.declarations.get(specifier.local)?.references.length === 0;
  });
}

/** Whether a module exports a name of another module's, which only that module can show to be a type. */
export function passesOnNames({ program, top }: Module): boolean {
  return program.body.some((node) => {
    if (node.type !== "ExportNamedDeclaration" || isAboutTypes(node)) return false;
    return node.specifiers.some((each) => {
      if (each.type !== "ExportSpecifier" || isAboutTypes(each)) return false;
      return node.source != null || top.bindings.get(each.local.name)?.kind === "import";
    });
  });
}
