// Notes what each piece and each helper function uses, once every value is known.
import { problems } from "../diagnostics/catalogue.js";
import { isKeptByGroup, mayOutlastExample } from "../effects/callbacks.js";
import { PerCopy } from "../effects/per-copy.js";
import { callOf, contains, isWritten, within, type Node } from "../parse/ast.js";
import { OF_THE_FUNCTION, type Reference } from "../parse/scope.js";
import { callAround, isEvaluatedBy } from "../parse/syntax.js";
import { namesOwnPart } from "../spec/copy.js";
import type { Closure, Origin, Piece, Spec, Value } from "../spec/tree.js";
import type { Collector } from "./collector.js";
import { checkDynamicScopes, checkUse, checkUseInHelper } from "./misuses.js";
import { gather } from "../lists.js";

/** Whether a name is declared inside some code. */
function isLocal({ binding }: Reference, root: Node): boolean {
  return binding?.scope.parent !== undefined && contains(root, binding.scope.node);
}

/** A member of an argument that was evaluated at the call is no part of the piece. */
function referencesOf({ copy }: Piece): Reference[] {
  const all = within(copy.module.references, copy.root);
  const held = [...copy.rewrites.keys()];
  if (held.length === 0) return all;
  return all.filter(({ node }) => !held.some((member) => contains(member, node)));
}

function noteHelper(collector: Collector, piece: Piece, helper: Closure, node: Node): void {
  const { uses, runsIn, copy } = piece;
  if (!uses.helpers.includes(helper)) uses.helpers.push(helper);
  const isOnlyCalled = callOf(node) !== undefined || node === copy.root;
  if (runsIn !== "example" || !isOnlyCalled)
    collector.helpers.push({ node: helper.node, copy: helper.copy, escapes: true });
}

/** An argument that reads only `once` values can be one itself. The next walk makes it so. */
function askForOnce(collector: Collector, value: Value): void {
  const { definition } = value;
  if (definition?.label !== "argument" || definition.init.form !== "expression") return;
  const { copy } = definition.init.piece;
  const { onceArguments } = collector.lessons;
  if (onceArguments.has(copy.root)) return;
  onceArguments.add(copy.root);
  for (const other of collector.effects.valuesIn({ node: copy.root, copy }))
    askForOnce(collector, other);
}

/** A group hook or a `once` has no example, though a callback that it makes may be called by one. */
function noteInGroup(
  collector: Collector,
  piece: Piece,
  value: Value,
  at: Origin,
  isDirect: boolean,
): void {
  if (isDirect || value.kind === "fresh") {
    collector.report(problems.valueOutsideExample(value.name, piece.noun), at);
    askForOnce(collector, value);
    return;
  }
  value.isAmbient = true;
  value.isAssignedOutside ||= isWritten(at.node);
  value.escapes = true;
}

function noteValue(
  collector: Collector,
  piece: Piece,
  reference: Reference,
  node: Node,
  value: Value,
): void {
  const { copy, uses, runsIn, form } = piece;
  const { root } = copy;
  const isDirect = isEvaluatedBy(reference, root, form === "function");
  if (runsIn !== "example") return noteInGroup(collector, piece, value, { node, copy }, isDirect);

  uses.values.add(value);
  if (value.kind !== "fresh")
    uses.reads.push({ node, start: node.start, value, isWrite: isWritten(node), isDirect });
  const isOwnName = isLocal(reference, root);
  if (isOwnName && reference.binding!.identifier?.parent.type === "ObjectProperty")
    value.isUnpacked = true;
  if (mayOutlastExample(reference, piece)) {
    value.isReadLater = true;
    if (!isDirect && isKeptByGroup(reference, piece)) value.escapes = true;
  }
  // Under another spelling, a name that the piece declares could hide the value.
  if (!isOwnName && node === reference.node && reference.name === value.name) return;
  for (let { scope } = reference; scope.parent && contains(root, scope.node); scope = scope.parent)
    for (const name of scope.bindings.keys()) uses.names.add(name);
}

function notePiece(collector: Collector, piece: Piece): void {
  const { evaluator } = collector;
  const { copy, uses, noun } = piece;
  for (const reference of referencesOf(piece)) {
    if (namesOwnPart(reference, piece)) continue;
    const use = evaluator.useAt(reference, copy);
    const meaning = use?.meaning;
    if (use) checkUse(collector, use, reference, copy, noun);
    if (meaning?.type === "value" && meaning.kind !== "once") {
      noteValue(collector, piece, reference, use!.node, meaning);
      continue;
    }
    if (meaning?.type === "value") uses.values.add(meaning);
    if (reference.binding?.identifier && isLocal(reference, copy.root)) continue;
    uses.names.add(reference.name);
    if (meaning?.type === "closure" && !evaluator.isDeclaring(meaning))
      noteHelper(collector, piece, meaning, use!.node);
  }
}

