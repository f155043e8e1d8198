// Tells a call of a macro from any other.
import { isCall, isMember, keyOf, unwrap, type Call } from "../parse/ast.js";
import type { Collector } from "./collector.js";
import type { Copy, Macro, MetaPart } from "../spec/tree.js";

/** One call of a macro, with Mocha's `.timeout(ms)` and its like if they follow it. */
export interface MacroCall {
  macro: Macro;
  call: Call;
  whole: Call;
  settings: MetaPart[];
}

export function readMacroCall(
  { evaluator }: Collector,
  whole: Call,
  copy: Copy,
): MacroCall | undefined {
  const chained: MetaPart[] = [];
  for (let call = whole; ;) {
    const macro = evaluator.evaluate(call.callee, copy);
    if (macro?.type === "macro") {
      const known = macro.dialect.vocabulary.settings ?? {};
      const settings = chained.map(({ key, node }) => ({
        key: Object.hasOwn(known, key!) ? known[key!] : undefined,
        node,
      }));
      return settings.every(({ key }) => key) ? { macro, call, whole, settings } : undefined;
    }
    const callee = unwrap(call.callee);
    const inner = isMember(callee) ? unwrap(callee.object) : undefined;
    if (!inner || !isCall(inner) || call.arguments.length !== 1) return undefined;
    chained.unshift({ key: keyOf(callee) ?? "", node: call.arguments[0]! });
    call = inner;
  }
}
