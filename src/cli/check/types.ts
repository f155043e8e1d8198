// The type checker's view of the specs.
import { fileURLToPath } from "node:url";
import { Project, ts, type Node as TypedNode, type SourceFile, type Type } from "ts-morph";
import { problems } from "../../compiler/diagnostics/catalogue.js";
import { pointAt, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { OptionError } from "../../compiler/options.js";
import type { Span } from "../../compiler/parse/ast.js";
import { Files } from "../../compiler/parse/files.js";
import { lineAt, type Module } from "../../compiler/parse/module.js";
import { tsconfigOf } from "../../compiler/typescript/tsconfig.js";

const OWN_TYPES = fileURLToPath(new URL("../../index.d.ts", import.meta.url));

/** For files that no tsconfig.json governs. */
const DEFAULTS: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  jsx: ts.JsxEmit.Preserve,
  allowImportingTsExtensions: true,
  types: ["*"],
};

export class Types {
  private readonly files = new Files();
  private readonly projects = new Map<string | undefined, Project>();

  /** Every file is added before any is asked about, since each addition starts the checker anew. */
  constructor(paths: string[]) {
    for (const file of paths) this.projectOf(file).addSourceFileAtPath(file);
  }

  errorsIn(file: string): Diagnostic[] {
    const source = this.sourceOf(file);
    const program = source.getProject().getProgram();
    return [
      ...program.getSyntacticDiagnostics(source),
      ...program.getSemanticDiagnostics(source),
    ].flatMap(({ compilerObject: { start = 0, length = 0, code, messageText, category } }) => {
      const [from, to] = [start, start + length].map((position) =>
        source.compilerNode.getLineAndCharacterOfPosition(position),
      );
      const range = {
        ...pointAt(file, from!.line + 1, from!.character + 1),
        endLine: to!.line + 1,
        endColumn: to!.character + 1,
      };
      return category === ts.DiagnosticCategory.Error
        ? [
            {
              ...problems.typeError(ts.flattenDiagnosticMessageText(messageText, "\n  "), code),
              ...range,
            },
          ]
        : [];
    });
  }

  /** The checker's node for one of the compiler's. They count line endings differently, so the way leads over lines. */
  nodeAt(module: Module, { start, end }: Span): TypedNode | undefined {
    const source = this.projectOf(module.file).getSourceFile(module.file);
    if (!source || module.inputMap) return undefined;
    const [from, to] = [start, end].map((position) => {
      const line = lineAt(module, position);
      return source.compilerNode.getLineStarts()[line]! + position - module.lineStarts[line]!;
    });
    return source.getDescendantAtStartWithWidth(from!, to! - from!);
  }

  private sourceOf(file: string): SourceFile {
    return this.projectOf(file).getSourceFileOrThrow(file);
  }

  private projectOf(file: string): Project {
    const tsconfig = tsconfigOf(this.files, file).path;
    if (!this.projects.has(tsconfig)) {
      try {
        const project = new Project(
          tsconfig
            ? { tsConfigFilePath: tsconfig, skipFileDependencyResolution: true }
            : { compilerOptions: DEFAULTS },
        );
        const { paths } = project.compilerOptions.get();
        const isInstalled = this.files.resolve("specflat", file, "esm") !== undefined;
        project.compilerOptions.set({
          allowJs: true,
          noEmit: true,
          skipLibCheck: true,
          composite: false,
          ...(!isInstalled && { paths: { specflat: [OWN_TYPES], ...paths } }),
        });
        this.projects.set(tsconfig, project);
      } catch (error) {
        throw new OptionError(`Cannot read ${displayPath(tsconfig!)}: ${(error as Error).message}`);
      }
    }
    return this.projects.get(tsconfig)!;
  }
}

/** A real promise. Other thenables, such as a request builder, do nothing until they are awaited or are safe to drop. */
export function isPromise(type: Type | undefined): boolean {
  return (
    type !== undefined &&
    (type.isUnion()
      ? type.getUnionTypes().every(isPromise)
      : type.getSymbol()?.getName() === "Promise")
  );
}
