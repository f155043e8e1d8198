import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type remapping from "@jridgewell/remapping";
import type * as traceMapping from "@jridgewell/trace-mapping";
import { lazyRequire } from "../lazy-require.js";

export interface SourceMap {
  version: 3;
  file?: string;
  sourceRoot?: string;
  sources: string[];
  sourcesContent?: (string | null)[];
  names: string[];
  mappings: string;
}

export interface Output {
  code: string;
  map: SourceMap | undefined;
}

export interface Position {
  file: string;
  line: number;
  column: number;
}

const loadRemapping = lazyRequire<typeof remapping | { default: typeof remapping }>(
  "@jridgewell/remapping",
);
export const loadTraceMapping = lazyRequire<typeof traceMapping>("@jridgewell/trace-mapping");

export const MAP_COMMENT = /^\/\/# sourceMappingURL=(\S+)\s*$(?![^])/m;

/** Where a file's text ends, not counting a link to its map. */
export const endOfCode = (text: string): number => MAP_COMMENT.exec(text)?.index ?? text.length;

/** The same map with absolute sources, given the file that its sources are relative to. */
export function withAbsoluteSources(map: SourceMap, file: string): SourceMap {
  const { sourceRoot = "", ...rest } = map;
  const absolute = (source: string): string =>
    source.startsWith("file:") ? fileURLToPath(source) : resolve(dirname(file), sourceRoot, source);
  return { ...rest, sources: map.sources.map(absolute) };
}

/** The map that a file names in its last line. One that cannot be read is as good as none. */
export function linkedMap(
  text: string,
  file: string,
  read: (file: string) => string | undefined,
): SourceMap | undefined {
  const url = text.includes("sourceMappingURL") ? MAP_COMMENT.exec(text)?.[1] : undefined;
  if (!url) return undefined;
  try {
    if (url.startsWith("data:")) {
      const json = Buffer.from(url.split(",")[1]!, "base64").toString();
      return withAbsoluteSources(JSON.parse(json) as SourceMap, file);
    }
    const mapFile = resolve(dirname(file), decodeURIComponent(url));
    return withAbsoluteSources(JSON.parse(read(mapFile)!) as SourceMap, mapFile);
  } catch {
    return undefined;
  }
}

/** Kept apart from its line break. At the start of a line in a bundle of this code, Vitest would take it for the bundle's own map. */
const INLINE_MAP_PREFIX = "//# sourceMappingURL=data:application/json;base64,";

export function inlineMapComment(map: SourceMap): string {
  const encoded = Buffer.from(JSON.stringify(map)).toString("base64");
  return `\n${INLINE_MAP_PREFIX}${encoded}\n`;
}

/** Traces a map through the maps of its sources. `innerMap` is asked once for each, by index. */
export function compose(
  map: SourceMap,
  innerMap: (index: number) => SourceMap | undefined,
): SourceMap {
  const library = loadRemapping();
  const remap = "default" in library ? library.default : library;
  // The library treats sources as URLs, which paths are not, so they go through it as numbers.
  const paths: string[] = [];
  const numbered = ({ sourceRoot: _, ...each }: SourceMap): SourceMap => {
    const sources = each.sources.map((_path, index) => String(paths.length + index));
    paths.push(...each.sources);
    return { ...each, sources };
  };
  const result = remap(numbered(map), (source, { depth }) => {
    const inner = depth === 1 ? innerMap(Number(source)) : undefined;
    return inner && numbered(inner);
  });
  const sources = result.sources.map((index) => paths[Number(index)]!);
  return {
    version: 3,
    sources,
    sourcesContent: result.sourcesContent ?? [],
    names: result.names,
    mappings: result.mappings as string,
  };
}

/** Looks positions up in a map. Lines and columns count from 1. */
export function tracer(map: SourceMap): (line: number, column: number) => Position | undefined {
  const { TraceMap, traceSegment } = loadTraceMapping();
  const traced = new TraceMap(map);
  return (line, column) => {
    const segment = traceSegment(traced, line - 1, column - 1);
    if (!segment || segment.length === 1) return undefined;
    const [, source, sourceLine, sourceColumn] = segment;
    return { file: map.sources[source]!, line: sourceLine + 1, column: sourceColumn + 1 };
  };
}
