// What Node's import hooks answer, on whichever thread they run.
import type { LoadFnOutput, LoadHookContext, ResolveFnOutput } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { RUNTIME } from "../compiler/parse/scan.js";
import { isTypeScript } from "../compiler/paths.js";
import { OWN_RUNTIME, resolveAsTypeScript } from "./resolve.js";
import { checked, type Source } from "./sources.js";

export const fileOf = (url: string | undefined): string | undefined =>
  url?.startsWith("file:") ? fileURLToPath(url) : undefined;

/** The URLs of redirected imports, by importer and specifier. */
const redirected = new Map<string, string>();

export function resolveOwn(specifier: string, parentURL?: string): ResolveFnOutput | undefined {
  const url =
    specifier === RUNTIME
      ? pathToFileURL(OWN_RUNTIME).href
      : redirected.get(`${fileOf(parentURL)}\0${specifier}`);
  return url === undefined ? undefined : { url, format: "module", shortCircuit: true };
}

/** For a specifier that Node has refused with `error`. */
export function resolveAgain(
  specifier: string,
  parentURL: string | undefined,
  error: unknown,
): ResolveFnOutput {
  const file = resolveAsTypeScript(specifier, fileOf(parentURL), "esm");
  if (!file) throw error;
  return { url: pathToFileURL(file).href, shortCircuit: true };
}

/** Node itself never calls TypeScript plain `module` or `commonjs`, so another loader has said that it will lower it. */
export const isClaimed = (file: string, { format }: Partial<LoadHookContext>): boolean =>
  isTypeScript(file) && (format === "module" || format === "commonjs");

/** Gives nothing for a file that is left to the next hook. */
export function loaded(source: Source | undefined, isAnothers: boolean): LoadFnOutput | undefined {
  if (isAnothers && source?.format && !source.isCompiled) return undefined;
  // With no source, Node hands a CommonJS file to `require`, which reports what is wrong with it.
  if (source?.format === "commonjs" && source.code === "")
    return { format: "commonjs", shortCircuit: true };
  const translated = checked(source);
  for (const { importer, specifier, url } of source?.redirects ?? [])
    redirected.set(`${importer}\0${specifier}`, url);
  return translated && { format: "module", source: translated.code, shortCircuit: true };
}
