import { realpathSync } from "node:fs";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { OptionError } from "../../compiler/options.js";
import { selectLine } from "../../compiler/plan/select.js";
import type { Settings } from "../../project/config.js";
import { compileFile } from "../compilations.js";
import { existingPaths, splitLine } from "../inputs.js";
import { coloursFor, printDiagnostics } from "../terminal.js";
import { grepExamples } from "./grep.js";
import { exampleText, treeText } from "./text.js";
import type { ExampleView, TreeView } from "./types.js";
import { SpecView } from "./view.js";

interface Flags {
  json?: boolean;
  grep?: string;
}

type Answer = { tree: TreeView } | { examples: ExampleView[] };

function answerFor(view: SpecView, file: string, line: number | undefined): Answer {
  const { root } = view.plan.spec.entry;
  if (root.children.length === 0)
    throw new OptionError(
      `${displayPath(file)} declares no examples. For shared examples, explain the line of the spec that includes them.`,
    );
  if (line === undefined) return { tree: view.tree(root) };
  const { examples, group } = selectLine(view.plan, line);
  if (!group && examples.length === 0)
    throw new OptionError(`No example or group is at ${displayPath(file)}:${line}.`);
  // Shared examples are written in another place, so the call that includes them is the only way to point at them.
  if (group && group.declaration?.macro.word.role !== "include") return { tree: view.tree(group) };
  return { examples: examples.map((each) => view.example(each)) };
}

function print(answer: Answer, { json }: Flags): void {
  const colours = coloursFor(process.stdout);
  if (json) process.stdout.write(`${JSON.stringify(answer, null, 2)}\n`);
  else if ("tree" in answer) process.stdout.write(treeText(answer.tree, colours));
  else process.stdout.write(answer.examples.map((each) => exampleText(each, colours)).join("\n"));
}

function explainPlace(argument: string, settings: Settings, flags: Flags): number {
  const { path, line } = splitLine(argument);
  const file = realpathSync(existingPaths([path])[0]!);
  const compilation = compileFile(file, settings);
  const isRefused = compilation.code === undefined;
  printDiagnostics(compilation.diagnostics, flags.json && isRefused);
  if (isRefused) return 1;
  print(answerFor(new SpecView(compilation), file, line), flags);
  return 0;
}

function explainMatches(argument: string, query: string, settings: Settings, flags: Flags): number {
  const { examples, errors } = grepExamples(argument, query, settings);
  printDiagnostics(errors, flags.json && errors.length > 0 && examples.length === 0);
  if (examples.length > 0) print({ examples }, flags);
  else if (errors.length === 0)
    throw new OptionError(`No example in ${argument} matches ${JSON.stringify(query)}.`);
  return errors.length > 0 ? 1 : 0;
}

export function explain([argument]: string[], settings: Settings, flags: Flags): number {
  if (flags.grep !== undefined) return explainMatches(argument ?? ".", flags.grep, settings, flags);
  if (argument === undefined) throw new OptionError("Name a spec, or an example with --grep.");
  return explainPlace(argument, settings, flags);
}
