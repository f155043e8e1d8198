// Places and titles, as they are shown.
import { displayPath } from "../../compiler/diagnostics/format.js";
import { entryOf } from "../../compiler/lists.js";
import { stringOf, unwrap, type Node, type Span } from "../../compiler/parse/ast.js";
import {
  derive,
  lineAt,
  positionOf,
  rangeOf,
  textOf,
  type Module,
} from "../../compiler/parse/module.js";
import type { ExamplePlan } from "../../compiler/plan/plan.js";
import type { Declaration, Origin } from "../../compiler/spec/tree.js";
import { HOLE, type Findable, type Lines } from "./find.js";
import type { Source } from "./types.js";

const LONGEST_CODE = 100;
/** What a table's row may replace in a title, in any dialect. */
const PLACEHOLDER = /%[sdifjoOpc#$%]|\$(?:#|\w+(?:\.\w+)*)/g;

const sourceCache = (): Map<Span, Source> => new Map();

export function sourceOf({ node, copy: { module } }: Origin): Source {
  const known = derive(module, sourceCache);
  return entryOf(known, node, () => {
    const { file, line, column } = positionOf(module, node.start);
    return { file: displayPath(file), line, column, code: firstLine(module, node) };
  });
}

/** An opening such as `beforeEach(() => {` says little, so the line after it comes too. */
function firstLine(module: Module, { start, end }: Span): string {
  const lineEnd = (count: number): number =>
    Math.min(end, (module.lineStarts[lineAt(module, start) + count] ?? Infinity) - 1);
  const count = module.text[lineEnd(1) - 1] === "{" ? 2 : 1;
  const code = textOf(module, { start, end: lineEnd(count) }).replace(/\n\s*/, " ");
  return code.length > LONGEST_CODE || lineEnd(count) < end
    ? `${code.slice(0, LONGEST_CODE)} …`
    : code;
}

/** Some code on one line, to quote in a sentence. */
export function quoted(module: Module, span: Span): string {
  const code = textOf(module, span).replace(/\s+/g, " ").trim();
  return code.length > LONGEST_CODE ? `\`${code.slice(0, LONGEST_CODE)} …\`` : `\`${code}\``;
}

/** A computed title is shown as its source. */
export function titleOf({ title, copy }: Declaration): string {
  if ("text" in title) return title.text;
  if ("shared" in title) return `behaves like \${${textOf(copy.module, title.shared)}}`;
  const text = textOf(copy.module, title.computed);
  return title.computed.type === "TemplateLiteral" ? text.slice(1, -1) : `\${${text}}`;
}

function fixedPartsOf(expression: Node): string {
  const node = unwrap(expression);
  // `has ${count} items`
  if (node.type === "TemplateLiteral")
    return node.quasis.map(({ value }) => value.cooked).join(HOLE);
  // "has " + count
  if (node.type === "BinaryExpression" && node.operator === "+")
    return fixedPartsOf(node.left) + fixedPartsOf(node.right);
  return stringOf(node) ?? HOLE;
}

/** A title with a hole for each part that is made at run time. */
function patternOf({ title, table }: Declaration): string {
  if ("shared" in title) return `behaves like ${HOLE}`;
  const pattern = "text" in title ? title.text : fixedPartsOf(title.computed);
  return table ? pattern.replace(PLACEHOLDER, HOLE) : pattern;
}

/** The declarations of an example's groups, outermost first, and then its own. */
export function declarationsOf({ parent, example }: ExamplePlan): Declaration[] {
  return [...parent.chain.flatMap(({ declaration }) => declaration ?? []), example.declaration];
}

function linesOf(origin: Origin): Lines {
  const { file, line } = sourceOf(origin);
  return [file, line, rangeOf(origin.copy.module, origin.node).endLine];
}

export function findableOf(file: string, planned: ExamplePlan): Findable {
  const declarations = declarationsOf(planned);
  return {
    file,
    patterns: declarations.map(patternOf),
    places: [...declarations, ...planned.example.declaration.includedAt].map(linesOf),
  };
}