function noteReadsOfHelper(collector: Collector, { node, copy }: Origin): void {
  for (const reference of within(copy.module.references, node)) {
    const use = collector.evaluator.useAt(reference, copy);
    if (!use) continue;
    checkUseInHelper(collector, use, reference, copy);
    const value = use.meaning;
    if (value.type !== "value" || value.kind === "once") continue;
    // Only an export can lead to a value whose declaration is never reached.
    if (value.kind !== "fresh" && !value.definition && value.copy.unit !== copy.unit)
      collector.report(problems.valueExportedFromGroup(), value);
    if (value.kind === "fresh") {
      const where = "a function that outlasts the example";
      collector.report(problems.valueOutsideExample(value.name, where), { node: use.node, copy });
    }
    value.isAmbient = true;
    value.isAssignedOutside ||= isWritten(use.node);
    // A callback that a helper makes may be kept.
    if (!isEvaluatedBy(reference, node, true)) value.escapes = true;
  }
}

function noteHelpers(collector: Collector): void {
  const seen = new PerCopy<Node, true>();
  for (const helper of collector.helpers) {
    if (!seen.get(helper.copy, helper.node)) noteReadsOfHelper(collector, helper);
    seen.set(helper.copy, helper.node, true);
  }
  if (!collector.values.some(({ isAmbient }) => isAmbient)) return;
  const escaping = collector.helpers.filter(({ escapes }) => escapes);
  for (const value of collector.effects.valuesInAll(escaping))
    if (value.isAmbient) value.escapes = true;
}

/** What a piece's names lead to. Of a piece that is held where it was written, that is all that a test has to know. */
function noteBehind({ effects }: Collector, piece: Piece): void {
  const { copy, uses, form } = piece;
  if (form === "held") {
    uses.behind = [effects.valuesIn({ node: copy.root, copy })];
    return;
  }
  const outer = referencesOf(piece).filter((reference) => !isLocal(reference, copy.root));
  uses.behind = [...new Set(gather(outer, (reference) => effects.valuesBehind(reference, copy)))];
}

/** The calls in some code that may read values through a helper. */
function readingCallsIn({ effects }: Collector, { node: root, copy }: Origin): Set<Node> {
  const calls = new Set<Node>();
  for (const reference of within(copy.module.references, root)) {
    const call = isLocal(reference, root) ? undefined : callAround(reference.node);
    if (call && contains(root, call) && effects.holdsReader(reference, copy)) calls.add(call);
  }
  return calls;
}

/** Whether a piece may use the `this` or the `arguments` of the code around it. */
function borrowsThis({ copy: { module, root } }: Piece): boolean {
  const isBorrowed = ({ binding, name }: Reference): boolean =>
    binding?.kind === "implicit" &&
    OF_THE_FUNCTION.includes(name) &&
    !contains(root, binding.scope.node);
  return module.dynamicScopes.length > 0 || within(module.references, root).some(isBorrowed);
}

export function findUses(
  collector: Collector,
): Pick<Spec, "hasReaders" | "borrowsThis" | "callsIn"> {
  const inlined = collector.pieces.filter(({ form }) => form !== "held");
  for (const piece of inlined) notePiece(collector, piece);
  noteHelpers(collector);
  checkDynamicScopes(collector);

  const hasReaders = collector.values.some(({ isAmbient, escapes }) => isAmbient || escapes);
  for (const piece of hasReaders ? collector.pieces : []) {
    const { copy, uses, runsIn, form } = piece;
    if (runsIn !== "example") continue;
    noteBehind(collector, piece);
    if (form !== "held") uses.calls = readingCallsIn(collector, { node: copy.root, copy });
  }

  const known = new PerCopy<Node, Set<Node>>();
  const callsIn = ({ node, copy }: Origin): Set<Node> => {
    if (!known.get(copy, node)) known.set(copy, node, readingCallsIn(collector, { node, copy }));
    return known.get(copy, node)!;
  };
  return { hasReaders, borrowsThis: inlined.some(borrowsThis), callsIn };
}
