import type * as babel from "@babel/parser";
import { problems } from "../diagnostics/catalogue.js";
import { pointAt, Refusal, type Range } from "../diagnostics/diagnostic.js";
import { lazyRequire } from "../lazy-require.js";
import { LIMITS } from "../limits.js";
import { isTypeScript } from "../paths.js";
import { analyse, type Analysis } from "./analyse.js";
import { firstFrom, innermostAt, isAboutTypes, type Node, type NodeOf, type Span } from "./ast.js";
import type { Binding, Reference, Scope } from "./scope.js";
import { tracer, type Position, type SourceMap } from "./source-maps.js";

export interface Module extends Analysis {
  file: string;
  text: string;
  program: NodeOf<"Program">;
  comments: Span[];
  /** How it imports and exports. What it runs as may differ, once TypeScript has been at it. */
  format: "esm" | "commonjs";
  hasModuleSyntax: boolean;
  lineStarts: number[];
  /** From the text back to the files that it was generated from. */
  inputMap: SourceMap | undefined;
  /** What later stages have worked out from it. A WeakMap would keep every tree alive until a full collection. */
  derived: Map<unknown, unknown>;
}

export interface ParseOptions {
  inputMap?: SourceMap | undefined;
  /** Whether the nearest package.json makes a .js file an ES module. Asked only if the text does not tell. */
  isInModulePackage(): boolean;
  /** For code that is only lowered, such as our own output. */
  isUnlimited?: boolean;
}

const loadBabel = lazyRequire<typeof babel>("@babel/parser");
const MODULE_SYNTAX = new Set([
  "ImportDeclaration",
  "ExportNamedDeclaration",
  "ExportDefaultDeclaration",
  "ExportAllDeclaration",
]);

type Parsed = ReturnType<typeof babel.parse>;

/** Text with no closing tag holds no JSX, which can be told without parsing it. */
export const mayHaveJsx = (text: string): boolean => /<\s*\/|\/\s*>/.test(text);

function parseWith(text: string, file: string, options: babel.ParserOptions): Parsed {
  // The plugin slows the parser down.
  const readsJsx = file.endsWith("x") || (!isTypeScript(file) && mayHaveJsx(text));
  const language: babel.ParserPlugin[] = isTypeScript(file) ? ["typescript"] : [];
  if (readsJsx) language.push("jsx");
  const parse = (decorators: babel.ParserPlugin): Parsed =>
    loadBabel().parse(text, {
      plugins: [...language, decorators, "decoratorAutoAccessors", "deprecatedImportAssert"],
      attachComment: false,
      createParenthesizedExpressions: true,
      allowUndeclaredExports: isTypeScript(file),
      ...options,
    });
  try {
    return parse("decorators-legacy");
  } catch (error) {
    // export @sealed class A {}
    if (text[(error as { pos: number }).pos] === "@") return parse("decorators");
    throw error;
  }
}

const isModuleFile = (file: string): boolean => /\.m[jt]s$/.test(file);

function parseText(text: string, file: string): Parsed {
  const parseAs = (sourceType: "module" | "commonjs"): Parsed =>
    parseWith(text, file, { sourceType });
  if (file.endsWith(".cjs")) return parseAs("commonjs");
  try {
    return parseAs("module");
  } catch (error) {
    // There is no tree to ask. Text that looks like a module is best served by the error that it got as one.
    if (isModuleFile(file) || /^\s*(import|export)\s/m.test(text)) throw error;
    return parseAs("commonjs");
  }
}

/** The syntax tree of dense code could fill the heap before any later limit is met, so its tokens are counted first, roughly. */
function refuseIfTooLarge(text: string, file: string): void {
  const refuse = (what: string, limit: number): never => {
    throw new Refusal({ ...problems.tooLarge(`${what} in a file`, limit), ...pointAt(file) });
  };
  if (text.length > LIMITS.fileCharacters) refuse("characters", LIMITS.fileCharacters);
  if (text.length <= LIMITS.fileTokens) return;
  const token = /"[^"\n]*"|'[^'\n]*'|[\w$]+|\S/g;
  for (let count = 1; token.test(text); count += 1)
    if (count > LIMITS.fileTokens) refuse("tokens", LIMITS.fileTokens);
}

function parseOrRefuse(text: string, file: string): Parsed {
  try {
    return parseText(text, file);
  } catch (error) {
    const { loc, message } = error as SyntaxError & { loc?: { line: number; column: number } };
    // The parser trips over some broken code, such as `namespace import {}`, and cannot say where.
    if (!loc && !(error instanceof TypeError)) throw error;
    const reason = loc ? message.replace(/ \(\d+:\d+\)$/, "") : "The parser cannot read this file.";
    const place = loc ? pointAt(file, loc.line, loc.column + 1) : pointAt(file);
    throw new Refusal({ ...problems.syntaxError(reason, !isTypeScript(file)), ...place });
  }
}

