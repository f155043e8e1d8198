// A declaration's name, metadata and modifiers.
import type { Modifier } from "../dialects/dialect.js";
import type { Copy, Declaration, Group, MetaPart, Modifiers } from "../spec/tree.js";
import { gather } from "../lists.js";
import { literalOf, type Literal } from "../parse/ast.js";
import {
  array,
  block,
  call,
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
import { identifierFrom, textOfTitle } from "../lower/names.js";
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

export function rowVariable(emitter: Emitter, declaration: Declaration, isGroup: boolean): string {
  return isGroup
    ? emitter.memo("row", declaration, () => emitter.names.fresh("groupRow"))
    : local(emitter, "row");
}

export function titleOf(emitter: Emitter, { title, copy }: Declaration): Doc {
  if ("text" in title) return quote(title.text);
  return "computed" in title
    ? render(emitter, { copy }, title.computed)
    : ['"behaves like " + ', renderOperand(emitter, copy, title.shared), ".title"];
}

function pathOf(emitter: Emitter, group: Group): string {
  return emitter.memo("group path", group, () =>
    group.declaration
      ? [pathOf(emitter, group.parent!), titleIn(emitter, group)].filter(Boolean).join(", ")
      : "",
  );
}

/** A group's title, wherever it is needed after the group's own declaration. */
export function titleIn(emitter: Emitter, group: Group): string {
  const text = textOfTitle(group.declaration!);
  return text === undefined ? titleVariable(emitter, group) : quote(text);
}

export function ownTitleOf(emitter: Emitter, example: Declaration): Doc {
  return example.table ? local(emitter, "rowTitle") : titleOf(emitter, example);
}

/** The options that say where it was written, and by which calls it came here. */
export function placesOf(emitter: Emitter, declaration: Declaration): Doc[] {
  const at = `at: "${placeOf(emitter, declaration)}"`;
  const { includedAt } = declaration;
  return includedAt.length > 0
    ? [at, field("includedAt", array(includedAt.map((origin) => `"${placeOf(emitter, origin)}"`)))]
    : [at];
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
  return isComputed
    ? emitter.memo("meta", group, () =>
        emitter.names.fresh(identifierFrom(textOfTitle(group.declaration!) ?? "group", "meta")),
      )
    : undefined;
}

/** A group's own metadata as fields, by key, so that an inner key can replace an outer one. */
export function ownMetaOf(emitter: Emitter, group: Group): [string, Doc][] {
  const variable = metaVariable(emitter, group);
  return variable
    ? [[`...${variable}`, `...${variable}`]]
    : (group.declaration?.meta ?? []).map(({ key: name, node }) => [
        name!,
        field(name!, literal(literalOf(node)!.value)),
      ]);
}

/** The fields of metadata that a group and those around it give, but for the keys that `own` replaces. */
export function inheritedMetaOf(emitter: Emitter, group: Group, own: MetaPart[]): Doc[] {
  const inherited = emitter.memo("inherited", group, () =>
    gather(emitter.plan.groups.get(group)!.chain, (each) => ownMetaOf(emitter, each)),
  );
  const kept = inherited.filter(
    ([name], index) =>
      !inherited.slice(index + 1).some(([later]) => later === name) &&
      !own.some((part) => part.key === name),
  );
  return kept.map(([, doc]) => doc);
}

/** The `meta` option of a group, or of an example in it. */
export function metaOf(emitter: Emitter, group: Group, example?: Declaration): Doc[] {
  const fields = [
    ...inheritedMetaOf(emitter, group, example?.meta ?? []),
    ...(example ? fieldsOf(emitter, example.meta, example.copy) : []),
  ];
  return fields.length > 0 ? [field("meta", object(fields))] : [];
}

/** The modifiers as options. `chosen` is the variable that holds an open macro, if one does. */
export function modifiersOf(
  emitter: Emitter,
  { macro, fixed, computed, root }: Modifiers,
  copy: Copy,
  chosen?: string,
): Doc[] {
  if (fixed.size + computed.length === 0 && !macro.isOpen) return [];
  const fields: Doc[] = macro.isOpen
    ? [["...", chosen ?? renderOperand(emitter, copy, root), ".modifiers"]]
    : [];
  for (const modifier of OPTIONS) {
    const conditions = computed
      .filter((each) => each.modifier === modifier)
      .map(({ node, isNegated }) => [isNegated ? "!" : "", renderOperand(emitter, copy, node)]);
    const [first] = conditions;
    if (fixed.has(modifier))
      fields.push(modifier === "sequential" ? "concurrent: false" : `${modifier}: true`);
    else if (first && conditions.length === 1 && !macro.isOpen && modifier !== "sequential")
      fields.push(field(modifier, first));
    else
      for (const condition of conditions)
        fields.push([
          "...(",
          condition,
          ` ? { ${modifier === "sequential" ? "concurrent: false" : `${modifier}: true`} } : {})`,
        ]);
  }
  return fields;
}

/** In Vitest and node:test, an options object that is computed may hold modifiers too. */
export function modifiersInOptions(emitter: Emitter, { macro, meta, copy }: Declaration): Doc[] {
  return macro.dialect.takes.optionModifiers
    ? fieldsOf(
        emitter,
        meta.filter((part) => part.key === undefined),
        copy,
      )
    : [];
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
  return { statements: [block([[`const ${list} = `, rows, ";"], ...once, loop(list)])] };
}
