import { realpathSync } from "node:fs";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { OptionError } from "../../compiler/options.js";
import { selectLine } from "../../compiler/plan/select.js";
import type { Settings } from "../../project/config.js";
import { compileFile } from "../compilations.js";
import { existingPaths, splitLine } from "../inputs.js";
import { coloursFor, printDiagnostics } from "../terminal.js";
import { exampleText, treeText } from "./text.js";
import { exampleView, treeView } from "./view.js";

export function explain(
  [argument]: string[],
  settings: Settings,
  { json }: { json?: boolean },
): number {
  const { path, line } = splitLine(argument!);
  const file = realpathSync(existingPaths([path])[0]!);
  const compilation = compileFile(file, settings);
  const { plan, code, diagnostics } = compilation;
  printDiagnostics(diagnostics, json && code === undefined);
  if (!plan || code === undefined) return 1;
  if (plan.spec.entry.root.children.length === 0)
    throw new OptionError(
      `${displayPath(file)} declares no examples. For shared examples, explain the line of the spec that includes them.`,
    );

  const { examples, group } =
    line === undefined ? { examples: [], group: plan.spec.entry.root } : selectLine(plan, line);
  if (!group && examples.length === 0)
    throw new OptionError(`No example or group is at ${displayPath(file)}:${line}.`);
  // Shared examples are written in another place, so the call that includes them is the only way to point at them.
  const isTree = group && group.declaration?.macro.word.role !== "include";
  const result = isTree
    ? { tree: treeView(plan, group) }
    : { examples: examples.map((each) => exampleView(compilation, each)) };
  const colours = coloursFor(process.stdout);
  if (json) process.stdout.write(`${JSON.stringify(result, null, 2)}\n`);
  else
    process.stdout.write(
      result.tree
        ? treeText(result.tree, colours)
        : result.examples.map((each) => exampleText(each, colours)).join("\n"),
    );
  return 0;
}
