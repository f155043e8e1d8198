import { join } from "node:path";
import { Resolver } from "../compiler/parse/host.js";
import { isInstalled, isTypeScript } from "../compiler/paths.js";
import { OWN_PACKAGE } from "../project/version.js";

/** The loader's own runtime, for a spec that would otherwise get another copy, or none. */
export const OWN_RUNTIME = join(OWN_PACKAGE, "dist", "runtime.js");

let resolver: Resolver | undefined;

/** What TypeScript would make of a specifier that Node has refused: `.js` for `.ts`, no extension, or a path alias. */
export function resolveAsTypeScript(
  specifier: string,
  importer: string | undefined,
  format: "esm" | "commonjs",
): string | undefined {
  if (!importer || (isInstalled(importer) && !isTypeScript(importer))) return undefined;
  resolver ??= new Resolver();
  return resolver.resolve(specifier, importer, format);
}
