// In a file in its runner's own words, each declaration is a call of the runner, with its options as they were written.
import type { Modifier } from "../dialects/dialect.js";
import { heldKey } from "../lower/links.js";
import { keyOf, literalOf, parametersOf, type Node } from "../parse/ast.js";
import type { Anchor, Declaration, Group, Hook, MetaPart, Piece } from "../spec/tree.js";
import { call, constant, key as asKey, mapped, object, quote, type Doc } from "../text/doc.js";
import { isListed } from "./anchors.js";
import { onBehalfOf, placeOf, startOfFile, type Emitter } from "./emitter.js";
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

const namedParts = (parts: MetaPart[], evaluate: Evaluate): Options["named"] =>
  parts.map(({ key, node }) => [key!, evaluate(node)]);

/** The condition of `{ skip: isSlow }` in specflat's words, which the runner would not read. */
export function ownSkipOf({ macro, meta }: Declaration, evaluate: Evaluate): Doc | undefined {
  const skip = macro.dialect.isOwn && meta.find(({ key }) => key === "skip");
  return skip ? evaluate(skip.node) : undefined;
}

const roleOf = ({ macro }: Declaration): "example" | "group" =>
  macro.word.role === "example" ? "example" : "group";

/** The runner's members for modifiers, such as `failing` for `fails`, in the order in which it lets them be chained. */
function membersFor(emitter: Emitter, role: "example" | "group"): [string, Modifier][] {
  const { vocabulary } = emitter.native!.dialect;
  return emitter.memo("members", role, () => {
    const known = Object.entries(vocabulary.members[role]);
    return (vocabulary.chain ?? CHAIN).flatMap((modifier) =>
      known.filter((entry): entry is [string, Modifier] => entry[1] === modifier),
    );
  });
}

interface CalleeOptions {
  /** The variable that holds an open macro. */
  chosen?: string | undefined;
  /** A further condition, from specflat's metadata. */
  skip?: Doc | undefined;
  isTodo?: boolean;
}

/** `test.skip`, `describe.concurrent` and so on. Modifiers that are computed are chained at run time. */
export function calleeOf(
  emitter: Emitter,
  declaration: Declaration,
  { chosen, skip, isTodo }: CalleeOptions,
): Doc {
  const { macro, copy, node, root, written } = declaration;
  const role = roleOf(declaration);
  const modifiers = written ? { ...declaration, ...written } : declaration;
  const members = membersFor(emitter, role);
  const name = role === "group" ? "describe" : "test";
  const word = macro.hasFixtures
    ? renderOperand(emitter, copy, root)
    : mapped(emitter.helpers.ofFile.use(name), copy.module, node.start);

  const isComputed = modifiers.computed.length > 0 || macro.isOpen || skip !== undefined;
  if (isTodo || !isComputed) {
    const fixed = new Set<string>(isTodo ? ["todo"] : modifiers.fixed);
    if (macro.dialect.isOwn && fixed.has("skip")) fixed.delete("only");
    const chain = members.filter(([, modifier]) => fixed.has(modifier));
    return [word, ...chain.map(([member]) => `.${member}`)];
  }
  const fields = modifiersOf(emitter, modifiers, copy, chosen);
  if (skip) fields.push(["...(", skip, " && { skip: true })"]);
  const spellings = members.map(([member, modifier]) => field(modifier, quote(member)));
  return call(emitter.helpers.use("modified"), word, object(fields), object(spellings));
}

/** A declaration's options: as one object, or one by one for a runner that takes them as arguments or by methods. */
export interface Options {
  object?: Doc | undefined;
  named: [key: string, value: Doc][];
  /** The object was written after the body. */
  isTrailing?: boolean;
}

