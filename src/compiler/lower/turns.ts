// A value in a loop has a link for each turn. One that a function makes is out of sight of the examples that follow its call.
import { contains } from "../parse/ast.js";
import { siteOf } from "../spec/copy.js";
import type { Anchor, Example, Group, Site } from "../spec/tree.js";

function isInSight(target: Site, from: Site | undefined): boolean {
  if (!from) return false;
  if (from.copy !== target.copy) return isInSight(target, from.copy.host);
  return contains(target.scope.node, from.scope.node);
}

/** The anchors of the values in a declaration's turn of its loop that it cannot name. */
export function hiddenInTurn(declared: Example | Group): Anchor[] {
  const declaration = declared.declaration!;
  const { anchors } = declared.type === "example" ? declared.group : declared.parent!;
  const { loop } = declaration;
  if (!loop) return [];
  // A loop's own list holds the anchors of its hooks.
  const ofValues = anchors.filter(
    (anchor) => anchor.loop === loop && !loop.anchors.includes(anchor),
  );
  return ofValues.filter(({ site }) => !isInSight(site, siteOf(declaration)));
}

export const isHiddenInTurn = (anchor: Anchor): boolean =>
  anchor.loop !== undefined &&
  anchor.group.children.some((child) => hiddenInTurn(child).includes(anchor));
