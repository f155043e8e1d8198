// Whether code that is not compiled, such as an installed package, may declare tests or hooks with the runner.
import { Refusal } from "../diagnostics/diagnostic.js";
import { callOf, keyOf, memberOn, stringOf } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import { parseModule } from "../parse/module.js";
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
const GLOBAL_OBJECT = /^(global|globalThis|window|self)$/;
/** A table helper or a rule tester is small, and a compiler that a spec happens to call is not. What is missed is caught at load. */
const LIMITS = { characters: 200_000, files: 500 };

/** The names that a file takes from the runner: as globals, from the global object, or in any way if it imports the runner. */
function runnerWordsIn(text: string, file: string): string[] {
  try {
    const module = parseModule(text, file, { isInModulePackage: () => false });
    // A package that serves several runners loads each through a function of its own.
    const passed = module.references.flatMap(({ node }) => callOf(node)?.arguments[0] ?? []);
    const importsRunner = [...specifiersIn(module), ...passed].some((node) =>
      MACRO_SOURCES.includes(stringOf(node)!),
    );
    return module.references.flatMap(({ name, binding, node }) => {
      const member = (importsRunner || GLOBAL_OBJECT.test(name)) && memberOn(node);
      return [...(importsRunner || !binding ? [name] : []), (member && keyOf(member)) || ""];
    });
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}

/** A scan of the text also finds what a comment names. */
function isLoadedBy(text: string, file: string, specifier: string): boolean {
  try {
    const module = parseModule(text, file, { isInModulePackage: () => false });
    return specifiersIn(module).some((node) => stringOf(node) === specifier);
  } catch (error) {
    if (error instanceof Refusal) return true;
    throw error;
  }
}

/** Looks through a file and those of its own package that it imports. From the project's files, it goes on into packages. */
export function guestsFrom(
  files: Files,
  start: string,
  isCompiled: (file: string) => boolean,
): Guests {
  const guests = { tests: false, hooks: false };
  const reached = new Set([start]);
  const mayDeclare = (file: string): boolean =>
    Object.values(files.ofPackage(file, () => guestsFrom(files, file, isCompiled))).includes(true);
  for (const file of reached) {
    const known =
      file !== start && isInstalled(file) && !isInstalled(start)
        ? files.ofPackage(file, () => guestsFrom(files, file, isCompiled))
        : undefined;
    const text = known || !isSource(file) ? "" : (files.peek(file) ?? "");
    if (text.length > LIMITS.characters) continue;
    const words = !isCompiled(file) && MAY_HAVE_WORD.test(text) ? runnerWordsIn(text, file) : [];
    for (const kind of ["tests", "hooks"] as const)
      guests[kind] ||= known?.[kind] ?? words.some((word) => WORDS[kind].test(word));
    for (const { specifier, format } of reached.size < LIMITS.files ? scanText(text).imports : []) {
      if (isInstalled(file) && !isRelative(specifier)) continue;
      const next = files.resolve(specifier, file, format) ?? file;
      const isOnlyMentioned =
        !isInstalled(file) &&
        isInstalled(next) &&
        mayDeclare(next) &&
        !isLoadedBy(text, file, specifier);
      if (!isOnlyMentioned) reached.add(next);
    }
  }
  return guests;
}