/** The call of the runner, with the options where its words take them. */
export function declarationCall(
  emitter: Emitter,
  callee: Doc,
  title: Doc,
  body: Doc | undefined,
  options: Options,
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
): Options {
  const { takes } = emitter.native!.dialect;
  if (declaration.macro.dialect.isOwn) {
    const helper = takes.ownMeta?.helper;
    const known = takes.ownMeta?.[roleOf(declaration)] ?? [];
    if (helper) return { named: [], object: meta && call(emitter.helpers.use(helper), meta) };
    const taken = declaration.meta.filter(({ key }) => known.includes(key!));
    return { named: namedParts(taken, evaluate) };
  }
  const { options, settings, isTrailing } = declaration.written!;
  if (!takes.options) return { named: namedParts([...options, ...settings], evaluate) };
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

// { page, user: { name } } becomes { page: key0_0, user: key0_1 }
function parameterLike(parameter: Node, index: number): string {
  if (parameter.type === "AssignmentPattern") return `${parameterLike(parameter.left, index)} = {}`;
  if (parameter.type !== "ObjectPattern") return `argument${index + 1}`;
  const keys = parameter.properties.map((property, position) => {
    if (property.type === "RestElement") return `...rest${index}`;
    return `${asKey(keyOf(property) ?? "")}: key${index}_${position}`;
  });
  return `{ ${keys.join(", ")} }`;
}

/** Whether code that is not compiled may declare a test under a group. */
const mayHaveGuests = ({ callsOut, children }: Group): boolean =>
  callsOut.length > 0 || children.some((child) => child.type === "group" && mayHaveGuests(child));

/** What a held callback is known by, in the place where it was written. */
function heldAt({ links }: Emitter, anchor: Anchor, piece: Piece): string {
  const link = isListed(anchor)
    ? `${links.variableOf(anchor.loop!)}.at(-1)`
    : links.variableOf(anchor);
  return `${link}.${heldKey(anchor, piece)}`;
}

/** The function that the runner gets in place of a hook. It runs that hook's step of whichever test is running. */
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

// beforeEach("title", hookSlot(1, { … }), 500);
function declareHook(emitter: Emitter, hook: Hook): Doc {
  const { anchor } = hook;
  const { copy, node } = anchor;
  const { dialect, inPlace: keptHooks } = emitter.native!;
  const evaluate = inPlace(emitter, anchor);
  const written = hook.dialect === dialect ? hook.written : undefined;
  const word = emitter.helpers.ofFile.use(hook.kind + (hook.scope === "group" ? "All" : "Each"));
  const args = [
    keptHooks.has(hook) ? render(emitter, { copy }, written!.callback) : slotFor(emitter, hook),
  ];
  if (written?.title) args.unshift(evaluate(written.title));
  if (written?.options) args.push(evaluate(written.options));
  if (written?.timeout) args.push(evaluate(written.timeout));
  const declared = call(mapped(word, copy.module, node.start), ...args);
  const settings = namedParts(written?.settings ?? [], evaluate);
  return onBehalfOf(anchor, [chained(emitter, declared, settings), ";"]);
}

/** The runner's hooks that stand where an anchor was written: a slot, or a group's hook as it is. */
export function hooksAt(emitter: Emitter, anchor: Anchor): Doc[] {
  const { native } = emitter;
  if (!native) return [];
  const declared = anchor.group.hooks.filter(
    (hook) => hook.anchor === anchor && (native.slots.has(hook) || native.inPlace.has(hook)),
  );
  return declared.map((hook) => declareHook(emitter, hook));
}

/** A slot that only fails the tests of other code, which would miss the hooks in specflat's words. */
export function guardAgainstGuests(emitter: Emitter, group: Group): Doc[] {
  const { native, groups, helpers } = emitter;
  if (!native || !groups.get(group)!.refusesGuests) return [];
  const at = placeOf(emitter, group.declaration ?? startOfFile(emitter));
  const slot = call(helpers.ofFile.use("hookSlot"), "-1", `{ at: "${at}", isOwn: true }`);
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
      constants.push(constant(names.get(node)!, inPlace(emitter, declaration)(node)));
    }
    return names.get(node)!;
  };
  return { evaluate, constants };
}
