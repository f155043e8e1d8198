import { Resolver } from "../compiler/parse/host.js";
import { isInstalled, isTypeScript } from "../compiler/paths.js";

let resolver: Resolver | undefined;

/** What TypeScript would make of a specifier that Node has refused: `.js` for `.ts`, no extension, or a path alias. */
export function resolveAsTypeScript(
  specifier: string,
  importer: string | undefined,
  format: "esm" | "commonjs",
): string | undefined {
  if (!importer || (isInstalled(importer) && !isTypeScript(importer))) return undefined;
  return (resolver ??= new Resolver()).resolve(specifier, importer, format);
}
