// ts-node checks the text that it is given, remembers it for the files that import it, and ignores its source map.
import { pathToFileURL } from "node:url";
import { readTextLeniently } from "../compiler/parse/decode.js";
import {
  compose,
  inlineMapComment,
  linkedMap,
  MAP_COMMENT,
  type SourceMap,
} from "../compiler/parse/source-maps.js";

interface Service {
  options: { transpileOnly?: boolean; typeCheck?: boolean; swc?: boolean };
  enabled(): boolean;
  ignored(file: string): boolean;
  compile(code: string, file: string): string;
  getTypeInfo(code: string, file: string, position: number): unknown;
}

interface StackMapper {
  retrieveMapHandlers: ((source: string) => { url: string; map: SourceMap } | undefined)[];
}

export interface TsNode {
  /** Throws the type errors that the file would have had without specflat. */
  checkAsWritten(): void;
  /** Takes what ts-node has made of the flat text, and leads its map on to the source. */
  mapBack(code: string, flat: string): string;
}

const shared = <Value>(owner: object, key: string): Value | undefined =>
  (owner as Record<symbol, Value>)[Symbol.for(key)];

/** Gives nothing unless ts-node is going to load the file. */
export function besideTsNode(file: string): TsNode | undefined {
  const service = shared<Service>(process, "ts-node.register.instance");
  if (!service?.enabled() || service.ignored(file)) return undefined;
  const { transpileOnly, typeCheck, swc } = service.options;
  const checks = typeCheck === true || !(transpileOnly || swc);
  return {
    checkAsWritten() {
      if (checks) service.compile(readTextLeniently(file)!, file);
    },
    mapBack(code, flat) {
      // This puts the text as it was written back in ts-node's memory, for the files that import it.
      if (checks) service.getTypeInfo(readTextLeniently(file)!, file, 0);
      const [outer, inner] = [code, flat].map((text) => linkedMap(text, file, () => undefined));
      if (!outer || !inner || outer.sourcesContent?.[0] !== flat) return code;
      const map = compose(outer, () => inner);
      const url = pathToFileURL(file).href;
      const mapper = shared<StackMapper>(globalThis, "source-map-support/sharedData");
      mapper?.retrieveMapHandlers.unshift((source) =>
        source === file || source === url ? { url: file, map } : undefined,
      );
      return code.replace(MAP_COMMENT, () => inlineMapComment(map));
    },
  };
}
