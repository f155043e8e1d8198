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
      const input = { code: flat.code ?? normalise(bytes, file), map: flat.map };
      const result = this.finish(input, flat, file, request, wantsMap);
      if (inlinesMap && result.map) result.code += mapCommentFor(result.map, request);
      return result;
    } catch (error) {
      if (error instanceof Refusal) return { ...AS_IT_IS, diagnostics: [error.diagnostic] };
      throw error;
    }
  }

  /** Settles the format of some flat or unchanged text, and turns it into what the request needs. */
  private finish(
    input: Output,
    flat: Transformed,
    file: string,
    request: Request,
    sourceMap: boolean,
  ): Translation {
    const { files } = this;
    const { hasTests, warnings } = flat;
    const isCompiled = flat.code !== undefined;
    const source = isCompiled ? flat.spec!.entry.module : undefined;
    let parsed: Module | undefined;
    const tree = (): Module | undefined => {
      parsed ??= treeOf(input.code, file, files);
      return parsed;
    };
    // An open format is read from the flat text, which may await at its top level where the source does not.
    const isOpen = !source || (source.hasModuleSyntax && files.manifestOf(file).type !== "module");
    const decidingTree = isOpen ? tree : () => source;
    const format =
      request === "hand on" ? source!.format : formatFor(files, file, decidingTree, request);

    const inputs = new Set(flat.dependencies);
    // An open format, and whether the file is ours at all, rest on everything that it imports.
    if (isOpen) leadsTo(files, file, () => false, inputs);
    const dependencies = [...inputs];
    const mayMeetCopies = isCompiled && isOpen && format === "esm";
    const facts = {
      format: format === "esm" ? "module" : format,
      isCompiled,
      hasTests,
      diagnostics: warnings,
      dependencies,
      ...(mayMeetCopies && { redirects: redirectsFor(files, file) }),
    } as const;

    // The warnings of a CommonJS file are printed when its facade requires it.
    if (format === "commonjs" && request === "import")
      return { ...facts, diagnostics: [], code: facadeOf(decidingTree(), file) };
    const isPlainJavaScript = !needsLowering(file) && source?.jsx.length === 0;
    const isReady = isPlainJavaScript && source.format === format;
    if (isReady || request === "hand on") return { ...facts, ...input };

    const options = { format, sourceMap, mayLackMap: true, tree: tree() };
    const lowered = toJavaScript(input, file, files, options);
    return {
      ...facts,
      code: lowered.code,
      map: lowered.map,
      diagnostics: [...warnings, ...lowered.warnings],
      dependencies: [...dependencies, ...lowered.dependencies],
    };
  }
}

/** A file that could run in either format takes that of whoever asks for it. */
function formatFor(
  files: Files,
  file: string,
  tree: () => Module | undefined,
  request: Request,
): Module["format"] {
  const format = formatOf(files, file, tree);
  if (format !== "either") return format;
  return request === "require" ? "commonjs" : "esm";
}

function mapCommentFor(map: SourceMap, request: Request): string {
  // @babel/register's stack traces take a source for a path, even if it is a URL.
  if (request === "hand on") return inlineMapComment(map);
  const sources = map.sources.map((source) => pathToFileURL(source).href);
  return inlineMapComment({ ...map, sources });
}
