// The one file of helpers that the plain tests of a suite share.
import { existsSync } from "node:fs";
import { basename, dirname, extname, join, relative, sep } from "node:path";
import { parseModule, type Module } from "../../compiler/parse/module.js";
import { isInside, isTypeScript } from "../../compiler/paths.js";
import { loadBundled } from "../../compiler/typescript/library.js";
import { readForEdit } from "../changes.js";
import { HELPER_TEXTS } from "./helpers.js";
import { paragraphs } from "./print/text.js";
import { reachable } from "./questions.js";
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

/** The outermost folder of the spec inside the project. In a monorepo, that is the spec's own folder. */
function helperFolderFor(spec: string, runner: Runner): string {
  const root = isInside(process.cwd(), spec) ? process.cwd() : dirname(spec);
  const [outermost = ""] = relative(root, dirname(spec)).split(sep);
  const isInPackage = ["packages", "apps", "examples"].includes(outermost);
  const folder = isInPackage ? dirname(spec) : join(root, outermost);
  return basename(folder) === SEARCHED_FOLDERS[runner.name] ? dirname(folder) : folder;
}

/** Whether an earlier run wrote a file: it declares some of the helpers, each with its doc comment. */
function isHelperFile(file: string): boolean {
  const text = readForEdit(file);
  const helpers = namesIn(text, file).flatMap((name) =>
    Object.hasOwn(HELPER_TEXTS, name) ? HELPER_TEXTS[name]! : [],
  );
  const comments = helpers.map((each) => /^\/\*\*.*/.exec(each.text)?.[0] ?? "");
  return helpers.length > 0 && comments.every((comment) => text.includes(comment));
}

/** `spec-helpers.js`, or `spec-helpers-2.js` if the user has a file of that name. */
export function helperFileFor(spec: Module, runner: Runner): string {
  const folder = helperFolderFor(spec.file, runner);
  const extension = extname(spec.file).replace(/x$/, "");
  for (let count = 1; ; count += 1) {
    const file = join(folder, `spec-helpers${count > 1 ? `-${count}` : ""}${extension}`);
    if (!existsSync(file) || isHelperFile(file)) return file;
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
  const needed = reachable(wanted, (name) => HELPER_TEXTS[name]!.needs ?? []);
  const present = namesIn(before, file);
  const isTyped = isTypeScript(file);
  const added = Object.entries(HELPER_TEXTS)
    .filter(([name]) => needed.has(name) && !present.includes(name))
    .filter(([, { isType }]) => isTyped || !isType)
    .map(([name, { text }]) => {
      const code = isTyped ? text : withoutTypes(text);
      if (!isRequired || !/^export /m.test(code)) return code;
      return `${code.replace(/^export /m, "")}\nexports.${name} = ${name};`;
    });
  return added.length === 0 ? before : `${paragraphs([before.trimEnd(), ...added])}\n`;
}
