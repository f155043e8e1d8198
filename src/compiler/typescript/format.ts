// The one rule for whether a file runs as an ES module or as CommonJS. docs/typescript.md states it.
import { dialectFrom } from "../dialects/index.js";
import { isTypeOnly, type Node } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import type { Module } from "../parse/module.js";
import { RUNTIME } from "../parse/scan.js";
import { isInstalled, isSource, isTypeScript } from "../paths.js";
import { treeOf } from "./tree.js";
import { optionsOf } from "./tsconfig.js";
import { isTypeStatement, unneededSpecifiers } from "./type-imports.js";

/** `either` is an ES module that `require` may have as CommonJS. */
export type Format = "esm" | "commonjs" | "either";

/** What a file says of itself, before its imports are looked at. */
interface Claim {
  format: Format;
  /** The specifiers that it loads, if their modules may yet change its format. */
  imports?: string[];
}

const COMMONJS_VARIABLES = ["require", "module", "exports", "__dirname", "__filename"];
const settled = (format: Format): Claim => ({ format });

/** Whether Node takes a file for an ES module by its extension and its package. */
export function isModuleByName(files: Files, file: string): boolean {
  if (/\.[cm][jt]s$/.test(file)) return /\.m[jt]s$/.test(file);
  return isSource(file) && files.manifestOf(file).type === "module";
}

/** Whether a statement is an `import` or an `export … from` that is still there once the types are gone. */
export function loadsAtRunTime(
  node: Node,
  tree: Module,
): node is Node & { source: { value: string }; attributes?: unknown[] } {
  if (!("source" in node && node.source) || isTypeStatement(node, tree)) return false;
  const mayBeElided =
    node.type === "ImportDeclaration" && node.specifiers.length > 0 && isTypeScript(tree.file);
  return !mayBeElided || unneededSpecifiers(node, tree, {}).length < node.specifiers.length;
}

// export = a, import a = require("a")
const isCommonJsSyntax = (node: Node): boolean =>
  /^TS(ExportAssignment|ImportEquals)/.test(node.type) && !isTypeOnly(node);

function claimOf(files: Files, file: string, parse: () => Module | undefined): Claim {
  if (/\.[cm][jt]s$/.test(file)) return settled(/\.m\w+$/.test(file) ? "esm" : "commonjs");
  const { type } = files.manifestOf(file);
  const tree = parse();
  if (!tree) return settled(type === "module" ? "esm" : "commonjs");
  const uses = (name: string): boolean => tree.top.bindings.get(name)?.kind === "implicit";
  if (tree.top.body.awaits || uses("import.meta")) return settled("esm");
  if (type === "module" || !tree.hasModuleSyntax) return settled(tree.format);

  const loads = tree.program.body.filter((node) => loadsAtRunTime(node, tree));
  // An ES module can import JSON only with an attribute.
  const importsBareJson = loads.some(
    ({ source, attributes }) => source.value.endsWith(".json") && !attributes?.length,
  );
  const needsCommonJs =
    COMMONJS_VARIABLES.some(uses) || importsBareJson || tree.program.body.some(isCommonJsSyntax);
  const emitsModules =
    type === undefined && /^(es|preserve)/i.test(optionsOf(files, file).module ?? "");
  const imports = loads.map(({ source }) => source.value);
  if (needsCommonJs && !imports.some(isModuleOnly)) return settled("commonjs");
  return { format: emitsModules || !isTypeScript(file) ? "either" : "commonjs", imports };
}

const isModuleOnly = (specifier: string): boolean => dialectFrom(specifier)?.isModuleOnly === true;

function claimOnDisk(files: Files, file: string): Claim {
  return files.fact(`format ${file}`, () =>
    claimOf(files, file, () => treeOf(files.peek(file) ?? "", file, files)),
  );
}

/** Whether a file is written as an ES module, and nothing of its own needs CommonJS. */
export const mayBeModule = (files: Files, file: string): boolean =>
  claimOnDisk(files, file).imports !== undefined;

/** `parse` gives the code that will run, if that is not what the file holds. */
export function formatOf(files: Files, file: string, parse?: () => Module | undefined): Format {
  const own = parse ? claimOf(files, file, parse) : claimOnDisk(files, file);
  const reached = new Map([[file, own]]);
  let format = own.format;
  for (const [importer, { imports = [] }] of reached) {
    for (const specifier of imports.filter((each) => each !== "specflat" && each !== RUNTIME)) {
      const imported = files.resolve(specifier, importer, "esm");
      if (isModuleOnly(specifier)) return "esm";
      if (!imported) continue;
      const canBeRequired = files.resolve(specifier, importer, "commonjs");
      if (!canBeRequired) return "esm";
      if (reached.has(imported) || isInstalled(imported) || !isSource(imported)) continue;
      const claim = claimOnDisk(files, imported);
      if (claim.format === "esm") return "esm";
      // Otherwise a module that both use would be loaded once as each.
      if (claim.format === "commonjs" && isTypeScript(imported)) format = "commonjs";
      reached.set(imported, claim);
    }
  }
  return format;
}
