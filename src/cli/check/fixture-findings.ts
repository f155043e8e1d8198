// Asynchronous values that should have been fixtures.
import { problems } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { pick } from "../../compiler/lists.js";
import { isCall } from "../../compiler/parse/ast.js";
import type { ExamplePlan, Plan } from "../../compiler/plan/plan.js";
import { overrideAround, piecesOf, piecesOfAll } from "../../compiler/plan/values.js";
import type { Definition, Origin, Value } from "../../compiler/spec/tree.js";
import { valuesUsedBy } from "../pieces.js";
import { finding } from "./findings.js";
import { definesPromise, returnsPromise, type Types } from "./types.js";

type ValueRead = Origin & { value: Value };

/** The reads of other values that a definition makes at once. */
function directReadsOf(definition: Definition): ValueRead[] {
  const pieces = piecesOf(definition).filter((piece) => piece !== definition.dispose);
  return pieces.flatMap((piece) =>
    piece.uses.reads
      .filter(
        ({ value, isDirect, isWrite }) => isDirect && !isWrite && !overrideAround(piece, value),
      )
      .map(({ node, value }) => ({ node, copy: piece.copy, value })),
  );
}

/** The reads that making a value comes to, itself or through the lazy values that it reads. */
function readsFrom({ parent, steps }: ExamplePlan, first: Value): ValueRead[] {
  const reads: ValueRead[] = [];
  const isEager = (value: Value): boolean => steps.some(({ hook }) => hook.makes === value);
  const values = new Set([first]);
  for (const each of values) {
    const winner = parent.inForce.get(each).at(-1)!;
    if ("of" in winner.init) values.add(winner.init.of);
    for (const read of directReadsOf(winner)) {
      reads.push(read);
      if (!isEager(read.value)) values.add(read.value);
    }
  }
  return reads;
}

/** An `eager` cannot wait for a later one. */
export function misorderedEagers({ examples }: Plan, types: Types): Diagnostic[] {
  return [...examples.values()].flatMap((planned) => {
    const eagers = pick(planned.steps, ({ hook }) => hook.makes);
    return eagers.flatMap((eager, index) =>
      pick(readsFrom(planned, eager), (read) => {
        const later = planned.parent.inForce.get(read.value).at(-1)!;
        if (eagers.indexOf(read.value) <= index || !definesPromise(later, types)) return undefined;
        const related = { ...later.anchor, message: "It is made here." };
        return finding(problems.eagerTooEarly(eager.name, read.value.name), read, related);
      }),
    );
  });
}

/** A `once` is made inside the around hooks of the first example that reads it, and so inside that example's transaction. */
export function oncesInAroundHooks({ spec, examples }: Plan, types: Types): Diagnostic[] {
  const groupHooks = spec.pieces.filter(({ runsIn, anchor }) => runsIn !== "example" && anchor);
  const madeSooner = new Set(groupHooks.flatMap(({ uses }) => [...uses.values]));
  const enclosed = new Map<Value, Origin>();
  for (const { example, steps, values } of examples.values()) {
    const around = steps.find(({ hook }) => hook.kind === "around")?.hook;
    if (!around || !example.body) continue;
    const hooks = pick(steps, ({ hook }) => hook.piece);
    const pieces = [example.body, ...hooks, ...piecesOfAll(values)];
    for (const value of pieces.flatMap(valuesUsedBy))
      if (value.kind === "once" && !value.isFixture) enclosed.set(value, around.anchor);
    // What the hook itself reads, such as the connection, is meant to come before the transaction.
    for (const value of around.piece!.uses.values) madeSooner.add(value);
  }
  return pick([...enclosed], ([value, hook]) => {
    const [init] = isCall(value.node) ? value.node.arguments : [];
    if (!init || madeSooner.has(value) || !returnsPromise({ node: init, copy: value.copy }, types))
      return undefined;
    const related = { ...hook, message: "The hook is here." };
    return finding(problems.onceInAround(value.name), value, related);
  });
}
