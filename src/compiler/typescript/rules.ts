// Inlined code is lowered with the file that it lands in. This finds what would then mean something else.
import { childrenOf, contains, nameOf, within, type Node } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import { derive, textOf, type Module } from "../parse/module.js";
import { isTypeScript } from "../paths.js";
import { isDecorated } from "./javascript.js";
import { optionsOf, type CompilerOptions } from "./tsconfig.js";

const PRAGMA = /@(jsx|jsxFrag|jsxRuntime|jsxImportSource)\s+([^\s*]+)/g;

/** Where a module's top-level name comes from, in a form that another module's can be compared with. */
function originOf(name: string, { top, file, format }: Module, files: Files): string {
  const specifier = top.bindings.get(name)?.identifier?.parent;
  if (!specifier) return `global ${name}`;
  if (specifier.parent.type !== "ImportDeclaration") return `${name} ${file}`;
  const source = specifier.parent.source.value;
  const imported = specifier.type === "ImportSpecifier" ? nameOf(specifier.imported) : "";
  return `${name} ${imported} ${files.resolve(source, file, format) ?? source}`;
}

/** What an element of a module is handed to. */
function jsxFactoryOf(module: Module, files: Files): string {
  const { jsx, jsxFactory, jsxImportSource } = optionsOf(files, module.file);
  const pragmas = module.comments.flatMap((comment) => [
    ...textOf(module, comment).matchAll(PRAGMA),
  ]);
  const said = Object.fromEntries(pragmas.map(([, key, value]) => [key!, value!]));
  const isClassic = said.jsxRuntime
    ? said.jsxRuntime === "classic"
    : !said.jsxImportSource && (jsx === "react" || "jsx" in said);
  if (!isClassic) return said.jsxImportSource ?? jsxImportSource ?? "react";
  const factory = said.jsx ?? jsxFactory ?? "React.createElement";
  return `${factory} ${said.jsxFrag} ${originOf(factory.split(".")[0]!, module, files)}`;
}

const classesOf = ({ scopes }: Module): Node[] =>
  [...scopes.keys()].filter(({ type }) => /^Class(Declaration|Expression)$/.test(type));

/** Whether defining a class's fields and assigning them can be told apart: by a bare field, an inherited setter, or their order. */
function dependsOnFieldRule(node: Node): boolean {
  const members = childrenOf((node as Node & { body: Node }).body);
  const fields = members.filter(
    (member) => member.type === "ClassProperty" && !member.declare && !member.abstract,
  );
  const hasParameterFields = members.some((member) =>
    childrenOf(member).some(({ type }) => type === "TSParameterProperty"),
  );
  const isDerived = "superClass" in node && node.superClass != null;
  if (isDerived || hasParameterFields) return fields.length > 0;
  return fields.some((field) => !("value" in field && field.value));
}

const definesFields = ({ file }: Module, options: CompilerOptions): boolean =>
  !isTypeScript(file) || options.useDefineForClassFields === true;
const decoratorRule = (options: CompilerOptions): string =>
  [options.experimentalDecorators, options.emitDecoratorMetadata].map(Boolean).join();

/** The first node under `root` that its own file and `host` have different rules for. */
export function underOtherRules(
  root: Node,
  own: Module,
  host: Module,
  files: Files,
): { node: Node; what: string } | undefined {
  const [element] = within(own.jsx, root);
  if (element && jsxFactoryOf(own, files) !== jsxFactoryOf(host, files))
    return { node: element, what: "JSX" };
  for (const node of derive(own, classesOf).filter((each) => contains(root, each))) {
    const here = optionsOf(files, own.file);
    const there = optionsOf(files, host.file);
    if (definesFields(own, here) !== definesFields(host, there) && dependsOnFieldRule(node))
      return { node, what: "class fields" };
    const isLoweredAlike = isTypeScript(host.file) && decoratorRule(here) === decoratorRule(there);
    if (isTypeScript(own.file) && !isLoweredAlike && isDecorated(node))
      return { node, what: "decorators" };
  }
  return undefined;
}
