// The calls of `describe` and `it`: their words, titles, tables and settings.
import { literalOf, stringOf, unwrap, type Call, type Node } from "../../../compiler/parse/ast.js";
import { mayHaveEffects } from "../../../compiler/parse/flow.js";
import { referenceAt } from "../../../compiler/parse/module.js";
import { chainOf } from "../../../compiler/spec/copy.js";
import type { Declaration, Example, Group, Origin } from "../../../compiler/spec/tree.js";
import { examplesIn } from "../decide/natives.js";
import { refuse } from "../refusal.js";
import { print, printAsWritten } from "./code.js";
import type { Context } from "./context.js";
import { printUntyped } from "./pieces.js";
import { asOperand, block } from "./text.js";
import { helper, word } from "./words.js";

/** The function of a group or a test. Where a loop gives it its row, it has no parameters. */
export interface Body {
  node: Node;
  parameters: Node[];
  context: Context;
  print(keepsParameters: boolean): string;
}

/** The innermost metadata with a key. */
function settingOf(declarations: Declaration[], key: string): Origin | undefined {
  const all = declarations.flatMap(({ meta, copy }) =>
    meta.filter((part) => part.key === key).map(({ node }) => ({ node, copy })),
  );
  return all.at(-1);
}

/** A call of `describe` or `it`, or the statements that take its place, such as the loop for a table. */
export interface Declared {
  text: string;
  isStatements: boolean;
}

/** The metadata that a runner has a setting for. Other tags are dropped. */
const SETTINGS = ["timeout", "retry", "skip"];

function printTitle(
  { title, node, copy }: Declaration,
  subject: Group | Example,
  context: Context,
): string {
  const { ejection } = context;
  if ("shared" in title) refuse({ node, copy }, "The title of these shared examples is computed.");
  // describe("A till", …)
  if ("text" in title) {
    const [written] = (node as Call).arguments;
    return stringOf(written) === title.text ? print(written!, context) : JSON.stringify(title.text);
  }
  const { computed } = title;
  const text = print(computed, context);
  const kind = referenceAt(copy.module, computed)?.binding?.kind;
  // describe(Till, …)
  const hasSubject = subject.type === "group" && subject.hasSubject;
  if (kind === "class" || kind === "function" || hasSubject)
    return `${asOperand(computed, text)}.name`;
  // describe(`A ${kind}`, …)
  const isText =
    ["TemplateLiteral", "BinaryExpression"].includes(computed.type) || kind === "parameter";
  // Vitest and Jest title a function by its name themselves.
  return isText || ejection.runner.hasTables ? text : `${helper(ejection, "titleOf")}(${text})`;
}

/** Whether every runner shows a cell as specflat does for a token such as `%s`. */
function isShownAlike(cell: Node | null | undefined, token: string): boolean {
  const value = cell ? literalOf(cell)?.value : undefined;
  if (typeof value === "string") return token === "%s" && !/[%$]/.test(value);
  return Number.isSafeInteger(value) && !Object.is(value, -0);
}

/** Whether the runner's `.each` would give each row the same title and arguments. */
function isPlainTable(table: Node, { title }: Declaration): boolean {
  if (table.type !== "ArrayExpression" || table.elements.length === 0) return false;
  if (!("text" in title) || /\$|%[^sdi]/.test(title.text)) return false;
  const tokens = title.text.match(/%./g) ?? [];
  const areShownAlike = (cells: (Node | null)[]): boolean =>
    tokens.every((token, index) => isShownAlike(cells[index], token));
  const rows = table.elements.map((row) => row && unwrap(row));
  // [[1, 2], [3, 4]]
  if (rows.every((row) => row?.type === "ArrayExpression"))
    return rows.every(({ elements }) => areShownAlike(elements));
  // [1, "two", { three: 3 }]
  const isOneCell = (row: Node): boolean =>
    literalOf(row) !== undefined || row.type === "ObjectExpression";
  return rows.every((row) => row && isOneCell(row) && areShownAlike([row]));
}

