// describe(Person, ({ subject, describedClass }) => …)
import { pick } from "../lists.js";
import { keyOf, memberOn, type Node } from "../parse/ast.js";
import type { Copy } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";
import { newAnchor } from "./pieces.js";
import { define, newValue } from "./values.js";

/** In `describe(title, (options = {}) => …)`, the parameter is the function's own, unless `subject` or `describedClass` is read from it. */
export function takesSubject(parameter: Node, { module }: Copy): boolean {
  if (parameter.type !== "AssignmentPattern") return true;
  const { left } = parameter;
  const references = module.declarations.get(left)?.references ?? [];
  const uses =
    left.type === "ObjectPattern"
      ? left.properties
      : pick(references, ({ node }) => memberOn(node));
  return uses.some((use) => ["subject", "describedClass"].includes(keyOf(use) ?? ""));
}

/** Makes `subject` a value of the group, and a member of its body's parameter. */
export function declareSubject(collector: Collector, parameter: Node, place: Place): void {
  const { copy, group } = place;
  group.hasSubject = true;
  const value = newValue("subject", "lazy", { node: parameter, copy });
  copy.meanings.set(parameter, {
    type: "structure",
    literal: undefined,
    members: new Map([["subject", value]]),
    passesValues: true,
  });
  define(collector, {
    value,
    label: "subject",
    anchor: newAnchor("subject", parameter, place),
    init: { form: "subject", group },
  });
}
