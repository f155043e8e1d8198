import { runStages } from "../../compiler/compile.js";
import type { Origin } from "../../compiler/spec/tree.js";
import { Files } from "../../compiler/parse/files.js";
import { positionOf } from "../../compiler/parse/module.js";
import type { Position } from "../../compiler/parse/source-maps.js";
import { selectLine } from "../../compiler/plan/select.js";
import type { Settings } from "../../project/config.js";
import type { Test } from "../../runtime/types.js";
import { resolvedFrom } from "./results.js";

const keyOf = (places: Position[]): string =>
  places.map(({ file, line, column }) => `${file}:${line}:${column}`).join("\n");

/** A filter for the tests that some lines of a spec select. A test is known by its place and those of the calls that included it. */
export function filterByLines(
  file: string,
  lines: number[],
  settings: Settings,
): (test: Test) => boolean {
  const files = new Files();
  const options = { ...settings, filename: file, sourceMap: false };
  const { plan } = runStages(files.read(file) ?? "", options, files);
  const placeOf = ({ node, copy }: Origin): Position => positionOf(copy.module, node.start);
  const examples = plan ? lines.flatMap((line) => selectLine(plan, line).examples) : [];
  const keys = new Set(
    examples.map(({ example: { declaration } }) =>
      keyOf([declaration, ...declaration.includedAt].map(placeOf)),
    ),
  );
  return ({ location, includedAt }) => {
    const places = [location, ...includedAt].map((place) => resolvedFrom(file, place));
    return keys.has(keyOf(places));
  };
}
