// Picks the examples that a line of a spec stands for, as in `cart.spec.js:12`.
import { contains, type Node } from "../parse/ast.js";
import { authoredFile, rangeOf } from "../parse/module.js";
import type { Group, Origin } from "../spec/tree.js";
import { plan, type ExamplePlan, type Plan } from "./plan.js";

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
  const planned = [...examples.values()];
  const places = [...new Set(planned.flatMap(placesOf))];
  const nodes = [...new Set(places.filter(holdsLine).map(({ node }) => node))];
  const holdsAnother = (node: Node): boolean =>
    nodes.some((other) => other !== node && contains(node, other));
  const innermost = new Set(nodes.filter((node) => !holdsAnother(node)));
  const isSelected = ({ node }: Origin): boolean => innermost.has(node);
  return {
    examples: planned.filter((each) => placesOf(each).some(isSelected)),
    group: [...groups.keys()].find(({ declaration }) => declaration && isSelected(declaration)),
  };
}

/** A plan in which only the examples of some lines run. */
export function narrowedTo(whole: Plan, lines: number[]): Plan {
  const selected = lines.flatMap((line) => selectLine(whole, line).examples);
  return plan(whole.spec, whole.order, [], {
    only: new Set(selected.map(({ example }) => example)),
  });
}
