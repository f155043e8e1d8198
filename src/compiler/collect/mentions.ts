// Notes what each statement and each definition mentions, in a spec that has fixtures.
import { mentionsIn } from "../effects/mentions.js";
import { entryOf, gather } from "../lists.js";
import { isCall, isFunction, parametersOf, unwrap, type Node } from "../parse/ast.js";
import { namesItself } from "../parse/functions.js";
import { allMentionsIn } from "../spec/copy.js";
import type {
  Definition,
  Mention,
  Mentions,
  Origin,
  Piece,
  StatementMentions,
  Value,
} from "../spec/tree.js";
import type { Collector } from "./collector.js";

function ofEvaluating({ effects }: Collector, origin: Origin): Mention[] {
  return mentionsIn(effects, effects.graph.evaluationOf(origin), origin);
}

/** What an `init` mentions. The body of the function that it is, or names, counts as the definition's own code. */
function ofCalling(collector: Collector, origin: Origin): Mention[] {
  const { evaluator, effects } = collector;
  const { copy } = origin;
  const node = unwrap(origin.node);
  if (isFunction(node)) return mentionsIn(effects, effects.graph.codeAt({ node, copy }), origin);
  const mentions = ofEvaluating(collector, origin);
  const named = evaluator.evaluate(node, copy);
  if (named?.type !== "closure") return mentions;
  const inBody = mentionsIn(effects, effects.graph.codeAt(named), named);
  const direct = new Set(inBody.filter(({ isDirect }) => isDirect).map(({ value }) => value));
  return mentions.map((mention) => ({ ...mention, isDirect: direct.has(mention.value) }));
}

const indirectly = (mentions: Mention[]): Mention[] =>
  mentions.map((mention) => ({ ...mention, isDirect: false }));

function ofDefinitionPiece(collector: Collector, piece: Piece, definition: Definition): Mention[] {
  const { copy, form } = piece;
  const origin = { node: copy.root, copy };
  if (piece === definition.dispose) return indirectly(ofEvaluating(collector, origin));
  if (definition.init.form === "call") return ofCalling(collector, origin);
  const mentions = ofEvaluating(collector, origin);
  // A default in a pattern may read one of the pattern's own names, which is no value there.
  const isValue = ({ value }: Mention): boolean =>
    form !== "pattern" || piece.uses.values.has(value);
  return form === "held" ? indirectly(mentions) : mentions.filter(isValue);
}

function ofStatement(collector: Collector, origin: Origin): StatementMentions {
  const { assigns } = collector.effects.ofEvaluating(origin);
  return {
    node: origin.node,
    mentions: ofEvaluating(collector, origin),
    sets: [...assigns.keys()],
  };
}

function ofPiece(collector: Collector, piece: Piece): Mentions {
  const { copy, fn, definition } = piece;
  const { root } = copy;
  const whole = (mentions: Mention[]): StatementMentions => ({ node: root, mentions, sets: [] });
  if (definition)
    return { entry: whole(ofDefinitionPiece(collector, piece, definition)), statements: [] };
  if (!fn) return { entry: ofStatement(collector, { node: root, copy }), statements: [] };

  const { body } = fn.node;
  const statements: Node[] = body.type === "BlockStatement" ? body.body : [body];
  // A function that calls itself cannot be made async, so it counts as given by name.
  if (namesItself(copy.module, fn.node)) {
    const nothing = (node: Node): StatementMentions => ({ node, mentions: [], sets: [] });
    return {
      entry: ofStatement(collector, { node: root, copy }),
      statements: statements.map(nothing),
    };
  }
  const defaults = gather(parametersOf(fn.node), (node) => ofEvaluating(collector, { node, copy }));
  return {
    entry: whole(defaults),
    statements: statements.map((node) => ofStatement(collector, { node, copy })),
  };
}

function ofOnce(collector: Collector, value: Value): Mention[] {
  const { node, copy } = value;
  if (copy.rewrites.get(node)?.kind !== "once" || !isCall(node))
    return ofEvaluating(collector, { node, copy });
  const [init, dispose] = node.arguments;
  const atEnd = dispose ? indirectly(ofEvaluating(collector, { node: dispose, copy })) : [];
  return [...ofCalling(collector, { node: init!, copy }), ...atEnd];
}

/** The values that lead to a fixture under some definition. For the examples, a group's fixture is there already. */
function valuesLeadingToFixtures(
  { pieces, values }: Collector,
  definitions: Definition[],
): Set<Value> {
  const mentioners = new Map<Value, Value[]>();
  const link = (from: Value, to: Value): void => {
    if ((from.kind === "once") !== (to.kind === "once")) return;
    const target = to.kind === "once" ? (to.partOf ?? to) : to;
    entryOf(mentioners, target, () => []).push(from);
  };
  for (const piece of pieces) {
    const { definition } = piece;
    if (definition) for (const { value } of allMentionsIn(piece)) link(definition.value, value);
  }
  for (const { value, init } of definitions) if ("of" in init) link(value, init.of);
  for (const once of values) for (const { value } of once.mentions ?? []) link(once, value);

  const leading = new Set([
    ...definitions.filter(({ isFixture }) => isFixture).map(({ value }) => value),
    ...values.filter(({ anchor }) => anchor),
  ]);
  for (const value of leading) for (const other of mentioners.get(value) ?? []) leading.add(other);
  return leading;
}

/** Notes whether a piece has to wait for fixtures. `leading` are the values that may lead to one. */
function noteWaiting(piece: Piece, leading: Set<Value>): void {
  const { uses, runsIn, definition, fn } = piece;
  const mentioned = allMentionsIn(piece).map(({ value }) => value);
  const unnamed = mentioned.filter((value) => !uses.values.has(value));
  if (unnamed.length > 0) uses.behind.push(new Set(unnamed));
  const isWaitedFor = (value: Value): boolean =>
    value.kind === "once"
      ? runsIn !== "example" && leading.has(value.partOf ?? value)
      : runsIn === "example" && leading.has(value);
  piece.waitsForFixtures = !definition && mentioned.some(isWaitedFor);
  // The code that makes its fixtures stands among its statements, so no local may hide one.
  if (piece.waitsForFixtures && fn)
    for (const name of fn.scope.bindings.keys()) uses.names.add(name);
}

/** Returns whether the spec has fixtures. If it has none, nothing is noted. */
export function noteMentions(collector: Collector): boolean {
  const { pieces, values, definitions } = collector;
  if (![...definitions, ...values].some(({ isFixture }) => isFixture)) return false;
  for (const value of values) if (value.kind === "once") value.mentions = ofOnce(collector, value);
  // The code of a `once` stays where it is written, and is no step.
  const moved = pieces.filter(({ runsIn, anchor }) => runsIn === "example" || anchor);
  for (const piece of moved) piece.mentions = ofPiece(collector, piece);

  const leading = valuesLeadingToFixtures(collector, definitions);
  for (const piece of moved) noteWaiting(piece, leading);
  return true;
}
