// One file's text as it is changed, with its habits of style and the names that are free in it.
import { MagicString } from "magic-string";
import { SyntaxKind, type Node, type SourceFile } from "ts-morph";
import { identifierFrom, isReserved } from "../../compiler/lower/names.js";
import { isTypeScript } from "../../compiler/paths.js";
import type { Survey } from "./survey.js";
import { isVariable } from "./syntax.js";

/** Marks a variable whose type is yet to be inferred. */
export const UNTYPED = ": any /* specflat: untyped */";

function camelCase(name: string): string {
  const words = (name.match(/[a-z][a-z\d]*/gi) ?? []).map((word) =>
    word === word.toUpperCase() ? word.toLowerCase() : word,
  );
  return words
    .map((word, index) => word[0]![index === 0 ? "toLowerCase" : "toUpperCase"]() + word.slice(1))
    .join("");
}

export class Editor {
  readonly text: MagicString;
  readonly file: SourceFile;
  readonly survey: Survey;
  readonly isTyped: boolean;
  readonly style: { quote: string; semicolon: string; newline: string };
  readonly macros = new Set<string>();
  /** Statements to put after the imports. */
  readonly helpers: string[] = [];
  private readonly taken: Set<string>;
  private readonly names = new Map<unknown, string>();

  constructor(file: SourceFile, survey: Survey) {
    const source = file.getFullText();
    const statements = file.getDescendantsOfKind(SyntaxKind.ExpressionStatement);
    const variables = file
      .getDescendantsOfKind(SyntaxKind.Identifier)
      .filter((each) => isVariable(each) && !survey.own.has(each));
    this.file = file;
    this.survey = survey;
    this.isTyped = isTypeScript(file.getFilePath());
    this.text = new MagicString(source);
    this.taken = new Set(variables.map((each) => each.getText()));
    this.style = {
      quote: file.getFirstDescendantByKind(SyntaxKind.StringLiteral)?.getText()[0] ?? '"',
      semicolon:
        statements.filter((each) => each.getText().endsWith(";")).length * 2 >= statements.length
          ? ";"
          : "",
      newline: source.includes("\r\n") ? "\r\n" : "\n",
    };
    for (const macro of ["lazy", "sharedExamples", "itBehavesLike"])
      this.named(`macro ${macro}`, macro);
  }

  fresh(...choices: string[]): string {
    const isFree = (name: string): boolean =>
      /^[a-z]\w*$/i.test(name) && !isReserved(name) && !this.taken.has(name);
    let name = choices.find(isFree);
    for (let count = 2; !name; count += 1) name = [`${choices.at(-1)!}${count}`].find(isFree);
    this.taken.add(name);
    return name;
  }

  private named(key: unknown, ...choices: string[]): string {
    return this.names.get(key) ?? this.names.set(key, this.fresh(...choices)).get(key)!;
  }

  nameOf(name: string, isOurs = false): string {
    const plain = camelCase(name) || "value";
    return this.named(`${isOurs ? "our" : "value"} ${name}`, plain, `${plain}Value`);
  }

  /** `inner` is the definition, if it is not at the top level. */
  sharedNameOf(title: string, inner?: Node): string {
    const plain = identifierFrom(title) || "shared";
    return this.named(inner ?? `shared ${title}`, plain, `${plain}Examples`);
  }

  macro(name: string): string {
    this.macros.add(name);
    return this.names.get(`macro ${name}`)!;
  }

  quoted(text: string): string {
    const { quote } = this.style;
    return (
      quote +
      JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll(quote, `\\${quote}`) +
      quote
    );
  }

  replace(node: Node, text: string): void {
    this.text.update(node.getStart(), node.getEnd(), text);
  }

  lineBreakAt(node: Node): string {
    return (
      this.style.newline +
      /^[ \t]*/.exec(this.file.getFullText().slice(node.getStartLinePos(), node.getStart()))![0]
    );
  }
}
