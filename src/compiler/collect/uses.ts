// Notes what each piece and each helper function uses, once every value is known.
import { problems } from "../diagnostics/catalogue.js";
import { isKeptByGroup, mayOutlastExample } from "../effects/callbacks.js";
import { PerCopy } from "../effects/per-copy.js";
import { gather } from "../lists.js";
import { callOf, contains, isWritten, within, type Node } from "../parse/ast.js";
import { isEvaluatedBy } from "../parse/calls.js";
import { callAround } from "../parse/results.js";
import { OF_THE_FUNCTION, type Reference } from "../parse/scope.js";
import { namesOwnPart } from "../spec/copy.js";
import type { Closure, Origin, Piece, Spec, Value } from "../spec/tree.js";
import type { Collector } from "./collector.js";
import { checkDynamicScopes, checkUse, checkUseInHelper } from "./misuses.js";
import { argumentCodeOf } from "./values.js";

/** Whether a name is declared inside some code. */
function isLocal({ binding }: Reference, root: Node): boolean {
  return binding?.scope.parent !== undefined && contains(root, binding.scope.node);
}

/** The names in a piece. Those in a member of an argument that was evaluated at the call are no part of it. */
function referencesOf({ copy }: Piece): Reference[] {
  const all = within(copy.module.references, copy.root);
  if (copy.rewrites.size === 0) return all;
  const held = [...copy.rewrites.keys()];
  return all.filter(({ node }) => !held.some((member) => contains(member, node)));
}

/** A helper that a group hook names, or that a piece passes on uncalled, may be called during any example. */
function noteHelper(collector: Collector, piece: Piece, helper: Closure, node: Node): void {
  const { uses, runsIn, copy } = piece;
  if (!uses.helpers.includes(helper)) uses.helpers.push(helper);
  const isOnlyCalled = callOf(node) !== undefined || node === copy.root;
  if (runsIn !== "example" || !isOnlyCalled)
    collector.helpers.push({ node: helper.node, copy: helper.copy, escapes: true });
}

/** An argument that reads only `once` values can be one itself. The next walk makes it so. */
function askForOnce(collector: Collector, value: Value): void {
  const copy = argumentCodeOf(value);
  if (!copy) return;
  const { onceArguments } = collector.lessons;
  if (onceArguments.has(copy.root)) return;
  onceArguments.add(copy.root);
  for (const other of collector.effects.valuesIn({ node: copy.root, copy }))
    askForOnce(collector, other);
}

/** Notes that code outside the examples names a value. */
function markAmbient(value: Value, name: Node): void {
  value.isAmbient = true;
  value.isAssignedOutside ||= isWritten(name);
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
  markAmbient(value, at.node);
  value.escapes = true;
}

/** Notes a name in a piece that stands for an example's value. `node` is the whole of that name, as in `support.user`. */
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
  // The output spells the value by its own name, which a variable of the piece could hide if the source spells it otherwise.
  const isSpeltTheSame = !isOwnName && node === reference.node && reference.name === value.name;
  if (!isSpeltTheSame) reserveNamesAround(reference, piece);
}

/** Keeps values from taking any name that a piece declares around a reference. */
function reserveNamesAround(reference: Reference, { copy: { root }, uses }: Piece): void {
  for (let { scope } = reference; scope.parent && contains(root, scope.node); scope = scope.parent)
    for (const name of scope.bindings.keys()) uses.names.add(name);
}

function notePiece(collector: Collector, piece: Piece): void {
  const { evaluator } = collector;
  const { copy, uses, noun } = piece;
  for (const reference of referencesOf(piece)) {
    if (namesOwnPart(reference, piece)) continue;
    const use = evaluator.useAt(reference, copy);
    if (use) checkUse(collector, use, reference, copy, noun);
    if (use?.meaning.type === "value") {
      if (use.meaning.kind !== "once") {
        noteValue(collector, piece, reference, use.node, use.meaning);
        continue;
      }
      // A `once` keeps its variable, so its name is noted below as any other is.
      uses.values.add(use.meaning);
    }
    if (reference.binding?.identifier && isLocal(reference, copy.root)) continue;
    uses.names.add(reference.name);
    if (use?.meaning.type === "closure" && !evaluator.isDeclaring(use.meaning))
      noteHelper(collector, piece, use.meaning, use.node);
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
    markAmbient(value, use.node);
    // A callback that a helper makes may be kept.
    if (!isEvaluatedBy(reference, node, true)) value.escapes = true;
  }
}

function noteHelpers(collector: Collector): void {
  const seen = new PerCopy<Node, true>();
  for (const helper of collector.helpers) {
    if (seen.get(helper.copy, helper.node)) continue;
    seen.set(helper.copy, helper.node, true);
    noteReadsOfHelper(collector, helper);
  }
  if (!collector.values.some(({ isAmbient }) => isAmbient)) return;
  const escaping = collector.helpers.filter(({ escapes }) => escapes);
  for (const value of collector.effects.valuesInAll(escaping))
    if (value.isAmbient) value.escapes = true;
}

/** Notes the values that a piece's names lead to. A held piece is only called by its tests, so all its values count as such. */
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

/** Notes what the pieces of examples read through helpers. */
function noteIndirectReads(collector: Collector): void {
  for (const piece of collector.pieces) {
    const { copy, uses, runsIn, form } = piece;
    if (runsIn !== "example") continue;
    noteBehind(collector, piece);
    if (form !== "held") uses.calls = readingCallsIn(collector, { node: copy.root, copy });
  }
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
  if (hasReaders) noteIndirectReads(collector);

  const known = new PerCopy<Node, Set<Node>>();
  const callsIn = (helper: Origin): Set<Node> => {
    const calls = known.get(helper.copy, helper.node) ?? readingCallsIn(collector, helper);
    known.set(helper.copy, helper.node, calls);
    return calls;
  };
  return { hasReaders, borrowsThis: inlined.some(borrowsThis), callsIn };
}
