// What a hook or a definition leaves where it was written.
import { pick } from "../lists.js";
import { identifierFrom } from "../lower/names.js";
import { isHiddenInTurn } from "../lower/turns.js";
import { standingOf } from "../parse/syntax.js";
import type { Anchor, Group } from "../spec/tree.js";
import { call, letEach, tallObject, type Code, type Doc } from "../text/doc.js";
import type { Emitter } from "./emitter.js";
import { writeFields } from "./links.js";
import { render } from "./render.js";
import { field } from "./titles.js";

/** Whether an anchor stands in a loop, which collects the links of all its turns in a list. */
export const isListed = (anchor: Anchor): boolean => anchor.loop?.anchors.includes(anchor) ?? false;

/** A link is a constant in its place if every test that needs it can see that place. */
function isConstant(emitter: Emitter, anchor: Anchor): boolean {
  const { node, site, group, isConditional, loop, key } = anchor;
  const isArgument = group.body?.byName.includes(anchor) && anchor.copy === group.body.caller;
  if (loop || isArgument) return true;
  const standsAlone =
    node.type === "VariableDeclarator" || standingOf(node).position === "statements";
  const isExported = key !== undefined && emitter.isShared;
  const isInGroupsScope = !isConditional && site === group.site;
  return standsAlone && isInGroupsScope && !isExported;
}

/** The variable through which a link gets out of the function that makes it in each turn of a loop. */
export function latestOf(emitter: Emitter, anchor: Anchor): string {
  return emitter.memo("latest", anchor, () =>
    emitter.names.fresh(identifierFrom(`latest ${anchor.label}`, "link")),
  );
}

/** What the source evaluates where the anchor stands. */
function ownFieldsOf(emitter: Emitter, anchor: Anchor): Doc[] {
  const { copy, loop } = anchor;
  const evaluated = [...(emitter.links.evaluated.get(anchor) ?? [])];
  const fields = evaluated.map(([key, node]) => field(key, render(emitter, { copy }, node)));
  const isOneOfSeveral = isListed(anchor) && loop!.anchors.length > 1;
  return isOneOfSeveral ? [...fields, `is: ${loop!.anchors.indexOf(anchor)}`] : fields;
}

export function writeAnchor(emitter: Emitter, anchor: Anchor): Code {
  const { links } = emitter;
  const fields = links.ofAnchors.get(anchor);
  if (!fields) return {};
  const link = tallObject([...ownFieldsOf(emitter, anchor), ...writeFields(emitter, fields)]);
  if (isListed(anchor)) return { expression: call(`${links.variableOf(anchor.loop!)}.push`, link) };

  const latest = isHiddenInTurn(anchor) ? `${latestOf(emitter, anchor)} = ` : "";
  const assignment = [`${links.variableOf(anchor)} = `, latest, link];
  if (isConstant(emitter, anchor)) return { statements: [["const ", assignment, ";"]] };
  const { node } = anchor;
  const isOperand =
    node.parent.type.endsWith("Expression") && standingOf(node).position === "expression";
  return { expression: isOperand ? ["(", assignment, ")"] : assignment };
}

/** The variables at the top of a group, for the links that are made further in. */
export function declareLinks(emitter: Emitter, { anchors }: Group): Doc[] {
  const { links } = emitter;
  const linked = anchors.filter((anchor) => links.ofAnchors.has(anchor));
  const hoisted = linked.filter((anchor) => !isListed(anchor) && !isConstant(emitter, anchor));
  const loops = new Set(anchors.filter(isListed).map(({ loop }) => loop!));
  const lists = [...loops].map((loop) => `const ${links.variableOf(loop)} = [];`);
  const latest = linked.filter(isHiddenInTurn).map((anchor) => latestOf(emitter, anchor));
  const variables = hoisted.map((anchor) => links.variableOf(anchor));
  return [...letEach([...variables, ...latest]), ...lists];
}

/** A shared module's top-level links, by the keys that other modules know them by. */
export function exportedLinks({ links }: Emitter, { anchors }: Group): Doc[] {
  return pick(anchors, (anchor) => {
    const { loop, key } = anchor;
    // A loop's list is exported once, under the key of its first anchor.
    const isExported = loop ? anchor === loop.anchors[0] : links.ofAnchors.has(anchor);
    return isExported ? field(key!, links.variableOf(loop ?? anchor)) : undefined;
  });
}
