// Edits a configuration file by its syntax tree, and leaves every other character as it is.
import { basename } from "node:path";
import { MagicString } from "magic-string";
import { Refusal } from "../../compiler/diagnostics/diagnostic.js";
import {
  isCall,
  isFunction,
  isMember,
  keyOf,
  unwrap,
  type Node,
  type NodeOf,
} from "../../compiler/parse/ast.js";
import { calledName } from "../../compiler/parse/calls.js";
import { bindingAt, parseModule, textOf, type Module } from "../../compiler/parse/module.js";
import { readForEdit, type Change } from "../changes.js";

export type Options = NodeOf<"ObjectExpression">;
export type Property = NodeOf<"ObjectProperty">;

/** A reason to leave the edit to the user. */
export class CannotEdit extends Error {}

/** JSON, with or without comments, is an expression. */
const JSON_LEAD = "module.exports=";
const PASSES_OPTIONS_ON = /^(define(Config|Project)|mergeConfig)$/;

const isJson = (name: string): boolean => /\.jsonc?$/.test(name);
export const isYaml = (name: string): boolean => /\.ya?ml$/.test(name);

function parse(name: string, source: string): Module {
  const options = { isInModulePackage: () => false };
  try {
    if (isJson(name)) return parseModule(JSON_LEAD + source, `${name}.cjs`, options);
    return parseModule(source, name, options);
  } catch (error) {
    throw error instanceof Refusal ? new CannotEdit("it does not parse") : error;
  }
}

