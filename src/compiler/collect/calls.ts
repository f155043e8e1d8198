// What a call does when the module loads.
import { problems } from "../diagnostics/catalogue.js";
import {
  isCall,
  isFunction,
  isMember,
  keyOf,
  unwrap,
  wrapped,
  type Call,
  type Member,
  type Node,
} from "../parse/ast.js";
import { callsAtOnce } from "../parse/calls.js";
import { awaitsIn, mayHaveEffects } from "../parse/flow.js";
import { bindingAt } from "../parse/module.js";
import { isBeingNamed, isHandedOn, isResultUnused, isTypeOf } from "../parse/results.js";
import { isCallOrApply } from "../parse/shapes.js";
import { assignedTo, ownExportsIn } from "../resolve/exports.js";
import { newCopy, siteOf } from "../spec/copy.js";
import type { Closure, Copy, Macro, Meaning } from "../spec/tree.js";
import { ignoresArgument } from "./absent.js";
import { isPassedByName } from "./by-name.js";
import { asArgument, conditional, type Collector, type Place } from "./collector.js";
import { declare } from "./declarations.js";
import { expandCall, expandCallback } from "./expand.js";
import { readMacroCall, type MacroCall } from "./macro-call.js";
import { checkFocus, readModifiers } from "./modifiers.js";
import { declaresSpecs } from "./objects.js";
import { callsDeclaring } from "./parameters.js";
import { asIdentifier, declareValue, madeBy } from "./values.js";

// const onLinux = isLinux ? describe : describe.skip
export function nameMacro(collector: Collector, node: Node, macro: Macro, place: Place): void {
  const { copy } = place;
  const { parent } = wrapped(node);
  if (isTypeOf(parent)) {
    copy.rewrites.set(parent, { kind: "text", text: '"function"' });
    return;
  }
  if (parent.type === "ExportSpecifier" || macro.word.role === "helper") return;
  const isPassedOn = isBeingNamed(node) || isHandedOn(node, place.handsOn);
  // `readModifiers` has a better message for an unknown member.
  if (!isPassedOn && macro.unknownMember === undefined)
    return collector.report(problems.macroEscapes(macro.name), { node, copy });
  // The result of `test.extend(…)` exists at run time, and needs no rewrite.
  if (macro.hasFixtures && !macro.isOpen && macro.modifiers.length === 0) return;
  if (macro.table || macro.hasFixtures)
    return collector.report(problems.macroEscapes(macro.name), { node, copy });
  const modifiers = readModifiers(collector, macro, node, place);
  checkFocus(collector, modifiers, node, copy);
  if (modifiers.root !== node || !modifiers.macro.isOpen)
    copy.rewrites.set(node, { kind: "macro", modifiers });
}

/** The call of a function that declares specs, in a callee such as `itIf(condition).skip`. */
function factoryIn(collector: Collector, callee: Node, copy: Copy): Node | undefined {
  const node = unwrap(callee);
  if (callsDeclaring(collector, node, copy)) return node;
  if (isMember(node)) return factoryIn(collector, node.object, copy);
  return isCall(node) ? factoryIn(collector, node.callee, copy) : undefined;
}

/** What a call calls, through `.call` and `.apply` too. */
function calleeMeaning({ evaluator }: Collector, call: Call, copy: Copy): Meaning | undefined {
  const callee = unwrap(call.callee);
  const own = evaluator.evaluate(callee, copy);
  if (own || !isCallOrApply(callee)) return own;
  return evaluator.evaluate((callee as Member).object, copy);
}

/** `test.extend(…)` and a runner's helpers are called as they are written. */
const isCompiled = ({ macro }: MacroCall): boolean =>
  macro.word.role !== "helper" && macro.awaits !== "extend";

// it("works", …), signedIn(), rows.forEach(…), setUp()
export function visitCall(collector: Collector, call: Call, place: Place): void {
  const { copy } = place;
  if (copy.rewrites.get(call)?.kind === "expansion") return;
  // In `itIf(condition)("works", …)`, what is called is known only once the inner call has been expanded.
  const factory = factoryIn(collector, call.callee, copy);
  if (factory) collector.visit(factory, asArgument(wrapped(factory), place));
  const macroCall = readMacroCall(collector, call, copy);
  if (macroCall && isCompiled(macroCall)) return visitMacroCall(collector, macroCall, place);

  const at = { node: call, copy };
  const meaning = calleeMeaning(collector, call, copy);
  if (meaning?.type === "missing") return collector.report(meaning.problem, at, meaning.related);
  if (meaning?.type === "unclear") return collector.report(problems.unclearChoice(), at);
  if (meaning?.type === "closure" && isExpanded(collector, meaning, call, place))
    return expand(collector, call, meaning, place);
  visitPlainCall(collector, call, meaning, macroCall?.macro, place);
}

