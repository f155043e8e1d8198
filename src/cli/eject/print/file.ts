// A whole file: its imports, the modules that come along, and its own code.
import { isFunction, type Node } from "../../../compiler/parse/ast.js";
import { bindingAt } from "../../../compiler/parse/module.js";
import { exportsOf } from "../../../compiler/resolve/exports.js";
import { refuse } from "../refusal.js";
import { printSpan } from "./code.js";
import type { Context, Ejection } from "./context.js";
import { identifierOf, importsIn, type ImportStatement } from "../modules.js";
import { printHeader } from "./header.js";
import { LoadPrinter } from "./load.js";
import { ERASED, lines, paragraphs } from "./text.js";
import { withoutUnused } from "../finish/tidy.js";
import { printMerged } from "./merged.js";

/** Stands for an import, which can be written only once the rest is. A number is that of one of the spec's own. */
const importMark = (key: number | string): string => `\uE005${key}\uE005`;
const IMPORT_MARKS = /\uE005\w+\uE005/g;
const PACKAGES = importMark("packages");
const PATHS = importMark("paths");

/** Whether an export of the spec is a value, shared examples, or a function that reads values. */
function isSharedCode(node: Node, { spec }: Ejection): boolean {
  const { module, copy } = spec.entry;
  if (copy.rewrites.has(node)) return true;
  if (isFunction(node) && spec.valuesIn({ node, copy }).size > 0) return true;
  const name = identifierOf(node, module);
  const binding = name && bindingAt(module, name);
  const meaning = binding && spec.meaningOf(binding, copy);
  if (meaning?.type !== "closure") return meaning?.type === "value";
  return meaning.declares === "specs" || spec.valuesIn(meaning).size > 0;
}

function checkModules(ejection: Ejection): void {
  const { module, copy } = ejection.spec.entry;
  for (const exported of [...exportsOf(module).named.values()].flat())
    if ("node" in exported && isSharedCode(exported.node, ejection))
      refuse(
        { node: exported.node, copy },
        "The spec exports shared code, which other files may need. Move it to a module of its own.",
      );
  for (const unit of ejection.imports.merged) {
    const [child] = unit.root.children;
    if (child)
      refuse(child.declaration!, "A module that the spec imports has examples of its own.");
  }
}

/** The file, with a mark in place of each import. */
function printBelowImports(ejection: Ejection): string {
  const { spec, imports } = ejection;
  const { module, copy, root } = spec.entry;
  const printer = new LoadPrinter(ejection);
  const { top, above } = printer.open(root);
  const merged = imports.merged.map((unit) => printMerged(printer.contextFor(unit.copy)));

  const statements = importsIn(module);
  const importAt = (node: Node): ImportStatement | undefined =>
    statements.find((each) => each.node === node);
  const firstOwn = module.program.body.find((node) => !importAt(node))!;
  const leading = statements.filter(({ node }) => node.start < firstOwn.start);
  // The runner's import takes the place of specflat's, and new paths follow the spec's own.
  const forPackages = leading.find(({ specifier }) => specifier === "specflat") ?? leading[0];
  const forPaths = leading.at(-1);
  const header = leading.length === 0 && lines([PACKAGES, PATHS]);
  const prelude = paragraphs([header, top, ...merged, above.get(firstOwn)]);
  if (prelude) above.set(firstOwn, paragraphs([ERASED, prelude, ERASED]));

  const context = printer.contextFor(copy);
  const replace = (node: Node, at: Context): string | undefined => {
    const statement = importAt(node);
    if (!statement) return context.replace!(node, at);
    const goes = imports.goes(statement.specifier, module);
    const own = goes ? ERASED : importMark(statements.indexOf(statement));
    return lines([statement === forPackages && PACKAGES, own, statement === forPaths && PATHS]);
  };
  const whole = { start: 0, end: module.text.length };
  const code = printSpan(module.program, whole, { ...context, above, replace });
  printer.checkNothingIsLost();
  return withoutUnused(code);
}

/** The file, with its variables still marked. */
export function printFile(ejection: Ejection): string {
  const { module } = ejection.spec.entry;
  checkModules(ejection);
  const code = printBelowImports(ejection);
  const { own, packages, paths } = printHeader(ejection.imports, module, code);
  const texts = new Map([
    [PACKAGES, packages],
    [PATHS, paths],
  ]);
  for (const [index, { node }] of importsIn(module).entries())
    texts.set(importMark(index), own.get(node) ?? "");
  return code.replace(IMPORT_MARKS, (mark) => texts.get(mark) || ERASED);
}
