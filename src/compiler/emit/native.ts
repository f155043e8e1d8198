// In a file in its runner's own words, each declaration is a call of the runner, with its options as they were written.
import type { Modifier } from "../dialects/dialect.js";
import { keyOf, literalOf, parametersOf, type Node } from "../parse/ast.js";
import type { Anchor, Declaration, Group, Hook, MetaPart, Piece } from "../spec/tree.js";
import { call, mapped, object, quote, type Doc } from "../text/doc.js";
import { onBehalfOf, placeOf, type Emitter } from "./emitter.js";
import { heldKey } from "../lower/links.js";
import { render, renderOperand } from "./render.js";
import { field, modifiersOf } from "./titles.js";

/** The order in which most runners let them be chained. */
const CHAIN: Modifier[] = ["concurrent", "sequential", "shuffle", "skip", "only", "todo", "fails"];

/** Gives the text for an expression that the declaration evaluates. */
export type Evaluate = (node: Node) => Doc;

export const inPlace =
  (emitter: Emitter, { copy }: Pick<Declaration, "copy">): Evaluate =>
  (node) =>
    renderOperand(emitter, copy, node);

export function partsAsFields(parts: MetaPart[], evaluate: Evaluate): Doc[] {
  return parts.map(({ key, node }) =>
    key === undefined ? ["...", evaluate(node)] : field(key, evaluate(node)),
  );
}

/** `test.skip`, `describe.concurrent` and so on. `skip` is a further condition, from specflat's metadata. */
export function calleeOf(
  emitter: Emitter,
  declaration: Declaration,
  {
    chosen,
    skip,
    isTodo,
  }: { chosen?: string | undefined; skip?: Doc | undefined; isTodo?: boolean },
): Doc {
  const { macro, copy, node, root } = declaration;
  const role = macro.word.role === "example" ? "example" : "group";
  const modifiers = { ...declaration, ...declaration.written };
  const { vocabulary } = emitter.native!.dialect;
  const known = Object.entries(vocabulary.members[role]);
  const members = (vocabulary.chain ?? CHAIN).flatMap((modifier) =>
    known.filter(([, each]) => each === modifier),
  );
  const name = role === "group" ? "describe" : "test";
  const word = macro.hasFixtures
    ? renderOperand(emitter, copy, root)
    : mapped(emitter.helpers.ofFile.use(name), copy.module, node.start);
  const fixed = isTodo ? new Set(["todo"]) : new Set<string>(modifiers.fixed);
  if (macro.dialect.isOwn && fixed.has("skip")) fixed.delete("only");
  if (isTodo || (modifiers.computed.length === 0 && !macro.isOpen && !skip))
    return [word, ...members.filter(([, each]) => fixed.has(each)).map(([member]) => `.${member}`)];
  const fields = modifiersOf(emitter, modifiers, copy, chosen);
  return call(
    emitter.helpers.use("modified"),
    word,
    object([...fields, ...(skip ? [["...(", skip, " && { skip: true })"]] : [])]),
    object(members.map(([member, modifier]) => field(modifier, quote(member)))),
  );
}

/** The call of the runner, with the options where its words take them. */
export function declarationCall(
  emitter: Emitter,
  callee: Doc,
  title: Doc,
  body: Doc | undefined,
  options: { object?: Doc | undefined; named: [key: string, value: Doc][]; isTrailing?: boolean },
): Doc {
  const { takes, vocabulary } = emitter.native!.dialect;
  const bodies = body === undefined ? [] : [body];
  if (takes.options) {
    const fields = options.named.map(([key, value]) => field(key, value));
    const given = options.object ?? (fields.length > 0 ? object(fields) : undefined);
    if (given === undefined) return call(callee, title, ...bodies);
    return options.isTrailing
      ? call(callee, title, ...bodies, given)
      : call(callee, title, given, ...bodies);
  }
  if (vocabulary.settings) return chained(emitter, call(callee, title, ...bodies), options.named);
  return call(callee, title, ...bodies, ...options.named.map(([, value]) => value));
}

// it("…", body).timeout(50)
function chained(emitter: Emitter, declared: Doc, settings: [string, Doc][]): Doc {
  const methods = Object.entries(emitter.native!.dialect.vocabulary.settings ?? {});
  const methodFor = (key: string): string => methods.find(([, each]) => each === key)![0];
  return [declared, ...settings.map(([key, value]) => call(`.${methodFor(key)}`, value))];
}

/** The options of a declaration, for `declarationCall`. `meta` gives its whole metadata as an object. */
export function optionsFor(
  emitter: Emitter,
  declaration: Declaration,
  evaluate: Evaluate,
  meta: Doc | undefined,
): Parameters<typeof declarationCall>[4] {
  const { takes } = emitter.native!.dialect;
  const named = (parts: MetaPart[]): [string, Doc][] =>
    parts.map(({ key, node }) => [key!, evaluate(node)]);
  if (declaration.macro.dialect.isOwn) {
    const role = declaration.macro.word.role === "example" ? "example" : "group";
    const { helper, [role]: known = [] } = takes.ownMeta ?? {};
    if (helper) return { named: [], object: meta && call(emitter.helpers.use(helper), meta) };
    return { named: named(declaration.meta.filter(({ key }) => known.includes(key!))) };
  }
  const { options, settings, isTrailing } = declaration.written!;
  if (!takes.options) return { named: named([...options, ...settings]) };
  const fields = partsAsFields(options, evaluate);
  return { named: [], object: fields.length > 0 ? object(fields) : undefined, isTrailing };
}

