// An example's test, cut out of the output.
import type { Compilation } from "../../compiler/compile.js";
import { firstFrom, innermostAt, isLoop, type Node, type Span } from "../../compiler/parse/ast.js";
import { parseModule } from "../../compiler/parse/module.js";
import type { ExamplePlan } from "../../compiler/plan/plan.js";
import { declarationsOf } from "./sources.js";

/** How many lines of a loop's head are shown, since it may hold a long table. */
const LONGEST_HEAD = 12;

export interface Excerpt {
  text: string;
  /** For each line of `text`, its index among the output's lines. A line that marks a cut has none. */
  lines: (number | undefined)[];
}

const range = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
const marginOf = (line: string): string => /^ */.exec(line)![0];

/** A block that only keeps a group's variables apart. */
const isBareBlock = ({ type, parent }: Node): boolean =>
  type === "BlockStatement" && ["Program", "BlockStatement"].includes(parent.type);

/** Where the head of a statement or a call ends. `inner` is its part that holds the test. */
function endOfHead(node: Node, inner: Node): number {
  if (node.type === "IfStatement") return node.consequent.start;
  if (node.type === "SwitchStatement") return node.discriminant.end;
  return isLoop(node) || node.type === "CallExpression" ? inner.start : node.start;
}

export class Output {
  private readonly compilation: Compilation;
  private readonly code: string;
  private readonly lines: string[];
  private readonly breaks: { start: number }[];
  private program: Node | undefined;

  constructor(compilation: Compilation) {
    this.compilation = compilation;
    this.code = compilation.code!;
    this.lines = this.code.split("\n");
    this.breaks = [...this.code.matchAll(/\n/g)].map(({ index }) => ({ start: index }));
  }

  /** The call of `test`, as a statement. */
  testOf(planned: ExamplePlan): Excerpt {
    const span = this.spanOf(planned);
    const lines = this.linesOf(span);
    const margin = marginOf(this.lines[lines[0]!]!);
    const text = this.code.slice(span.start, span.end).replaceAll(`\n${margin}`, "\n");
    return { text: `${text};`, lines };
  }

  /** The test with the first and last lines of all that encloses it, if a loop or a condition does. */
  contextOf(planned: ExamplePlan): Excerpt | undefined {
    const isEnclosed = declarationsOf(planned).some(
      ({ loop, table, isConditional }) => loop || table || isConditional,
    );
    if (!isEnclosed) return undefined;
    const span = this.spanOf(planned);
    const shown = new Set(this.linesOf(span));
    let inner = innermostAt(this.parsed(), span.start);
    for (; inner.parent.type !== "Program"; inner = inner.parent) {
      const { parent } = inner;
      if (isBareBlock(parent)) continue;
      const head = this.linesOf({ start: parent.start, end: endOfHead(parent, inner) });
      for (const line of head.slice(0, LONGEST_HEAD)) shown.add(line);
      shown.add(this.lineAt(parent.end - 1));
    }
    return this.excerptOf([...shown].sort((a, b) => a - b));
  }

  /** Some lines, with a mark wherever code between them is left out. */
  private excerptOf(shown: number[]): Excerpt {
    const margin = marginOf(this.lines[shown[0]!]!);
    const rows: { text: string; line?: number }[] = [];
    for (const [index, line] of shown.entries()) {
      const between = this.lines.slice((shown[index - 1] ?? line) + 1, line);
      const cut = between.find((text) => text.trim() !== "");
      if (cut) rows.push({ text: `${marginOf(cut)}// …` });
      rows.push({ text: this.lines[line]!, line });
    }
    const texts = rows.map(({ text }) =>
      text.startsWith(margin) ? text.slice(margin.length) : text,
    );
    return { text: texts.join("\n"), lines: rows.map(({ line }) => line) };
  }

  private parsed(): Node {
    const { file, format } = this.compilation.spec!.entry.module;
    const options = { isInModulePackage: () => format === "esm", isUnlimited: true };
    this.program ??= parseModule(this.code, file, options).program;
    return this.program;
  }

  private spanOf({ example }: ExamplePlan): Span {
    const { start, end } = this.compilation.emitted!.tests.get(example)!;
    const withoutMargin = this.code.slice(start, end).trimStart();
    return { start: end - withoutMargin.length, end };
  }

  private lineAt(position: number): number {
    return firstFrom(this.breaks, position);
  }

  private linesOf({ start, end }: Span): number[] {
    return range(this.lineAt(start), this.lineAt(end));
  }
}
