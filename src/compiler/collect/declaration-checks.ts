// Why a call of a macro cannot be compiled.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { isCall, unwrap, type Call } from "../parse/ast.js";
import { isResultUnused } from "../parse/results.js";
import type { Copy, Macro, MetaPart, Modifiers } from "../spec/tree.js";
import type { Arguments } from "./arguments.js";
import { isAwaitedBeforeMore } from "./awaited.js";
import { isNative, type Collector, type Place } from "./collector.js";
import { readMacroCall, type MacroCall } from "./macro-call.js";

function isAwaitedTooEarly(collector: Collector, { macro, whole }: MacroCall, copy: Copy): boolean {
  if (!macro.dialect.scheduling.runsWhenAwaited) return false;
  const declares = (call: Call): boolean => readMacroCall(collector, call, copy) !== undefined;
  return isAwaitedBeforeMore(whole, copy.module, declares);
}

/** What is wrong with the code around a call. */
export function problemOfPosition(
  collector: Collector,
  macroCall: MacroCall,
  place: Place,
): Problem | undefined {
  const { macro, call, whole } = macroCall;
  // const suite = describe(…)
  if (!isResultUnused(whole, place.isReturnUsed)) return problems.resultUsed(macro.name);
  // (isLinux && it)?.(…)
  if (macro.isOpen && call.type === "OptionalCallExpression") return problems.optionalCall();
  // await test(…); server.close();
  if (isAwaitedTooEarly(collector, macroCall, place.copy)) return problems.awaitedExample();
  return undefined;
}

/** What is wrong with the arguments of a group or an example. */
export function problemOfArguments(
  { options }: Collector,
  { name, dialect }: Macro,
  { body, meta }: Arguments,
  { fixed }: Modifiers,
): Problem | undefined {
  const { needsBody, nativeOptions } = dialect.takes;
  if (needsBody && !body && !fixed.has("todo")) return problems.badCall(name, "(title, body)");
  if (!nativeOptions || isNative(dialect, options)) return undefined;
  const option = meta.find(({ key }) => key !== undefined && nativeOptions.includes(key));
  return option && problems.needsTarget(`The option ${option.key}`, dialect.name);
}

const isFromCall = ({ key, node }: MetaPart): boolean => key === undefined && isCall(unwrap(node));

/** In `test("adds", optionsFor(row), body)`, the options may hold modifiers, which the compiler cannot see. */
export function mayHideModifiers({ dialect }: Macro, meta: MetaPart[]): boolean {
  return dialect.takes.optionModifiers !== undefined && meta.some(isFromCall);
}
