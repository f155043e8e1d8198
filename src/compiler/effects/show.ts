// The table of effects as text, for snapshots and for anyone who works on an analysis.
import { isFunction, type Node } from "../parse/ast.js";
import { positionOf } from "../parse/module.js";
import type { Origin, Value } from "../spec/tree.js";
import { nameOfMember } from "./callees.js";
import type { Row, Table } from "./table.js";
import type { Timing } from "./timing.js";

function nameOf(node: Node): string | undefined {
  const holder = "id" in node && node.id ? node : node.parent;
  if ("id" in holder && holder.id?.type === "Identifier") return holder.id.name;
  return nameOfMember(node) ?? nameOfMember(holder);
}

function showValues(verb: string, column: Map<Value, Timing>): string[] {
  const values = [...column].map(([{ name }, timing]) => `${name} (${timing})`);
  return values.length > 0 ? [`${verb} ${values.join(", ")}`] : [];
}

function showRow({ declares, reads, assigns, variables, givesPromise }: Row): string[] {
  if (declares) return ["declares specs"];
  const outer = variables.filter(({ reference }) => reference.binding?.kind !== "parameter");
  const names = new Set(outer.map(({ reference }) => reference.name));
  return [
    ...showValues("reads", reads),
    ...showValues("assigns", assigns),
    ...(names.size > 0 ? [`uses ${[...names].join(", ")}`] : []),
    ...(givesPromise ? ["may give a promise"] : []),
  ];
}

/** One line for each piece of code, in source order. */
export function showEffects(table: Table, codes: (Origin & { noun?: string })[]): string {
  const lines = codes
    .toSorted((a, b) => a.node.start - b.node.start)
    .map(({ node, copy, noun }) => {
      const origin = { node, copy };
      const row = isFunction(node) ? table.ofCalling(origin) : table.ofEvaluating(origin);
      const { line } = positionOf(copy.module, node.start);
      const effects = showRow(row).join("; ") || "nothing";
      return `${noun ?? nameOf(node) ?? "a function"}:${line} ${effects}\n`;
    });
  return [...new Set(lines)].join("");
}
