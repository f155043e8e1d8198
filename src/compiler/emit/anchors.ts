// What a hook or a definition leaves where it was written.
import { identifierFrom } from "../lower/names.js";
import { isHiddenInTurn } from "../lower/turns.js";
import { standingOf } from "../parse/syntax.js";
import type { Anchor, Group } from "../spec/tree.js";
import { call, tallObject, type Code, type Doc } from "../text/doc.js";
import type { Emitter } from "./emitter.js";
import { heldKey } from "./pieces.js";
import { writeFields } from "./links.js";
import { render } from "./render.js";
import { field } from "./titles.js";

const isListed = (anchor: Anchor): boolean => anchor.loop?.anchors.includes(anchor) ?? false;

/** A link is a constant in its place if every test that needs it can see that place. */
function isConstant(emitter: Emitter, anchor: Anchor): boolean {
  const { node, site, group, isConditional, loop, key } = anchor;
  if (loop || (group.body?.byName.includes(anchor) && anchor.copy === group.body.caller))
    return true;
  const standsAlone =
    node.type === "VariableDeclarator" || standingOf(node).position === "statements";
  return (
    standsAlone && !isConditional && site === group.site && !(key !== undefined && emitter.isShared)
  );
}

/** The variable through which a link gets out of the function that makes it in each turn of a loop. */
export function latestOf(emitter: Emitter, anchor: Anchor): string {
  return emitter.memo("latest", anchor, () =>
    emitter.names.fresh(identifierFrom(`latest ${anchor.label}`, "link")),
  );
}

/** Renders at once what the source evaluates there. Which variables the link must reach is known only later. */
export function writeAnchor(emitter: Emitter, anchor: Anchor): () => Code {
  const { links } = emitter;
  const { copy, title, options, timeout, loop } = anchor;
  const { native } = emitter;
  const hook = native && anchor.group.hooks.find((each) => each.anchor === anchor);
  if (hook && native.inPlace.has(hook)) return () => ({});
  // A runner is given the arguments of its own hooks.
  const isRunners = hook && hook.dialect === native.dialect && native.slots.has(hook);
  const held = [
    ["hookTitle", isRunners ? undefined : title],
    ["options", isRunners ? undefined : options],
    ["timeout", isRunners ? undefined : timeout],
    ...anchor.pieces.map(
      (piece) =>
        [heldKey(anchor, piece), piece.form === "held" ? piece.copy.root : undefined] as const,
    ),
  ] as const;
  const own = held.flatMap(([key, node]) =>
    node ? [field(key, render(emitter, { copy }, node))] : [],
  );
  if (isListed(anchor) && loop!.anchors.length > 1)
    own.push(`is: ${loop!.anchors.indexOf(anchor)}`);
  if (own.length > 0) links.fieldsOf(anchor);

  return () => {
    if (!links.ofAnchors.has(anchor) && !isListed(anchor)) return {};
    const link = tallObject([...own, ...writeFields(emitter, links.fieldsOf(anchor))]);
    if (isListed(anchor)) return { expression: call(`${links.variableOf(loop!)}.push`, link) };
    const assignment = [
      `${links.variableOf(anchor)} = `,
      isHiddenInTurn(anchor) ? `${latestOf(emitter, anchor)} = ` : "",
      link,
    ];
    if (isConstant(emitter, anchor)) return { statements: [["const ", assignment, ";"]] };
    return {
      expression:
        anchor.node.parent.type.endsWith("Expression") &&
        standingOf(anchor.node).position === "expression"
          ? ["(", assignment, ")"]
          : assignment,
    };
  };
}

/** The variables at the top of a group, for the links that are made further in. */
export function declareLinks(emitter: Emitter, { anchors }: Group): Doc[] {
  const { links } = emitter;
  const hoisted = anchors.filter(
    (anchor) => links.ofAnchors.has(anchor) && !isListed(anchor) && !isConstant(emitter, anchor),
  );
  const lists = new Set(
    anchors.filter(isListed).map(({ loop }) => `const ${links.variableOf(loop!)} = [];`),
  );
  const latest = anchors
    .filter((anchor) => links.ofAnchors.has(anchor) && isHiddenInTurn(anchor))
    .map((anchor) => latestOf(emitter, anchor));
  const variables = [...hoisted.map((anchor) => links.variableOf(anchor)), ...latest];
  return [...(variables.length > 0 ? [`let ${variables.join(", ")};`] : []), ...lists];
}

/** A shared module's top-level links, by the keys that other modules know them by. */
export function exportedLinks({ links }: Emitter, { anchors }: Group): Doc[] {
  return anchors.flatMap((anchor) => {
    if (isListed(anchor))
      return anchor === anchor.loop!.anchors[0]
        ? [field(anchor.key!, links.variableOf(anchor.loop!))]
        : [];
    return links.ofAnchors.has(anchor) && !anchor.loop
      ? [field(anchor.key!, links.variableOf(anchor))]
      : [];
  });
}