/** A function that has the parameters of a callback and does nothing, if it has any. Runners tell from them what to pass. */
export function likenessOf(emitter: Emitter, piece: Piece, skipped = 0): Doc | undefined {
  if (!piece.written)
    return piece.uses.values.size > 0
      ? undefined
      : render(emitter, { copy: piece.copy }, piece.copy.root);
  const all = parametersOf(piece.written).slice(skipped);
  const end = all.findIndex(({ type }) => type === "RestElement");
  const parameters = all.slice(0, end < 0 ? all.length : end).map(parameterLike);
  if (piece.written.generator) return `function* (${parameters.join(", ")}) {}`;
  return parameters.length > 0 ? `(${parameters.join(", ")}) => {}` : undefined;
}

function parameterLike(parameter: Node, index: number): string {
  if (parameter.type === "AssignmentPattern") return `${parameterLike(parameter.left, index)} = {}`;
  if (parameter.type !== "ObjectPattern") return `argument${index + 1}`;
  const keys = parameter.properties.map((property, position) => {
    const key = property.type === "RestElement" ? undefined : keyOf(property);
    if (property.type === "RestElement") return `...rest${index}`;
    const isName = key !== undefined && /^[a-z_$][\w$]*$/i.test(key);
    return `${isName ? key : quote(key ?? "")}: key${index}_${position}`;
  });
  return `{ ${keys.join(", ")} }`;
}

/** Whether code that is not compiled may declare a test under a group. */
const mayHaveGuests = ({ callsOut, children }: Group): boolean =>
  callsOut.length > 0 || children.some((child) => child.type === "group" && mayHaveGuests(child));

/** What a held callback is known by, in the place where it was written. */
function heldAt({ links }: Emitter, anchor: Anchor, piece: Piece): string {
  const isListed = anchor.loop?.anchors.includes(anchor);
  const link = isListed ? `${links.variableOf(anchor.loop!)}.at(-1)` : links.variableOf(anchor);
  return `${link}.${heldKey(anchor, piece)}`;
}

function slotFor(emitter: Emitter, hook: Hook): Doc {
  const { native, helpers } = emitter;
  const { anchor, piece, kind, dialect, written } = hook;
  const fields: Doc[] = [];
  const isRunners = dialect === native!.dialect;
  const hasOthers = mayHaveGuests(anchor.group) || dialect.calling.subtests !== undefined;
  const isHeld = piece?.form === "held";
  const servesOthers = isRunners && hasOthers && piece!.uses.values.size === 0;
  if (servesOthers) {
    const callback = isHeld
      ? heldAt(emitter, anchor, piece)
      : inPlace(emitter, anchor)(written!.callback);
    fields.push(field("forOthers", callback));
  } else {
    const like =
      isRunners && (isHeld ? heldAt(emitter, anchor, piece) : likenessOf(emitter, piece!));
    if (like) fields.push(field("like", like));
    fields.push(`at: "${placeOf(emitter, anchor)}"`);
  }
  if (!isRunners) fields.push("isOwn: true");
  if (kind === "around") fields.push("isAround: true");
  return call(helpers.ofFile.use("hookSlot"), String(native!.slots.get(hook)), object(fields));
}

/** The runner's hooks that stand where an anchor was written: a slot, or a group's hook as it is. */
export function hooksAt(emitter: Emitter, anchor: Anchor): Doc[] {
  const { native, helpers } = emitter;
  if (!native) return [];
  const declared = anchor.group.hooks.filter(
    (hook) => hook.anchor === anchor && (native.slots.has(hook) || native.inPlace.has(hook)),
  );
  return declared.map((hook) => {
    const evaluate = inPlace(emitter, anchor);
    const written = hook.dialect === native.dialect ? hook.written : undefined;
    const word = helpers.ofFile.use(hook.kind + (hook.scope === "group" ? "All" : "Each"));
    const callback = native.inPlace.has(hook)
      ? render(emitter, { copy: anchor.copy }, written!.callback)
      : slotFor(emitter, hook);
    const leading = written?.title ? [evaluate(written.title)] : [];
    const trailing = [written?.options, written?.timeout].flatMap((node) =>
      node ? [evaluate(node)] : [],
    );
    const { module } = anchor.copy;
    const made = call(mapped(word, module, anchor.node.start), ...leading, callback, ...trailing);
    const settings = (written?.settings ?? []).map(({ key, node }): [string, Doc] => [
      key!,
      evaluate(node),
    ]);
    return onBehalfOf(anchor, [chained(emitter, made, settings), ";"]);
  });
}

/** A slot that only fails the tests of other code, which would miss the hooks in specflat's words. */
export function guardAgainstGuests(emitter: Emitter, group: Group): Doc[] {
  const { native, groups, helpers, spec } = emitter;
  if (!native || !groups.get(group)!.refusesGuests) return [];
  const origin = group.declaration ?? {
    node: spec.entry.module.program.body[0]!,
    copy: spec.entry.copy,
  };
  const slot = call(
    helpers.ofFile.use("hookSlot"),
    "-1",
    `{ at: "${placeOf(emitter, origin)}", isOwn: true }`,
  );
  return [[call(helpers.ofFile.use("beforeEach"), slot), ";"]];
}

/** Evaluates each expression once, into a constant, so that it can be given both to the runner and to the flat test. */
export function evaluatingOnce(
  emitter: Emitter,
  declaration: Declaration,
): { evaluate: Evaluate; constants: Doc[] } {
  const names = new Map<Node, string>();
  const constants: Doc[] = [];
  const evaluate: Evaluate = (node) => {
    if (literalOf(node)) return inPlace(emitter, declaration)(node);
    if (!names.has(node)) {
      names.set(node, emitter.names.fresh("given"));
      constants.push([`const ${names.get(node)!} = `, inPlace(emitter, declaration)(node), ";"]);
    }
    return names.get(node)!;
  };
  return { evaluate, constants };
}
