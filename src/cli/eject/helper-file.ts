// The one file of helpers that the plain tests of a suite share.
import { existsSync } from "node:fs";
import { basename, dirname, extname, join, relative, sep } from "node:path";
import { parseModule, type Module } from "../../compiler/parse/module.js";
import { isInside, isTypeScript } from "../../compiler/paths.js";
import { loadBundled } from "../../compiler/typescript/library.js";
import { readForEdit } from "../changes.js";
import { HELPER_TEXTS } from "./helpers.js";
import type { Runner } from "./runners.js";

/** Jest and node:test would take any file in these folders for a test. */
const SEARCHED_FOLDERS = { jest: "__tests__", node: "test" } as Record<string, string>;

function namesIn(text: string, file: string): string[] {
  const { program } = parseModule(text, file, { isInModulePackage: () => true });
  const declarations = program.body.map((node) =>
    "declaration" in node ? node.declaration : node,
  );
  return declarations.flatMap((node) =>
    node && "id" in node && node.id?.type === "Identifier" ? node.id.name : [],
  );
}

/** In the outermost folder of the spec inside the project. A file of that name that is not ours is passed over. */
export function helperFileFor(spec: Module, runner: Runner): string {
  const root = isInside(process.cwd(), spec.file) ? process.cwd() : dirname(spec.file);
  const [outermost = ""] = relative(root, dirname(spec.file)).split(sep);
  const isPackage = ["packages", "apps", "examples"].includes(outermost);
  const packageFolder = isPackage ? dirname(spec.file) : join(root, outermost);
  const folder =
    basename(packageFolder) === SEARCHED_FOLDERS[runner.name]
      ? dirname(packageFolder)
      : packageFolder;
  const extension = extname(spec.file).replace(/x$/, "");
  for (let count = 1; ; count += 1) {
    const file = join(folder, `spec-helpers${count > 1 ? `-${count}` : ""}${extension}`);
    if (!existsSync(file)) return file;
    const text = readForEdit(file);
    const known = namesIn(text, file).filter((name) => name in HELPER_TEXTS);
    const isOurs = (name: string): boolean =>
      text.includes(/^\/\*\*.*/.exec(HELPER_TEXTS[name]!.text)?.[0] ?? "");
    if (known.length > 0 && known.every(isOurs)) return file;
  }
}

function withoutTypes(text: string): string {
  const { ts } = loadBundled();
  const compilerOptions = { target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.ESNext };
  return ts
    .transpileModule(text, { compilerOptions })
    .outputText.replace(/^"use strict";\s*/, "")
    .trim();
}

/** The file's text, with the helpers that it lacks added at its end. */
export function withHelpers(
  before: string,
  file: string,
  wanted: string[],
  isRequired: boolean,
): string {
  const needed = new Set(wanted);
  for (const name of needed) for (const other of HELPER_TEXTS[name]!.needs ?? []) needed.add(other);
  const present = namesIn(before, file);
  const added = Object.entries(HELPER_TEXTS)
    .filter(
      ([name, { isType }]) =>
        needed.has(name) && !present.includes(name) && (isTypeScript(file) || !isType),
    )
    .map(([name, { text }]) => {
      const code = isTypeScript(file) ? text : withoutTypes(text);
      if (!isRequired || !/^export /m.test(code)) return code;
      return `${code.replace(/^export /m, "")}\nexports.${name} = ${name};`;
    });
  return added.length === 0
    ? before
    : `${[before.trimEnd(), ...added].filter(Boolean).join("\n\n")}\n`;
}
