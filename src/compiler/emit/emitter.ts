import type { Copy, Definition, Example, Group, Origin, Piece, Rewrite, Spec, Value } from "../spec/tree.js";
import type { TargetName as Target } from "../options.js";
import type { Node } from "../parse/ast.js";
import { authoredFile, positionOf } from "../parse/module.js";
import type { Binding } from "../parse/scope.js";
import { relativeTo } from "../paths.js";
import type { Plan } from "../plan/plan.js";
import { quote, type Code, type Doc, type Later } from "./doc.js";
import type { Helpers } from "./helpers.js";
import type { Links } from "./links.js";
import type { Names } from "./names.js";

export interface EmitOptions {
  target: Target;
  sourceMap: boolean;
  relocate?: ((specifier: string, importer: string) => string) | undefined;
  /** Asks where each test came to stand in the output. */
  marksTests?: boolean;
}

/** What the parts of the emitter share. */
export interface Emitter {
  spec: Spec;
  plan: Plan;
  options: EmitOptions;
  names: Names;
  helpers: Helpers;
  links: Links;
  /** Whether other modules may inline from this one. */
  isShared: boolean;
  /** The names of a test's parameter, and of the parameter of a group's hooks. */
  subjects: { example: string; group: string };
  /** Variables that the output mentions. */
  mentioned: Set<Binding>;
  slots: Map<Value, string>;
  tests: Map<Example, Doc>;
  /** The variable of each group that exists at run time. */
  groupNames: Map<Group, string>;
  memos: Map<string, Map<unknown, unknown>>;
  pending: (() => void)[];
  /** What takes the place of a node. A function is asked only when all other code has been rendered. */
  rewrite(copy: Copy, node: Node, rewrite: Rewrite): Code | (() => Code);
}

/** Computes something once for each key. */
export function memo<Result>(
  { memos }: Emitter,
  table: string,
  key: Piece | Definition | Group | object | string,
  compute: () => Result,
): Result {
  let known = memos.get(table);
  if (!known) memos.set(table, (known = new Map()));
  let result = known.get(key) as Result | undefined;
  if (result === undefined && !known.has(key)) known.set(key, (result = compute()));
  return result as Result;
}

/** One fresh name for every use of the same word. */
export function local(emitter: Emitter, base: string): string {
  return memo(emitter, "local", base, () => emitter.names.fresh(base));
}

export function later({ pending }: Emitter, make: () => Doc): Doc {
  const doc: Later = { kind: "later", doc: undefined };
  pending.push(() => (doc.doc = make()));
  return doc;
}

/** `file:line:column` from the spec's folder, escaped for a string or a comment. */
export function placeOf(emitter: Emitter, { node, copy }: Origin, hasColumn = true): string {
  const { file, line, column } = positionOf(copy.module, node.start);
  const path = memo(emitter, "path", file, () => quote(relativeTo(authoredFile(emitter.spec.entry.module), file)).slice(1, -1));
  return hasColumn ? `${path}:${line}:${column}` : `${path}:${line}`;
}

/** The comment that names a piece's kind and source line. */
export function label(emitter: Emitter, kind: string, origin: Origin): string {
  return `// ${kind}, ${placeOf(emitter, origin, false)}`;
}

export function slotOf(emitter: Emitter, value: Value): string {
  const { unit } = value.definition?.anchor.copy ?? value.copy;
  if (unit !== emitter.spec.entry) return `${emitter.links.tableOf(unit)}.${value.key!}`;
  if (!emitter.slots.has(value))
    emitter.slots.set(value, emitter.names.fresh(`current${value.name[0]!.toUpperCase()}${value.name.slice(1)}`));
  return emitter.slots.get(value)!;
}

/** The name by which an override knows the definition before it. */
export function previousName(emitter: Emitter, definition: Definition): string {
  const { value } = definition;
  const depth = memo(
    emitter,
    "depth",
    definition,
    () =>
      emitter.plan.groups.get(definition.anchor.group)?.inForce.get(value)?.indexOf(definition) ??
      definition.anchor.group.definitions.indexOf(definition),
  );
  const names = memo(emitter, "previous", value, (): string[] => []);
  return (names[depth] ??= emitter.names.fresh(`outer${value.name[0]!.toUpperCase()}${value.name.slice(1)}`));
}
