import { pathToFileURL } from "node:url";
import { Refusal } from "../compiler/diagnostics/diagnostic.js";
import { decodeLeniently, normalise } from "../compiler/parse/decode.js";
import type { Files } from "../compiler/parse/files.js";
import { dependsOnSpecflat, leadsTo } from "../compiler/parse/scan.js";
import { inlineMapComment, type SourceMap } from "../compiler/parse/source-maps.js";
import { Integration } from "../project/integration.js";
import { hasModuleSyntax, needsLowering, toJavaScript } from "../project/javascript.js";
import type { LoaderOptions, Request, Source } from "./sources.js";

export interface Translation extends Source {
  /** Absent if the result is not worth keeping. */
  dependencies?: string[];
  map?: SourceMap | undefined;
}

const AS_IT_IS: Translation = { code: "", format: undefined, hasTests: false, diagnostics: [] };

/** Compiles a file if it is ours, and turns it into JavaScript if it is not that already. */
export class Translator {
  private readonly integration: Integration;

  constructor({ settings, isOwnRunner }: LoaderOptions) {
    this.integration = new Integration(settings, isOwnRunner);
  }

  get files(): Files {
    return this.integration.files;
  }

  isShareable(file: string): boolean {
    return dependsOnSpecflat(this.files, file);
  }

  translate(file: string, request: Request, inlinesMap: boolean, wantsMap = inlinesMap): Translation {
    const { files } = this;
    const bytes = files.read(file);
    if (bytes === undefined) return AS_IT_IS;
    const text = decodeLeniently(bytes);
    const { code, map, errors, warnings, dependencies, hasTests } = this.integration.transform(bytes, file, text, {
      sourceMap: wantsMap,
    });
    if (errors.length > 0) return { ...AS_IT_IS, diagnostics: [...errors, ...warnings] };
    if (code === undefined && !needsLowering(file)) return { ...AS_IT_IS, diagnostics: warnings };

    try {
      const source = code ?? normalise(bytes, file);
      const isEsm =
        /\.m[jt]s$/.test(file) ||
        hasModuleSyntax(source) ||
        (!/\.c[jt]s$/.test(file) && files.manifestOf(file).type === "module" && !/\b(require\(|module\.exports)/.test(source));
      const mustBeCommonJs =
        file.endsWith(".cts") ||
        (request === "require" && !file.endsWith(".mts") && !file.endsWith(".mjs") && files.manifestOf(file).type !== "module");
      const output = toJavaScript({ code: source, map }, file, files, {
        sourceMap: wantsMap,
        toCommonJs: isEsm && mustBeCommonJs,
      });
      const comment =
        inlinesMap && output.map
          ? inlineMapComment({ ...output.map, sources: output.map.sources.map((each) => pathToFileURL(each).href) })
          : "";
      const format = isEsm && !mustBeCommonJs ? "module" : "commonjs";
      // Whether a file that was left alone concerns us rests on everything that it imports.
      const imported = new Set<string>();
      if (code === undefined) leadsTo(files, file, () => false, imported);
      return {
        code: output.code + comment,
        map: output.map,
        format,
        hasTests,
        diagnostics: warnings,
        dependencies: [...dependencies, ...imported],
      };
    } catch (error) {
      if (error instanceof Refusal) return { ...AS_IT_IS, diagnostics: [error.diagnostic] };
      throw error;
    }
  }
}
