// The hooks that the runner runs.
import { mayBePromise, resultsOf } from "../../../compiler/effects/promises.js";
import { isFunction, type Node } from "../../../compiler/parse/ast.js";
import { lookUpMeta, withMeta } from "../../../compiler/plan/filters.js";
import type { Group, Hook } from "../../../compiler/spec/tree.js";
import { examplesIn, phaseOf } from "../decide/natives.js";
import { canSplice } from "../decide/schedule.js";
import { refuse } from "../refusal.js";
import type { Context, Ejection } from "./context.js";
import { nameOfHook } from "./functions.js";
import {
  arrow,
  awaited,
  awaiting,
  hasCode,
  joined,
  plain,
  printCall,
  printFunction,
  printSpliced,
  type Code,
} from "./pieces.js";
import { printSubject, subjectFor } from "./subjects.js";
import { block, lines } from "./text.js";
import { helper, word } from "./words.js";

/** The shortest time that any runner gives a hook by default. */
const DEFAULT_TIMEOUT = 5000;

/** Whether the runner could take what a hook returns for a clean-up. */
export function mayReturnCleanUp({ runner }: Ejection, { piece, kind }: Hook): boolean {
  const { written, copy } = piece!;
  if (!runner.callsHookResults || kind === "after" || kind === "around") return false;
  if (!written || !copy.module.scopes.has(written)) return true;
  const mayBeFunction = (result: Node): boolean =>
    isFunction(result) || mayBePromise(result, copy.module);
  return resultsOf(written, copy.module).some(mayBeFunction);
}

/** A hook's function, as the runner is given it. `inside` goes above each of its statements. */
export function printCallback(
  hook: Hook,
  group: Group,
  outer: Context,
  inside: Code[] = [],
): string {
  const { ejection } = outer;
  const piece = hook.piece!;
  if (!hook.dialect.isOwn) {
    const mayTakeDone = !piece.fn || piece.fn.node.params.length > 0;
    if (hasCode(inside) && mayTakeDone)
      refuse(hook.anchor, "This hook would have to await a fixture, and may take `done`.");
    return printFunction(piece, outer, inside);
  }
  const run = hook.kind === "around" ? [ejection.variables.ours(ejection, "run")] : [];
  const subject = subjectFor(piece, run.length, { of: group }, outer);
  const hidesResult = mayReturnCleanUp(ejection, hook);

  // setUpSavings
  if (ejection.named.has(hook)) {
    const name = nameOfHook(ejection, hook);
    return hidesResult ? arrow(awaiting(`${name}()`)) : name;
  }
  // The user's own function.
  if (piece.fn && !subject && !hidesResult) return printFunction(piece, outer, inside);
  // The function's statements, below a constant for its `group`.
  if (run.length === 0 && canSplice(piece, false)) {
    const given = plain(printSubject(piece, outer, { of: group }));
    return arrow(joined([given, printSpliced(piece, outer, inside, awaited(piece))]));
  }
  // A function that calls the user's.
  const call = printCall(piece, outer, subject ? [...run, subject] : run, inside);
  const ahead = piece.fn ? [] : inside;
  if (!hidesResult && !hasCode(ahead)) return `(${run.join()}) => ${call}`;
  return arrow(joined([...ahead, awaiting(call)]), run.join());
}

/** A hook shared the time of its examples, so it needs as much as the slowest may take. */
function timeoutIn({ plan }: Ejection, group: Group): number | undefined {
  const limits = examplesIn(group).map((example) => {
    const { meta } = plan.examples.get(example)!.parent;
    const limit = lookUpMeta(withMeta(meta, example.declaration), "timeout");
    return typeof limit === "number" && example.declaration.macro.dialect.isOwn ? limit : 0;
  });
  const longest = limits.reduce((a, b) => Math.max(a, b), 0);
  return longest > DEFAULT_TIMEOUT ? longest : undefined;
}

/** A call of one of the runner's hooks, with its time limit. */
export function register(
  ejection: Ejection,
  group: Group,
  name: string,
  callback: string,
  hook?: Hook,
): string {
  const { runner } = ejection;
  const timeout = hook?.timeout ?? timeoutIn(ejection, group);
  if (timeout === "computed") refuse(hook!.anchor, "This hook's time limit is computed.");
  const callee = word(ejection, name);
  if (timeout === undefined) return `${callee}(${callback});`;
  if (runner.settings === "chained") {
    const statements = lines([`this.timeout(${timeout});`, `return (${callback}).call(this);`]);
    return `${callee}(function () ${block(statements)});`;
  }
  const limit = runner.name === "node" ? `{ timeout: ${timeout} }` : timeout;
  return `${callee}(${callback}, ${limit});`;
}

// beforeEach(() => …), afterEach(softly(() => …))
export function printEachHook(hook: Hook, group: Group, outer: Context): string {
  const { ejection } = outer;
  let callback = printCallback(hook, group, outer);
  if (ejection.natives.soft.has(hook)) callback = `${helper(ejection, "softly")}(${callback})`;
  return register(ejection, group, `${phaseOf(hook)}Each`, callback, hook);
}
