// Tells a call of a macro from any other.
import { isCall, isMember, keyOf, unwrap, type Call } from "../parse/ast.js";
import type { Copy, Macro, MetaPart } from "../spec/tree.js";
import type { Collector } from "./collector.js";

/** One call of a macro, with Mocha's `.timeout(ms)` and its like if they follow it. */
export interface MacroCall {
  macro: Macro;
  /** The call of the macro itself. */
  call: Call;
  /** That call together with its settings. */
  whole: Call;
  settings: MetaPart[];
}

/** Gives each chained setting the key of the metadata that it sets. Returns nothing if one is no setting of the dialect. */
function settingsOf({ dialect }: Macro, chained: MetaPart[]): MetaPart[] | undefined {
  const { settings } = dialect.vocabulary;
  for (const part of chained) {
    const method = part.key ?? "";
    if (!settings || !Object.hasOwn(settings, method)) return undefined;
    part.key = settings[method];
  }
  return chained;
}

// it("adds", body), it("adds", body).timeout(50).retries(2)
export function readMacroCall(
  { evaluator }: Collector,
  whole: Call,
  copy: Copy,
): MacroCall | undefined {
  const chained: MetaPart[] = [];
  let call = whole;
  for (;;) {
    const macro = evaluator.evaluate(call.callee, copy);
    if (macro?.type === "macro") {
      const settings = settingsOf(macro, chained);
      return settings && { macro, call, whole, settings };
    }
    const callee = unwrap(call.callee);
    const inner = isMember(callee) ? unwrap(callee.object) : undefined;
    if (!inner || !isCall(inner) || call.arguments.length !== 1) return undefined;
    chained.unshift({ key: keyOf(callee), node: call.arguments[0]! });
    call = inner;
  }
}
