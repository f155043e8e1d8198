// given2 defines its values in `beforeEach` hooks, so an earlier hook does not see a later definition. In specflat it would.
import { Node, SyntaxKind } from "ts-morph";
import { groupOf, helperAround, ownGroupPlacesOf, placesOf } from "./helpers.js";
import type { Def, Survey } from "./survey.js";
import {
  callTaking,
  declarationsOf,
  holds,
  isFunction,
  isNamed,
  methodOf,
  Unsafe,
} from "./syntax.js";

/** Methods that keep a callback for later. */
const INSTALLS = /^(mock[A-Z]\w*|fn|callsFake|callFake|on|once|add(Event)?Listener|stubGlobal)$/;
/** Methods that set mocks up, and call nothing that was installed. */
const SETS_UP =
  /^(\w+AllMocks|use\w+Timers|spyOn|spy|stub|returns|resolves|rejects|reset(History|Modules)?|restore)$/;

/** Whether a node is a function that is kept for later: `mock.callsFake(() => …)`, `api.load = () => …` or `api = { load: () => … }`. */
function isInstalled(fn: Node): boolean {
  if (!isFunction(fn)) return false;
  if (INSTALLS.test(methodOf(callTaking(fn)))) return true;
  let holder = fn.getParent();
  while (Node.isPropertyAssignment(holder) || Node.isObjectLiteralExpression(holder))
    holder = holder.getParent();
  return (
    Node.isBinaryExpression(holder) && holder.getOperatorToken().isKind(SyntaxKind.EqualsToken)
  );
}

/** The outermost callback around a node that a piece of code installs. */
function installedAround(node: Node, code: Node): Node | undefined {
  const inside = node.getAncestors().filter((each) => each !== code && holds(code, each));
  return inside.findLast(isInstalled);
}

/** The names that a hook may read, through helpers and other values. */
function namesReadBy(
  hook: Node,
  { defs, reads }: Survey,
  counts: (node: Node, code: Node) => boolean,
): Set<string> {
  const code = new Set<Node>([hook]);
  const names = new Set(defs.filter(({ node }) => node === hook).map(({ name }) => name));
  // The set grows as it is walked.
  for (const part of code) {
    for (const { name, node } of reads)
      if (holds(part, node) && counts(node, part)) names.add(name);
    for (const { name, node, init, scope } of defs) {
      const mayApply = holds(scope.node, hook) || helperAround(hook) || helperAround(node);
      if (names.has(name) && mayApply) code.add(init);
    }
    const identifiers = part.getDescendantsOfKind(SyntaxKind.Identifier);
    const used = identifiers.filter((each) => counts(each, part));
    for (const helper of used.flatMap(declarationsOf)) code.add(helper);
  }
  return names;
}

function isWrittenBefore(first: Node, second: Node): boolean {
  const own = groupOf(first);
  const other = groupOf(second);
  return own === other ? first.getEnd() <= second.getStart() : holds(own, other);
}

/** Whether a hook may run before another hook or a definition, for some example. */
function runsBefore(hook: Node, other: Node): boolean {
  const own = placesOf(hook);
  const others = placesOf(other);
  const helpers = [helperAround(hook), helperAround(other)];
  const areApart = helpers.every(Boolean) && helpers[0] !== helpers[1];
  if (areApart && (own.hasUnknownCallers || others.hasUnknownCallers)) return true;
  return ownGroupPlacesOf(hook).some((first) =>
    others.places.some((second) => isWrittenBefore(first, second)),
  );
}

/** Whether a node is a call that may reach an installed callback. */
function mayCallBack(node: Node): boolean {
  if (!Node.isCallExpression(node)) return Node.isNewExpression(node);
  const method = methodOf(node);
  return !INSTALLS.test(method) && !SETS_UP.test(method);
}

/** Whether a callback that a hook installs may be called before a definition takes effect. */
function mayCallEarly(hook: Node, hooks: Node[], { node }: Def): boolean {
  const callsIn = (code: Node): Node[] =>
    code.getDescendants().filter((each) => mayCallBack(each) && !installedAround(each, code));
  const installedAt = hook.getFirstDescendant(isInstalled)?.getEnd() ?? 0;
  if (callsIn(hook).some((call) => call.getEnd() >= installedAt)) return true;
  return hooks
    .filter((other) => other !== hook && runsBefore(hook, other) && runsBefore(other, node))
    .some((between) => callsIn(between).length > 0);
}

const isBeforeEachHook = (node: Node): boolean =>
  isFunction(node) && isNamed(callTaking(node)?.getExpression(), "beforeEach");

export function refuseEarlyReads(survey: Survey, file: Node): void {
  const givens = survey.defs.filter(({ library }) => library === "given2");
  if (givens.length === 0) return;
  // given("!user", …) is a hook too, which reads its value.
  const immediates = givens.filter(({ isImmediate }) => isImmediate).map(({ node }) => node);
  const hooks = [...file.getDescendants().filter(isBeforeEachHook), ...immediates];
  for (const hook of hooks) {
    const atOnce = namesReadBy(hook, survey, (node, code) => !installedAround(node, code));
    const ever = namesReadBy(hook, survey, () => true);
    const isReadEarly = (def: Def): boolean =>
      atOnce.has(def.name) || (ever.has(def.name) && mayCallEarly(hook, hooks, def));
    const later = givens.find((def) => runsBefore(hook, def.node) && isReadEarly(def));
    if (later)
      throw new Unsafe(
        later.node,
        `given2 runs the hook on line ${hook.getStartLineNumber()} before this definition of "${later.name}", and specflat would let that hook see it.`,
      );
  }
}
