import type { FunctionNode, Node } from "../parse/ast.js";
import type { Closure, Copy, Exports, Meaning } from "../spec/tree.js";

/** What the parts of the evaluator ask of its linker. */
export interface Links {
  importedBy(specifier: Node, copy: Copy): Meaning | undefined;
  exported(exports: Exports, name: string, isQuiet?: boolean): Meaning | undefined;
  keysOf(exports: Exports): string[];
}

/** What the parts of the evaluator ask of the whole, since expressions, variables, objects and modules hold one another. */
export interface Evaluates {
  linker: Links;
  evaluate(node: Node, copy: Copy): Meaning | undefined;
  closure(node: FunctionNode, copy: Copy): Closure;
  isDeclaring(meaning: Meaning | undefined): boolean;
  oneOf(options: (Meaning | undefined)[]): Meaning | undefined;
  handedOn(node: Node, copy: Copy): Meaning | undefined;
  stored(node: Node, copy: Copy): Meaning | undefined;
  settled(sources: Node[], copy: Copy): Meaning | undefined;
  member(object: Meaning | undefined, key: string): Meaning | undefined;
  keysOf(object: Meaning | undefined): string[];
}
