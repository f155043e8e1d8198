// What Node's import hooks answer, on whichever thread they run.
import type { LoadFnOutput, LoadHookContext, ResolveFnOutput } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Files } from "../compiler/parse/files.js";
import { leadsTo, RUNTIME } from "../compiler/parse/scan.js";
import { isTypeScript } from "../compiler/paths.js";
import { OWN_RUNTIME, resolveAsTypeScript } from "./resolve.js";
import { checked } from "./sources.js";
import type { Source } from "./types.js";

export const fileOf = (url: string | undefined): string | undefined =>
  url?.startsWith("file:") ? fileURLToPath(url) : undefined;

/** The URLs of redirected imports, by importer and specifier. */
const redirected = new Map<string, string>();

/** Resolves the runtime, and the imports that are to get the CommonJS copy of a dual package. */
export function resolveOwn(specifier: string, parentURL?: string): ResolveFnOutput | undefined {
  const shortCut = (url: string): ResolveFnOutput => ({
    url,
    format: "module",
    shortCircuit: true,
  });
  if (specifier === RUNTIME) return shortCut(pathToFileURL(OWN_RUNTIME).href);
  const url = redirected.get(`${fileOf(parentURL)}\0${specifier}`);
  return url === undefined ? undefined : shortCut(url);
}

/** The URLs that have imported each URL. */
const importers = new Map<string, Set<string>>();

export function noteImport(parentURL: string | undefined, url: string): void {
  if (!importers.has(url)) importers.set(url, new Set());
  if (parentURL) importers.get(url)!.add(parentURL);
}

/** Plain JavaScript is resolved as Node would, unless TypeScript or a spec with macros has led to it. */
function isBelowOurs(url: string): boolean {
  const files = new Files();
  const reached = new Set([url]);
  for (const each of reached) {
    const file = fileOf(each);
    const isOurs =
      file && (isTypeScript(file) || leadsTo(files, file, (scan) => scan.usesSpecflat));
    if (isOurs) return true;
    for (const importer of importers.get(each) ?? []) reached.add(importer);
  }
  return false;
}

/** node:test answers for a module that it has mocked. */
export const isMocked = (url: string): boolean => /[?&]node-test-mock=/.test(url);

/** Tries TypeScript's rules on a specifier that Node has refused with `error`. */
export function resolveAgain(
  specifier: string,
  parentURL: string | undefined,
  error: unknown,
  isOwnRunner: boolean,
): ResolveFnOutput {
  const file = resolveAsTypeScript(specifier, fileOf(parentURL), "esm");
  if (!file) throw error;
  const mayBend = isOwnRunner || isTypeScript(file) || isBelowOurs(parentURL!);
  if (!mayBend) throw error;
  const url = pathToFileURL(file).href;
  noteImport(parentURL, url);
  return { url, shortCircuit: true };
}

/** Node itself never calls TypeScript plain `module` or `commonjs`, so another loader has said that it will lower it. */
export const isClaimed = (file: string, { format }: Partial<LoadHookContext>): boolean =>
  isTypeScript(file) && (format === "module" || format === "commonjs");

/** The answer of the `load` hook, or nothing for a file that is left to the next hook. */
export function loaded(source: Source | undefined, isAnothers: boolean): LoadFnOutput | undefined {
  const isOnlyLowered = source?.format !== undefined && !source.isCompiled;
  if (isAnothers && isOnlyLowered) return undefined;
  // With no source, Node hands a CommonJS file to `require`, which reports what is wrong with it.
  if (source?.format === "commonjs" && source.code === "")
    return { format: "commonjs", shortCircuit: true };
  const translated = checked(source);
  for (const { importer, specifier, url } of source?.redirects ?? [])
    redirected.set(`${importer}\0${specifier}`, url);
  return translated && { format: "module", source: translated.code, shortCircuit: true };
}
