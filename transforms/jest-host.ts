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

const require = createRequire(import.meta.url);

/** Finds one of the packages that jest-config uses, from a file that can see @jest/core. */
function resolveThroughJest(file: string, name: string): string {
  const core = createRequire(file).resolve("@jest/core");
  const config = createRequire(core).resolve("jest-config");
  return createRequire(config).resolve(name);
}

/** Resolves a name as Jest's configuration would. Jest's own packages are not always where the project can see them. */
export function resolveFrom(rootDir: string, name: string): string {
  const inProject = createRequire(join(rootDir, "index.js"));
  try {
    return inProject.resolve(name.replace("<rootDir>", rootDir));
  } catch (error) {
    if (name !== "babel-jest" && name !== "jest-resolve") throw error;
  }
  try {
    return resolveThroughJest(inProject.resolve("jest"), name);
  } catch {
    return resolveThroughJest(process.argv[1]!, name);
  }
}

function conditionsOfEnvironment(config: ProjectConfig): string[] {
  const custom = config.testEnvironmentOptions?.customExportConditions;
  if (custom) return custom;
  return config.testEnvironment?.includes("jsdom") ? ["browser"] : ["node", "node-addons"];
}

/** Jest's resolver, with the project's mappers, folders, conditions and resolver of its own. */
export function jestResolver(config: ProjectConfig): Host["resolve"] {
  const { rootDir, moduleFileExtensions, moduleNameMapper } = config;
  if (!moduleFileExtensions) return undefined;
  const { default: Resolver } = require(resolveFrom(rootDir, "jest-resolve")) as {
    default: new (modules: object, options: object) => JestResolver;
  };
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
  const ofEnvironment = conditionsOfEnvironment(config);
  // Without --experimental-vm-modules, Jest turns every import into `require`.
  const runsModules = "SourceTextModule" in require("node:vm");
  return (specifier, importer, format) => {
    const ofFormat = runsModules && format === "esm" ? "import" : "require";
    const conditions = [ofFormat, "default", ...ofEnvironment];
    try {
      return resolver.resolveModule(importer, specifier, { conditions });
    } catch {
      return undefined;
    }
  };
}
