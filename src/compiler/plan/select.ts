import type { Group, Origin } from "../spec/tree.js";
import { authoredFile, rangeOf } from "../parse/module.js";
import { plan, type ExamplePlan, type Plan } from "./plan.js";
import type { Node } from "../parse/ast.js";

/** The places that hold an example: its own call, the calls that included it, and its groups. */
function placesOf({ example, parent }: ExamplePlan): Origin[] {
  return [
    example.declaration,
    ...example.declaration.includedAt,
    ...parent.chain.flatMap(({ declaration }) => declaration ?? []),
  ];
}

export interface Selection {
  examples: ExamplePlan[];
  /** The group that the line is in, when it is in none of that group's examples. */
  group: Group | undefined;
}

/** What a line of the entry stands for: the innermost example, call or group that spans it. */
export function selectLine({ examples, groups, spec }: Plan, line: number): Selection {
  const file = authoredFile(spec.entry.module);
  const holdsLine = ({ node, copy }: Origin): boolean => {
    const range = rangeOf(copy.module, node);
    return range.file === file && range.line <= line && line <= range.endLine;
  };
  const holders = [...new Set([...examples.values()].flatMap(placesOf))]
    .filter(holdsLine)
    .map(({ node }) => node);
  const nodes = [...new Set(holders)];
  const holdsAnother = (node: Node): boolean =>
    nodes.some((other) => other !== node && other.start >= node.start && other.end <= node.end);
  const innermost = new Set(nodes.filter((node) => !holdsAnother(node)));
  return {
    examples: [...examples.values()].filter((planned) =>
      placesOf(planned).some(({ node }) => innermost.has(node)),
    ),
    group: [...groups.keys()].find(
      ({ declaration }) => declaration && innermost.has(declaration.node),
    ),
  };
}

export function narrowedTo(whole: Plan, lines: number[]): Plan {
  const selected = lines.flatMap((line) => selectLine(whole, line).examples);
  return plan(whole.spec, whole.order, [], {
    only: new Set(selected.map(({ example }) => example)),
  });
}
