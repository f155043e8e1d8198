// Tells from their text alone which files cannot hold specs, so that those are never parsed.
import { MACRO_SOURCES } from "../dialects/index.js";
import { isInstalled, isSource } from "../paths.js";
import type { Files } from "./files.js";

export { MACRO_SOURCES };

export const RUNTIME = "specflat/runtime";
/** Ends the user's code in a module that carries its helpers. */
export const HELPERS_HEADING = "// The helpers that this module uses.";

// from "x", import "x", import("x") or require("x")
const SPECIFIER =
  /\b(?:from|import(?:\s*\()?|(require)\s*\()\s*(?:\/\*[^*]*\*\/\s*)?["'`]([^"'`\n]+)["'`]/g;
const MACRO_NAME =
  /(?<![.\w$])(?:[xf]?(?:describe|context|it|test|specify)|suite(?:Setup|Teardown)?|setup|teardown|(?:before|after|around)(?:Each|All)?)/;
export const RUNNER_GLOBAL = new RegExp(`^${MACRO_NAME.source}$`);
/** Modifiers, and then the start of the arguments, of type arguments or of a comment before them. */
const CALLED = /(?:\s*\??\.\w+|\[[^[\]\n]*\])*(?:\s*(?:\(|\?\.\(|\/\*)|`|<[\w{])/;
const DECLARATION = new RegExp(MACRO_NAME.source + CALLED.source);
const RUNNER_WORD = /\b(?:describe|suite|it|test|(?:before|after|around)(?:Each|All)?)\b/;
// const run = isSlow ? it.skip : it;
const GLOBAL_ALIAS = /[=?:]\s*[xf]?(?:describe|it|test)(?:\.\w+)*\s*(?:[;:,]|$)/m;

export interface Scan {
  usesSpecflat: boolean;
  importsRunner: boolean;
  usesGlobals: boolean;
  imports: { specifier: string; format: "esm" | "commonjs" }[];
}

export const isRunnersPackage = (specifier = ""): boolean =>
  specifier !== "specflat" && MACRO_SOURCES.includes(specifier);

/** A look through a file's text that is much cheaper than parsing it. It may see too much, but never too little. */
export function scanText(text: string): Scan {
  const imports = [...text.matchAll(SPECIFIER)].map(([, required, specifier]) => ({
    specifier: specifier!,
    format: required ? ("commonjs" as const) : ("esm" as const),
  }));
  const namesRunner = imports.some(({ specifier }) => isRunnersPackage(specifier));
  return {
    usesSpecflat: imports.some(({ specifier }) => specifier === "specflat"),
    importsRunner: namesRunner && RUNNER_WORD.test(text),
    usesGlobals: DECLARATION.test(text) || GLOBAL_ALIAS.test(text),
    imports: imports.filter(({ specifier }) => !MACRO_SOURCES.includes(specifier)),
  };
}

/** Whether a file is our own output. */
export const isFlat = (text: string, { imports }: Scan): boolean =>
  text.includes(`${HELPERS_HEADING}\n`) || imports.some(({ specifier }) => specifier === RUNTIME);

export function mayDeclare(scan: Scan, hasDialect: boolean): boolean {
  return scan.usesSpecflat || scan.importsRunner || (hasDialect && scan.usesGlobals);
}

export function dependsOnSpecflat(files: Files, file: string): boolean {
  const { dependencies, peerDependencies } = files.manifestOf(file);
  return Boolean(dependencies?.specflat ?? peerDependencies?.specflat);
}

/** The files that a scanned file imports and that could hold specs. */
export function importedFiles(files: Files, file: string, { imports }: Scan): string[] {
  return imports
    .flatMap(({ specifier, format }) => files.resolve(specifier, file, format) ?? [])
    .filter((each) => mayHoldSpecs(files, each));
}

export function mayHoldSpecs(files: Files, file: string): boolean {
  return isSource(file) && (!isInstalled(file) || dependsOnSpecflat(files, file));
}

export function scanFile(files: Files, file: string): Scan {
  return files.fact(`scan ${file}`, () => scanText(files.peek(file) ?? ""));
}

/**
 * Whether a file, or one that it leads to, passes a test. `seen` gains every file that the answer depends on,
 * and `cleared` holds files that are known to lead nowhere.
 */
export function leadsTo(
  files: Files,
  start: string,
  test: (scan: Scan, file: string) => boolean,
  seen = new Set<string>(),
  cleared?: Set<string>,
): boolean {
  const queue = cleared?.has(start) ? [] : [start];
  seen.add(start);
  for (const file of queue) {
    const scan = scanFile(files, file);
    if (test(scan, file)) return true;
    for (const next of files.fact(`imports ${file}`, () => importedFiles(files, file, scan))) {
      if (!seen.has(next) && !cleared?.has(next)) queue.push(next);
      seen.add(next);
    }
  }
  return false;
}