/** A file's text without its comments, for a search that they must not fool. */
export function textInEffect(path: string): string {
  const source = readForEdit(path);
  const hasHashComments = isYaml(path) || path.endsWith(".toml");
  return hasHashComments
    ? source.replace(/(^|\s)#.*/g, "")
    : new ConfigFile(path, source).inEffect();
}

export function editConfig(path: string, edit: (file: ConfigFile) => unknown): Change {
  const before = readForEdit(path);
  const file = new ConfigFile(path, before);
  edit(file);
  return { file: path, before, after: file.toString() };
}

export class ConfigFile {
  /** What the file exports, if it does so in one place. */
  readonly exported: Node | undefined;
  private readonly module: Module;
  private readonly isJson: boolean;
  private readonly isManifest: boolean;
  private readonly text: MagicString;
  private readonly newline: string;
  /** The name that each added import has got. */
  private readonly imports = new Map<string, string>();

  constructor(path: string, source: string) {
    this.isJson = isJson(path);
    this.isManifest = basename(path) === "package.json";
    this.module = parse(path, source);
    this.text = new MagicString(this.module.text);
    this.newline = source.includes("\r\n") ? "\r\n" : "\n";
    const exported = this.module.program.body.flatMap((node) => exportedBy(node) ?? []);
    this.exported = exported.length === 1 ? exported[0] : undefined;
  }

  /** The text without its comments, and without the imports that it does not use. */
  inEffect(): string {
    const { text, comments, program, declarations } = this.module;
    const unused = program.body.filter(
      (node) =>
        node.type === "ImportDeclaration" &&
        node.specifiers.length > 0 &&
        node.specifiers.every(({ local }) => !declarations.get(local)?.references.length),
    );
    const kept = new MagicString(text);
    for (const { start, end } of [...comments, ...unused]) kept.remove(start, end);
    return kept.toString();
  }

  /** The exported object. In a package.json, `section` is the key that holds a runner's options. */
  options(section?: string): Options {
    const whole = this.objectIn(this.exported);
    if (!section || !this.isManifest) return whole;
    return this.objectIn(this.property(whole, section)?.value);
  }

  hasPlainOptions(): boolean {
    try {
      return Boolean(this.options());
    } catch (error) {
      if (error instanceof CannotEdit) return false;
      throw error;
    }
  }

  toString(): string {
    return this.text.toString().slice(this.isJson ? JSON_LEAD.length : 0);
  }

  /** The object literal that an expression gives, through constants, `defineConfig` and a function that only returns it. */
  objectIn(expression: Node | null | undefined): Options {
    const node = expression && unwrap(expression);
    if (node?.type === "ObjectExpression") return node;
    // defineConfig({ … })
    if (node && isCall(node) && PASSES_OPTIONS_ON.test(calledName(node)))
      return this.objectIn(node.arguments.at(-1));
    // () => ({ … })
    if (node && isFunction(node)) {
      if (node.body.type !== "BlockStatement") return this.objectIn(node.body);
      const { returns } = this.module.scopes.get(node)!.body;
      return this.objectIn(returns.length === 1 ? returns[0]!.argument : undefined);
    }
    // const config = { … }, if nothing else uses it
    const binding = node?.type === "Identifier" ? bindingAt(this.module, node) : undefined;
    const declarator = binding?.references.length === 1 ? binding.identifier?.parent : undefined;
    if (declarator?.type === "VariableDeclarator") return this.objectIn(declarator.init);
    throw new CannotEdit("its options are computed");
  }

  /** Returns nothing only if the object is sure not to have the key. A later spread or computed key may override it. */
  property(object: Options, key: string): Property | undefined {
    const last = object.properties.findLast((each) => [key, undefined].includes(keyOf(each)));
    if (!last || (last.type === "ObjectProperty" && keyOf(last) === key)) return last;
    throw new CannotEdit(`its \`${key}\` may come from another place`);
  }

  /** A string as this file writes them. */
  quoted(text: string): string {
    const isSingle =
      !this.isJson && !this.module.text.includes('"') && this.module.text.includes("'");
    return isSingle ? `'${text.replaceAll("\\", "\\\\")}'` : JSON.stringify(text);
  }

  /** `key: value`, with the key quoted if it has to be. */
  entry(key: string, value: string): string {
    return `${this.isJson || /\W/.test(key) ? this.quoted(key) : key}: ${value}`;
  }

  /** Puts an item first in an object or an array, on a line of its own if the others have theirs. */
  prepend(list: Options | NodeOf<"ArrayExpression">, item: string): void {
    const isObject = list.type === "ObjectExpression";
    const first = (isObject ? list.properties : list.elements)[0];
    const opening = this.module.text.slice(list.start + 1, first?.start ?? list.start + 1);
    const margin = /\n([ \t]*)$/.exec(opening)?.[1];
    if (margin !== undefined)
      this.text.appendLeft(list.start + 1, `${this.newline}${margin}${item},`);
    else if (first) this.text.appendLeft(first.start, `${item}, `);
    else this.text.appendLeft(list.start + 1, isObject ? ` ${item} ` : item);
  }

  /** Puts an entry last in an object, on a line of its own if the others have theirs. */
  append(object: Options, entry: string): void {
    const last = object.properties.at(-1);
    if (!last) return this.prepend(object, entry);
    const margin = /\n([ \t]*)$/.exec(this.module.text.slice(object.start, last.start))?.[1];
    // To the right of the position, so that it follows whatever wraps the last value.
    this.text.appendRight(
      last.end,
      `,${margin === undefined ? " " : this.newline + margin}${entry}`,
    );
  }

  /** Puts an item first in the list under a key. A value that is no list in place becomes the second item of one. */
  addToList(options: Options, key: string, item: string): void {
    const property = this.property(options, key);
    const value = property && unwrap(property.value);
    if (!value) this.prepend(options, this.entry(key, `[${item}]`));
    else if (value.type === "ArrayExpression") this.prepend(value, item);
    else this.wrap(property, `[${item}, `, "]");
  }

  wrapExported(callee: string): void {
    this.text.appendRight(this.exported!.start, `${callee}(`).appendLeft(this.exported!.end, ")");
  }

  wrap(property: Property, before: string, after: string): void {
    const { value, shorthand } = property;
    this.text
      .appendLeft(value.start, `${shorthand ? `${keyOf(property)!}: ` : ""}${before}`)
      .appendLeft(value.end, after);
  }

  replace(node: Node, text: string): void {
    this.text.update(node.start, node.end, text);
  }

  /** Imports a module's default export, and returns the name that it has got. */
  import(wanted: string, specifier: string): string {
    const known = this.imports.get(specifier);
    if (known) return known;
    const { format, references, declarations } = this.module;
    const isTaken = [...references, ...declarations.values()].some(({ name }) => name === wanted);
    const name = isTaken ? `${wanted}Plugin` : wanted;
    const source = this.quoted(specifier);
    const line =
      format === "esm" ? `import ${name} from ${source}` : `const ${name} = require(${source})`;
    this.addStatement(line);
    this.imports.set(specifier, name);
    return name;
  }

  /** Imports a module for what it does. */
  importForEffect(specifier: string): void {
    const { format, program } = this.module;
    if (program.body.length === 0) throw new CannotEdit("it is empty");
    const source = this.quoted(specifier);
    this.addStatement(format === "esm" ? `import ${source}` : `require(${source})`);
  }

  private addStatement(line: string): void {
    const { body } = this.module.program;
    const usesSemicolons = body.some((node) => textOf(this.module, node).endsWith(";"));
    this.addAtTop(usesSemicolons ? `${line};` : line);
  }

  /** Adds a line after the last import, or else before the first statement. */
  private addAtTop(line: string): void {
    const { program, comments, text } = this.module;
    const last = program.body.findLast(({ type }) => type === "ImportDeclaration");
    if (last) {
      // A comment on the import's line stays there.
      const lineEnd = text.indexOf(this.newline, last.end);
      const nextStart = program.body[program.body.indexOf(last) + 1]?.start ?? Infinity;
      const place = lineEnd >= 0 && lineEnd < nextStart ? lineEnd : last.end;
      this.text.appendLeft(place, this.newline + line);
      return;
    }
    // The JSDoc type of the first statement stays with it.
    const first = program.body[0]!;
    const comment = comments.findLast(({ end }) => end <= first.start);
    const isAttached = comment && text.startsWith("/** @type", comment.start);
    this.text.appendLeft((isAttached ? comment : first).start, line + this.newline + this.newline);
  }
}

// export default …, module.exports = …
function exportedBy(statement: Node): Node | undefined {
  if (statement.type === "ExportDefaultDeclaration") return statement.declaration;
  const node = statement.type === "ExpressionStatement" ? statement.expression : undefined;
  if (node?.type !== "AssignmentExpression") return undefined;
  return isMember(node.left) && keyOf(node.left) === "exports" ? node.right : undefined;
}
