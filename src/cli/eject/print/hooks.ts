// The hooks that the runner runs.
import { mayBePromise, resultsOf } from "../../../compiler/effects/promises.js";
import type { Node } from "../../../compiler/parse/ast.js";
import { lookUpMeta, withMeta } from "../../../compiler/plan/filters.js";
import type { Group, Hook } from "../../../compiler/spec/tree.js";
import { examplesIn } from "../decide/natives.js";
import { canSplice } from "../decide/schedule.js";
import { refuse } from "../refusal.js";
import { helper, word } from "./code.js";
import type { Context, Ejection } from "./context.js";
import { nameOfHook } from "./functions.js";
import {
  arrow,
  awaited,
  joined,
  plain,
  printCall,
  printFunction,
  printSpliced,
  type Code,
} from "./pieces.js";
import { printSubject, subjectFor } from "./subjects.js";

/** The shortest time that any runner gives a hook by default. */
const DEFAULT_TIMEOUT = 5000;

/** Whether the runner could take what a hook returns for a clean-up. */
function mayReturnFunction({ runner }: Ejection, { piece, kind }: Hook): boolean {
  const { fn, copy } = piece!;
  if (!runner.callsHookResults || kind === "after" || kind === "around") return false;
  const mayBeOne = (result: Node): boolean =>
    /Function/.test(result.type) || mayBePromise(result, copy.module);
  return !fn || resultsOf(fn.node, copy.module).some(mayBeOne);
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
    if (inside.some(({ text }) => text) && (!piece.fn || piece.fn.node.params.length > 0))
      refuse(hook.anchor, "This hook would have to await a fixture, and may take `done`.");
    return printFunction(piece, outer, inside);
  }
  const leading = hook.kind === "around" ? [ejection.variables.ours(ejection, "run")] : [];
  const subject = subjectFor(piece, leading.length, { of: group }, outer);
  const hidesResult = mayReturnFunction(ejection, hook);
  const isNamed = ejection.named.has(hook);
  if (isNamed && !hidesResult) return nameOfHook(ejection, hook);
  if (piece.fn && !isNamed && !subject && !hidesResult) return printFunction(piece, outer, inside);
  if (!isNamed && leading.length === 0 && canSplice(piece, false))
    return arrow(
      joined([
        plain(printSubject(piece, outer, { of: group })),
        printSpliced(piece, outer, inside, awaited(piece)),
      ]),
    );
  const args = subject ? [...leading, subject] : leading;
  const call = isNamed ? `${nameOfHook(ejection, hook)}()` : printCall(piece, outer, args, inside);
  const ahead = piece.fn ? [] : inside;
  if (!hidesResult && ahead.every(({ text }) => !text)) return `(${leading.join()}) => ${call}`;
  return arrow(joined([...ahead, { text: `await ${call};`, waits: true }]), leading.join());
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
  const call = `${word(ejection, name)}(${callback}`;
  if (timeout === undefined) return `${call});`;
  if (runner.settings === "chained")
    return `${word(ejection, name)}(function () {\nthis.timeout(${timeout});\nreturn (${callback}).call(this);\n});`;
  return `${call}, ${runner.name === "node" ? `{ timeout: ${timeout} }` : timeout});`;
}

export function printEachHook(hook: Hook, group: Group, outer: Context): string {
  const { ejection } = outer;
  const name = hook.kind === "justBefore" ? "beforeEach" : `${hook.kind}Each`;
  const callback = printCallback(hook, group, outer);
  const isSoft = ejection.natives.soft.has(hook);
  return register(
    ejection,
    group,
    name,
    isSoft ? `${helper(ejection, "softly")}(${callback})` : callback,
    hook,
  );
}
