import { dirname, extname } from "node:path";
import { pathToFileURL } from "node:url";
import type { Loader, PartialMessage, Plugin } from "esbuild";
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

export default function specflat(options: Config = {}): Plugin {
  return {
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
        return external || !path
          ? undefined
          : namespace === "file"
            ? path + suffix
            : `${namespace}:`;
      };
      build.onStart(() => integration.forget());
      build.onLoad(
        { filter: /\.[cm]?[jt]sx?$/, namespace: "file" },
        async ({ path, suffix, with: attributes = {} }) => {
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
        },
      );
    },
  };
}
