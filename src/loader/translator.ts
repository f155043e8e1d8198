import { pathToFileURL } from "node:url";
import { Refusal } from "../compiler/diagnostics/diagnostic.js";
import { decodeLeniently, normalise } from "../compiler/parse/decode.js";
import type { Files } from "../compiler/parse/files.js";
import type { Module } from "../compiler/parse/module.js";
import { leadsTo } from "../compiler/parse/scan.js";
import { inlineMapComment, type Output, type SourceMap } from "../compiler/parse/source-maps.js";
import { redirectsFor } from "../compiler/typescript/copies.js";
import { formatOf } from "../compiler/typescript/format.js";
import { needsLowering, toJavaScript, treeOf } from "../compiler/typescript/javascript.js";
import { Integration, type Transformed } from "../project/integration.js";
import { facadeOf } from "./facade.js";
import { nodeResolver } from "./node-resolver.js";
import type { LoaderOptions, Request, Source } from "./types.js";

export interface Translation extends Source {
  /** Absent if the result is not worth keeping. */
  dependencies?: string[];
  map?: SourceMap | undefined;
}

const AS_IT_IS: Translation = {
  code: "",
  format: undefined,
  isCompiled: false,
  hasTests: false,
  diagnostics: [],
};

/** Compiles a file if it is ours, and turns it into JavaScript if it is not that already. */
export class Translator {
  private readonly integration: Integration;
  private readonly lines: LoaderOptions["lines"];

  constructor({ settings, isOwnRunner, conditions, lines }: LoaderOptions) {
    this.lines = lines;
    this.integration = new Integration(settings, {
      isStrict: isOwnRunner,
      resolver: () => nodeResolver(conditions),
    });
  }

  get files(): Files {
    return this.integration.files;
  }

  forget(): void {
    this.integration.forget();
  }

  translate(
    file: string,
    request: Request,
    inlinesMap: boolean,
    wantsMap = inlinesMap,
  ): Translation {
    const bytes = this.files.read(file);
    if (bytes === undefined) return AS_IT_IS;
    // ts-node would check the types of what it is handed.
    const readers = { types: request === "hand on", people: false };
    const options = {
      sourceMap: wantsMap,
      helpers: "import",
      readers,
      lines: this.lines?.get(file),
    } as const;
    const flat = this.integration.transform(bytes, file, decodeLeniently(bytes), options);
    if (flat.errors.length > 0)
      return { ...AS_IT_IS, diagnostics: [...flat.errors, ...flat.warnings] };
    if (flat.code === undefined && (request === "hand on" || !needsLowering(file)))
      return { ...AS_IT_IS, diagnostics: flat.warnings };
    try {
      const result = this.finish(
        { code: flat.code ?? normalise(bytes, file), map: flat.map },
        flat,
        file,
        request,
        wantsMap,
      );
      const { map } = result;
      // @babel/register's stack traces take a source for a path, even if it is a URL.
      const nameOf = (source: string): string =>
        request === "hand on" ? source : pathToFileURL(source).href;
      if (inlinesMap && map)
        result.code += inlineMapComment({ ...map, sources: map.sources.map(nameOf) });
      return result;
    } catch (error) {
      if (error instanceof Refusal) return { ...AS_IT_IS, diagnostics: [error.diagnostic] };
      throw error;
    }
  }

  private finish(
    input: Output,
    flat: Transformed,
    file: string,
    request: Request,
    sourceMap: boolean,
  ): Translation {
    const { files } = this;
    const { spec, hasTests, warnings } = flat;
    const source = spec?.entry.module;
    const isCompiled = flat.code !== undefined;
    let parsed: Module | undefined;
    const tree = (): Module | undefined => {
      parsed ??= treeOf(input.code, file, files);
      return parsed;
    };
    // Flat code may await at its top level where its source does not, which matters only if its format is open.
    const isOpen =
      !isCompiled || (source!.hasModuleSyntax && files.manifestOf(file).type !== "module");
    const parse = isOpen ? tree : () => source;
    const rule = request === "hand on" ? source!.format : formatOf(files, file, parse);
    const asked = request === "require" ? "commonjs" : "esm";
    const format = rule === "either" ? asked : rule;

    // Its format, and whether it concerns us at all, rest on everything that it imports.
    const dependencies = new Set(flat.dependencies);
    if (isOpen) leadsTo(files, file, () => false, dependencies);
    const facts = {
      format: format === "esm" ? "module" : format,
      isCompiled,
      hasTests,
      diagnostics: warnings,
      ...(isCompiled && isOpen && format === "esm" && { redirects: redirectsFor(files, file) }),
    } as const;
    if (format === "commonjs" && request === "import")
      // Its warnings are printed when it is required.
      return {
        ...facts,
        diagnostics: [],
        code: facadeOf(isOpen ? tree() : source, file),
        dependencies: [...dependencies],
      };
    const isReady =
      isCompiled && !needsLowering(file) && source!.jsx.length === 0 && source!.format === format;
    if (isReady || request === "hand on")
      return { ...facts, ...input, dependencies: [...dependencies] };

    const lowered = toJavaScript(input, file, files, {
      format,
      sourceMap,
      mayLackMap: true,
      tree: tree(),
    });
    return {
      ...facts,
      code: lowered.code,
      map: lowered.map,
      diagnostics: [...warnings, ...lowered.warnings],
      dependencies: [...dependencies, ...lowered.dependencies],
    };
  }
}
