import { dirname, extname } from "node:path";
import { pathToFileURL } from "node:url";
import type { Loader, OnLoadArgs, PartialMessage, Plugin, PluginBuild } from "esbuild";
import type { Diagnostic, Range } from "../src/compiler/index.js";
import { readTextLeniently } from "../src/compiler/parse/decode.js";
import { inlineMapComment } from "../src/compiler/parse/source-maps.js";
import type { Config } from "../src/index.js";
import type { Ask } from "../src/project/answers.js";
import { loadSettings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { transformFile } from "./plugin.js";

/** esbuild counts columns in bytes, from 0. */
function locationOf({
  file,
  line,
  column,
  endLine,
  endColumn,
}: Range): NonNullable<PartialMessage["location"]> {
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

/** esbuild lets only one plugin load a file. Gives the way to ask which of the later ones would have. */
function watchLaterPlugins(plugins: Plugin[]): (file: OnLoadArgs) => Promise<string | undefined> {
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
      if (isMatch && (await load(file))?.contents !== undefined) return name;
    }
    return undefined;
  };
}

const passedOver = (name: string, file: string): PartialMessage => ({
  text: `The plugin "${name}" does not get ${file}, since specflat has loaded it and esbuild lets only one plugin do so.`,
  notes: [{ text: "Run `specflat build` first, and bundle its output." }],
});

export default function specflat(options: Config = {}): Plugin {
  const plugin: Plugin = {
    name: "specflat",
    setup(build) {
      const integration = new Integration(
        loadSettings(options, "the specflat plugin", build.initialOptions.absWorkingDir),
      );
      const ask: Ask = async (specifier, importer, format) => {
        const kind = format === "esm" ? "import-statement" : "require-call";
        const { path, namespace, external, suffix } = await build.resolve(specifier, {
          importer,
          resolveDir: dirname(importer),
          namespace: "file",
          kind,
        });
        if (external || !path) return undefined;
        return namespace === "file" ? path + suffix : `${namespace}:`;
      };
      const { plugins = [] } = build.initialOptions;
      const rivalFor = watchLaterPlugins(
        plugins.slice(plugins.findIndex(({ name }) => name === plugin.name) + 1),
      );
      build.onStart(() => integration.forget());
      build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: "file" }, async (file) => {
        const { path, suffix, with: attributes = {} } = file;
        const isCode = /^([jt]sx?|default)$/.test(
          build.initialOptions.loader?.[extname(path)] ?? "js",
        );
        if (suffix || Object.keys(attributes).length > 0 || !isCode) return undefined;
        const flat = await integration.asking(ask, () => transformFile(integration, path));
        const { code, map, errors = [], warnings = [], dependencies = [] } = flat ?? {};
        const report = {
          errors: errors.map(asMessage),
          warnings: warnings.map(asMessage),
          watchFiles: [path, ...dependencies],
        };
        if (code === undefined) return errors.length + warnings.length > 0 ? report : undefined;
        const rival = await rivalFor(file);
        if (rival) report.warnings.push(passedOver(rival, path));
        const loader =
          build.initialOptions.loader?.[extname(path)] ??
          (extname(path).replace(/^\.[cm]?/, "") as Loader);
        return {
          ...report,
          loader,
          contents:
            code +
            inlineMapComment({
              ...map!,
              sources: map!.sources.map((source) => pathToFileURL(source).href),
            }),
        };
      });
    },
  };
  return plugin;
}
