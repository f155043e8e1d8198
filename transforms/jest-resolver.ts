import { join } from "node:path";
import { resolveAsTypeScript } from "../src/loader/resolve.js";

interface Options {
  basedir: string;
  defaultResolver(specifier: string, options: Options): string;
}

/** Jest's own resolver, and where that fails TypeScript's rules, which the compiler follows too. */
export default function resolve(specifier: string, options: Options): string {
  try {
    return options.defaultResolver(specifier, options);
  } catch (error) {
    const file = resolveAsTypeScript(specifier, join(options.basedir, "index.js"), "commonjs");
    if (!file) throw error;
    return file;
  }
}
