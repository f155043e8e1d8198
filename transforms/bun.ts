// bun test --preload specflat/bun
import { dirname, isAbsolute } from "node:path";
import { displayPath, formatDiagnostic } from "../src/compiler/diagnostics/format.js";
import type { Diagnostic } from "../src/compiler/index.js";
import { isTypeScript } from "../src/compiler/paths.js";
import { treeOf } from "../src/compiler/typescript/javascript.js";
import { loadSettings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { asBunOutput, needOfTranspiler } from "./bun-output.js";
import { transformFile } from "./plugin.js";

type Loaded = { contents: string; loader: string } | undefined;
interface Builder {
  onLoad(which: { filter: RegExp }, load: (file: { path: string }) => Loaded): void;
}
declare const Bun:
  | {
      version: string;
      semver: { order(first: string, second: string): number };
      plugin(plugin: { name: string; setup(builder: Builder): void }): void;
      resolveSync(specifier: string, folder: string): string;
    }
  | undefined;

// Before 1.5, a plugin cannot leave a file to Bun once it has been asked for it.
if (typeof Bun === "undefined" || Bun.semver.order(Bun.version, "1.5.0") < 0)
  throw new Error("specflat/bun needs Bun 1.5 or later.");

function resolve(specifier: string, importer: string): string | undefined {
  try {
    const found = Bun!.resolveSync(specifier, dirname(importer));
    return isAbsolute(found) ? found : undefined;
  } catch {
    return undefined;
  }
}

const integration = new Integration(
  { ...loadSettings({}, "specflat/bun"), target: "bun" },
  { resolver: () => resolve },
);

const textOf = (diagnostics: Diagnostic[]): string =>
  diagnostics.map((each) => formatDiagnostic(each)).join("\n");

function loaderOf(file: string): string {
  if (!isTypeScript(file)) return "jsx";
  return file.endsWith("x") ? "tsx" : "ts";
}

/** The compiler loads some libraries on demand, and Bun offers those to this plugin too. They are left alone. */
let isCompiling = false;

function compile(file: string): Loaded {
  const { code, map, errors = [], warnings = [] } = transformFile(integration, file) ?? {};
  if (errors.length > 0) throw Object.assign(new Error(textOf(errors)), { stack: "" });
  if (warnings.length > 0) process.stderr.write(`${textOf(warnings)}\n`);
  if (code === undefined) return undefined;

  const tree = treeOf(code, file, integration.files);
  const need = tree ? needOfTranspiler(tree) : "syntax that specflat does not strip";
  if (tree && !need)
    return { contents: asBunOutput({ code, map }, tree, integration.files), loader: "js" };
  process.stderr.write(
    `${displayPath(file)} uses ${need}, so the lines that Bun reports for it are those of the flat code.\n`,
  );
  return { contents: code, loader: loaderOf(file) };
}

function load({ path }: { path: string }): Loaded {
  if (isCompiling) return undefined;
  isCompiling = true;
  try {
    return compile(path);
  } finally {
    isCompiling = false;
  }
}

Bun.plugin({
  name: "specflat",
  setup: (builder) => builder.onLoad({ filter: /\.[cm]?[jt]sx?$/ }, load),
});
