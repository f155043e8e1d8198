// The functions that the output hands to `describe` and `test`, in the form that V8 parses fastest.
import type { Module } from "../parse/module.js";
import { OF_THE_FUNCTION } from "../parse/scope.js";
import type { Spec } from "../spec/tree.js";
import { arrow, type Doc } from "../text/doc.js";
import type { Emitter } from "./emitter.js";

/** Whether an arrow function may use the `this`, `arguments` or `super` of the code around it. */
function hasBorrowingArrow({ references, scopes, dynamicScopes }: Module): boolean {
  if (dynamicScopes.length > 0) return true;
  for (const { bindings } of scopes.values()) if (bindings.has("super")) return true;
  return references.some(
    ({ name, scope }) =>
      OF_THE_FUNCTION.includes(name) && scope.body.scope.node.type === "ArrowFunctionExpression",
  );
}

function needsArrowsForGroups({ borrowsThis, entry, setups, libraries }: Spec): boolean {
  const units = [entry, ...setups, ...libraries];
  return borrowsThis || units.some(({ module }) => hasBorrowingArrow(module));
}

/**
 * V8 parses a nested arrow in full each time that it compiles a function around it, and only skims a `function`.
 * Parentheses say that the function will be called, which spares the skimming too. They would only puzzle people.
 */
function plainFunction({ options }: Emitter, parameter: string, body: Doc, isAsync: boolean): Doc {
  const head = `${isAsync ? "async " : ""}function (${parameter}) `;
  return options.readers.people ? [head, body] : [`(${head}`, body, ")"];
}

export function testCallback(
  emitter: Emitter,
  parameter: string,
  body: Doc,
  isAsync: boolean,
): Doc {
  if (emitter.spec.borrowsThis) return arrow(parameter, body, isAsync);
  return plainFunction(emitter, parameter, body, isAsync);
}

export function groupCallback(emitter: Emitter, body: Doc): Doc {
  const { spec } = emitter;
  const needsArrow = emitter.memo("arrows for groups", spec, () => needsArrowsForGroups(spec));
  return needsArrow ? arrow("", body) : plainFunction(emitter, "", body, false);
}
