// A declaration's name, metadata and modifiers.
import type { Modifier } from "../dialects/dialect.js";
import { gather, pick } from "../lists.js";
import { identifierFrom, textOfTitle } from "../lower/names.js";
import { literalOf, type Literal } from "../parse/ast.js";
import type { Copy, Declaration, Group, MetaPart, Modifiers } from "../spec/tree.js";
import {
  array,
  block,
  call,
  constant,
  key,
  mapped,
  object,
  quote,
  statementsOf,
  type Code,
  type Doc,
} from "../text/doc.js";
import { apiOf } from "./api.js";
import { local, placeOf, type Emitter } from "./emitter.js";
import { render, renderOperand } from "./render.js";

const OPTIONS: Modifier[] = [
  "skip",
  "only",
  "todo",
  "concurrent",
  "sequential",
  "pending",
  "fails",
];

export const literal = (value: Literal): string =>
  typeof value === "string" ? quote(value) : String(value);
export const field = (name: string, value: Doc): Doc => [
  name === "__proto__" ? '["__proto__"]' : key(name),
  ": ",
  value,
];

/** The variable that holds a group's title, which is evaluated once. */
export function titleVariable(emitter: Emitter, group: Group): string {
  return emitter.memo("title", group, () => emitter.names.fresh("title"));
}

/** The variable that holds an example's row. No example is inside another, so all share one name. */
export const rowVariable = (emitter: Emitter): string => local(emitter, "row");

export const rowVariables = (emitter: Emitter): [title: string, row: string] => [
  local(emitter, "rowTitle"),
  rowVariable(emitter),
];

export function groupRowVariable(emitter: Emitter, declaration: Declaration): string {
  return emitter.memo("row", declaration, () => emitter.names.fresh("groupRow"));
}

export function titleOf(emitter: Emitter, { title, copy }: Declaration): Doc {
  if ("text" in title) return quote(title.text);
  return "computed" in title
    ? render(emitter, { copy }, title.computed)
    : ['"behaves like " + ', renderOperand(emitter, copy, title.shared), ".title"];
}

/** The titles of a group and of those around it, with commas between them. */
function pathOf(emitter: Emitter, group: Group): string {
  if (!group.declaration) return "";
  return emitter.memo("group path", group, () => {
    const outer = pathOf(emitter, group.parent!);
    const title = titleIn(emitter, group);
    return outer === "" ? title : `${outer}, ${title}`;
  });
}

/** A group's title, wherever it is needed after the group's own declaration. */
export function titleIn(emitter: Emitter, group: Group): string {
  const text = textOfTitle(group.declaration!);
  return text === undefined ? titleVariable(emitter, group) : quote(text);
}

export function ownTitleOf(emitter: Emitter, example: Declaration): Doc {
  return example.table ? local(emitter, "rowTitle") : titleOf(emitter, example);
}

/** The options that say where an example was written, and by which calls it came here. */
export function placesOf(emitter: Emitter, declaration: Declaration): Doc[] {
  const at = `at: "${placeOf(emitter, declaration)}"`;
  const { includedAt } = declaration;
  if (includedAt.length === 0) return [at];
  const places = includedAt.map((origin) => `"${placeOf(emitter, origin)}"`);
  return [at, field("includedAt", array(places))];
}

/** The titles of a group, or of an example in it. */
export function nameOf(emitter: Emitter, group: Group, example?: Declaration): Doc {
  return example
    ? pathWith(emitter, group, ownTitleOf(emitter, example))
    : array([pathOf(emitter, group)]);
}

export function pathWith(emitter: Emitter, group: Group, title: Doc): Doc {
  const outer = pathOf(emitter, group);
  return array(outer === "" ? [title] : [outer, title]);
}

/** The option by which the runtime calls the runner from the declaration's line in the spec itself. */
export function viaOf({ target: { runner } }: Emitter, declaration: Declaration): Doc[] {
  if (!runner || runner.ignoresCallers) return [];
  const { node, copy } = declaration.includedAt[0] ?? declaration;
  const keepsFrame = runner.dropsTailCallers ? "void " : "";
  return [["via: (add) => ", keepsFrame, mapped("add()", copy.module, node.start)]];
}

export function fieldsOf(emitter: Emitter, parts: MetaPart[], copy: Copy): Doc[] {
  return parts.map(({ key: name, node }) =>
    name === undefined
      ? ["...", renderOperand(emitter, copy, node)]
      : field(name, render(emitter, { copy }, node)),
  );
}

/** The variable that holds a group's own metadata, if any of that is computed. */
export function metaVariable(emitter: Emitter, group: Group): string | undefined {
  const isComputed = group.declaration?.meta.some(
    ({ key: name, node }) => name === undefined || !literalOf(node),
  );
  if (!isComputed) return undefined;
  return emitter.memo("meta", group, () => {
    const title = textOfTitle(group.declaration!) ?? "group";
    return emitter.names.fresh(identifierFrom(title, "meta"));
  });
}

