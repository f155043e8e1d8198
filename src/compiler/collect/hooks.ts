// Adds hooks to their groups.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { literalOf, within, type Call, type Node } from "../parse/ast.js";
import { mayHaveEffects } from "../parse/flow.js";
import { subjectIndexOf } from "../spec/copy.js";
import type { Hook, Macro, MetaPart, Rewrite } from "../spec/tree.js";
import { filterOf, isProblem, partsOf, readHookArguments } from "./arguments.js";
import { isNative, type Collector, type Place } from "./collector.js";
import type { MacroCall } from "./macro-call.js";
import { callbackPiece, checkDone, newAnchor } from "./pieces.js";

type HookMacro = Macro & { word: { role: "hook" } };

const isAtTopOfSpec = ({ group, copy }: Place): boolean => !group.declaration && !copy.unit.isSetup;

/** Mocha's root hooks reach every file, so under Mocha they stay its own. So do the hooks of a runner's setup file. */
export function isLeftToRunner(
  { options, effects, lessons: { leavesRootHooks } }: Collector,
  { macro, call }: MacroCall,
  place: Place,
): boolean {
  if (!isAtTopOfSpec(place) || !isNative(macro.dialect, options)) return false;
  if (!leavesRootHooks && !macro.dialect.scheduling.rootHooksSpread) return false;
  // The runner cannot give a hook the values of an example.
  const origins = call.arguments.map((node) => ({ node, copy: place.copy }));
  return effects.valuesInAll(origins).size === 0;
}

/** Keeps a hook's call in the output, with the import of its macro. */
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

const isSpreadIn = ({ key }: MetaPart): boolean => key === undefined;

/** What is wrong with the options of one of specflat's own hooks. */
function problemOfOptions({ name, word }: HookMacro, options: MetaPart[]): Problem | undefined {
  if (options.length === 0) return undefined;
  const keys = word.scope === "suite" ? ["timeout"] : ["when", "unless", "timeout"];
  if (options.some(({ key }) => key !== undefined && !keys.includes(key)))
    return problems.badCall(name, `({ ${keys.join("?, ")}? }, callback)`);
  const isUnclear = word.scope === "group" && options.some(isSpreadIn);
  return isUnclear ? problems.unclearArguments(name) : undefined;
}

// beforeEach({ when: { db: true } }, () => …)
export function declareHook(
  collector: Collector,
  { macro, call, whole, settings }: MacroCall,
  place: Place,
): Rewrite | undefined {
  const { copy, group } = place;
  const { name, dialect, word } = macro as HookMacro;
  const at = { node: whole, copy };
  // Of a hook's call only the callback is left, so the effects of a callee such as `hookFor(scope)` would be lost.
  if (macro.isOpen && !macro.otherwise && mayHaveEffects(call.callee))
    return collector.report(problems.computedCallee(), at);
  const args = readHookArguments(macro, call.arguments);
  if (isProblem(args)) return collector.report(args, at);
  if (word.scope === "suite" && (group.declaration || !copy.unit.isSetup))
    return collector.report(problems.suiteHookMisplaced(name), at);
  if (dialect.scheduling.rootHooksSpread && isAtTopOfSpec(place))
    collector.report(problems.rootHookLocal(), at);

  const options = args.options ? partsOf(args.options) : [];
  const problem = dialect.isOwn ? problemOfOptions(macro as HookMacro, options) : undefined;
  if (problem) return collector.report(problem, at);
  const isOpaque = options.some(isSpreadIn);
  const takesFilter = dialect.isOwn && word.scope !== "suite";
  const filter = takesFilter && args.options ? filterOf(args.options) : undefined;
  const limit =
    args.timeout ?? [...options, ...settings].find(({ key }) => key === "timeout")?.node;
  const timeout = timeoutOf(limit, isOpaque);

  // What is computed stays where the hook was written, and is evaluated there.
  const anchor = newAnchor(name, whole, place);
  const areOptionsComputed = isOpaque || filter?.isComputed || timeout === "computed";
  anchor.options = areOptionsComputed ? args.options : undefined;
  anchor.timeout = timeout === "computed" && !anchor.options ? limit : undefined;
  anchor.title = args.title && mayHaveEffects(args.title) ? args.title : undefined;
  for (const node of [anchor.title, anchor.options, anchor.timeout])
    if (node) collector.visit(node, place);

  const noun = word.scope === "example" ? "a hook" : `a ${word.scope} hook`;
  const role = { runsIn: word.scope, noun, anchor };
  const piece = callbackPiece(collector, args.callback, place, role, dialect);
  checkDone(collector, piece, dialect, subjectIndexOf(word.kind));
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
