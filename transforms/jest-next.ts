// The transformer that gets a file after us: the one that the project names, or else Jest's own Babel.
import { createRequire } from "node:module";
import type * as babel from "@babel/core";
import { lazyRequire } from "../src/compiler/lazy-require.js";
import { entryOf } from "../src/compiler/lists.js";
import type { SourceMap } from "../src/compiler/parse/source-maps.js";
import { isTypeScript } from "../src/compiler/paths.js";
import { resolveFrom, type ProjectConfig } from "./jest-host.js";

export interface Request {
  config: ProjectConfig;
  configString: string;
  instrument: boolean;
  supportsStaticESM?: boolean;
  supportsDynamicImport?: boolean;
  transformerConfig?: unknown;
}

export interface Transformer {
  canInstrument?: boolean | undefined;
  getCacheKey?(source: string, file: string, request: Request): string;
  process(
    source: string,
    file: string,
    request: Request,
  ): { code: string; map?: SourceMap | string | null | undefined };
}

export interface Next {
  transformer: Transformer;
  options: object;
  /** Whether the transformer reads this file's TypeScript or JSX. */
  lowers: boolean;
  /** The transformer checks the types of the text that it is given, and remembers that text for the files which import it. */
  checksTypes: boolean;
}

export type NextOption = string | [name: string, options: object];

const require = createRequire(import.meta.url);
const loadBabel = lazyRequire<typeof babel>("@babel/core");

/** The names of the plugins that the project's Babel configuration gives a file. */
function babelPluginsFor(
  filename: string,
  { config, supportsStaticESM = false, supportsDynamicImport = false }: Request,
): string[] {
  const options = {
    filename,
    cwd: config.cwd ?? config.rootDir,
    caller: { name: "babel-jest", supportsStaticESM, supportsDynamicImport },
  };
  const { plugins = [] } = (loadBabel().loadOptions(options) ?? {}) as {
    plugins?: { key: string }[];
  };
  return plugins.map(({ key }) => key);
}

function isTsJest(object: object | null): boolean {
  if (!object) return false;
  return (
    object.constructor?.name === "TsJestTransformer" ||
    isTsJest(Object.getPrototypeOf(object) as object | null)
  );
}

type TransformerModule = Transformer & {
  default?: TransformerModule;
  createTransformer?(options?: object): Transformer;
};

/** Jest loads its transformers before it installs its formatter of stacks. Loaded later, one such as Next's would replace it. */
function loadTransformer(path: string, options: object): Transformer {
  const { prepareStackTrace } = Error;
  try {
    const loaded = require(path) as TransformerModule;
    const module = loaded.default ?? loaded;
    return module.createTransformer?.(options) ?? module;
  } finally {
    Object.assign(Error, { prepareStackTrace });
  }
}

type Load = (name: string, options: object, request: Request) => Transformer;

/** The transformer that the project has named. */
function namedNext(next: NextOption, request: Request, load: Load): Next {
  const [name, options = {}] = [next].flat() as [string, object?];
  const transformer = load(name, options, request);
  // A preset may wrap ts-jest under another name, or extend its class.
  const checksTypes = /\bts-jest\b/.test(name) || isTsJest(transformer);
  return { transformer, options, lowers: true, checksTypes };
}

const TO_COMMONJS = ["export-namespace-from", "modules-commonjs", "dynamic-import"];

/** Jest's own Babel, which hoists `jest.mock`. It is given the plugins for imports if the project's settings lack them. */
function babelNext(file: string, request: Request, load: Load): Next {
  const own = babelPluginsFor(file, request);
  const has = (name: string): boolean => own.some((key) => key.includes(name));
  const handlesImports = request.supportsStaticESM || has("modules-commonjs");
  const added = handlesImports ? [] : TO_COMMONJS;
  const options = {
    // The plugins that we add would make a script strict, and take away its `this`.
    ...(!handlesImports && { sourceType: "unambiguous" }),
    plugins: added.map((name) => require.resolve(`@babel/plugin-transform-${name}`)),
  };
  const lowers = isTypeScript(file) ? has("transform-typescript") : has("jsx") || has("flow");
  return { transformer: load("babel-jest", options, request), options, lowers, checksTypes: false };
}

/** Returns a function that gives the next transformer of each file. */
export function chooseNext(next: NextOption | undefined): (file: string, request: Request) => Next {
  const made = new Map<string, Transformer>();
  const load: Load = (name, options, { config }) => {
    // A named transformer always has the same options, which need not be JSON.
    const key = next ? "" : JSON.stringify(options);
    return entryOf(made, key, () => loadTransformer(resolveFrom(config.rootDir, name), options));
  };
  return (file, request) =>
    next ? namedNext(next, request, load) : babelNext(file, request, load);
}
