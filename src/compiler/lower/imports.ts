// Code from another file uses that file's imports by their own names, which the spec then imports too.
import { dirname, resolve } from "node:path";
import { nameOf, type Node } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import { derive, type Module } from "../parse/module.js";
import type { Binding } from "../parse/scope.js";
import { isRelative, isTypeScript, specifierFor } from "../paths.js";
import { exportsOf } from "../resolve/exports.js";
import type { Copy } from "../spec/tree.js";

export interface Import {
  /** As the spec has to write it. */
  specifier: string;
  /** The name of an export, or `*`. */
  imported: string;
  /** The same for two imports of one thing. */
  identity: string;
}

const mentionsReloading = ({ text }: Module): boolean =>
  /resetModules|isolateModules|require\.cache/.test(text);

/** Whether a module may load others anew, so that two imports of one file need not give the same. */
export const reloadsModules = (module: Module): boolean => derive(module, mentionsReloading);

/** The specifier by which `to` reaches what `from` does by `specifier`, if there is one that every resolver agrees on. */
export function rebased(
  specifier: string,
  from: Module,
  to: Module,
  files: Files,
): string | undefined {
  if (isRelative(specifier)) {
    const path = specifierFor(to.file, resolve(dirname(from.file), specifier));
    return specifier.endsWith("/") ? `${path}/` : path;
  }
  if (specifier.startsWith("node:") || dirname(from.file) === dirname(to.file)) return specifier;
  const file = files.resolve(specifier, from.file, "esm");
  return file && file === files.resolve(specifier, to.file, "esm") ? specifier : undefined;
}

function importedName(specifier: Node): string {
  if (specifier.type === "ImportSpecifier") return nameOf(specifier.imported);
  return specifier.type === "ImportDefaultSpecifier" ? "default" : "*";
}

/** What a top-level variable of a module is to `entry`, if that could import it. */
export function importOf(
  binding: Binding,
  { module, erased, unit }: Copy,
  entry: Module,
  files: Files,
): Import | undefined {
  const { identifier, kind, isReassigned } = binding;
  if (!identifier || erased.has(binding) || binding.scope !== module.top) return undefined;
  const declaration = identifier.parent.parent;
  const isImport = kind === "import" && declaration.type === "ImportDeclaration";
  if (isImport && !declaration.attributes?.length) {
    const { value } = declaration.source;
    const specifier = rebased(value, module, entry, files);
    if (!specifier) return undefined;
    const imported = importedName(identifier.parent);
    const source = files.resolve(value, module.file, "esm") ?? specifier;
    return { specifier, imported, identity: `${imported} ${source}` };
  }
  // What another module exports may be mocked, and its own code would not see that. A setup module never is.
  if (!unit.isSetup || isReassigned) return undefined;
  const exported = exportsOf(module).named.get(binding.name)?.[0];
  if (!exported || !("node" in exported) || exported.node !== identifier) return undefined;
  return {
    specifier: specifierFor(entry.file, module.file),
    imported: binding.name,
    identity: `${binding.name} ${module.file}`,
  };
}

/** An import means the same in two files only if both run as ES modules, or both are lowered alike. */
export function importAlike(a: Module, b: Module, files: Files): boolean {
  const kindOf = ({ file, format }: Module): string | undefined => {
    if (format !== "esm") return undefined;
    const isModule =
      /\.m[jt]s$/.test(file) ||
      (files.manifestOf(file).type === "module" && !/\.c[jt]s$/.test(file));
    return isModule ? "module" : `${isTypeScript(file)} ${files.nearest("package.json", file)}`;
  };
  return kindOf(a) !== undefined && kindOf(a) === kindOf(b);
}
