// The calls of `describe` and `it`: their words, titles, tables and settings.
import { literalOf, stringOf, unwrap, type Node } from "../../../compiler/parse/ast.js";
import { mayHaveEffects } from "../../../compiler/parse/syntax.js";
import { chainOf } from "../../../compiler/spec/copy.js";
import type { Declaration, Example, Group, Origin } from "../../../compiler/spec/tree.js";
import { examplesIn } from "../decide/natives.js";
import { refuse } from "../refusal.js";
import { helper, print, printAsWritten, word } from "./code.js";
import type { Context } from "./context.js";
import { printUntyped } from "./pieces.js";
import { block, grouped } from "./text.js";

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

function printTitle(
  { title, node, copy }: Declaration,
  subject: Group | Example,
  context: Context,
): string {
  if ("shared" in title) refuse({ node, copy }, "The title of these shared examples is computed.");
  if ("text" in title) {
    const [written] = (node as Node & { arguments: Node[] }).arguments;
    return stringOf(written) === title.text ? print(written!, context) : JSON.stringify(title.text);
  }
  const text = print(title.computed, context);
  const binding = copy.module.references.find((each) => each.node === title.computed)?.binding;
  const isClass =
    binding?.kind === "class" ||
    binding?.kind === "function" ||
    (subject.type === "group" && subject.hasSubject);
  if (isClass) return `${grouped(title.computed, text, "operand")}.name`;
  // Vitest and Jest title a function by its name themselves.
  const isText =
    /^(TemplateLiteral|BinaryExpression)$/.test(title.computed.type) ||
    binding?.kind === "parameter";
  return isText || context.ejection.runner.hasTables
    ? text
    : `${helper(context.ejection, "titleOf")}(${text})`;
}

/** Whether the runner would give each row the same title and arguments. */
function isPlainTable(table: Node, title: string | undefined): boolean {
  const rows =
    table.type === "ArrayExpression" ? table.elements.map((row) => row && unwrap(row)) : [];
  if (title === undefined || rows.length === 0 || /\$|%[^sdi]/.test(title)) return false;
  const tokens = title.match(/%./g) ?? [];
  const spreads = rows.every((row) => row?.type === "ArrayExpression");
  return rows.every((row) => {
    if (!row || (!spreads && !literalOf(row) && row.type !== "ObjectExpression")) return false;
    const cells = spreads && row.type === "ArrayExpression" ? row.elements : [row];
    return tokens.every((token, index) => {
      const value = cells[index] && literalOf(cells[index])?.value;
      const isWhole = Number.isSafeInteger(value) && !Object.is(value, -0);
      return isWhole || (token === "%s" && typeof value === "string" && !/[%$]/.test(value));
    });
  });
}

class DeclarationPrinter {
  private readonly subject: Group | Example;
  private readonly declaration: Declaration;
  private readonly context: Context;
  /** Those whose metadata this call has to spell out. */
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
    const isIdle = examplesIn(subject).every((example) => plan.examples.get(example)!.isSkipped);
    return (
      isIdle && runner.entersSkippedGroups === true && plan.groups.get(subject)!.steps.length > 0
    );
  }

  /** The conditions under which it is skipped. */
  private conditions(): string[] {
    const { declaration } = this;
    const skip = settingOf(this.chain, "skip");
    const computed = declaration.computed.map(({ modifier, node, isNegated }) => {
      if (modifier !== "skip")
        refuse(declaration, `Whether this is \`.${modifier}\` is known only at run time.`);
      const text = print(node, this.context);
      return isNegated ? `!${grouped(node, text, "operand")}` : text;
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
      case "options":
        return `${callee}(${title}, { ${settings.map(([key, text]) => `${key}: ${text}`).join(", ")} }, ${body})`;
      case "timeout argument":
        return `${callee}(${title}, ${body}, ${settings[0]![1]})`;
      case "chained": {
        const chained = settings.map(
          ([key, text]) => `.${key === "retry" ? "retries" : key}(${text})`,
        );
        return `${callee}(${title}, ${body})${chained.join("")}`;
      }
    }
  }

  /** Gives a call, or for a table a loop. */
  print(body: Body | undefined): { text: string; isLoop: boolean } {
    const { declaration, context, subject } = this;
    const { ejection } = context;
    const { table, meta, macro, copy, title } = declaration;
    if (macro.isOpen)
      refuse(declaration, `The modifiers of this \`${macro.name}\` are known only at run time.`);
    for (const { key, node } of meta) {
      const isKept = ["timeout", "retry", "skip"].includes(key!);
      if (key === undefined) refuse({ node, copy }, "This metadata is known only at run time.");
      if (!isKept && mayHaveEffects(node))
        refuse({ node, copy }, "This tag runs code, and a plain test has no tags.");
    }
    const callee = this.printCallee(body !== undefined);
    const titleText = printTitle(declaration, subject, context);
    if (!body && !table) return { text: `${callee}(${titleText})`, isLoop: false };
    if (!table)
      return { text: this.printCall(callee, titleText, body!.print(true)), isLoop: false };
    if (table.node.type !== "CallExpression") refuse(declaration, "This table is a template.");

    const rows = table.node.arguments[0]!;
    const rowsText = print(rows, context);
    if (
      body &&
      ejection.runner.hasTables &&
      isPlainTable(unwrap(rows), "text" in title ? title.text : undefined)
    )
      return {
        text: this.printCall(`${callee}.each(${rowsText})`, titleText, body.print(true)),
        isLoop: false,
      };
    const name = ejection.variables.ours(declaration, "title");
    const row = body?.parameters.map((each) => printUntyped(each, body.context)) ?? [];
    const pattern = row.length > 0 ? `[${name}, [${row.join(", ")}]]` : `[${name}]`;
    const call = body ? this.printCall(callee, name, body.print(false)) : `${callee}(${name})`;
    return {
      text: `for (const ${pattern} of ${helper(ejection, "rows")}(${rowsText}, ${titleText})) ${block(`${call};`)}`,
      isLoop: true,
    };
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
): { text: string; isLoop: boolean } {
  const declaration = subject.declaration!;
  if (declaration.macro.dialect.isOwn) return new DeclarationPrinter(subject, context).print(body);
  return { text: printInDialect(declaration, body, context), isLoop: false };
}
