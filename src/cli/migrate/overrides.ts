// In bdd-lazy-var, an override that reads its own name passes over each enclosing group that had defined nothing yet
// when the override's group was declared. In specflat it would get that group's definition.
import { SyntaxKind, type Node } from "ts-morph";
import { groupOf, helperAround, ownGroupPlacesOf, placesOf } from "./helpers.js";
import type { Def, Survey } from "./survey.js";
import { holds, Unsafe } from "./syntax.js";

function isPassedOver(outer: Def, override: Def, { defs }: Survey): boolean {
  const hasDefinedBy = (group: Node, place: Node): boolean =>
    defs.some(({ node }) => groupOf(node) === group && node.getEnd() <= place.getStart());
  const comesTooLate = (definition: Node, place: Node): boolean =>
    holds(groupOf(definition), place) &&
    place.getEnd() <= definition.getStart() &&
    !hasDefinedBy(groupOf(definition), place);

  const { places, hasUnknownCallers } = placesOf(override.node);
  // A callback may be called by anything that stands before a helper's definition.
  const callers =
    hasUnknownCallers && helperAround(outer.node)
      ? groupOf(outer.node)
          .getDescendantsOfKind(SyntaxKind.CallExpression)
          .filter((call) => !defs.some(({ node }) => holds(node, call)))
      : [];
  return ownGroupPlacesOf(outer.node).some((definition) =>
    [...places, ...callers].some((place) => comesTooLate(definition, place)),
  );
}

export function refuseLateDefinitions(survey: Survey): void {
  const defs = survey.defs.filter(({ library }) => library === "bdd-lazy-var");
  for (const override of defs) {
    const { name, init } = override;
    if (!survey.reads.some((read) => read.name === name && holds(init, read.node))) continue;
    const late = defs.find(
      (outer) => outer !== override && outer.name === name && isPassedOver(outer, override, survey),
    );
    if (late)
      throw new Unsafe(
        late.node,
        `bdd-lazy-var hides this definition of "${name}" from the override on line ${override.node.getStartLineNumber()}, since it comes later. Move it to the top of its group.`,
      );
  }
}
