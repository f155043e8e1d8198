import { pick } from "../lists.js";
import { stringOf } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import { specifiersIn } from "../parse/specifiers.js";
import { quote, type Edit } from "../text/doc.js";
import { replacing } from "../text/snippet.js";
import type { EmitOptions } from "./emitter.js";

/** The edits that keep a module's imports pointing at their targets once it has moved. */
export function relocations(module: Module, relocate: EmitOptions["relocate"]): Edit[] {
  if (!relocate) return [];
  return pick(specifiersIn(module), (node) => {
    const specifier = stringOf(node)!;
    const moved = relocate(specifier, module.file);
    return moved === specifier ? undefined : replacing(node.start, node.end, quote(moved));
  });
}
