// The old libraries look a name up from the running example. A variable has to be declared where all its uses can see it.
import { Node, SyntaxKind } from "ts-morph";
import { calleeOf, declarationsOf, isFunction, Unsafe, type Def, type Mention, type Scope, type Survey } from "./survey.js";

export interface Variable {
  name: string;
  scope: Scope;
  /** The definition that becomes its declaration. Without one, it is declared as undefined. */
  declaration: Def | undefined;
  overrides: Def[];
}

export const chainOf = (scope: Scope): Scope[] => (scope.parent ? [...chainOf(scope.parent), scope] : [scope]);

export function bodyOf({ node }: Scope): Node {
  return Node.isBodied(node) || Node.isBodyable(node) ? (node.getBody() ?? node) : node;
}

export function placeVariables({ defs, reads }: Survey): Variable[] {
  const mentions: Mention[] = [...defs, ...defs.flatMap((def) => def.aliases.flatMap((name) => [{ ...def, name }])), ...reads];
  return [...new Set(mentions.map(({ name }) => name))].flatMap((name) => {
    const own = mentions.filter((mention) => mention.name === name);
    const mentioning = new Set(own.map(({ scope }) => scope));
    // Shared examples meet the names of whoever includes them, so such a name belongs around both.
    for (const shared of own.flatMap(({ scope }) => chainOf(scope)).filter(({ isShared }) => isShared)) {
      const isMentionedOutside = own.some(
        ({ scope }) => !chainOf(scope).includes(shared) && chainOf(scope).includes(shared.parent!),
      );
      if (isMentionedOutside) mentioning.add(shared.parent!);
    }
    const homeOf = ({ scope }: Mention): Scope => chainOf(scope).find((each) => mentioning.has(each))!;
    return [...new Set(own.map(homeOf))].map((scope) => {
      const all = own.filter((mention): mention is Def => "init" in mention && homeOf(mention) === scope);
      const declaration = all.find((def) => def.scope === scope && def.node.getParent()!.getParent() === bodyOf(scope));
      return { name, scope, declaration, overrides: all.filter((def) => def !== declaration) };
    });
  });
}

/** given2 defines its values in `beforeEach` hooks, so an earlier hook does not see a later definition. In specflat it would. */
export function refuseEarlyReads({ defs, reads }: Survey, file: Node): void {
  const givens = defs.filter(({ library }) => library === "given2");
  const hooks = file.getDescendants().filter((node) => givens.length > 0 && isFunction(node) && calleeOf(node) === "beforeEach");
  for (const hook of [...hooks, ...givens.filter(({ isImmediate }) => isImmediate).map(({ node }) => node)]) {
    const group = hook.getFirstAncestor(isFunction) ?? file;
    const code = new Set<Node>([hook]);
    const names = new Set(givens.filter(({ node }) => node === hook).map(({ name }) => name));
    for (const part of code) {
      for (const { name, node } of reads) if (part.containsRange(node.getStart(), node.getEnd())) names.add(name);
      for (const { name, init, scope } of givens)
        if (names.has(name) && scope.node.containsRange(hook.getStart(), hook.getEnd())) code.add(init);
      for (const identifier of part.getDescendantsOfKind(SyntaxKind.Identifier))
        for (const helper of declarationsOf(identifier)) code.add(helper);
    }
    const isInner = ({ scope }: Def): boolean =>
      scope.node !== group && group.containsRange(scope.node.getStart(), scope.node.getEnd());
    const later = givens.find(
      (def) => names.has(def.name) && (isInner(def) || (def.scope.node === group && def.node.getStart() > hook.getEnd())),
    );
    if (later)
      throw new Unsafe(
        later.node,
        `given2 runs the hook on line ${hook.getStartLineNumber()} before this definition of "${later.name}", and specflat would let that hook see it.`,
      );
  }
}