/** A group's own metadata as fields, by key, so that an inner key can replace an outer one. */
function ownMetaOf(emitter: Emitter, group: Group): [key: string, field: Doc][] {
  const variable = metaVariable(emitter, group);
  if (variable) return [[`...${variable}`, `...${variable}`]];
  const parts = group.declaration?.meta ?? [];
  return parts.map(({ key: name, node }) => [name!, field(name!, literal(literalOf(node)!.value))]);
}

export const ownMetaFields = (emitter: Emitter, group: Group): Doc[] =>
  ownMetaOf(emitter, group).map(([, doc]) => doc);

/** The fields of metadata that a group and those around it give, but for the keys that `own` replaces. */
export function inheritedMetaOf(emitter: Emitter, group: Group, own: MetaPart[]): Doc[] {
  const inherited = emitter.memo("inherited", group, () => {
    const all = gather(emitter.plan.groups.get(group)!.chain, (each) => ownMetaOf(emitter, each));
    return all.filter(([name], index) => index === all.findLastIndex(([other]) => other === name));
  });
  return pick(inherited, ([name, doc]) =>
    own.some((part) => part.key === name) ? undefined : doc,
  );
}

/** The `meta` option of a group, or of an example in it. */
export function metaOf(emitter: Emitter, group: Group, example?: Declaration): Doc[] {
  const fields = inheritedMetaOf(emitter, group, example?.meta ?? []);
  if (example) fields.push(...fieldsOf(emitter, example.meta, example.copy));
  return fields.length > 0 ? [field("meta", object(fields))] : [];
}

// The `isSlow` of skipIf(isSlow), or the `!isFast` of runIf(isFast)
function conditionOf(
  emitter: Emitter,
  { node, isNegated }: Modifiers["computed"][number],
  copy: Copy,
): Doc {
  // A tag is given the template's list of strings, which is true even where the text is empty.
  const tag = node.parent.type === "TaggedTemplateExpression" ? "globalThis.Boolean" : "";
  return [isNegated ? "!" : "", tag, renderOperand(emitter, copy, node)];
}

/** The options for one modifier. */
function modifierFields(
  emitter: Emitter,
  modifier: Modifier,
  { macro, fixed, computed }: Modifiers,
  copy: Copy,
): Doc[] {
  const conditions = computed
    .filter((each) => each.modifier === modifier)
    .map((each) => conditionOf(emitter, each, copy));
  const option = modifier === "sequential" ? "concurrent: false" : `${modifier}: true`;
  if (fixed.has(modifier)) return [option];
  // `skip: isSlow` will do where a false condition cannot undo an earlier option.
  const isOnlySource = conditions.length === 1 && !macro.isOpen && modifier !== "sequential";
  if (isOnlySource) return [field(modifier, conditions[0]!)];
  return conditions.map((condition) => ["...(", condition, ` ? { ${option} } : {})`]);
}

/** The modifiers as options. `chosen` is the variable that holds an open macro, if one does. */
export function modifiersOf(
  emitter: Emitter,
  modifiers: Modifiers,
  copy: Copy,
  chosen?: string,
): Doc[] {
  const { macro, fixed, computed, root } = modifiers;
  const fields: Doc[] = [];
  if (macro.isOpen)
    fields.push(["...", chosen ?? renderOperand(emitter, copy, root), ".modifiers"]);
  if (fixed.size + computed.length === 0) return fields;
  for (const modifier of OPTIONS)
    fields.push(...modifierFields(emitter, modifier, modifiers, copy));
  return fields;
}

/** In Vitest and node:test, an options object that is computed may hold modifiers too. */
export function modifiersInOptions(emitter: Emitter, { macro, meta, copy }: Declaration): Doc[] {
  if (!macro.dialect.takes.optionModifiers) return [];
  const spreads = meta.filter((part) => part.key === undefined);
  return fieldsOf(emitter, spreads, copy);
}

/** Repeats some code for each row of a declaration's table. `once` is what the source evaluates after the title. */
export function forEachRow(
  emitter: Emitter,
  declaration: Declaration,
  [title, row]: readonly [string, string],
  code: Code,
  once: Doc[],
): Code {
  const { table, copy, macro } = declaration;
  const { node, style } = table!;
  const { helper, flagged, asksRunner } = macro.dialect.takes.rows!;
  const source =
    node.type === "CallExpression"
      ? render(emitter, { copy }, node.arguments[0]!)
      : [emitter.helpers.use("tableOf"), render(emitter, { copy }, node.quasi)];
  const isFlagged = flagged === "template" ? node.type !== "CallExpression" : style === "for";
  const flags = isFlagged ? ["true"] : [];
  const isAtHome = asksRunner && emitter.target.runner?.dialect === macro.dialect;
  const rest = isAtHome ? [String(isFlagged), apiOf(emitter).name] : flags;
  const rows = call(emitter.helpers.use(helper), source, titleOf(emitter, declaration), ...rest);
  const loop = (list: Doc): Doc => [
    `for (const [${title}, ${row}] of `,
    list,
    ") ",
    block(statementsOf(code)),
  ];
  if (once.length === 0) return { statements: [loop(rows)] };
  const list = emitter.names.fresh("table");
  return { statements: [block([constant(list, rows), ...once, loop(list)])] };
}