class DeclarationPrinter {
  private readonly subject: Group | Example;
  private readonly declaration: Declaration;
  private readonly context: Context;
  /** For an example, the declarations whose metadata applies to it: those of its groups, and its own. */
  private readonly chain: Declaration[];

  constructor(subject: Group | Example, context: Context) {
    this.subject = subject;
    this.declaration = subject.declaration!;
    this.context = context;
    const all = subject.type === "example" ? [...chainOf(subject.group), subject] : [];
    this.chain = all
      .flatMap(({ declaration }) => declaration ?? [])
      .filter(({ macro }) => macro.dialect.isOwn);
  }

  private printSetting({ node, copy }: Origin): string {
    return print(node, { ...this.context, copy });
  }

  private isSkipped(): boolean {
    const { subject, declaration } = this;
    const { plan, runner } = this.context.ejection;
    if (declaration.fixed.has("skip")) return true;
    if (subject.type === "example") {
      const skip = settingOf(this.chain, "skip");
      return !subject.body || Boolean(skip && literalOf(skip.node)?.value);
    }
    // A group with nothing to run is skipped, if the runner would run its hooks all the same.
    const isIdle = examplesIn(subject).every((example) => plan.examples.get(example)!.isSkipped);
    const hasHooks = plan.groups.get(subject)!.steps.length > 0;
    return isIdle && hasHooks && runner.entersSkippedGroups === true;
  }

  /** The conditions under which it is skipped: `it.skipIf(isSlow)` and `{ skip: isSlow }`. */
  private conditions(): string[] {
    const { declaration } = this;
    const skip = settingOf(this.chain, "skip");
    const computed = declaration.computed.map(({ modifier, node, isNegated }) => {
      if (modifier !== "skip")
        refuse(declaration, `Whether this is \`.${modifier}\` is known only at run time.`);
      const text = print(node, this.context);
      return isNegated ? `!${asOperand(node, text)}` : text;
    });
    return skip && !literalOf(skip.node) ? [...computed, this.printSetting(skip)] : computed;
  }

  private printCallee(hasBody: boolean): string {
    const { subject, declaration } = this;
    const { ejection } = this.context;
    const { runner } = ejection;
    const { fixed, macro } = declaration;
    if (fixed.has("pending"))
      refuse(declaration, `${runner.title} has no expected failure that counts as skipped.`);
    const own = macro.name === "test" && runner.name !== "mocha" ? "test" : "it";
    let callee = word(ejection, subject.type === "group" ? "describe" : own);
    if (!hasBody) return runner.name === "mocha" ? callee : `${callee}.todo`;
    if (this.isSkipped()) return `${callee}.skip`;
    if (fixed.has("concurrent") && runner.hasConcurrent) callee += ".concurrent";
    const running = fixed.has("only") ? `${callee}.only` : callee;
    if (fixed.has("only") && (runner.name === "node" || runner.spreadsRootHooks))
      refuse(declaration, `Under ${runner.title}, \`.only\` does not focus within one file.`);
    const conditions = this.conditions();
    if (conditions.length === 0) return running;
    const condition =
      conditions.length === 1 ? conditions[0]! : conditions.map((each) => `(${each})`).join(" || ");
    if (runner.name === "vitest") return `${running}.skipIf(${condition})`;
    return `((${condition}) ? ${callee}.skip : ${running})`;
  }

  /** Vitest's groups pass their settings down. For the others, each test says its own. */
  private settings(): [string, string][] {
    const { declaration } = this;
    const { runner } = this.context.ejection;
    const declarations = runner.name === "vitest" ? [declaration] : this.chain;
    return ["timeout", "retry"].flatMap((key): [string, string][] => {
      const setting = settingOf(declarations, key);
      if (setting && key === "retry" && !runner.hasRetries)
        refuse(setting, `${runner.title} cannot retry one test.`);
      return setting ? [[key, this.printSetting(setting)]] : [];
    });
  }

