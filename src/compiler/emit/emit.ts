import { memoiser } from "../lists.js";
import type { Lowered } from "../lower/lower.js";
import type { Span } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import type { Module } from "../parse/module.js";
import { endOfCode } from "../parse/source-maps.js";
import type { Example } from "../spec/tree.js";
import { patched } from "../text/patch.js";
import { print } from "../text/print.js";
import type { EmitOptions, Emitter } from "./emitter.js";
import { Helpers } from "./helpers.js";
import { writeModule } from "./module.js";
import { writeRewrite } from "./rewrites.js";
import { relocations } from "./specifiers.js";

export interface Emitted {
  code: string;
  mappings: string;
  /** The sources that the mappings count. */
  modules: Module[];
  /** False if the file has nothing to do with specs. */
  isCompiled: boolean;
  /** Where each test stands in the code, if that was asked for. */
  tests: Map<Example, Span>;
}

/** Prints a lowered module. */
export function emit(lowered: Lowered, files: Files, options: EmitOptions): Emitted {
  const emitter: Emitter = {
    options,
    files,
    helpers: new Helpers(lowered.names),
    mentioned: new Set(),
    slots: new Map(),
    marks: new Map(),
    paths: new Map(),
    pending: [],
    memo: memoiser(),
    rewrite: (copy, node, rewrite) => writeRewrite(emitter, copy, node, rewrite),
    ...lowered,
  };
  const { marks, spec } = emitter;
  const doc = writeModule(emitter);
  const { spans, ...printed } = print(doc, spec.entry.module, {
    wantsMap: options.sourceMap,
    indents: options.readers.people,
    marked: options.marksTests ? new Set(marks.values()) : undefined,
  });
  return {
    ...printed,
    isCompiled: true,
    tests: new Map([...marks].map(([example, test]) => [example, spans.get(test)!])),
  };
}

/** A file with nothing to compile may still have to move. */
export function emitAsItIs(module: Module, { relocate }: Pick<EmitOptions, "relocate">): Emitted {
  const end = endOfCode(module.text);
  return {
    ...patched(module.text.slice(0, end), relocations(module, relocate)),
    modules: [module],
    isCompiled: false,
    tests: new Map(),
  };
}
