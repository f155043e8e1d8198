// A helper is a function that runs under whichever group calls it, and not under the one that it is written in.
import { Node, SyntaxKind } from "ts-morph";
import { callTaking, declarationsOf, isFunction, isVariable, methodOf } from "./syntax.js";
import { DEFINERS, isGroupBody, takesLaterCode, wordTaking } from "./words.js";

const LOOPING_METHODS = ["forEach", "map"];
const STORING_METHODS = ["push", "unshift", "set", "add"];

/** `[1, 2].forEach(() => …)` runs where it stands. */
export const runsInPlace = (fn: Node): boolean =>
  LOOPING_METHODS.includes(methodOf(callTaking(fn)));

const isCallable = (node: Node): boolean => isFunction(node) || Node.isMethodDeclaration(node);

/** Whether a node is inside an example or a hook. */
export const runsLater = (node: Node): boolean =>
  node.getAncestors().some((each) => takesLaterCode(wordTaking(each)));

export function isHelper(node: Node): boolean {
  if (!isCallable(node) || runsInPlace(node) || runsLater(node)) return false;
  const word = wordTaking(node);
  const isDefinition = DEFINERS.has(word) && methodOf(callTaking(node)) === "";
  return !isGroupBody(node) && !takesLaterCode(word) && !isDefinition;
}

/** The places that name a helper. Returns nothing for a callback or a method, whose callers are not known. */
function referencesTo(helper: Node): Node[] | undefined {
  const declaration = Node.isFunctionDeclaration(helper)
    ? helper
    : helper.getParentIfKind(SyntaxKind.VariableDeclaration);
  const name = declaration?.getNameNode();
  if (!name) return undefined;
  return helper
    .getSourceFile()
    .getDescendantsOfKind(SyntaxKind.Identifier)
    .filter((each) => each !== name && each.getText() === name.getText() && isVariable(each))
    .filter((each) => declarationsOf(each).includes(declaration!));
}

/** Whether a helper is stored, and so may be called outside the group that it is written in. */
export function mayEscape(helper: Node): boolean {
  const isStored = (use: Node): boolean => {
    const call = use.getParentIfKind(SyntaxKind.CallExpression);
    return !call || STORING_METHODS.includes(methodOf(call));
  };
  return (referencesTo(helper) ?? [helper]).some(isStored);
}

/** The function whose body declares a node: a group's body, a helper, or else the file. */
export const groupOf = (node: Node): Node =>
  node.getFirstAncestor((each) => isCallable(each) && !runsInPlace(each)) ?? node.getSourceFile();

export const helperAround = (node: Node): Node | undefined => node.getFirstAncestor(isHelper);

/** A node, and each call that leads to it through helpers. A callback stands for its own callers, which are not known. */
export function placesOf(
  node: Node,
  helperOf = helperAround,
): { places: Node[]; hasUnknownCallers: boolean } {
  const places = new Set([node]);
  let hasUnknownCallers = false;
  for (const place of places) {
    const helper = helperOf(place);
    if (!helper) continue;
    const callers = referencesTo(helper);
    hasUnknownCallers ||= callers === undefined;
    for (const caller of callers ?? [helper]) places.add(caller);
  }
  return { places: [...places], hasUnknownCallers };
}

/** The helper that declares a node, unless a group stands between them. */
function declaringHelper(node: Node): Node | undefined {
  const owner = groupOf(node);
  return isHelper(owner) ? owner : undefined;
}

/** The places at which a hook or a definition joins a group: its own, and the calls that reach it with no group between. */
export const ownGroupPlacesOf = (node: Node): Node[] => placesOf(node, declaringHelper).places;
