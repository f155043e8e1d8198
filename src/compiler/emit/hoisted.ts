// A runner lifts `vi.mock` to the top of the file from wherever it stands, even from a test that is skipped.
import { mocksNamed } from "../dialects/index.js";
import { pick } from "../lists.js";
import { callOf, keyOf, memberOn, within, type Node } from "../parse/ast.js";
import type { Reference } from "../parse/scope.js";
import type { Piece } from "../spec/tree.js";
import type { Doc } from "../text/doc.js";
import type { Emitter } from "./emitter.js";
import { render } from "./render.js";

/** The bodies and hooks that no test or group holds a copy of. */
function droppedPieces({ plan, spec, native }: Emitter): Piece[] {
  const examples = [...plan.examples.values()];
  const skipped = examples.filter(({ isSkipped }) => isSkipped);
  if (skipped.length === 0) return [];
  const entered = [...plan.groups.values()].filter(({ isEntered }) => isEntered);
  const stepLists = new Set([...examples, ...entered].map(({ steps }) => steps));
  const used = new Set([...stepLists].flat().map(({ hook }) => hook));
  const hooks = [...plan.groups.keys()].flatMap((group) => group.hooks);
  const pieces = [
    ...skipped.map(({ example }) => example.body),
    ...hooks
      .filter((hook) => !used.has(hook) && !native?.inPlace.has(hook))
      .map(({ piece }) => piece),
  ];
  return pieces.flatMap((piece) => (piece?.copy.module === spec.entry.module ? piece : []));
}

/** The `vi.mock(…)` that a name starts, if its runner lifts that. */
function liftedCallAt({ name, node }: Reference): Node | undefined {
  const member = memberOn(node);
  const isLifted = member && mocksNamed(name)?.liftedToTop?.includes(keyOf(member) ?? "");
  return isLifted ? callOf(member) : undefined;
}

/** The lifted calls of the code that is left out, as statements for the end of the module. */
export function droppedMocks(emitter: Emitter): Doc[] {
  return droppedPieces(emitter).flatMap(({ copy }) => {
    const calls = pick(within(copy.module.references, copy.root), liftedCallAt);
    return calls.map((call) => [render(emitter, { copy }, call), ";"]);
  });
}