/** A call that stays in the output, such as `setUp()`. It has a `macro` if it is `test.extend(…)`, or calls a runner's helper. */
function visitPlainCall(
  collector: Collector,
  call: Call,
  callee: Meaning | undefined,
  macro: Macro | undefined,
  place: Place,
): void {
  const { copy } = place;
  // Evaluating a `require` walks its module, for what the top level may declare.
  const result = collector.evaluator.evaluate(call, copy);
  const givesMacros = result?.type === "vocabulary" || result?.type === "macro";
  if (givesMacros && !macro) return;
  if (macro && "makesTests" in macro.word) return keepMerged(collector, call, place);
  noteSetting(collector, call, copy);
  if (!givesMacros) place.group.callsOut.push({ node: call, copy });
  if (!macro) collector.visit(call.callee, place);
  const isOptional = call.type === "OptionalCallExpression";
  visitArguments(collector, call, callee, isOptional ? conditional(place) : place);
}

// mergeTests(withCart, withUser)
function keepMerged(collector: Collector, call: Call, place: Place): void {
  const { copy } = place;
  for (const argument of call.arguments) {
    const binding = bindingAt(copy.module, unwrap(argument));
    if (binding && collector.evaluator.evaluate(argument, copy)?.type === "macro")
      copy.unit.kept.add(binding);
    else collector.visit(argument, place);
  }
}

/** `test.use(…)` and its like bind to the group that the runner is reading, so the file has to be in that runner's words. */
function noteSetting({ evaluator, dialects }: Collector, call: Call, copy: Copy): void {
  const callee = unwrap(call.callee);
  if (!isMember(callee) || keyOf(callee) === "extend") return;
  const owner = evaluator.evaluate(callee.object, copy);
  if (owner?.type === "macro" && owner.dialect.needsItsRunner) dialects.add(owner.dialect);
}

function expand(collector: Collector, call: Call, closure: Closure, place: Place): void {
  const invocation = expandCall(collector, call, closure, place);
  if (invocation) place.copy.rewrites.set(call, { kind: "expansion", invocation });
}

/**
 * A function that declares specs or overrides values is expanded. So is a function of this module that is given a macro,
 * as in `each(rows, it)`, or that calls a callback which overrides, as in `when(isAdmin, () => { role = "admin"; })`.
 */
function isExpanded(
  { evaluator, effects }: Collector,
  closure: Closure,
  call: Call,
  { copy }: Place,
): boolean {
  const shapesSpecs = (argument: Node): boolean => {
    const meaning = evaluator.evaluate(argument, copy);
    if (meaning?.type !== "closure") return meaning?.type === "macro";
    const overrides = effects.declares(meaning) === "overrides";
    return overrides && effects.timingOf({ node: argument, copy }) === "now";
  };
  if (effects.declares(closure) !== "nothing") return true;
  return closure.copy.unit === copy.unit && call.arguments.some(shapesSpecs);
}

// rows.forEach((row) => it(…)), register("a", callback)
function visitArguments(
  collector: Collector,
  call: Call,
  callee: Meaning | undefined,
  place: Place,
): void {
  const { evaluator } = collector;
  const { copy } = place;
  for (const [index, argument] of call.arguments.entries()) {
    const meaning = evaluator.evaluate(argument, copy);
    const closure = meaning?.type === "closure" ? meaning : undefined;
    const declares = closure ? collector.effects.declares(closure) : "nothing";
    const isIgnored = (): boolean => ignoresArgument({ node: call, copy }, callee, index);
    const node = unwrap(argument);
    // A callback that only assigns to values is an override only if it runs now, in the group.
    const isPlain = declares === "nothing" || (declares === "overrides" && !callsAtOnce(call));

    if (declares === "specs" && isFunction(node) && isIgnored())
      copy.rewrites.set(node, { kind: "text", text: "() => {}" });
    else if (copy.expanding.length > 0 && isIgnored() && isPassedByName(collector, argument, copy))
      copy.rewrites.set(node, { kind: "text", text: "undefined" });
    else if (isPlain) collector.visit(argument, place);
    else if (!callsAtOnce(call) && awaitsIn(call))
      collector.report(problems.asyncDeclaration(), { node: call, copy });
    else expandCallback(collector, call, argument, closure!, place);
  }
}

