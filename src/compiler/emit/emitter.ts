import { hash } from "node:crypto";
import { entryOf } from "../lists.js";
import type { Lowered } from "../lower/lower.js";
import type { Node } from "../parse/ast.js";
import { normalise } from "../parse/decode.js";
import type { Files } from "../parse/files.js";
import { authoredFile, positionOf, type Module } from "../parse/module.js";
import type { Binding } from "../parse/scope.js";
import { relativeTo } from "../paths.js";
import type { Copy, Example, Origin, Rewrite, Value } from "../spec/tree.js";
import { quote, standingFor, type Code, type Doc, type Later } from "../text/doc.js";
import { isWordAt } from "../text/mappings.js";
import type { Helpers } from "./helpers.js";

export interface EmitOptions {
  sourceMap: boolean;
  /** The specifier to import the helpers from. Without one, the module carries them. */
  runtime: string | undefined;
  relocate?: ((specifier: string, importer: string) => string) | undefined;
  /** Who reads the output. A type checker has to be told not to, and only people need comments and indentation. */
  readers: { types: boolean; people: boolean };
  /** Asks where each test came to stand in the output. */
  marksTests?: boolean | undefined;
}

/** The lowered module, and what the parts of the emitter share as they print it. */
export interface Emitter extends Lowered {
  options: EmitOptions;
  files: Files;
  helpers: Helpers;
  /** Variables that the output mentions. */
  mentioned: Set<Binding>;
  /** The variables through which code outside the tests reads values. */
  slots: Map<Value, string>;
  /** Each example's call of `test`, if `marksTests` is set. */
  marks: Map<Example, Doc>;
  /** What `pathOf` has given for each file. */
  paths: Map<string, string>;
  /** What fills in the docs of `later`. */
  pending: (() => void)[];
  memo<Result>(table: string, key: unknown, compute: () => Result): Result;
  /** What takes the place of a node. A function is asked only when all other code has been rendered. */
  rewrite(copy: Copy, node: Node, rewrite: Rewrite): Code | (() => Code);
}

/** One fresh name for every use of the same word. */
export function local(emitter: Emitter, base: string): string {
  return emitter.memo("local", base, () => emitter.names.fresh(base));
}

/** A doc that is made once all other code has been rendered, when it is known what that code needs. */
export function later({ pending }: Emitter, make: () => Doc): Doc {
  const doc: Later = { kind: "later", doc: undefined };
  pending.push(() => {
    doc.doc = make();
  });
  return doc;
}

/** A file from the spec's folder, escaped for a string or a comment. */
export function pathOf(emitter: Emitter, file: string): string {
  const { paths, spec } = emitter;
  if (!paths.has(file))
    paths.set(file, quote(relativeTo(authoredFile(spec.entry.module), file)).slice(1, -1));
  return paths.get(file)!;
}

/** `till.spec.js:9:5` */
export function placeOf(emitter: Emitter, { node, copy }: Origin, hasColumn = true): string {
  const { file, line, column } = positionOf(copy.module, node.start);
  const place = `${pathOf(emitter, file)}:${line}`;
  return hasColumn ? `${place}:${column}` : place;
}

/** The comment that names a piece's kind and source line. */
export function label(emitter: Emitter, kind: string, origin: Origin): string[] {
  return emitter.options.readers.people ? [`// ${kind}, ${placeOf(emitter, origin, false)}`] : [];
}

/** Maps our own code to a declaration: to its first punctuation, so that no name seems to have become something else. */
export function onBehalfOf({ node, copy: { module } }: Origin, doc: Doc): Doc {
  let position = node.start;
  while (position < node.end && isWordAt(module.text, position)) position += 1;
  return standingFor(doc, module, position < module.text.length ? position : node.start);
}

/** Tells one version of a shared module from another. The digest is of the file on disk, which a host's other plugins have not changed. */
export function digestOf(emitter: Emitter, { file, text }: Module): string {
  return emitter.memo("digest", file, () => {
    const source = normalise(emitter.files.peek(file) ?? text, file);
    return quote(hash("sha1", source).slice(0, 10));
  });
}

/** The arguments by which the runtime checks that what was copied from another module is what that module holds. */
export const versionOf = (emitter: Emitter, module: Module): string[] => [
  `"${pathOf(emitter, module.file)}"`,
  digestOf(emitter, module),
];

/** The slot through which code outside the tests reads a value: a variable, or a member of its module's table. */
export function slotOf(emitter: Emitter, value: Value): string {
  const { unit } = value.definition?.anchor.copy ?? value.copy;
  if (unit !== emitter.spec.entry) return `${emitter.links.tableOf(unit)}.${value.key!}`;
  return entryOf(emitter.slots, value, () => emitter.names.slot(value));
}

/** The module's first statement, to which code that belongs to no declaration is mapped. */
export function startOfFile({ spec }: Emitter): Origin {
  const { module, copy } = spec.entry;
  return { node: module.program.body[0] ?? module.program, copy };
}
