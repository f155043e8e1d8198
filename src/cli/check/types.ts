// The type checker's view of the specs.
import type TS from "typescript";
import { problems } from "../../compiler/diagnostics/catalogue.js";
import { pointAt, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { entryOf } from "../../compiler/lists.js";
import type { Span } from "../../compiler/parse/ast.js";
import { Files } from "../../compiler/parse/files.js";
import { lineAt, type Module } from "../../compiler/parse/module.js";
import type { Definition, Origin } from "../../compiler/spec/tree.js";
import { tsconfigOf } from "../../compiler/typescript/tsconfig.js";
import { programFor, type Checked } from "./programs.js";

/** Only a framework's own checker, such as vue-tsc, can read these. */
const COMPONENT = /\.(vue|svelte|astro)$/;

export class Types {
  private readonly files = new Files();
  private readonly programs = new Map<string, Checked>();

  constructor(paths: string[]) {
    const byTsconfig = new Map<string | undefined, string[]>();
    for (const file of paths) {
      const tsconfig = tsconfigOf(this.files, file).path;
      entryOf(byTsconfig, tsconfig, (): string[] => []).push(file);
    }
    for (const [tsconfig, roots] of byTsconfig) {
      const checked = programFor(this.files, tsconfig, roots);
      for (const file of roots) this.programs.set(file, checked);
    }
  }

  errorsIn(file: string): Diagnostic[] {
    const { ts, program } = this.programs.get(file)!;
    const source = program.getSourceFile(file);
    if (!source) return [];
    const components = this.componentImportsIn(file, source);
    const isOfComponent = ({ start = 0 }: TS.Diagnostic): boolean =>
      components.some(({ pos, end }) => pos <= start && start < end);
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)]
      .filter((each) => each.category === ts.DiagnosticCategory.Error && !isOfComponent(each))
      .map(({ start = 0, length = 0, code, messageText }) => {
        const from = source.getLineAndCharacterOfPosition(start);
        const to = source.getLineAndCharacterOfPosition(start + length);
        return {
          ...problems.typeError(ts.flattenDiagnosticMessageText(messageText, "\n  "), code),
          ...pointAt(file, from.line + 1, from.character + 1),
          endLine: to.line + 1,
          endColumn: to.character + 1,
        };
      });
  }

  /** The type of one of the compiler's nodes. The compiler and TypeScript count line endings differently, so the node is found by line and column. */
  typeAt(module: Module, { start, end }: Span): TS.Type | undefined {
    const { program } = this.programs.get(module.file) ?? {};
    const source = program?.getSourceFile(module.file);
    if (!source || module.inputMap) return undefined;
    const positionOf = (position: number): number => {
      const line = lineAt(module, position);
      return source.getLineStarts()[line]! + position - module.lineStarts[line]!;
    };
    const from = positionOf(start);
    const to = positionOf(end);
    const innermost = (node: TS.Node): TS.Node | undefined => {
      if (node.pos > from || node.end < to) return undefined;
      const isExact = node.getStart(source) === from && node.end === to;
      return node.forEachChild(innermost) ?? (isExact ? node : undefined);
    };
    const node = innermost(source);
    return node && program!.getTypeChecker().getTypeAtLocation(node);
  }

  /** The statements and expressions that import a component which exists. */
  private componentImportsIn(file: string, source: TS.SourceFile): TS.Node[] {
    const { ts } = this.programs.get(file)!;
    const found: TS.Node[] = [];
    const visit = (node: TS.Node): void => {
      const namesComponent = ts.isStringLiteralLike(node) && COMPONENT.test(node.text);
      if (namesComponent && this.files.resolve(node.text, file, "esm"))
        found.push(ts.isImportDeclaration(node.parent) ? node.parent : node);
      node.forEachChild(visit);
    };
    visit(source);
    return found;
  }
}

/** A real promise. Other thenables, such as a request builder, do nothing until they are awaited or are safe to drop. */
export function isPromise(type: TS.Type | undefined): boolean {
  if (!type) return false;
  return type.isUnion() ? type.types.every(isPromise) : type.getSymbol()?.getName() === "Promise";
}

export function returnsPromise({ node, copy }: Origin, types: Types): boolean {
  const [signature] = types.typeAt(copy.module, node)?.getCallSignatures() ?? [];
  return isPromise(signature?.getReturnType());
}

/** Whether `lazy(() => load())` or `user = load()` gives a promise. */
export function definesPromise({ init }: Definition, types: Types): boolean {
  if (init.form !== "call" && init.form !== "expression") return false;
  const { copy } = init.piece;
  if (init.form === "call") return returnsPromise({ node: copy.root, copy }, types);
  return isPromise(types.typeAt(copy.module, copy.root));
}

/** `TypeFlags.Any | TypeFlags.Unknown`, in every version. */
const ANYTHING = 3;

export function mayBePromise(type: TS.Type | undefined): boolean {
  if (!type || type.flags & ANYTHING) return true;
  return type.isUnion() ? type.types.some(mayBePromise) : type.getProperty("then") !== undefined;
}
