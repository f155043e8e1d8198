import type * as oxc from "oxc-transform";
import { problems } from "../diagnostics/catalogue.js";
import { pointAt, Refusal } from "../diagnostics/diagnostic.js";
import { lazyRequire } from "../lazy-require.js";
import { compose, tracer, type SourceMap } from "./source-maps.js";

export interface Output {
  code: string;
  map: SourceMap | undefined;
}

const loadOxc = lazyRequire<typeof oxc>("oxc-transform");

/** TypeScript to JavaScript. The map, if one is asked for, leads through `input.map` to its sources. */
export function stripTypes(input: Output, file: string, options: oxc.TransformOptions): Output {
  const result = loadOxc().transformSync(file, input.code, { sourceType: "unambiguous", ...options });
  const error = result.errors.find(({ severity }) => (severity as string) === "Error");
  if (error) {
    const before = Buffer.from(input.code)
      .subarray(0, error.labels[0]?.start ?? 0)
      .toString()
      .split("\n");
    const [line, column] = [before.length, before.at(-1)!.length + 1];
    const origin = (input.map && tracer(input.map)(line, column)) ?? { file, line, column };
    throw new Refusal({ ...problems.syntaxError(error.message), ...pointAt(origin.file, origin.line, origin.column) });
  }
  const own = result.map && ({ ...result.map, version: 3, sources: [file] } as SourceMap);
  return { code: result.code, map: own && input.map ? compose(own, () => input.map) : own };
}
