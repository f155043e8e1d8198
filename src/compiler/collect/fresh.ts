// describe.fresh: each plain statement becomes a piece of setup, and its variables belong to the example.
import { problems } from "../diagnostics/catalogue.js";
import { SPECFLAT } from "../dialects/specflat.js";
import { contains, isTypeOnly, type Node } from "../parse/ast.js";
import { mayExit } from "../parse/flow.js";
import { scopeAround } from "../parse/module.js";
import { pieceCopy } from "../spec/copy.js";
import type { Copy, Hook, Value } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";
import { addPiece, newAnchor } from "./pieces.js";
import { newValue } from "./values.js";

/** Whether a statement neither declares specs, nor overrides a value, nor decides what is declared after it. */
function isPlain({ effects }: Collector, statement: Node, copy: Copy): boolean {
  const isOnlyTypes = isTypeOnly(statement) || statement.type.startsWith("TS");
  if (isOnlyTypes || statement.type === "EmptyStatement" || mayExit(statement)) return false;
  return !effects.shapesSpecs({ node: statement, copy });
}

/** Makes a fresh value of each variable that a statement declares. */
function takeVariables(statement: Node, copy: Copy): Value[] {
  const scope = scopeAround(copy.module, statement);
  // A `var` belongs to the function's scope, and not to the block's.
  const bindings = new Set([...scope.bindings.values(), ...scope.body.scope.bindings.values()]);
  const values: Value[] = [];
  for (const binding of bindings) {
    const { name, identifier } = binding;
    if (!identifier || !contains(statement, identifier)) continue;
    const value = newValue(name, "fresh", { node: identifier, copy });
    copy.meanings.set(binding, value);
    copy.erased.add(binding);
    values.push(value);
  }
  return values;
}

/** Finds the plain statements of a list, with their variables. This comes before the walk, since a variable may be used above its statement. */
export function findFresh(
  collector: Collector,
  statements: Node[],
  copy: Copy,
): Map<Node, Value[]> {
  const plain = statements.filter((statement) => isPlain(collector, statement, copy));
  const fresh = new Map<Node, Value[]>();
  for (const statement of plain) fresh.set(statement, takeVariables(statement, copy));
  collector.revise();
  return fresh;
}

// const cart = new Cart(); in the body of a fresh group
export function declareFresh(
  collector: Collector,
  statement: Node,
  declares: Value[],
  place: Place,
): void {
  const { copy, group, loop } = place;
  const at = { node: statement, copy };
  if (loop)
    return collector.report(problems.freshInLoop(), at, {
      ...loop,
      message: "This may run its body more than once.",
    });
  if (statement.type === "VariableDeclaration" && statement.kind.endsWith("using"))
    return collector.report(problems.freshUsing(), at);
  const anchor = newAnchor("statement", statement, place);
  const piece = addPiece(collector, pieceCopy(statement, copy), "statement", {
    runsIn: "example",
    noun: "a fresh statement",
    anchor,
  });
  collector.values.push(...declares);
  const hook: Hook = {
    name: "fresh",
    kind: "before",
    scope: "example",
    dialect: SPECFLAT,
    anchor,
    piece,
    declares,
  };
  group.hooks.push(hook);
  collector.freshHooks.push(hook);
  copy.rewrites.set(statement, { kind: "anchor", anchor });
}
