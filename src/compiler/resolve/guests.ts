// Whether code that is not compiled, such as an installed package, may declare tests or hooks with the runner.
import { Refusal } from "../diagnostics/diagnostic.js";
import { callOf, keyOf, memberOn, stringOf } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import { parseModule, type Module } from "../parse/module.js";
import { MACRO_SOURCES, scanText } from "../parse/scan.js";
import { specifiersIn } from "../parse/specifiers.js";
import { isInstalled, isRelative, isSource } from "../paths.js";

export interface Guests {
  tests: boolean;
  hooks: boolean;
}

export const WORDS = {
  tests: /^[xf]?(describe|suite|it|test|specify)$/,
  hooks: /^((before|after)(Each|All)?|suiteSetup|suiteTeardown)$/,
};
const MAY_HAVE_WORD =
  /\b(describe|suite|(before|after)(Each|All))\b|(?<![\w$])(it|test|specify|before|after)\s*[(.]/;
export const GLOBAL_OBJECT = /^(global|globalThis|window|self)$/;
/** A table helper or a rule tester is small, and a compiler that a spec happens to call is not. What is missed is caught at load. */
const LIMITS = { characters: 200_000, files: 500 };

function tryToParse(text: string, file: string): Module | undefined {
  try {
    return parseModule(text, file, { isInModulePackage: () => false });
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** The names that a file takes from the runner: as globals, from the global object, or in any way if it imports the runner. */
function runnerWordsIn(text: string, file: string): string[] {
  const module = tryToParse(text, file);
  if (!module) return [];
  // A package that serves several runners loads each through a function of its own.
  const passed = module.references.flatMap(({ node }) => callOf(node)?.arguments[0] ?? []);
  const importsRunner = [...specifiersIn(module), ...passed].some((node) =>
    MACRO_SOURCES.includes(stringOf(node) ?? ""),
  );
  const words: string[] = [];
  for (const { name, binding, node } of module.references) {
    if (importsRunner || !binding) words.push(name);
    const member = importsRunner || GLOBAL_OBJECT.test(name) ? memberOn(node) : undefined;
    if (member) words.push(keyOf(member) ?? "");
  }
  return words;
}

/** Whether a file really loads a module. A scan of its text also finds what only a comment names. */
function isLoadedBy(text: string, file: string, specifier: string): boolean {
  const module = tryToParse(text, file);
  return !module || specifiersIn(module).some((node) => stringOf(node) === specifier);
}

const guestsAmong = (words: string[]): Guests => ({
  tests: words.some((word) => WORDS.tests.test(word)),
  hooks: words.some((word) => WORDS.hooks.test(word)),
});

/** Looks through a file and those of its own package that it imports. From the project's files, it goes on into packages. */
export function guestsFrom(
  files: Files,
  start: string,
  isCompiled: (file: string) => boolean,
): Guests {
  const guests = { tests: false, hooks: false };
  const reached = new Set([start]);
  const ofPackage = (file: string): Guests =>
    files.ofPackage(file, () => guestsFrom(files, file, isCompiled));
  const add = (more: Guests): void => {
    guests.tests ||= more.tests;
    guests.hooks ||= more.hooks;
  };

  function followImports(file: string, text: string): void {
    for (const { specifier, format } of scanText(text).imports) {
      if (isInstalled(file) && !isRelative(specifier)) continue;
      const next = files.resolve(specifier, file, format);
      if (next === undefined) continue;
      // Parsing is slow, so an import is confirmed only if it leads to a package that may declare.
      const theirs = !isInstalled(file) && isInstalled(next) ? ofPackage(next) : undefined;
      const mayDeclare = theirs?.tests || theirs?.hooks;
      if (!mayDeclare || isLoadedBy(text, file, specifier)) reached.add(next);
    }
  }

  for (const file of reached) {
    if (isInstalled(file) && !isInstalled(start)) {
      add(ofPackage(file));
      continue;
    }
    const text = isSource(file) ? (files.peek(file) ?? "") : "";
    if (text.length > LIMITS.characters) continue;
    if (!isCompiled(file) && MAY_HAVE_WORD.test(text)) add(guestsAmong(runnerWordsIn(text, file)));
    if (reached.size < LIMITS.files) followImports(file, text);
  }
  return guests;
}