  private printCall(callee: string, title: string, body: string): string {
    const settings = this.settings();
    if (settings.length === 0) return `${callee}(${title}, ${body})`;
    switch (this.context.ejection.runner.settings) {
      // it("…", { timeout: 50 }, () => …)
      case "options": {
        const options = settings.map(([key, text]) => `${key}: ${text}`).join(", ");
        return `${callee}(${title}, { ${options} }, ${body})`;
      }
      // it("…", () => …, 50)
      case "timeout argument":
        return `${callee}(${title}, ${body}, ${settings[0]![1]})`;
      // it("…", () => …).timeout(50)
      case "chained": {
        const chained = settings.map(
          ([key, text]) => `.${key === "retry" ? "retries" : key}(${text})`,
        );
        return `${callee}(${title}, ${body})${chained.join("")}`;
      }
    }
  }

  private refuseUnknownSettings(): void {
    const { declaration } = this;
    const { meta, macro, copy } = declaration;
    if (macro.isOpen)
      refuse(declaration, `The modifiers of this \`${macro.name}\` are known only at run time.`);
    for (const { key, node } of meta) {
      if (key === undefined) refuse({ node, copy }, "This metadata is known only at run time.");
      if (!SETTINGS.includes(key) && mayHaveEffects(node))
        refuse({ node, copy }, "This tag runs code, and a plain test has no tags.");
    }
  }

  // it.each(rows)("…", (a, b) => …)
  private printTable(table: Node, callee: string, title: string, body: Body | undefined): Declared {
    const { declaration, context } = this;
    const { ejection } = context;
    if (table.type !== "CallExpression") refuse(declaration, "This table is a template.");
    const rows = table.arguments[0]!;
    const rowsText = print(rows, context);
    if (body && ejection.runner.hasTables && isPlainTable(unwrap(rows), declaration)) {
      const text = this.printCall(`${callee}.each(${rowsText})`, title, body.print(true));
      return { text, isStatements: false };
    }
    // for (const [title, [a, b]] of rows(…)) it(title, () => …)
    const name = ejection.variables.ours(declaration, "title");
    const cells = body?.parameters.map((each) => printUntyped(each, body.context)) ?? [];
    const pattern = cells.length > 0 ? `[${name}, [${cells.join(", ")}]]` : `[${name}]`;
    const call = body ? this.printCall(callee, name, body.print(false)) : `${callee}(${name})`;
    const titled = `${helper(ejection, "rows")}(${rowsText}, ${title})`;
    return { text: `for (const ${pattern} of ${titled}) ${block(`${call};`)}`, isStatements: true };
  }

  print(body: Body | undefined): Declared {
    const { declaration, context, subject } = this;
    this.refuseUnknownSettings();
    const callee = this.printCallee(body !== undefined);
    const title = printTitle(declaration, subject, context);
    if (declaration.table) return this.printTable(declaration.table.node, callee, title, body);
    const text = body ? this.printCall(callee, title, body.print(true)) : `${callee}(${title})`;
    return { text, isStatements: false };
  }
}

/** A runner's own words stay as they are written. */
function printInDialect(
  declaration: Declaration,
  body: Body | undefined,
  context: Context,
): string {
  const replace = (node: Node, at: Context): string | undefined =>
    node === body?.node ? body.print(true) : context.replace?.(node, at);
  return printAsWritten(declaration.node, { ...context, replace });
}

export function printDeclaration(
  subject: Group | Example,
  body: Body | undefined,
  context: Context,
): Declared {
  const declaration = subject.declaration!;
  if (declaration.macro.dialect.isOwn) return new DeclarationPrinter(subject, context).print(body);
  return { text: printInDialect(declaration, body, context), isStatements: false };
}
