// What the transformer asks of the Jest that has called it.
import { createRequire } from "node:module";
import { join } from "node:path";
import type { Host } from "../src/compiler/parse/host.js";

export interface ProjectConfig {
  rootDir: string;
  cwd?: string;
  automock?: boolean;
  /** False under `--no-cache`. */
  cache?: boolean;
  moduleFileExtensions?: string[];
  moduleNameMapper?: [string, string | string[]][];
  testEnvironment?: string;
  testEnvironmentOptions?: { customExportConditions?: string[] };
}

interface JestResolver {
  resolveModule(from: string, specifier: string, options: { conditions: string[] }): string;
}

/** Jest's own packages are not always where the project can see them. */
export function resolveFrom(rootDir: string, name: string): string {
  const start = join(rootDir, "index.js");
  try {
    return createRequire(start).resolve(name.replace("<rootDir>", rootDir));
  } catch (error) {
    if (name !== "babel-jest" && name !== "jest-resolve") throw error;
    const route = ["@jest/core", "jest-config", name];
    const from = (first: string): string =>
      route.reduce((importer, next) => createRequire(importer).resolve(next), first);
    try {
      return from(createRequire(start).resolve("jest"));
    } catch {
      return from(process.argv[1]!);
    }
  }
}

/** Jest's resolver, with the project's mappers, folders, conditions and resolver of its own. */
export function jestResolver(config: ProjectConfig): Host["resolve"] {
  const {
    rootDir,
    moduleFileExtensions,
    moduleNameMapper,
    testEnvironment,
    testEnvironmentOptions,
  } = config;
  if (!moduleFileExtensions) return undefined;
  const { default: Resolver } = createRequire(import.meta.url)(
    resolveFrom(rootDir, "jest-resolve"),
  ) as { default: new (modules: object, options: object) => JestResolver };
  const none = (): null => null;
  const resolver = new Resolver(
    { getModule: none, getPackage: none, getMockModule: none },
    {
      ...config,
      hasCoreModules: true,
      extensions: moduleFileExtensions.map((extension) => `.${extension}`),
      moduleNameMapper: moduleNameMapper?.map(([pattern, moduleName]) => ({
        regex: new RegExp(pattern),
        moduleName,
      })),
    },
  );
  const ofEnvironment =
    testEnvironmentOptions?.customExportConditions ??
    (testEnvironment?.includes("jsdom") ? ["browser"] : ["node", "node-addons"]);
  // Without this flag, Jest turns every import into `require`.
  const runsModules = "SourceTextModule" in createRequire(import.meta.url)("node:vm");
  return (specifier, importer, format) => {
    try {
      return resolver.resolveModule(importer, specifier, {
        conditions: [
          runsModules && format === "esm" ? "import" : "require",
          "default",
          ...ofEnvironment,
        ],
      });
    } catch {
      return undefined;
    }
  };
}
