// The old libraries look a name up from the running example. A variable has to be declared where all its uses can see it.
import { Node } from "ts-morph";
import type { Def, Mention, Scope, Survey } from "./survey.js";
import type { Ties } from "./ties.js";

export interface Variable {
  name: string;
  scope: Scope;
  /** The definition that becomes its declaration. Without one, it is declared as undefined. */
  declaration: Def | undefined;
  isWritten: boolean;
}

export const chainOf = (scope: Scope): Scope[] =>
  scope.parent ? [...chainOf(scope.parent), scope] : [scope];

export function bodyOf({ node }: Scope): Node {
  return Node.isBodied(node) || Node.isBodyable(node) ? (node.getBody() ?? node) : node;
}

export function mentionsIn({ defs, assignments, reads }: Survey): Mention[] {
  return [
    ...defs,
    ...defs.flatMap((def) => def.aliases.map((name) => ({ ...def, name }))),
    ...assignments,
    ...reads,
  ];
}

/** The variables that a file declares. */
export function placeVariables(survey: Survey, { takes, gives }: Ties): Variable[] {
  const mentions = mentionsIn(survey).filter(
    ({ name }) => !takes.some(({ values }) => values.includes(name)),
  );
  return [...new Set(mentions.map(({ name }) => name))].flatMap((name) => {
    const own = mentions.filter((mention) => mention.name === name);
    const mentioning = new Set(own.map(({ scope }) => scope));
    if (gives.values.has(name)) mentioning.add(chainOf(own[0]!.scope)[0]!);
    // Shared examples meet the names of whoever includes them, so such a name belongs around both.
    for (const shared of own
      .flatMap(({ scope }) => chainOf(scope))
      .filter(({ isShared }) => isShared)) {
      const isMentionedOutside = own.some(
        ({ scope }) => !chainOf(scope).includes(shared) && chainOf(scope).includes(shared.parent!),
      );
      if (isMentionedOutside) mentioning.add(shared.parent!);
    }
    const homeOf = ({ scope }: Mention): Scope =>
      chainOf(scope).find((each) => mentioning.has(each))!;
    return [...new Set(own.map(homeOf))].map((scope) => {
      const all = own.filter(
        (mention): mention is Def => "init" in mention && homeOf(mention) === scope,
      );
      const declaration = all.find(
        (def) => def.scope === scope && def.node.getParent()!.getParent() === bodyOf(scope),
      );
      return {
        name,
        scope,
        declaration,
        isWritten: gives.written.has(name) || all.some((def) => def !== declaration),
      };
    });
  });
}
