import { isBuiltin } from "node:module";
import { dirname, resolve } from "node:path";
import type * as oxc from "oxc-resolver";
import { lazyRequire } from "../lazy-require.js";
import { entryOf } from "../lists.js";
import { isRelative } from "../paths.js";
import { readBytes } from "./decode.js";
import { pathsInUtf16Tsconfig } from "./tsconfig-reads.js";

/** How the compiler reaches other files. */
export interface Host {
  /** Gives `undefined` for a file that does not exist. */
  readFile(file: string): string | Uint8Array | undefined;
  /** Gives the absolute path that a specifier means, or `undefined` to let the default resolver try. */
  resolve?(specifier: string, importer: string, format: "esm" | "commonjs"): string | undefined;
}

export const diskHost: Host = { readFile: readBytes };

const EXTENSIONS = [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs"];
const ALIASES: Record<string, string[]> = {
  ".js": [".js", ".ts", ".tsx"],
  ".jsx": [".jsx", ".tsx"],
  ".mjs": [".mjs", ".mts"],
  ".cjs": [".cjs", ".cts"],
};

const loadResolver = lazyRequire<typeof oxc>("oxc-resolver");

/** Resolves as Node and TypeScript do. It remembers what it has seen of the disk. */
export class Resolver {
  private readonly factories = new Map<string, oxc.ResolverFactory>();
  private readonly conditions: string[];

  constructor(conditions: string[] = []) {
    this.conditions = conditions;
  }

  resolve(specifier: string, importer: string, format: "esm" | "commonjs"): string | undefined {
    if (isBuiltin(specifier)) return undefined;
    const attempt = (path: string, usesTsconfig = false): string | undefined =>
      this.factory(format, usesTsconfig).resolveFileSync(importer, path).path;
    if (isRelative(specifier)) return attempt(specifier);
    // A tsconfig.json that cannot be read must not hide the modules that need none.
    const found = attempt(specifier, true) ?? attempt(specifier);
    if (found) return found;
    return pathsInUtf16Tsconfig(specifier, importer)
      .map((path) => attempt(path))
      .find(Boolean);
  }

  private factory(format: string, usesTsconfig: boolean): oxc.ResolverFactory {
    return entryOf(this.factories, `${format} ${usesTsconfig}`, () => {
      const { ResolverFactory } = loadResolver();
      return new ResolverFactory({
        conditionNames: ["node", format === "esm" ? "import" : "require", ...this.conditions],
        extensions: [...EXTENSIONS, ".json"],
        extensionAlias: ALIASES,
        ...(usesTsconfig && { tsconfig: "auto" }),
      });
    });
  }
}

/** The files that a relative specifier could mean, for a host that is not the disk and for watching. */
export function candidatesFor(specifier: string, importer: string): string[] {
  const path = resolve(dirname(importer), specifier);
  const [, stem, extension] = /^(.*?)(\.[cm]?[jt]sx?)?$/s.exec(path)!;
  if (extension) return (ALIASES[extension] ?? [extension]).map((each) => stem + each);
  return [
    ...EXTENSIONS.map((each) => path + each),
    ...EXTENSIONS.map((each) => resolve(path, `index${each}`)),
  ];
}
