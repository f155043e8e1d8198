// describe.fresh: each plain statement becomes a piece of setup, and its variables belong to the example.
import { problems } from "../diagnostics/catalogue.js";
import { contains, isTypeOnly, type Node } from "../parse/ast.js";
import { scopeAround } from "../parse/module.js";
import type { Collector, Place } from "./collector.js";
import { pieceCopy } from "../spec/copy.js";
import { SPECFLAT } from "../dialects/specflat.js";
import { addPiece, newAnchor } from "./pieces.js";
import { mayExit } from "../parse/syntax.js";
import type { Copy, Hook, Value } from "../spec/tree.js";
import { newValue } from "./values.js";

/** Whether a statement neither declares specs, nor overrides a value, nor decides what is declared after it. */
function isPlain({ effects }: Collector, statement: Node, copy: Copy): boolean {
  const isOnlyTypes = isTypeOnly(statement) || statement.type.startsWith("TS");
  if (isOnlyTypes || statement.type === "EmptyStatement" || mayExit(statement)) return false;
  return !effects.shapesSpecs({ node: statement, copy });
}

/** Finds the plain statements of a list before any of it is walked, since their variables may be used above them. */
export function findFresh(
  collector: Collector,
  statements: Node[],
  copy: Copy,
): Map<Node, Value[]> {
  const fresh = new Map<Node, Value[]>();
  for (const statement of statements.filter((each) => isPlain(collector, each, copy))) {
    const scope = scopeAround(copy.module, statement);
    const bindings = new Set([...scope.bindings.values(), ...scope.body.scope.bindings.values()]);
    const declared = [...bindings].filter(
      ({ identifier }) => identifier && contains(statement, identifier),
    );
    fresh.set(
      statement,
      declared.map((binding) => {
        const value = newValue(binding.name, "fresh", { node: binding.identifier!, copy });
        copy.meanings.set(binding, value);
        copy.erased.add(binding);
        return value;
      }),
    );
  }
  collector.revise();
  return fresh;
}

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
