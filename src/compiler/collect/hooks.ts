// Hooks.
import { problems } from "../diagnostics/catalogue.js";
import { literalOf, within, type Call, type Node } from "../parse/ast.js";
import { filterOf, isProblem, partsOf, readHookArguments } from "./arguments.js";
import type { Collector, Place } from "./collector.js";
import { callbackPiece, checkDone, newAnchor } from "./pieces.js";
import { mayHaveEffects } from "../parse/syntax.js";
import type { Hook, Macro, Rewrite } from "../spec/tree.js";

import type { MacroCall } from "./macro-call.js";
/** Mocha's root hooks reach every file, so under Mocha they stay its own. So do the hooks of a runner's setup file. */
export function isLeftToRunner(
  { options, effects, lessons: { leavesRootHooks } }: Collector,
  { macro, call }: MacroCall,
  { group, copy }: Place,
): boolean {
  if (
    group.declaration ||
    copy.unit.isSetup ||
    macro.dialect !== options.target.runner?.dialect ||
    !(leavesRootHooks || macro.dialect.scheduling.rootHooksSpread)
  )
    return false;
  const origins = call.arguments.map((node) => ({ node, copy }));
  return effects.valuesInAll(origins).size === 0;
}

export function leaveToRunner(collector: Collector, call: Call, place: Place): undefined {
  for (const { binding } of within(place.copy.module.references, call.callee))
    if (binding) place.copy.unit.kept.add(binding);
  for (const argument of call.arguments) collector.visit(argument, place);
  return undefined;
}

function timeoutOf(limit: Node | undefined, mayBeHidden: boolean): Hook["timeout"] {
  const fixed = limit && literalOf(limit)?.value;
  if (typeof fixed === "number") return fixed;
  return limit || mayBeHidden ? "computed" : undefined;
}

// beforeEach({ when: { db: true } }, () => …)
export function declareHook(
  collector: Collector,
  { macro, call, whole, settings }: MacroCall,
  place: Place,
): Rewrite | undefined {
  const { copy, group } = place;
  const { name, dialect, word } = macro as Macro & { word: { role: "hook" } };
  const at = { node: whole, copy };
  const args = readHookArguments(macro, call.arguments);
  if (isProblem(args)) return collector.report(args, at);
  if (word.scope === "suite" && (group.declaration || !copy.unit.isSetup))
    return collector.report(problems.suiteHookMisplaced(name), at);
  if (dialect.scheduling.rootHooksSpread && !group.declaration && !copy.unit.isSetup)
    collector.report(problems.rootHookLocal(), at);

  const options = args.options ? partsOf(args.options) : [];
  const isOpaque = options.some(({ key }) => key === undefined);
  const isSpecflat = dialect.isOwn;
  const keys = word.scope === "suite" ? ["timeout"] : ["when", "unless", "timeout"];
  if (isSpecflat && options.some(({ key }) => key !== undefined && !keys.includes(key)))
    return collector.report(problems.badCall(name, `({ ${keys.join("?, ")}? }, callback)`), at);
  if (isOpaque && isSpecflat && word.scope === "group")
    return collector.report(problems.unclearArguments(name), at);

  const anchor = newAnchor(name, whole, place);
  const filter =
    args.options && isSpecflat && word.scope !== "suite" ? filterOf(args.options) : undefined;
  const limit =
    args.timeout ?? [...options, ...settings].find(({ key }) => key === "timeout")?.node;
  const timeout = timeoutOf(limit, isOpaque);
  const isOptionComputed =
    isOpaque || filter?.isComputed || (timeout === "computed" && args.options);
  anchor.options = isOptionComputed ? args.options : undefined;
  anchor.timeout = timeout === "computed" && !anchor.options ? limit : undefined;
  anchor.title = args.title && mayHaveEffects(args.title) ? args.title : undefined;
  for (const node of [anchor.title, anchor.options, anchor.timeout])
    if (node) collector.visit(node, place);

  const noun = word.scope === "example" ? "a hook" : `a ${word.scope} hook`;
  const piece = callbackPiece(
    collector,
    args.callback,
    place,
    { runsIn: word.scope, noun, anchor },
    dialect,
  );
  checkDone(collector, piece, dialect, word.kind === "around" ? 1 : 0);
  place.loop?.anchors.push(anchor);
  group.hooks.push({
    name,
    kind: word.kind,
    scope: word.scope,
    dialect,
    anchor,
    piece,
    filter,
    timeout,
    written: { settings, ...args },
  });
  return { kind: "anchor", anchor };
}
