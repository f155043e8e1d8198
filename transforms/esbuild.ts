import { dirname, extname } from "node:path";
import { pathToFileURL } from "node:url";
import type {
  Loader,
  OnLoadArgs,
  OnLoadResult,
  PartialMessage,
  Plugin,
  PluginBuild,
} from "esbuild";
import type { Diagnostic, Range } from "../src/compiler/index.js";
import { readTextLeniently } from "../src/compiler/parse/decode.js";
import { inlineMapComment, type SourceMap } from "../src/compiler/parse/source-maps.js";
import type { Config } from "../src/index.js";
import type { Ask } from "../src/project/answers.js";
import { loadSettings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { transformFile } from "./plugin.js";

const PLUGIN_NAME = "specflat";

/** esbuild counts columns in bytes, from 0. */
function locationOf(range: Range): NonNullable<PartialMessage["location"]> {
  const { file, line, column, endLine, endColumn } = range;
  const lineText = readTextLeniently(file)?.split(/\r?\n/)[line - 1] ?? "";
  const marked = lineText.slice(column - 1, endLine === line ? endColumn - 1 : undefined);
  return {
    file,
    line,
    column: Buffer.byteLength(lineText.slice(0, column - 1)),
    length: Buffer.byteLength(marked),
    lineText,
  };
}

function asMessage(diagnostic: Diagnostic): PartialMessage {
  const { code, message, fix, related } = diagnostic;
  const notes = [
    ...(related ? [{ text: related.message, location: locationOf(related) }] : []),
    { text: fix },
  ];
  return { id: code, text: `${code}: ${message}`, location: locationOf(diagnostic), notes };
}

type OnLoad = Parameters<PluginBuild["onLoad"]>;
/** Gives the name of another plugin that wants to load a file. */
type FindRival = (file: OnLoadArgs) => Promise<string | undefined>;

/** esbuild lets only one plugin load a file. This notes the `onLoad` callbacks of the plugins after ours, to warn of those that lose a file. */
function watchLaterPlugins(plugins: Plugin[]): FindRival {
  const loaders: [string, ...OnLoad][] = [];
  for (const plugin of plugins) {
    const { setup } = plugin;
    Reflect.set(plugin, "setup", (build: PluginBuild) => {
      plugin.setup = setup;
      const onLoad: PluginBuild["onLoad"] = (filter, load) => {
        loaders.push([plugin.name, filter, load]);
        build.onLoad(filter, load);
      };
      return setup({ ...build, onLoad });
    });
  }
  return async (file) => {
    for (const [name, { filter, namespace = "file" }, load] of loaders) {
      const isMatch = namespace === "file" && file.path.search(filter) >= 0;
      if (!isMatch) continue;
      const loaded = await load(file);
      if (loaded?.contents !== undefined) return name;
    }
    return undefined;
  };
}

const passedOver = (name: string, file: string): PartialMessage => ({
  text: `The plugin "${name}" does not get ${file}, since specflat has loaded it and esbuild lets only one plugin do so.`,
  notes: [{ text: "Run `specflat build` first, and bundle its output." }],
});

function askEsbuild(build: PluginBuild): Ask {
  return async (specifier, importer, format) => {
    const { path, namespace, external, suffix } = await build.resolve(specifier, {
      importer,
      resolveDir: dirname(importer),
      namespace: "file",
      kind: format === "esm" ? "import-statement" : "require-call",
    });
    if (external || !path) return undefined;
    return namespace === "file" ? path + suffix : `${namespace}:`;
  };
}

/** The loader that the build's options give a file, or else the loader of its extension: "ts" for `.mts`. */
function loaderOf({ initialOptions }: PluginBuild, file: string): Loader {
  const extension = extname(file);
  return initialOptions.loader?.[extension] ?? (extension.replace(/^\.[cm]?/, "") as Loader);
}

/** False for `./a.js?raw`, for `with { type: "text" }`, and under `loader: { ".js": "text" }`. */
function isLoadedAsCode(build: PluginBuild, file: OnLoadArgs): boolean {
  const { path, suffix, with: attributes = {} } = file;
  if (suffix || Object.keys(attributes).length > 0) return false;
  return /^([jt]sx?|default)$/.test(loaderOf(build, path));
}

function withInlineMap(code: string, map: SourceMap): string {
  const sources = map.sources.map((source) => pathToFileURL(source).href);
  return code + inlineMapComment({ ...map, sources });
}

function setUp(build: PluginBuild, options: Config): void {
  const { absWorkingDir, plugins = [] } = build.initialOptions;
  const integration = new Integration(loadSettings(options, "the specflat plugin", absWorkingDir));
  const ask = askEsbuild(build);
  const ownIndex = plugins.findIndex(({ name }) => name === PLUGIN_NAME);
  const findRival = watchLaterPlugins(plugins.slice(ownIndex + 1));

  async function load(file: OnLoadArgs): Promise<OnLoadResult | undefined> {
    if (!isLoadedAsCode(build, file)) return undefined;
    const { path } = file;
    const flat = await integration.asking(ask, () => transformFile(integration, path));
    const { code, map, errors = [], warnings = [], dependencies = [] } = flat ?? {};
    const report = {
      errors: errors.map(asMessage),
      warnings: warnings.map(asMessage),
      watchFiles: [path, ...dependencies],
    };
    if (code === undefined) return errors.length + warnings.length > 0 ? report : undefined;
    const rival = await findRival(file);
    if (rival) report.warnings.push(passedOver(rival, path));
    return { ...report, loader: loaderOf(build, path), contents: withInlineMap(code, map!) };
  }

  build.onStart(() => integration.forget());
  build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: "file" }, load);
}

export default function specflat(options: Config = {}): Plugin {
  return { name: PLUGIN_NAME, setup: (build) => setUp(build, options) };
}
