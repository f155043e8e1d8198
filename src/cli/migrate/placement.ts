// The old libraries look a name up from the running example. A variable has to be declared where all its uses can see it.
import { Node } from "ts-morph";
import type { Ties } from "./model.js";
import { chainOf, mentionsIn, type Def, type Mention, type Scope, type Survey } from "./survey.js";

export interface Variable {
  name: string;
  scope: Scope;
  /** The definition that becomes its declaration. Without one, it is declared as undefined. */
  declaration: Def | undefined;
  isWritten: boolean;
}

export function bodyOf({ node }: Scope): Node {
  return Node.isBodied(node) || Node.isBodyable(node) ? (node.getBody() ?? node) : node;
}

const isDef = (mention: Mention): mention is Def => "init" in mention;
const isWithin = (outer: Scope, { scope }: Mention): boolean => chainOf(scope).includes(outer);

/** The scopes that must see a name. Its variable is declared in the outermost of these around each mention. */
function scopesThatSee(mentions: Mention[], isExported: boolean): Set<Scope> {
  const file = chainOf(mentions[0]!.scope)[0]!;
  const seeing = new Set(isExported ? [file] : []);
  const defs = mentions.filter(isDef);
  for (const mention of mentions) {
    // A helper that only reads a name needs no variable of its own: it has its caller's.
    const isOwn = (scope: Scope): boolean =>
      !scope.isShared || defs.some((def) => isWithin(scope, def));
    seeing.add(chainOf(mention.scope).findLast(isOwn)!);
    // A helper meets the names of whoever calls it, so such a name belongs around the helper and all its callers.
    for (const helper of chainOf(mention.scope).filter(({ isShared }) => isShared)) {
      const reach = helper.mayEscape ? file : helper.parent!;
      if (mentions.some((other) => isWithin(reach, other) && !isWithin(helper, other)))
        seeing.add(reach);
    }
  }
  return seeing;
}

/** Whether a definition is a statement of the scope's own body, and not of an `if` or a loop there. */
const standsIn = (scope: Scope, def: Def): boolean =>
  def.scope === scope && def.node.getParent()?.getParent() === bodyOf(scope);

/** The variables that a file declares. */
export function placeVariables(survey: Survey, { takes, gives }: Ties): Variable[] {
  const taken = new Set(takes.flatMap(({ values }) => values));
  const all = mentionsIn(survey).filter(({ name }) => !taken.has(name));
  return [...new Set(all.map(({ name }) => name))].flatMap((name) => {
    const mentions = all.filter((mention) => mention.name === name);
    const seeing = scopesThatSee(mentions, gives.values.has(name));
    const homeOf = ({ scope }: Mention): Scope => chainOf(scope).find((each) => seeing.has(each))!;
    return [...new Set(mentions.map(homeOf))].map((scope) => {
      const defs = mentions.filter(isDef).filter((def) => homeOf(def) === scope);
      const declaration = defs.find((def) => standsIn(scope, def));
      const isWritten = gives.written.has(name) || defs.some((def) => def !== declaration);
      return { name, scope, declaration, isWritten };
    });
  });
}
