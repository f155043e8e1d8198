// One file's text as it is changed, with its habits of style and the names that are free in it.
import { MagicString } from "magic-string";
import { SyntaxKind, type Node, type SourceFile } from "ts-morph";
import { identifierFrom, isReserved } from "../../compiler/lower/names.js";
import { entryOf } from "../../compiler/lists.js";
import { isTypeScript } from "../../compiler/paths.js";
import type { Survey } from "./survey.js";
import { isVariable } from "./syntax.js";

/** Marks a variable whose type is yet to be inferred. */
export const UNTYPED = ": any /* specflat: untyped */";

/** "current user" and "CURRENT_USER" give `currentUser`. */
function camelCase(name: string): string {
  const words = (name.match(/[a-z][a-z\d]*/gi) ?? []).map((written, index) => {
    const word = written === written.toUpperCase() ? written.toLowerCase() : written;
    const initial = word.charAt(0);
    return (index === 0 ? initial.toLowerCase() : initial.toUpperCase()) + word.slice(1);
  });
  return words.join("");
}

interface Style {
  quote: string;
  semicolon: string;
  newline: string;
}

function styleOf(file: SourceFile): Style {
  const statements = file.getDescendantsOfKind(SyntaxKind.ExpressionStatement);
  const ended = statements.filter((each) => each.getLastChildIfKind(SyntaxKind.SemicolonToken));
  return {
    quote: file.getFirstDescendantByKind(SyntaxKind.StringLiteral)?.getQuoteKind() ?? '"',
    semicolon: ended.length * 2 >= statements.length ? ";" : "",
    newline: file.getFullText().includes("\r\n") ? "\r\n" : "\n",
  };
}

export class Editor {
  readonly text: MagicString;
  readonly file: SourceFile;
  readonly survey: Survey;
  readonly isTyped: boolean;
  readonly style: Style;
  /** The macros that have been written, and so must be imported. */
  readonly macros = new Set<string>();
  /** Statements to put after the imports. */
  readonly helpers: string[] = [];
  private readonly taken: Set<string>;
  private readonly names = new Map<unknown, string>();

  constructor(file: SourceFile, survey: Survey) {
    const variables = file
      .getDescendantsOfKind(SyntaxKind.Identifier)
      .filter((each) => isVariable(each) && !survey.own.has(each));
    this.file = file;
    this.survey = survey;
    this.isTyped = isTypeScript(file.getFilePath());
    this.text = new MagicString(file.getFullText());
    this.taken = new Set(variables.map((each) => each.getText()));
    this.style = styleOf(file);
    // The macros get their names first, so that a value called "lazy" gives way.
    for (const macro of ["lazy", "sharedExamples", "itBehavesLike"])
      this.named(`macro ${macro}`, macro);
  }

  /** Takes the first of some names that is free, or else the last one with a number. */
  fresh(...choices: string[]): string {
    const isFree = (name: string): boolean =>
      /^[a-z]\w*$/i.test(name) && !isReserved(name) && !this.taken.has(name);
    let name = choices.find(isFree);
    for (let count = 2; !name; count += 1) {
      const numbered = `${choices.at(-1)!}${count}`;
      if (isFree(numbered)) name = numbered;
    }
    this.taken.add(name);
    return name;
  }

  private named(key: unknown, ...choices: string[]): string {
    return entryOf(this.names, key, () => this.fresh(...choices));
  }

  /** The variable for a value of the old library. */
  nameOf(name: string): string {
    const plain = camelCase(name) || "value";
    return this.named(`value ${name}`, plain, `${plain}Value`);
  }

  /** A variable that the migration adds. */
  addedName(name: string): string {
    return this.named(`added ${name}`, name, `${name}Value`);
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
    const escaped = JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"');
    return quote + escaped.replaceAll(quote, `\\${quote}`) + quote;
  }

  replace(node: Node, text: string): void {
    this.text.update(node.getStart(), node.getEnd(), text);
  }

  /** A line break, and the indentation of the line that a node starts on. */
  lineBreakAt(node: Node): string {
    const before = this.file.getFullText().slice(node.getStartLinePos(), node.getStart());
    return this.style.newline + /^[ \t]*/.exec(before)![0];
  }
}