const usesCommonJs = ({ bindings }: Scope): boolean =>
  ["require", "module", "exports"].some((name) => bindings.get(name)?.kind === "implicit");

/** Whether a file with no `import` or `export` is an ES module all the same. */
function isImpliedEsm(
  program: NodeOf<"Program">,
  top: Scope,
  file: string,
  { isInModulePackage }: ParseOptions,
): boolean {
  if (isModuleFile(file)) return true;
  if (program.sourceType !== "module" || usesCommonJs(top) || file.endsWith(".cts")) return false;
  return top.body.awaits || isInModulePackage();
}

function lineStartsOf(text: string): number[] {
  const starts = [0];
  for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", end + 1))
    starts.push(end + 1);
  return starts;
}

export function parseModule(text: string, file: string, options: ParseOptions): Module {
  if (!options.isUnlimited) refuseIfTooLarge(text, file);
  const parsed = parseOrRefuse(text, file);
  const program = parsed.program as unknown as NodeOf<"Program">;
  const hasModuleSyntax = program.body.some(
    (node) => MODULE_SYNTAX.has(node.type) && !isAboutTypes(node),
  );
  let analysis = analyse(program, hasModuleSyntax);
  const isEsm = hasModuleSyntax || isImpliedEsm(program, analysis.top, file, options);
  // An ES module is strict, which changes the scope of a function that is declared in a block.
  if (isEsm && !analysis.top.isStrict) analysis = analyse(program, true);

  const { top, scopes, references, declarations, verbatim, dynamicScopes, jsx } = analysis;
  return {
    file,
    text,
    program,
    format: isEsm ? "esm" : "commonjs",
    hasModuleSyntax,
    comments: parsed.comments as Span[],
    lineStarts: lineStartsOf(text),
    inputMap: options.inputMap,
    derived: new Map(),
    top,
    scopes,
    references,
    declarations,
    verbatim,
    dynamicScopes,
    jsx,
  };
}

/** Works something out from a module once. */
export function derive<Result>(module: Module, from: (module: Module) => Result): Result {
  if (!module.derived.has(from)) module.derived.set(from, from(module));
  return module.derived.get(from) as Result;
}

/** The nodes of a script that an ES module could not hold, such as `010` or a variable named `static`. */
export function scriptOnlyNodes({ text, file, program }: Module): Node[] {
  if (program.sourceType === "module") return [];
  let errors: { pos: number }[];
  try {
    const recovering = { allowReturnOutsideFunction: true, errorRecovery: true };
    errors = parseWith(text, file, { sourceType: "module", ...recovering }).errors ?? [];
  } catch (error) {
    errors = [error as { pos: number }];
  }
  return errors.map(({ pos }) => innermostAt(program, pos)).sort((a, b) => a.start - b.start);
}

const tracerOf = ({ inputMap }: Module): ReturnType<typeof tracer> => tracer(inputMap!);

export function textOf({ text }: Module, { start, end }: Span): string {
  return text.slice(start, end);
}

/** The line that a position is on, counted from 0. It is a binary search that settles one bit of the answer at a time. */
export function lineAt({ lineStarts }: Module, position: number): number {
  let line = 0;
  for (let step = 1 << (31 - Math.clz32(lineStarts.length)); step > 0; step >>= 1) {
    if (line + step < lineStarts.length && lineStarts[line + step]! <= position) line += step;
  }
  return line;
}

/** Where a position is in the file that its author wrote. */
export function positionOf(module: Module, position: number): Position {
  const line = lineAt(module, position);
  const column = position - module.lineStarts[line]! + 1;
  const traced = module.inputMap && derive(module, tracerOf)(line + 1, column);
  return traced ?? { file: module.file, line: line + 1, column };
}

/** The file that its author wrote, which is another one if the module was generated. */
export function authoredFile({ file, inputMap }: Module): string {
  return inputMap?.sources.length === 1 ? inputMap.sources[0]! : file;
}

export function rangeOf(module: Module, { start, end }: Span): Range {
  const last = positionOf(module, end);
  return { ...positionOf(module, start), endLine: last.line, endColumn: last.column };
}

export function referenceAt({ references }: Module, node: Node): Reference | undefined {
  const reference = references[firstFrom(references, node.start)];
  return reference?.node === node ? reference : undefined;
}

/** The binding that an identifier declares or refers to. */
export function bindingAt(module: Module, node: Node): Binding | undefined {
  return referenceAt(module, node)?.binding ?? module.declarations.get(node);
}

/** The scope that a node stands in. */
export function scopeAround(module: Module, node: Node): Scope {
  for (let outer = node.parent; outer; outer = outer.parent) {
    const scope = module.scopes.get(outer);
    if (scope) return scope;
  }
  return module.top;
}
