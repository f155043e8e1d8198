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
    if (url.startsWith("data:"))
      return withAbsoluteSources(
        JSON.parse(Buffer.from(url.split(",")[1]!, "base64").toString()) as SourceMap,
        file,
      );
    const mapFile = resolve(dirname(file), decodeURIComponent(url));
    return withAbsoluteSources(JSON.parse(read(mapFile)!) as SourceMap, mapFile);
  } catch {
    return undefined;
  }
}

export function inlineMapComment(map: SourceMap): string {
  return `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString("base64")}\n`;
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
  const numbered = ({ sourceRoot: _, ...each }: SourceMap): SourceMap => ({
    ...each,
    sources: each.sources.map((path) => String(paths.push(path) - 1)),
  });
  const result = remap(numbered(map), (source, { depth }) => {
    const inner = depth === 1 ? innerMap(Number(source)) : undefined;
    return inner && numbered(inner);
  });
  const sources = result.sources.map((index) => paths[Number(index)]!);
  return {
    version: 3,
    sources,
    sourcesContent: result.sourcesContent ?? [],
    names: [],
    mappings: result.mappings as string,
    ...(result.names.length > 0 && { names: result.names }),
  };
}

/** Looks positions up in a map. Lines and columns count from 1. */
export function tracer(map: SourceMap): (line: number, column: number) => Position | undefined {
  const { TraceMap, traceSegment } = loadTraceMapping();
  const traced = new TraceMap(map);
  return (line, column) => {
    const segment = traceSegment(traced, line - 1, column - 1);
    return segment && segment.length !== 1
      ? { file: map.sources[segment[1]]!, line: segment[2] + 1, column: segment[3] + 1 }
      : undefined;
  };
}