// describe(…), lazy(…), sharedExamples(…)
function visitMacroCall(collector: Collector, macroCall: MacroCall, place: Place): void {
  const { macro, call, whole } = macroCall;
  const { copy } = place;
  // it.each(table), with no title yet
  if (macro.awaits)
    return nameMacro(collector, call, collector.evaluator.evaluate(call, copy) as Macro, place);
  if (macro.word.role === "value") return visitValueCall(collector, call, macro, place);
  if (macro.word.role === "shared") return visitSharedExamples(collector, call, macro, place);
  if (macro.otherwise) return visitChoice(collector, macroCall, conditional(place));
  const rewrite = declare(collector, macroCall, place);
  if (rewrite) copy.rewrites.set(whole, rewrite);
}

// const run = isSupported ? describe : () => {}; run("A", …)
function visitChoice(collector: Collector, macroCall: MacroCall, place: Place): void {
  const { macro, call, whole } = macroCall;
  const { copy } = place;
  const rewrite = declare(collector, macroCall, place);
  if (!rewrite) return;
  const callee = unwrap(call.callee);
  const hasModifier =
    isMember(callee) && collector.evaluator.evaluate(callee.object, copy)?.type === "macro";
  if (whole !== call || hasModifier)
    return collector.report(problems.unclearChoice(), { node: whole, copy });

  // The callee may be a plain function at run time, so the call is read a second time as an ordinary one.
  const otherwise = newCopy(call, copy, { host: siteOf({ node: call, copy }) });
  const elsewhere = { ...place, copy: otherwise };
  const plain = macro.otherwise === "unknown" ? undefined : macro.otherwise;
  if (!declaresSpecs(collector, plain)) visitArguments(collector, call, plain, elsewhere);
  else if (mayHaveEffects(call.callee))
    collector.report(problems.computedCallee(), { node: call.callee, copy });
  else expand(collector, call, plain!, elsewhere);
  copy.rewrites.set(whole, { kind: "choice", macro: rewrite, otherwise, root: call.callee });
}

/** The `exports.user` in `exports.user = lazy(…)`. */
function memberAssigned(call: Call): Member | undefined {
  const { parent } = wrapped(call);
  if (parent.type !== "AssignmentExpression" || !isMember(parent.left)) return undefined;
  return assignedTo(parent.left) === call ? parent.left : undefined;
}

/** The `user` in `const user = makeUser()`, for the value that the function returns. */
function variableOfCaller({ callee }: Copy): string | undefined {
  const holder = callee && wrapped(callee.node.parent).parent;
  return holder?.type === "VariableDeclarator" && holder.id.type === "Identifier"
    ? holder.id.name
    : undefined;
}

// export default lazy(…), return lazy(…), eager(setUp)
// A call in a declaration, an override or an argument does not come here: the visitor of that syntax reads it.
function visitValueCall(collector: Collector, call: Call, macro: Macro, place: Place): void {
  const { copy, group } = place;
  const value = madeBy(collector, call, copy);
  const { parent } = wrapped(call);
  const target = memberAssigned(call);
  const isOfExports =
    target !== undefined && ownExportsIn(copy.module).includes(unwrap(target.object));
  const isExported =
    !group.declaration && (isOfExports || parent.type === "ExportDefaultDeclaration");
  const isReturned = place.handsOnValues && isHandedOn(call, place.handsOn);
  const isForEffect = value?.kind === "eager" && isResultUnused(call, place.isReturnUsed);
  const isInItsPlace = isExported || isReturned || isForEffect;
  if (!value || !isInItsPlace)
    return collector.report(problems.valueMisplaced(macro.name), { node: call, copy });

  const spelling = keyOf(target ?? parent) ?? (isReturned ? variableOfCaller(copy) : undefined);
  value.name ||= asIdentifier(spelling ?? "", "value");
  declareValue(collector, value, call, place);
}

// sharedExamples("a stack", (stack) => …)
function visitSharedExamples(collector: Collector, call: Call, macro: Macro, place: Place): void {
  const { copy } = place;
  const closure = collector.evaluator.evaluate(call, copy);
  const [title, body, ...extra] = call.arguments;
  if (!title || !body || extra.length > 0)
    return collector.report(problems.badCall(macro.name, "(title, body)"), { node: call, copy });
  if (closure?.type !== "closure" || closure.copy !== copy)
    return collector.report(problems.opaqueGroupBody(), { node: body, copy });
  if (!isBeingNamed(call) && !isHandedOn(call, place.handsOn))
    return collector.report(problems.functionEscapes(), { node: call, copy });
  collector.visit(title, place);
  copy.rewrites.set(call, { kind: "function", closure });
}
