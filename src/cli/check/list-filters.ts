// A filter's object form wants each key to be equal. So `when: { tags: "db" }` does not match `{ tags: ["db"] }`.
import { isDeepStrictEqual } from "node:util";
import { partsOf } from "../../compiler/collect/arguments.js";
import { problems } from "../../compiler/diagnostics/catalogue.js";
import { literalOf, unwrap, type Literal, type Node } from "../../compiler/parse/ast.js";
import type { Plan } from "../../compiler/plan/plan.js";
import type { Declaration, Hook } from "../../compiler/spec/tree.js";
import { finding, type Suspicions } from "./findings.js";

const UNKNOWN = Symbol("unknown");

type Data = Literal | Data[] | typeof UNKNOWN;

// "db", ["db", "slow"]
function dataOf(expression: Node): Data {
  const node = unwrap(expression);
  const literal = literalOf(node);
  if (literal) return literal.value;
  if (node.type !== "ArrayExpression") return UNKNOWN;
  const items = node.elements.map((element) => (element ? dataOf(element) : undefined));
  return items.includes(UNKNOWN) ? UNKNOWN : items;
}

/** What a hook's filter compares with the metadata, key by key. */
function wantedBy({ filter, anchor }: Hook): [string, Data][] {
  const fixed: [string, Data][] = [...(filter?.when ?? []), ...(filter?.unless ?? [])];
  const options = anchor.options ? partsOf(anchor.options) : [];
  const conditions = options.filter(({ key }) => key === "when" || key === "unless");
  const parts = conditions.flatMap(({ node }) => partsOf(node));
  return [
    ...fixed,
    ...parts.flatMap(({ key, node }): [string, Data][] => (key ? [[key, dataOf(node)]] : [])),
  ];
}

/** The metadata for a key. `declarations` are outermost first. */
function metaAt(declarations: (Declaration | undefined)[], key: string): Data {
  const parts = declarations.flatMap((declaration) => declaration?.meta ?? []);
  const last = parts.findLast((part) => part.key === key || part.key === undefined);
  if (!last) return undefined;
  return last.key === undefined ? UNKNOWN : dataOf(last.node);
}

/** Suspects each filter that meets a list, and clears it wherever it may match. */
export function weighListFilters({ examples, groups }: Plan, suspicions: Suspicions): void {
  const places = [
    ...[...examples.values()].map(({ steps, parent, example }) => ({
      steps,
      chain: [...parent.chain, example],
    })),
    ...groups.values(),
  ];
  for (const { steps, chain } of places) {
    const declarations = chain.map(({ declaration }) => declaration);
    for (const { hook } of steps) {
      for (const [key, wanted] of wantedBy(hook)) {
        const actual = metaAt(declarations, key);
        const mayMatch = [wanted, actual].includes(UNKNOWN) || isDeepStrictEqual(wanted, actual);
        if (!mayMatch && !Array.isArray(actual)) continue;
        const suspicion = finding(problems.filterMissesList(key), hook.anchor);
        suspicions.weigh(suspicion, mayMatch, `list ${key}`);
      }
    }
  }
}
