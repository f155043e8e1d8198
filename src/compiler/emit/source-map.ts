import { basename } from "node:path";
import { compose, type SourceMap } from "../parse/source-maps.js";
import { relativeTo } from "../paths.js";
import type { Emitted } from "./emit.js";

/** The map of some output, leading through each module's own map to the files that their authors wrote. */
export function sourceMapOf({ mappings, modules }: Emitted): SourceMap {
  const { file } = modules[0]!;
  const direct: SourceMap = {
    version: 3,
    sources: modules.map((module) => module.file),
    sourcesContent: modules.map(({ text }) => text),
    names: [],
    mappings,
  };
  const map = modules.some(({ inputMap }) => inputMap)
    ? compose(direct, (index) => modules[index]!.inputMap)
    : direct;
  return {
    ...map,
    file: basename(file),
    sources: map.sources.map((source) => relativeTo(file, source)),
  };
}
