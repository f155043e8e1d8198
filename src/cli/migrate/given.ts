// given2 defines its values in `beforeEach` hooks, so an earlier hook does not see a later definition. In specflat it would.
import { Node, SyntaxKind, type CallExpression } from "ts-morph";
import { groupOf, helperAround, ownGroupPlacesOf, placesOf } from "./helpers.js";
import type { Def, Survey } from "./survey.js";
import { calleeOf, declarationsOf, holds, isFunction, Unsafe } from "./syntax.js";

/** Methods that keep a callback for later. */
const INSTALLS = /^(mock[A-Z]\w*|fn|callsFake|callFake|on|once|add(Event)?Listener|stubGlobal)$/;
/** Methods that set mocks up, and call nothing that was installed. */
const SETS_UP =
  /^(\w+AllMocks|use\w+Timers|spyOn|spy|stub|returns|resolves|rejects|reset(History|Modules)?|restore)$/;

const methodOf = (call: CallExpression): string =>
  call.getExpression().asKind(SyntaxKind.PropertyAccessExpression)?.getName() ?? "";

function isInstalled(fn: Node): boolean {
  let holder = fn.getParent()!;
  if (Node.isCallExpression(holder))
    return holder.getExpression() !== fn && INSTALLS.test(methodOf(holder));
  while (Node.isPropertyAssignment(holder) || Node.isObjectLiteralExpression(holder))
    holder = holder.getParent();
  return (
    Node.isBinaryExpression(holder) && holder.getOperatorToken().isKind(SyntaxKind.EqualsToken)
  );
}

/** The outermost callback around a node that a piece of code installs. */
function installedAround(node: Node, code: Node): Node | undefined {
  return node
    .getAncestors()
    .findLast(
      (each) => each !== code && holds(code, each) && isFunction(each) && isInstalled(each),
    );
}

/** The names that a hook may read, through helpers and other values. */
function namesReadBy(
  hook: Node,
  { defs, reads }: Survey,
  counts: (node: Node, code: Node) => boolean,
): Set<string> {
  const code = new Set<Node>([hook]);
  const names = new Set(defs.filter(({ node }) => node === hook).map(({ name }) => name));
  for (const part of code) {
    for (const { name, node } of reads)
      if (holds(part, node) && counts(node, part)) names.add(name);
    for (const { name, node, init, scope } of defs) {
      const mayApply = holds(scope.node, hook) || helperAround(hook) || helperAround(node);
      if (names.has(name) && mayApply) code.add(init);
    }
    for (const identifier of part.getDescendantsOfKind(SyntaxKind.Identifier))
      if (counts(identifier, part))
        for (const helper of declarationsOf(identifier)) code.add(helper);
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

/** Whether a callback that a hook installs may be called before a definition takes effect. */
function mayCallEarly(hook: Node, hooks: Node[], { node }: Def): boolean {
  const from =
    hook.getFirstDescendant((each) => isFunction(each) && isInstalled(each))?.getEnd() ?? 0;
  const mayCall = (call: Node, code: Node): boolean =>
    (Node.isCallExpression(call)
      ? ![INSTALLS, SETS_UP].some((names) => names.test(methodOf(call)))
      : Node.isNewExpression(call)) &&
    !installedAround(call, code) &&
    (code !== hook || call.getEnd() >= from);
  const between = hooks.filter((other) => runsBefore(hook, other) && runsBefore(other, node));
  return [hook, ...between].some((code) =>
    code.getDescendants().some((call) => mayCall(call, code)),
  );
}

export function refuseEarlyReads(survey: Survey, file: Node): void {
  const givens = survey.defs.filter(({ library }) => library === "given2");
  const hooks = [
    ...file
      .getDescendants()
      .filter((node) => givens.length > 0 && isFunction(node) && calleeOf(node) === "beforeEach"),
    ...givens.filter(({ isImmediate }) => isImmediate).map(({ node }) => node),
  ];
  for (const hook of hooks) {
    const atOnce = namesReadBy(hook, survey, (node, code) => !installedAround(node, code));
    const ever = namesReadBy(hook, survey, () => true);
    const later = givens.find(
      (def) =>
        runsBefore(hook, def.node) &&
        (atOnce.has(def.name) || (ever.has(def.name) && mayCallEarly(hook, hooks, def))),
    );
    if (later)
      throw new Unsafe(
        later.node,
        `given2 runs the hook on line ${hook.getStartLineNumber()} before this definition of "${later.name}", and specflat would let that hook see it.`,
      );
  }
}
